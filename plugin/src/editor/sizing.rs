//! The one account of the editor's size and scale, which the host and the window both follow.
//!
//! The window library has an opinion of its own on the scale. It differs by system, and on Windows
//! by how the host declares itself, and mostly it cannot be overruled. So it is never told a scale:
//! egui's zoom factor makes up the difference, and nothing else may set that.

use std::sync::Arc;

use nice_plug::editor::dpi::{LogicalSize, NativeSize, PhysicalSize};
use parking_lot::Mutex;

use super::{MAX_SIZE, MIN_SIZE};
use crate::params::Parameters;

/// Physical pixels per logical pixel, by who says so. The first that has spoken is right.
#[derive(Default)]
struct Scales {
    host: Option<f64>,
    parent: Option<f64>,
    library: Option<f64>,
}

/// What a window's size in pixels was taken to mean.
struct Measured {
    pixels: PhysicalSize<u32>,
    saved: (u32, u32),
    scale: f64,
}

/// Outlives each window, so that the next is announced at the right size.
pub struct Sizing {
    params: Arc<Parameters>,
    scales: Mutex<Scales>,
    /// The saved size is rounded to logical pixels. Until it changes, the window's own is kept.
    measured: Mutex<Option<Measured>>,
}

impl Sizing {
    pub fn new(params: Arc<Parameters>) -> Self {
        Self {
            params,
            scales: Mutex::default(),
            measured: Mutex::default(),
        }
    }

    /// Returns whether the scale is taken. macOS scales windows by itself.
    pub fn set_host_scale(&self, scale: f64) -> bool {
        let is_taken = !cfg!(target_os = "macos") && scale.is_finite() && scale > 0.0;
        if is_taken {
            self.scales.lock().host = Some(scale);
        }
        is_taken
    }

    pub fn set_parent_scale(&self, scale: Option<f64>) {
        self.scales.lock().parent = scale;
    }

    pub fn set_library_scale(&self, scale: f64) {
        self.scales.lock().library = Some(scale);
    }

    pub fn library_scale(&self) -> f64 {
        self.scales.lock().library.unwrap_or(1.0)
    }

    /// Physical pixels for each of the layout's points, with the user's zoom.
    fn scale(&self) -> f64 {
        let zoom = f64::from(self.params.workspace.lock().zoom.0) / 100.0;
        let scales = self.scales.lock();
        zoom * (scales.host.or(scales.parent).or(scales.library)).unwrap_or(1.0)
    }

    pub fn zoom(&self) -> f32 {
        (self.scale() / self.library_scale()) as f32
    }

    /// The saved size, within its limits.
    pub fn logical(&self) -> LogicalSize<f32> {
        let (width, height) = self.params.editor_size.load();
        LogicalSize::new(
            (width as f32).clamp(MIN_SIZE.width, MAX_SIZE.width),
            (height as f32).clamp(MIN_SIZE.height, MAX_SIZE.height),
        )
    }

    /// The size that the window has, or is about to take.
    pub fn pixels(&self) -> PhysicalSize<u32> {
        let measured = self.measured.lock();
        let (saved, scale) = (self.params.editor_size.load(), self.scale());
        match &*measured {
            Some(measured) if (measured.saved, measured.scale) == (saved, scale) => measured.pixels,
            _ => self.logical().to_physical(scale),
        }
    }

    /// [`Sizing::pixels`] as hosts count them.
    pub fn native(&self) -> NativeSize<u32> {
        NativeSize::from_size(self.pixels().into(), self.library_scale())
    }

    /// Saves the size that the window has taken.
    pub fn take(&self, pixels: PhysicalSize<u32>) {
        let (mut measured, scale) = (self.measured.lock(), self.scale());
        let saved = pixels.to_logical::<u32>(scale).into();
        self.params.editor_size.store(saved);
        *measured = Some(Measured {
            pixels,
            saved,
            scale,
        });
    }

    /// Call on closing: a host can force a size past the limits, and the next window must not have it.
    pub fn forget_window(&self) {
        self.measured.lock().take();
    }

    /// The nearest size within the limits.
    pub fn allow(&self, size: NativeSize<u32>) -> NativeSize<u32> {
        let (scale, library) = (self.scale(), self.library_scale());
        let [least, most] = [MIN_SIZE, MAX_SIZE].map(|limit| {
            NativeSize::<u32>::from_size(limit.to_physical::<u32>(scale).into(), library)
        });
        NativeSize {
            width: size.width.clamp(least.width, most.width),
            height: size.height.clamp(least.height, most.height),
        }
    }
}

//! The editor's window. Everything it shows lives only while the window is open.

mod app;
mod controls;
mod display;
mod edits;
mod eq;
mod feed;
mod guard;
mod handle;
mod header;
mod history;
mod keyboard;
mod panels;
mod presets;
mod readings;
mod theme;
#[cfg(target_os = "linux")]
mod x11;

use std::error::Error;
use std::sync::Arc;
use std::time::Duration;

use crossbeam::atomic::AtomicCell;
use nice_plug::context::gui::GuiContext;
use nice_plug::editor::dpi::{LogicalSize, NativeSize};
use nice_plug::editor::{
    Editor, EditorHandle, HostMethods, ParentWindowHandle, ResizeHint, SpawnedEditor,
};
use nice_plug_egui::{EguiEditorState, EguiNiceSettings, RepaintNotifier, create_egui_editor};

pub use feed::Feed;
use handle::{Handle, ThreadWatch};

use crate::params::Parameters;

/// Width and height in logical pixels.
const MIN_SIZE: LogicalSize<f32> = LogicalSize::new(1160.0, 580.0);
const MAX_SIZE: LogicalSize<f32> = LogicalSize::new(3840.0, 2160.0);

/// Opens editors. The framework's own egui editor cannot take its size from saved state and never
/// says when it closes, so a fresh one is made for each opening and dropped with its window.
#[derive(Clone)]
pub struct Window {
    title: &'static str,
    params: Arc<Parameters>,
    feed: Arc<Feed>,
    /// Physical pixels per logical pixel, as last reported.
    scale: Arc<AtomicCell<f64>>,
}

impl Window {
    pub(crate) fn new(title: &'static str, params: &Arc<Parameters>, feed: &Arc<Feed>) -> Self {
        Self {
            title,
            params: params.clone(),
            feed: feed.clone(),
            scale: Arc::new(AtomicCell::new(1.0)),
        }
    }

    fn logical_size(&self) -> LogicalSize<f32> {
        let (width, height) = self.params.editor_size.load();
        LogicalSize::new(
            (width as f32).clamp(MIN_SIZE.width, MAX_SIZE.width),
            (height as f32).clamp(MIN_SIZE.height, MAX_SIZE.height),
        )
    }
}

impl Editor for Window {
    type Handle = Handle;

    fn spawn(
        &self,
        parent: Option<ParentWindowHandle>,
        wait_for_parent: bool,
        fallback_scale: Option<f64>,
        context: GuiContext,
        host: Option<HostMethods>,
    ) -> Result<SpawnedEditor<Handle>, Box<dyn Error>> {
        let mut settings = EguiNiceSettings::new()
            .with_tile(self.title)
            .with_resize_hint(self.resize_hint());
        if cfg!(all(unix, not(target_os = "macos"))) {
            // On X11, a redraw asked for before the host shows the window is never answered, and
            // the window stays black. The framework's timer would ask for one; each of our frames
            // schedules the next, so the timer is not needed.
            settings.repaint_poll_interval = Duration::from_secs(24 * 60 * 60);
        }
        let scale = fallback_scale.unwrap_or(self.scale.load());
        let watch = ThreadWatch::new();
        let editor = create_egui_editor(
            EguiEditorState::from_size(self.logical_size(), 1.0),
            RepaintNotifier::new(),
            settings,
            guard::Guarded::new(app::App::new(self.clone(), context.clone(), watch.clone())),
        )
        .ok_or("the editor could not be created")?
        .spawn(parent, wait_for_parent, None, context, host)?;
        // On X11 a scale given at creation enlarges the drawing but not the window, which crops it.
        editor
            .handle
            .set_fallback_scale_factor(scale, &editor.window)?;
        Ok(handle::watched(editor, watch))
    }

    fn size(&self) -> NativeSize<u32> {
        NativeSize::from_size(self.logical_size().into(), self.scale.load())
    }

    fn resize_hint(&self) -> ResizeHint {
        ResizeHint::resizable().with_min_max_logical_size(Some(MIN_SIZE), Some(MAX_SIZE))
    }
}

//! The editor's window. Everything it shows lives only while the window is open.

mod app;
mod blind;
mod controls;
mod display;
mod edits;
mod embedded;
mod feed;
mod guard;
mod handle;
mod header;
mod keyboard;
mod outbox;
mod pane;
mod panels;
mod presets;
mod readings;
mod scene;
mod sizing;
#[cfg_attr(target_os = "linux", path = "x11.rs")]
#[cfg_attr(target_os = "macos", path = "macos.rs")]
#[cfg_attr(windows, path = "win32/mod.rs")]
mod system;
mod theme;
mod views;

use std::error::Error;
use std::rc::Rc;
use std::sync::Arc;
use std::time::Duration;

use nice_plug::context::gui::GuiContext;
use nice_plug::editor::dpi::{LogicalSize, NativeSize};
use nice_plug::editor::{Editor, HostMethods, ParentWindowHandle, ResizeHint, SpawnedEditor};
use nice_plug_egui::{EguiEditorState, EguiNiceSettings, RepaintNotifier, create_egui_editor};

use embedded::Embedded;
pub use feed::Feed;
use handle::{Handle, ThreadWatch};
pub use outbox::Edit;
use outbox::Outbox;
use sizing::Sizing;
pub use system::can_open_editor;

use crate::fuse;
use crate::params::Parameters;

/// Width and height in logical pixels.
const MIN_SIZE: LogicalSize<f32> = LogicalSize::new(1160.0, 580.0);
const MAX_SIZE: LogicalSize<f32> = LogicalSize::new(3840.0, 2160.0);

/// Elsewhere the window runs on the host's UI thread.
pub const WINDOW_HAS_THREAD: bool = cfg!(target_os = "linux");

/// Opens editors. The framework's own egui editor cannot take its size from saved state and never
/// says when it closes, so a fresh one is made for each opening and dropped with its window.
#[derive(Clone)]
pub struct Window {
    title: &'static str,
    is_multi: bool,
    params: Arc<Parameters>,
    feed: Arc<Feed>,
    pub(crate) sizing: Arc<Sizing>,
}

impl Window {
    pub(crate) fn new(
        title: &'static str,
        is_multi: bool,
        params: &Arc<Parameters>,
        feed: &Arc<Feed>,
    ) -> Self {
        Self {
            title,
            is_multi,
            params: params.clone(),
            feed: feed.clone(),
            sizing: Arc::new(Sizing::new(params.clone())),
        }
    }
}

impl Editor for Window {
    type Handle = Handle;

    fn spawn(
        &self,
        parent: Option<ParentWindowHandle>,
        wait_for_parent: bool,
        // Each scale has reached `sizing` already.
        _: Option<f64>,
        mut context: GuiContext,
        mut host: Option<HostMethods>,
    ) -> Result<SpawnedEditor<Handle>, Box<dyn Error>> {
        // The window library would hold the limits at its own scale. In a host, `Handle` holds them.
        let hint = (host.as_ref()).map_or(self.resize_hint(), |_| ResizeHint::resizable());
        let mut settings = EguiNiceSettings::new()
            .with_tile(self.title)
            .with_resize_hint(hint);
        if WINDOW_HAS_THREAD {
            // On X11, a redraw asked for before the host shows the window is never answered, and
            // the window stays black. The framework's timer would ask for one; each of our frames
            // schedules the next, so the timer is not needed.
            settings.repaint_poll_interval = Duration::from_secs(24 * 60 * 60);
        }
        let outbox = (host.as_mut().filter(|_| !WINDOW_HAS_THREAD))
            .map(|host| Outbox::interpose(&mut context, host, &self.sizing));
        let hooks = system::Hooks::new(outbox.as_ref().map(Rc::downgrade).unwrap_or_default());
        let watch = ThreadWatch::new();
        let spawn = || {
            let app = guard::Guarded::new(app::App::new(self.clone(), context.clone()));
            create_egui_editor(
                EguiEditorState::from_size(self.sizing.logical(), 1.0),
                RepaintNotifier::new(),
                settings,
                Embedded::new(app, self.sizing.clone(), watch.clone(), hooks),
            )
            .ok_or("the editor could not be created")?
            .spawn(parent, wait_for_parent, None, context, host)
        };
        let editor = fuse::attempt(spawn).ok_or("the editor failed to open")??;
        Ok(handle::watched(editor, watch, self.sizing.clone(), outbox)?)
    }

    fn size(&self) -> NativeSize<u32> {
        self.sizing.native()
    }

    fn resize_hint(&self) -> ResizeHint {
        ResizeHint::resizable().with_min_max_logical_size(Some(MIN_SIZE), Some(MAX_SIZE))
    }
}

//! Makes closing the editor safe: it waits for the window's thread, and survives its panic.
//!
//! On X11 each window has a thread, and the window library can return from a close while that thread
//! is still freeing its graphics context. A host that unloaded the plugin then would crash.

use std::panic::{AssertUnwindSafe, catch_unwind};
use std::path::PathBuf;
use std::sync::{Arc, OnceLock};
use std::thread::{self, ThreadId};
use std::time::{Duration, Instant};

use nice_plug::editor::dpi::NativeSize;
use nice_plug::editor::{
    EditorHandle, Modifiers, ParentWindowHandle, SpawnedEditor, VirtualKeyCode,
};
use nice_plug_egui::{EguiEditorHandle, baseview};

/// A graphics driver that hangs must not hang the host.
const LONGEST_WAIT: Duration = Duration::from_secs(2);

/// Follows the thread that draws, unless that is the host's own.
#[derive(Clone)]
pub struct ThreadWatch {
    host: ThreadId,
    /// Its folder in `/proc`. Only the kernel knows when a thread has run its last instruction.
    task: Arc<OnceLock<PathBuf>>,
}

impl ThreadWatch {
    /// Call on the host's thread.
    pub fn new() -> Self {
        Self {
            host: thread::current().id(),
            task: Arc::default(),
        }
    }

    /// Call on the thread that draws.
    pub fn check_in(&self) {
        if thread::current().id() != self.host
            && let Ok(task) = std::fs::canonicalize("/proc/thread-self")
        {
            self.task.get_or_init(|| task);
        }
    }
}

struct WaitOnDrop(ThreadWatch);

impl Drop for WaitOnDrop {
    fn drop(&mut self) {
        let start = Instant::now();
        while self.0.task.get().is_some_and(|task| task.exists()) && start.elapsed() < LONGEST_WAIT
        {
            thread::sleep(Duration::from_millis(1));
        }
    }
}

/// When dropped, the window is told to close, and then its thread is awaited.
pub struct WatchedWindow {
    /// Taken only by the calls that end the window.
    inner: Option<baseview::Window>,
    _wait: WaitOnDrop,
}

impl WatchedWindow {
    fn inner(&self) -> &baseview::Window {
        self.inner.as_ref().expect("the window has not ended")
    }
}

impl Drop for WatchedWindow {
    fn drop(&mut self) {
        // If the window's thread has panicked, the window library raises that panic again here, on
        // the host's thread. It has been printed already.
        let _ = catch_unwind(AssertUnwindSafe(|| self.inner = None));
    }
}

/// The framework's handle, for a [`WatchedWindow`].
pub struct Handle(EguiEditorHandle);

pub fn watched(
    editor: SpawnedEditor<EguiEditorHandle>,
    watch: ThreadWatch,
) -> SpawnedEditor<Handle> {
    SpawnedEditor {
        handle: Handle(editor.handle),
        window: WatchedWindow {
            inner: Some(editor.window),
            _wait: WaitOnDrop(watch),
        },
    }
}

type Outcome = Result<(), baseview::Error>;

impl EditorHandle for Handle {
    type Window = WatchedWindow;
    type Error = baseview::Error;

    fn run_until_closed(mut window: WatchedWindow) -> Outcome {
        (window.inner.take()).map_or(Ok(()), EguiEditorHandle::run_until_closed)
    }

    fn set_parent(&self, parent: ParentWindowHandle, window: &WatchedWindow) -> Outcome {
        self.0.set_parent(parent, window.inner())
    }

    fn show(&self, window: &WatchedWindow) -> Outcome {
        self.0.show(window.inner())
    }

    fn hide(&self, window: &WatchedWindow) -> Outcome {
        self.0.hide(window.inner())
    }

    fn set_size(&self, size: NativeSize<u32>, window: &WatchedWindow) -> Outcome {
        // Not every host asks first whether a size will do.
        let size = self.adjust_size(size, window).unwrap_or(size);
        self.0.set_size(size, window.inner())
    }

    fn host_main_thread_callback(&self, window: &WatchedWindow) {
        self.0.host_main_thread_callback(window.inner());
    }

    fn adjust_size(
        &self,
        size: NativeSize<u32>,
        window: &WatchedWindow,
    ) -> Option<NativeSize<u32>> {
        self.0.adjust_size(size, window.inner())
    }

    fn set_fallback_scale_factor(&self, scale: f64, window: &WatchedWindow) -> Outcome {
        self.0.set_fallback_scale_factor(scale, window.inner())
    }

    fn on_virtual_key_from_host(
        &self,
        key: VirtualKeyCode,
        is_down: bool,
        modifiers: Modifiers,
    ) -> bool {
        self.0.on_virtual_key_from_host(key, is_down, modifiers)
    }

    fn state_changed(&self) {
        self.0.state_changed();
    }

    fn param_value_changed(&self, id: &str, value: f32) {
        self.0.param_value_changed(id, value);
    }

    fn param_modulation_changed(&self, id: &str, offset: f32) {
        self.0.param_modulation_changed(id, offset);
    }
}

#[cfg(all(test, target_os = "linux"))]
mod tests {
    use std::sync::atomic::{AtomicBool, Ordering};
    use std::sync::mpsc;

    use super::*;

    #[test]
    fn closing_waits_for_a_thread_that_is_slow_to_end() {
        static FINISHED: AtomicBool = AtomicBool::new(false);
        let (watch, (started, has_started)) = (ThreadWatch::new(), mpsc::channel());
        let wait = WaitOnDrop(watch.clone());
        thread::spawn(move || {
            watch.check_in();
            started.send(()).unwrap();
            thread::sleep(Duration::from_millis(100));
            FINISHED.store(true, Ordering::SeqCst);
        });
        has_started.recv().unwrap();
        drop(wait);
        assert!(FINISHED.load(Ordering::SeqCst));
    }
}

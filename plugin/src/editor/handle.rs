//! The host's hold on an open editor. Closing it waits for the window's thread, and survives its panic.
//!
//! On X11 each window has a thread, and the window library can return from a close while that thread
//! is still freeing its graphics context. A host that unloaded the plugin then would crash.

use std::cell::Cell;
use std::io;
use std::path::PathBuf;
use std::rc::Rc;
use std::sync::{Arc, OnceLock};
use std::thread::{self, ThreadId};
use std::time::{Duration, Instant};

use nice_plug::editor::dpi::NativeSize;
use nice_plug::editor::{
    EditorHandle, Modifiers, ParentWindowHandle, SpawnedEditor, VirtualKeyCode,
};
use nice_plug_egui::{EguiEditorHandle, baseview};

use super::outbox::Outbox;
use super::sizing::Sizing;
use crate::fuse;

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

type Outcome = io::Result<()>;

/// When dropped, the window is told to close, and then its thread is awaited.
pub struct WatchedWindow {
    /// Taken only by the calls that end the window.
    inner: Option<baseview::Window>,
    outbox: Option<Rc<Outbox>>,
    is_shown: Cell<bool>,
    _wait: WaitOnDrop,
}

impl WatchedWindow {
    /// Turns a panic of the window library into an error.
    fn call(&self, call: impl FnOnce(&baseview::Window) -> Result<(), baseview::Error>) -> Outcome {
        match fuse::attempt(|| self.inner.as_ref().map(call)).flatten() {
            Some(result) => result.map_err(|error| io::Error::other(error.to_string())),
            None => Err(io::Error::other("the window has failed")),
        }
    }

    /// The host is not asked to follow.
    fn resize(&self, size: NativeSize<u32>) -> Outcome {
        self.call(|window| window.resize(size))
    }

    fn follow_host(&self, size: NativeSize<u32>) -> Outcome {
        if let Some(outbox) = &self.outbox {
            outbox.note_host_size(size);
        }
        self.resize(size)
    }
}

impl Drop for WatchedWindow {
    fn drop(&mut self) {
        // If the window's thread has panicked, the window library raises that panic again here, on
        // the host's thread. It has been printed already.
        fuse::attempt(|| self.inner = None);
        // Closing ends a drag that was under way.
        if let Some(outbox) = &self.outbox {
            outbox.deliver_edits();
        }
    }
}

/// The framework's handle, for a [`WatchedWindow`].
pub struct Handle {
    inner: EguiEditorHandle,
    sizing: Arc<Sizing>,
}

pub fn watched(
    editor: SpawnedEditor<EguiEditorHandle>,
    watch: ThreadWatch,
    sizing: Arc<Sizing>,
    outbox: Option<Rc<Outbox>>,
) -> io::Result<SpawnedEditor<Handle>> {
    let window = WatchedWindow {
        inner: Some(editor.window),
        outbox,
        is_shown: Cell::new(false),
        _wait: WaitOnDrop(watch),
    };
    // The window library has sized it at its own scale.
    window.resize(sizing.native())?;
    let inner = editor.handle;
    let handle = Handle { inner, sizing };
    Ok(SpawnedEditor { handle, window })
}

impl EditorHandle for Handle {
    type Window = WatchedWindow;
    type Error = io::Error;

    fn run_until_closed(mut window: WatchedWindow) -> Outcome {
        let result = (window.inner.take()).map_or(Ok(()), EguiEditorHandle::run_until_closed);
        result.map_err(|error| io::Error::other(error.to_string()))
    }

    fn set_parent(&self, parent: ParentWindowHandle, window: &WatchedWindow) -> Outcome {
        window.call(|window| self.inner.set_parent(parent, window))?;
        // On Windows it has only now been made.
        window.resize(self.sizing.native())
    }

    fn show(&self, window: &WatchedWindow) -> Outcome {
        window.is_shown.set(true);
        window.call(|window| self.inner.show(window))
    }

    fn hide(&self, window: &WatchedWindow) -> Outcome {
        window.call(|window| self.inner.hide(window))
    }

    fn set_size(&self, size: NativeSize<u32>, window: &WatchedWindow) -> Outcome {
        // Not every host asks first whether a size will do.
        window.follow_host(self.sizing.allow(size))
    }

    fn host_main_thread_callback(&self, window: &WatchedWindow) {
        if let Some(window) = &window.inner {
            self.inner.host_main_thread_callback(window);
        }
    }

    fn adjust_size(&self, size: NativeSize<u32>, _: &WatchedWindow) -> Option<NativeSize<u32>> {
        Some(self.sizing.allow(size))
    }

    fn set_fallback_scale_factor(&self, scale: f64, window: &WatchedWindow) -> Outcome {
        if !self.sizing.set_host_scale(scale) {
            return Err(io::Error::other("the scale is the system's to set"));
        }
        // Once it has been shown, its next frame takes the new size and asks the host to follow.
        // Until then the host has yet to read the size.
        if window.is_shown.get() {
            return Ok(());
        }
        window.follow_host(self.sizing.native())
    }

    fn on_virtual_key_from_host(
        &self,
        key: VirtualKeyCode,
        is_down: bool,
        modifiers: Modifiers,
    ) -> bool {
        self.inner.on_virtual_key_from_host(key, is_down, modifiers)
    }

    fn state_changed(&self) {
        self.inner.state_changed();
    }

    fn param_value_changed(&self, id: &str, value: f32) {
        self.inner.param_value_changed(id, value);
    }

    fn param_modulation_changed(&self, id: &str, offset: f32) {
        self.inner.param_modulation_changed(id, offset);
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

//! The host's side of CLAP: it notes what the plugin asks for.

use std::cell::Cell;
use std::sync::Mutex;
use std::sync::atomic::{AtomicBool, AtomicUsize, Ordering};
use std::thread::{self, ThreadId};

use clack_extensions::gui::{GuiSize, HostGui, HostGuiImpl};
use clack_extensions::latency::{HostLatency, HostLatencyImpl};
use clack_extensions::params::{
    HostParams, HostParamsImplMainThread, HostParamsImplShared, ParamClearFlags, ParamRescanFlags,
};
use clack_extensions::tail::{HostTail, HostTailImpl};
use clack_extensions::thread_check::{HostThreadCheck, HostThreadCheckImpl};
use clack_host::prelude::*;

thread_local! {
    static IN_AUDIO_CALL: Cell<bool> = const { Cell::new(false) };
    /// How often the plugin has called either host on this thread, to tell of an edit or a size.
    pub static CALLS: Cell<usize> = const { Cell::new(0) };
}

pub fn note_call() {
    CALLS.set(CALLS.get() + 1);
}

/// Makes a call as the audio thread, which must not allocate or free.
pub fn as_audio_thread<T>(call: impl FnOnce() -> T) -> T {
    IN_AUDIO_CALL.set(true);
    let result = assert_no_alloc::assert_no_alloc(call);
    IN_AUDIO_CALL.set(false);
    result
}

pub fn entry() -> PluginEntry {
    // SAFETY: Loading a plugin trusts it to follow CLAP. Both entries are this workspace's own.
    #[expect(unsafe_code)]
    unsafe {
        match std::env::var_os("TRISECT_CLAP") {
            Some(bundle) => PluginEntry::load(bundle),
            None => PluginEntry::load_from_raw(&trisect_plugin::clap_entry, c"Trisect.clap"),
        }
    }
    .expect("the plugin loads")
}

pub struct Host;

impl HostHandlers for Host {
    type Shared<'a> = Requests;
    type MainThread<'a> = Notices;
    type AudioProcessor<'a> = AudioNotices<'a>;

    fn declare_extensions(extensions: &mut HostExtensions<Self>, requests: &Requests) {
        if requests.has_extensions {
            extensions
                .register::<HostGui>()
                .register::<HostLatency>()
                .register::<HostParams>()
                .register::<HostTail>()
                .register::<HostThreadCheck>();
        }
    }
}

pub struct Requests {
    main_thread: ThreadId,
    has_extensions: bool,
    pub restart: AtomicBool,
    pub callback: AtomicBool,
    pub resize: Mutex<Option<GuiSize>>,
    pub tail_changes: AtomicUsize,
}

impl Requests {
    pub fn new(has_extensions: bool) -> Self {
        Self {
            main_thread: thread::current().id(),
            has_extensions,
            restart: AtomicBool::default(),
            callback: AtomicBool::default(),
            resize: Mutex::default(),
            tail_changes: AtomicUsize::default(),
        }
    }
}

impl SharedHandler<'_> for Requests {
    fn request_restart(&self) {
        self.restart.store(true, Ordering::SeqCst);
    }

    fn request_process(&self) {}

    fn request_callback(&self) {
        self.callback.store(true, Ordering::SeqCst);
    }
}

impl HostThreadCheckImpl for Requests {
    fn is_main_thread(&self) -> bool {
        !IN_AUDIO_CALL.get() && thread::current().id() == self.main_thread
    }

    fn is_audio_thread(&self) -> bool {
        IN_AUDIO_CALL.get()
    }
}

impl HostParamsImplShared for Requests {
    fn request_flush(&self) {
        note_call();
    }
}

impl HostGuiImpl for Requests {
    fn request_resize(&self, size: GuiSize) -> Result<(), HostError> {
        note_call();
        *self.resize.lock().unwrap() = Some(size);
        Ok(())
    }

    fn resize_hints_changed(&self) {}

    fn request_show(&self) -> Result<(), HostError> {
        Ok(())
    }

    fn request_hide(&self) -> Result<(), HostError> {
        Ok(())
    }

    fn closed(&self, _: bool) {}
}

#[derive(Default)]
pub struct Notices {
    pub latency_changed: Cell<bool>,
}

impl MainThreadHandler<'_> for Notices {}

impl HostParamsImplMainThread for Notices {
    fn rescan(&self, _: ParamRescanFlags) {}

    fn clear(&self, _: ClapId, _: ParamClearFlags) {}
}

impl HostLatencyImpl for Notices {
    fn changed(&self) {
        self.latency_changed.set(true);
    }
}

pub struct AudioNotices<'a>(pub &'a Requests);

impl<'a> AudioProcessorHandler<'a> for AudioNotices<'a> {}

impl HostTailImpl for AudioNotices<'_> {
    fn changed(&mut self) {
        self.0.tail_changes.fetch_add(1, Ordering::SeqCst);
    }
}

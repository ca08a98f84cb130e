//! The host as the framework sees it.
//!
//! It offers the framework three extensions: parameters and thread checks if the host has them, and
//! the GUI's whether the host has it or not. Requests for a restart stop here, since only a new
//! latency calls for one and the adapter asks for those itself.

use std::ffi::{CStr, c_char, c_void};
use std::ptr::null;
use std::sync::OnceLock;

use clap_sys::ext::gui::{CLAP_EXT_GUI, clap_host_gui};
use clap_sys::ext::latency::{CLAP_EXT_LATENCY, clap_host_latency};
use clap_sys::ext::params::{CLAP_EXT_PARAMS, clap_host_params};
use clap_sys::ext::tail::{CLAP_EXT_TAIL, clap_host_tail};
use clap_sys::ext::thread_check::{CLAP_EXT_THREAD_CHECK, clap_host_thread_check};
use clap_sys::host::clap_host;

use super::{erased, text};

/// The real host's extensions.
#[derive(Default)]
struct Extensions {
    gui: Option<clap_host_gui>,
    latency: Option<clap_host_latency>,
    params: Option<clap_host_params>,
    tail: Option<clap_host_tail>,
    thread_check: Option<clap_host_thread_check>,
}

/// Starts with what the framework is given, so that a pointer to that is a pointer to this.
///
/// Every `unsafe` block here relies on the real host outliving the plugin, as CLAP promises.
#[repr(C)]
pub struct Proxy {
    facade: clap_host,
    host: *const clap_host,
    extensions: OnceLock<Extensions>,
}

/// Makes a function that passes its call on to one of the real host's extensions, if it is there.
macro_rules! relay {
    ($extension:ident.$function:ident($($argument:ident: $kind:ty),*) -> $result:ty) => {{
        unsafe extern "C" fn relay(facade: *const clap_host, $($argument: $kind),*) -> $result {
            let proxy = unsafe { Proxy::behind(facade) };
            match proxy.extensions.get().and_then(|found| found.$extension) {
                Some(table) => unsafe { call!(table, $function(proxy.host $(, $argument)*)) },
                None => Default::default(),
            }
        }
        Some(relay)
    }};
}

static GUI: clap_host_gui = clap_host_gui {
    resize_hints_changed: relay!(gui.resize_hints_changed() -> ()),
    request_resize: relay!(gui.request_resize(width: u32, height: u32) -> bool),
    request_show: relay!(gui.request_show() -> bool),
    request_hide: relay!(gui.request_hide() -> bool),
    closed: relay!(gui.closed(was_destroyed: bool) -> ()),
};

static PARAMS: clap_host_params = clap_host_params {
    rescan: relay!(params.rescan(flags: u32) -> ()),
    clear: relay!(params.clear(id: u32, flags: u32) -> ()),
    request_flush: relay!(params.request_flush() -> ()),
};

static THREAD_CHECK: clap_host_thread_check = clap_host_thread_check {
    is_main_thread: relay!(thread_check.is_main_thread() -> bool),
    is_audio_thread: relay!(thread_check.is_audio_thread() -> bool),
};

impl Proxy {
    /// # Safety
    /// `host` is valid for as long as the proxy lives.
    pub unsafe fn new(host: *const clap_host) -> Self {
        Self {
            facade: clap_host {
                get_extension: Some(get_extension),
                request_restart: Some(request_restart),
                request_process: Some(request_process),
                request_callback: Some(request_callback),
                ..unsafe { *host }
            },
            host,
            extensions: OnceLock::new(),
        }
    }

    /// What to give the framework. The proxy must not move afterwards.
    pub fn facade(&self) -> *const clap_host {
        std::ptr::from_ref(self).cast()
    }

    unsafe fn behind<'a>(facade: *const clap_host) -> &'a Self {
        unsafe { &*facade.cast() }
    }

    /// Call from the plugin's `init`: CLAP allows it no earlier.
    pub fn find_extensions(&self) {
        // SAFETY: Each id goes with the type of its field.
        self.extensions.get_or_init(|| unsafe {
            Extensions {
                gui: self.extension(CLAP_EXT_GUI),
                latency: self.extension(CLAP_EXT_LATENCY),
                params: self.extension(CLAP_EXT_PARAMS),
                tail: self.extension(CLAP_EXT_TAIL),
                thread_check: self.extension(CLAP_EXT_THREAD_CHECK),
            }
        });
    }

    unsafe fn extension<T: Copy>(&self, id: &CStr) -> Option<T> {
        let table = unsafe { call!((*self.host), get_extension(self.host, id.as_ptr())) };
        unsafe { table.cast::<T>().as_ref() }.copied()
    }

    /// Allowed on any thread.
    pub fn ask_for_restart(&self) {
        unsafe { call!((*self.host), request_restart(self.host)) }
    }

    /// Allowed only inside `activate`.
    pub fn announce_latency(&self) {
        if let Some(latency) = self.extensions.get().and_then(|found| found.latency) {
            unsafe { call!(latency, changed(self.host)) }
        }
    }

    /// Allowed only on the audio thread.
    pub fn announce_tail(&self) {
        if let Some(tail) = self.extensions.get().and_then(|found| found.tail) {
            unsafe { call!(tail, changed(self.host)) }
        }
    }
}

unsafe extern "C" fn get_extension(facade: *const clap_host, id: *const c_char) -> *const c_void {
    let (proxy, id) = unsafe { (Proxy::behind(facade), text(id)) };
    match proxy.extensions.get() {
        _ if id == CLAP_EXT_GUI => erased(&GUI),
        Some(found) if id == CLAP_EXT_PARAMS && found.params.is_some() => erased(&PARAMS),
        Some(found) if id == CLAP_EXT_THREAD_CHECK && found.thread_check.is_some() => {
            erased(&THREAD_CHECK)
        }
        _ => null(),
    }
}

/// The framework asks when the render mode changes, which makes no difference to the output.
extern "C" fn request_restart(_: *const clap_host) {}

unsafe extern "C" fn request_process(facade: *const clap_host) {
    let host = unsafe { Proxy::behind(facade) }.host;
    unsafe { call!((*host), request_process(host)) }
}

unsafe extern "C" fn request_callback(facade: *const clap_host) {
    let host = unsafe { Proxy::behind(facade) }.host;
    unsafe { call!((*host), request_callback(host)) }
}

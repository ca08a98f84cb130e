//! The plugin as the host sees it: the framework's, with the latency and the tail put right.

use std::ffi::{CStr, c_char, c_void};
use std::sync::Arc;
use std::sync::atomic::Ordering::SeqCst;
use std::sync::atomic::{AtomicBool, AtomicU32};

use clap_sys::events::{clap_input_events, clap_output_events};
use clap_sys::ext::gui::{CLAP_EXT_GUI, clap_plugin_gui};
use clap_sys::ext::latency::{CLAP_EXT_LATENCY, clap_plugin_latency};
use clap_sys::ext::params::{CLAP_EXT_PARAMS, clap_param_info, clap_plugin_params};
use clap_sys::ext::state::{CLAP_EXT_STATE, clap_plugin_state};
use clap_sys::ext::tail::{CLAP_EXT_TAIL, clap_plugin_tail};
use clap_sys::host::clap_host;
use clap_sys::plugin::clap_plugin;
use clap_sys::process::*;
use clap_sys::stream::clap_istream;
use nice_plug::wrapper::clap::{ClapPlugin, Wrapper};

use super::proxy::Proxy;
use super::{erased, text};
use crate::shared::Shared;

static LATENCY: clap_plugin_latency = clap_plugin_latency { get: Some(latency) };
static TAIL: clap_plugin_tail = clap_plugin_tail { get: Some(tail) };

/// One of the framework's tables of functions, and the copy with some of ours that the host gets.
#[repr(C)]
struct Patched<T> {
    outer: T,
    inner: T,
}

impl<T: Copy> Patched<T> {
    fn new(inner: T, patch: impl FnOnce(&mut T)) -> Self {
        let mut outer = inner;
        patch(&mut outer);
        Self { outer, inner }
    }
}

/// Starts with what the host is given, so that a pointer to that is a pointer to this. It keeps the
/// framework's `plugin_data`, which is all that the framework's own functions look at, so they can
/// be called with the same pointer.
///
/// Every `unsafe` block here relies on the host passing that pointer, and keeping to CLAP's rules.
#[repr(C)]
pub struct Adapter {
    plugin: Patched<clap_plugin>,
    params: Patched<clap_plugin_params>,
    state: Patched<clap_plugin_state>,
    proxy: Arc<Proxy>,
    shared: Arc<Shared>,
    is_active: AtomicBool,
    /// As last announced; zero at first.
    announced_latency: AtomicU32,
    /// Likewise.
    announced_tail: AtomicU32,
}

impl Adapter {
    /// # Safety
    /// `host` is valid until the plugin is destroyed.
    pub unsafe fn create<P: ClapPlugin>(host: *const clap_host) -> *const clap_plugin {
        // An `Arc` rather than a `Box`, since the framework keeps a pointer into it.
        #[expect(clippy::arc_with_non_send_sync)]
        let proxy = Arc::new(unsafe { Proxy::new(host) });
        let shared = Arc::<Shared>::default();
        let wrapper = shared.offer_to(|| unsafe { Wrapper::<P>::new(proxy.facade()) });
        let inner = *wrapper.clap_plugin.borrow();
        // The framework's `destroy` takes this reference back.
        std::mem::forget(wrapper);
        let adapter = Self {
            plugin: Patched::new(inner, |plugin| {
                plugin.init = Some(init);
                plugin.destroy = Some(destroy);
                plugin.activate = Some(activate);
                plugin.deactivate = Some(deactivate);
                plugin.process = Some(process);
                plugin.get_extension = Some(get_extension);
            }),
            params: Patched::new(
                unsafe { *inner_extension(&inner, CLAP_EXT_PARAMS) },
                |params: &mut clap_plugin_params| {
                    params.get_info = Some(param_info);
                    params.flush = Some(flush);
                },
            ),
            state: Patched::new(
                unsafe { *inner_extension(&inner, CLAP_EXT_STATE) },
                |state: &mut clap_plugin_state| state.load = Some(load),
            ),
            proxy,
            shared,
            is_active: AtomicBool::default(),
            announced_latency: AtomicU32::default(),
            announced_tail: AtomicU32::default(),
        };
        Box::into_raw(Box::new(adapter)).cast()
    }

    unsafe fn behind<'a>(plugin: *const clap_plugin) -> &'a Self {
        unsafe { &*plugin.cast() }
    }

    /// Call wherever a parameter may have changed. CLAP lets the latency change only in `activate`,
    /// so an active plugin plays on at the old resolution until the host restarts it.
    fn follow_resolution(&self) {
        if !self.is_active.load(SeqCst) {
            self.shared.agree_on_resolution();
        } else if self.shared.must_ask_for_restart() {
            self.proxy.ask_for_restart();
        }
    }
}

/// One of the extensions that the framework always has.
unsafe fn inner_extension<T>(inner: &clap_plugin, id: &CStr) -> *const T {
    unsafe { call!(inner, get_extension(inner, id.as_ptr())) }.cast()
}

unsafe extern "C" fn init(plugin: *const clap_plugin) -> bool {
    let adapter = unsafe { Adapter::behind(plugin) };
    adapter.proxy.find_extensions();
    unsafe { call!(adapter.plugin.inner, init(plugin)) }
}

unsafe extern "C" fn destroy(plugin: *const clap_plugin) {
    unsafe {
        let inner = Adapter::behind(plugin).plugin.inner;
        // An editor that the host has left open must not outlive the wrapper that it calls.
        if let Some(gui) = inner_extension::<clap_plugin_gui>(&inner, CLAP_EXT_GUI).as_ref() {
            call!(gui, destroy(plugin));
        }
        call!(inner, destroy(plugin));
        drop(Box::from_raw(plugin.cast::<Adapter>().cast_mut()));
    }
}

unsafe extern "C" fn activate(
    plugin: *const clap_plugin,
    rate_hz: f64,
    shortest_block: u32,
    longest_block: u32,
) -> bool {
    let adapter = unsafe { Adapter::behind(plugin) };
    let inner = &adapter.plugin.inner;
    if !unsafe {
        call!(
            inner,
            activate(plugin, rate_hz, shortest_block, longest_block)
        )
    } {
        return false;
    }
    adapter.is_active.store(true, SeqCst);
    let latency = adapter.shared.latency();
    if adapter.announced_latency.swap(latency, SeqCst) != latency {
        adapter.proxy.announce_latency();
    }
    true
}

unsafe extern "C" fn deactivate(plugin: *const clap_plugin) {
    let adapter = unsafe { Adapter::behind(plugin) };
    unsafe { call!(adapter.plugin.inner, deactivate(plugin)) };
    adapter.is_active.store(false, SeqCst);
    adapter.follow_resolution();
}

unsafe extern "C" fn process(
    plugin: *const clap_plugin,
    block: *const clap_process,
) -> clap_process_status {
    let adapter = unsafe { Adapter::behind(plugin) };
    let status = unsafe { call!(adapter.plugin.inner, process(plugin, block)) };
    adapter.follow_resolution();
    let tail = adapter.shared.tail();
    if adapter.announced_tail.swap(tail, SeqCst) != tail {
        adapter.proxy.announce_tail();
    }
    match status {
        CLAP_PROCESS_ERROR => status,
        _ if adapter.shared.may_sleep.load(SeqCst) => CLAP_PROCESS_SLEEP,
        _ => CLAP_PROCESS_CONTINUE,
    }
}

unsafe extern "C" fn get_extension(plugin: *const clap_plugin, id: *const c_char) -> *const c_void {
    let adapter = unsafe { Adapter::behind(plugin) };
    match unsafe { text(id) } {
        id if id == CLAP_EXT_LATENCY => erased(&LATENCY),
        id if id == CLAP_EXT_TAIL => erased(&TAIL),
        id if id == CLAP_EXT_PARAMS => erased(&adapter.params.outer),
        id if id == CLAP_EXT_STATE => erased(&adapter.state.outer),
        _ => unsafe { call!(adapter.plugin.inner, get_extension(plugin, id)) },
    }
}

unsafe extern "C" fn latency(plugin: *const clap_plugin) -> u32 {
    unsafe { Adapter::behind(plugin) }.shared.latency()
}

unsafe extern "C" fn tail(plugin: *const clap_plugin) -> u32 {
    unsafe { Adapter::behind(plugin) }.shared.tail()
}

unsafe extern "C" fn param_info(
    plugin: *const clap_plugin,
    index: u32,
    out: *mut clap_param_info,
) -> bool {
    let params = &unsafe { Adapter::behind(plugin) }.params.inner;
    // The framework panics at one past the last.
    unsafe { index < call!(params, count(plugin)) && call!(params, get_info(plugin, index, out)) }
}

unsafe extern "C" fn flush(
    plugin: *const clap_plugin,
    input: *const clap_input_events,
    output: *const clap_output_events,
) {
    let adapter = unsafe { Adapter::behind(plugin) };
    unsafe { call!(adapter.params.inner, flush(plugin, input, output)) };
    adapter.follow_resolution();
}

unsafe extern "C" fn load(plugin: *const clap_plugin, stream: *const clap_istream) -> bool {
    let adapter = unsafe { Adapter::behind(plugin) };
    let is_loaded = unsafe { call!(adapter.state.inner, load(plugin, stream)) };
    adapter.follow_resolution();
    is_loaded
}

//! The CLAP entry point.
//!
//! The framework's export macro would do, but for what its wrapper tells the host. It announces a
//! latency outside `activate`, which CLAP forbids and which costs a restart on every insert. It
//! knows no tail until a block has played, never lets the plugin sleep, and aborts when it opens
//! the editor in a host that lacks the GUI extension. So the wrapper is put between two adapters:
//! the host calls [`adapter::Adapter`], and the wrapper calls [`proxy::Proxy`].

// The host's interface is C: raw pointers and an exported symbol.
#![allow(unsafe_code)]

/// Calls a function in one of CLAP's tables. One that is missing gives zero, false or nothing.
macro_rules! call {
    ($table:expr, $function:ident($($argument:expr),*)) => {
        match $table.$function {
            Some(function) => function($($argument),*),
            None => Default::default(),
        }
    };
}

mod adapter;
mod proxy;

use std::ffi::{CStr, c_char, c_void};
use std::ptr::null;
use std::sync::LazyLock;

use nice_plug::wrapper::clap::{
    CLAP_PLUGIN_FACTORY_ID, CLAP_VERSION, PluginDescriptor, clap_host, clap_plugin,
    clap_plugin_descriptor, clap_plugin_entry, clap_plugin_factory,
};

use self::adapter::Adapter;
use crate::{Trisect, TrisectMulti, fuse};

/// What a CLAP host looks for in the library.
#[unsafe(no_mangle)]
pub static clap_entry: clap_plugin_entry = clap_plugin_entry {
    clap_version: CLAP_VERSION,
    init: Some(init),
    deinit: Some(deinit),
    get_factory: Some(get_factory),
};

static FACTORY: clap_plugin_factory = clap_plugin_factory {
    get_plugin_count: Some(get_plugin_count),
    get_plugin_descriptor: Some(get_plugin_descriptor),
    create_plugin: Some(create_plugin),
};

static DESCRIPTORS: LazyLock<[PluginDescriptor; 2]> = LazyLock::new(|| {
    [
        PluginDescriptor::for_plugin::<Trisect>(),
        PluginDescriptor::for_plugin::<TrisectMulti>(),
    ]
});

/// # Safety
/// `id` is null or a C string that outlives the result.
unsafe fn text<'a>(id: *const c_char) -> &'a CStr {
    if id.is_null() {
        return c"";
    }
    unsafe { CStr::from_ptr(id) }
}

/// A table of functions, as CLAP hands it over.
fn erased<T>(table: &'static T) -> *const c_void {
    std::ptr::from_ref(table).cast()
}

extern "C" fn init(_path: *const c_char) -> bool {
    true
}

extern "C" fn deinit() {}

unsafe extern "C" fn get_factory(id: *const c_char) -> *const c_void {
    if unsafe { text(id) } == CLAP_PLUGIN_FACTORY_ID {
        erased(&FACTORY)
    } else {
        null()
    }
}

extern "C" fn get_plugin_count(_: *const clap_plugin_factory) -> u32 {
    DESCRIPTORS.len() as u32
}

extern "C" fn get_plugin_descriptor(
    _: *const clap_plugin_factory,
    index: u32,
) -> *const clap_plugin_descriptor {
    let plugin = DESCRIPTORS.get(index as usize);
    plugin.map_or(null(), |plugin| plugin.clap_plugin_descriptor())
}

unsafe extern "C" fn create_plugin(
    _: *const clap_plugin_factory,
    host: *const clap_host,
    id: *const c_char,
) -> *const clap_plugin {
    // SAFETY: The host outlives the plugin, and `id` is its string.
    unsafe {
        let index = (DESCRIPTORS.iter()).position(|plugin| plugin.clap_id() == text(id));
        // The framework panics if the system refuses it a thread.
        let plugin = fuse::attempt(|| match index.filter(|_| !host.is_null()) {
            Some(0) => Adapter::create::<Trisect>(host),
            Some(_) => Adapter::create::<TrisectMulti>(host),
            None => null(),
        });
        plugin.unwrap_or(null())
    }
}

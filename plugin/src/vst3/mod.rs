//! The VST3 entry points.
//!
//! The framework's wrapper is kept for what it does well: describing buses and parameters, saving
//! and parsing state, and running the plugin. [`component::Component`] stands in front of it.
//!
//! The main reason is the framework's background thread. On Linux, any change of a parameter or of
//! the latency that the wrapper sees outside its first thread becomes a task for that thread, where
//! it races with the editor and with the release of the instance, and the loser aborts the host.
//! The adapter therefore takes over everything that would make such a task:
//!
//! - `values` sets parameters, `automation` moves them, and `audio` cuts blocks where they move;
//! - `controller` tells the host of edits and of a new latency, on its UI thread;
//! - `view` embeds the editor.

// The host's interface is COM: raw pointers, exported symbols and their given names.
#![allow(unsafe_code, non_snake_case)]

mod audio;
mod automation;
mod buses;
mod component;
mod controller;
mod factory;
mod timer;
mod values;
mod view;

use std::ffi::c_void;
use std::sync::{Mutex, MutexGuard, PoisonError};

use nice_plug::wrapper::vst3::vst3::Steinberg::IPluginFactory;
use nice_plug::wrapper::vst3::vst3::{ComPtr, ComWrapper};

/// Returns a new reference to an `IPluginFactory`.
#[unsafe(no_mangle)]
pub extern "system" fn GetPluginFactory() -> *mut c_void {
    let factory = ComWrapper::new(factory::Factory::default()).to_com_ptr::<IPluginFactory>();
    factory
        .map_or(std::ptr::null_mut(), ComPtr::into_raw)
        .cast()
}

/// Locks without the panic that `unwrap` could raise inside a host's call.
fn lock<T>(mutex: &Mutex<T>) -> MutexGuard<'_, T> {
    mutex.lock().unwrap_or_else(PoisonError::into_inner)
}

/// Hosts require these on loading and unloading the library. There is nothing to set up.
macro_rules! lifecycle {
    ($abi:literal, $entry:ident($($handle:ty)?), $exit:ident) => {
        #[unsafe(no_mangle)]
        pub extern $abi fn $entry($(_: $handle)?) -> bool {
            true
        }

        #[unsafe(no_mangle)]
        pub extern $abi fn $exit() -> bool {
            true
        }
    };
}

#[cfg(all(unix, not(target_os = "macos")))]
lifecycle!("C", ModuleEntry(*mut c_void), ModuleExit);
#[cfg(target_os = "macos")]
lifecycle!("C", bundleEntry(*mut c_void), bundleExit);
#[cfg(windows)]
lifecycle!("system", InitDll(), ExitDll);

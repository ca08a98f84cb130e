//! The VST3 entry points.
//!
//! The framework's export macro would do, but for one thing: its wrapper skips processing when a
//! host disables an auxiliary output, which would silence a track with Trisect Multi on it. The
//! factory here therefore puts that plugin behind [`optional_outputs::OptionalOutputs`].

// The host's interface is COM: raw pointers, exported symbols and their given names.
#![allow(unsafe_code, non_snake_case)]

mod factory;
mod optional_outputs;

use std::ffi::c_void;

use nice_plug::wrapper::vst3::vst3::Steinberg::IPluginFactory;
use nice_plug::wrapper::vst3::vst3::{ComPtr, ComWrapper};

#[unsafe(no_mangle)]
pub extern "system" fn GetPluginFactory() -> *mut c_void {
    let factory = ComWrapper::new(factory::Factory::default()).to_com_ptr::<IPluginFactory>();
    factory
        .map_or(std::ptr::null_mut(), ComPtr::into_raw)
        .cast()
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

//! Lists the two plugins and creates them.

use std::ffi::c_void;
use std::sync::Mutex;

use nice_plug::wrapper::vst3::PluginInfo;
use nice_plug::wrapper::vst3::vst3::Steinberg::*;
use nice_plug::wrapper::vst3::vst3::{Class, ComPtr, ComRef, ComWrapper};

use super::component::Component;
use super::lock;
use crate::{Trisect, TrisectMulti, fuse};

pub struct Factory {
    plugins: [PluginInfo; 2],
    /// Some Linux hosts offer their run loop here, for use while no editor is open.
    run_loop: Mutex<Option<ComPtr<Linux::IRunLoop>>>,
}

impl Default for Factory {
    fn default() -> Self {
        Self {
            plugins: [
                PluginInfo::for_plugin::<Trisect>(),
                PluginInfo::for_plugin::<TrisectMulti>(),
            ],
            run_loop: Mutex::default(),
        }
    }
}

impl Factory {
    /// # Safety
    /// `out` is null or may be written.
    unsafe fn describe<T>(
        &self,
        index: int32,
        out: *mut T,
        describe: fn(&PluginInfo) -> T,
    ) -> tresult {
        match self.plugins.get(index as usize) {
            Some(plugin) if !out.is_null() => {
                unsafe { out.write(describe(plugin)) };
                kResultOk
            }
            _ => kInvalidArgument,
        }
    }
}

impl Class for Factory {
    type Interfaces = (IPluginFactory, IPluginFactory2, IPluginFactory3);
}

// SAFETY: Throughout, the host passes pointers that are null or valid for their type.
impl IPluginFactoryTrait for Factory {
    unsafe fn getFactoryInfo(&self, out: *mut PFactoryInfo) -> tresult {
        unsafe { self.describe(0, out, PluginInfo::create_factory_info) }
    }

    unsafe fn countClasses(&self) -> int32 {
        self.plugins.len() as int32
    }

    unsafe fn getClassInfo(&self, index: int32, out: *mut PClassInfo) -> tresult {
        unsafe { self.describe(index, out, PluginInfo::create_class_info) }
    }

    unsafe fn createInstance(
        &self,
        class: FIDString,
        interface: FIDString,
        out: *mut *mut c_void,
    ) -> tresult {
        if interface.is_null() || out.is_null() {
            return kInvalidArgument;
        }
        let class = unsafe { class.cast::<[u8; 16]>().as_ref() };
        let run_loop = lock(&self.run_loop).clone();
        let mut ids = self.plugins.iter().map(|plugin| plugin.cid);
        let Some(index) = ids.position(|id| Some(id) == class) else {
            return kInvalidArgument;
        };
        // The framework panics if the system refuses it a thread or, on Windows, a hidden window.
        let plugin = fuse::attempt(|| match index {
            0 => ComWrapper::new(Component::<false>::new(run_loop)).to_com_ptr::<FUnknown>(),
            _ => ComWrapper::new(Component::<true>::new(run_loop)).to_com_ptr(),
        });
        plugin.flatten().map_or(kInternalError, |plugin| unsafe {
            let plugin = plugin.as_ptr();
            ((*(*plugin).vtbl).queryInterface)(plugin, interface.cast(), out)
        })
    }
}

impl IPluginFactory2Trait for Factory {
    unsafe fn getClassInfo2(&self, index: int32, out: *mut PClassInfo2) -> tresult {
        unsafe { self.describe(index, out, PluginInfo::create_class_info_2) }
    }
}

impl IPluginFactory3Trait for Factory {
    unsafe fn getClassInfoUnicode(&self, index: int32, out: *mut PClassInfoW) -> tresult {
        unsafe { self.describe(index, out, PluginInfo::create_class_info_unicode) }
    }

    unsafe fn setHostContext(&self, context: *mut FUnknown) -> tresult {
        let run_loop = unsafe { ComRef::from_raw(context) }.and_then(|context| context.cast());
        *lock(&self.run_loop) = run_loop;
        kResultOk
    }
}

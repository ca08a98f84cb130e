//! Lists the two plugins and creates them.

use std::ffi::c_void;

use nice_plug::wrapper::vst3::vst3::Steinberg::*;
use nice_plug::wrapper::vst3::vst3::{Class, ComPtr, ComWrapper};
use nice_plug::wrapper::vst3::{PluginInfo, Wrapper};

use super::optional_outputs::OptionalOutputs;
use crate::{Trisect, TrisectMulti};

pub struct Factory([PluginInfo; 2]);

impl Default for Factory {
    fn default() -> Self {
        Self([
            PluginInfo::for_plugin::<Trisect>(),
            PluginInfo::for_plugin::<TrisectMulti>(),
        ])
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
        match self.0.get(index as usize) {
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
        self.0.len() as int32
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
        let plugin: Option<ComPtr<FUnknown>> =
            match self.0.iter().position(|plugin| Some(plugin.cid) == class) {
                Some(0) => ComWrapper::new(Wrapper::<Trisect>::new()).to_com_ptr(),
                Some(_) => ComWrapper::new(OptionalOutputs::default()).to_com_ptr(),
                None => None,
            };
        plugin.map_or(kInvalidArgument, |plugin| unsafe {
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

    unsafe fn setHostContext(&self, _: *mut FUnknown) -> tresult {
        kResultOk
    }
}

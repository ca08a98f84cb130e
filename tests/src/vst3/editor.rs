//! A VST3 editor embedded in a window.

use std::ptr::null_mut;

use vst3::ComPtr;
use vst3::Steinberg::Vst::{IEditControllerTrait, ViewType};
use vst3::Steinberg::*;

use super::{Call, Plugin, RunLoop, filled};
use crate::desktop::{Frame, native};

/// Closes when dropped.
pub struct Editor {
    view: ComPtr<IPlugView>,
    pub frame: Frame,
}

impl Editor {
    pub fn open(plugin: &Plugin) -> Self {
        Self::open_at(plugin, None)
    }

    /// Gives the view its scale, if there is one, before anything else.
    pub fn open_at(plugin: &Plugin, scale: Option<f32>) -> Self {
        unsafe {
            let view = ComPtr::from_raw(plugin.controller.createView(ViewType::kEditor)).unwrap();
            if let Some(scale) = scale {
                set_scale(&view, scale);
            }
            let host = plugin.host(plugin.run_loop != RunLoop::Nowhere);
            assert_eq!(view.setFrame(host), kResultOk);
            let ViewRect { right, bottom, .. } = filled(|out| view.getSize(out));
            let frame = Frame::new((right as u32, bottom as u32), 0);
            let parent = frame.window.for_vst3();
            assert_eq!(view.attached(parent, native::VST3_API), kResultOk);
            Self { view, frame }
        }
    }

    /// Like [`Plugin::idle`], and resizes the window where the plugin has asked for that.
    pub fn idle(&mut self, plugin: &Plugin) -> Vec<Call> {
        let calls = plugin.idle();
        for call in &calls {
            if let Call::Resize(width, height) = *call {
                self.frame.resize((width, height));
            }
        }
        calls
    }

    /// Resizes the window and the editor, as when the user drags the host's border.
    pub fn drag_border(&mut self, (width, height): (u32, u32)) {
        let mut rect = ViewRect {
            left: 0,
            top: 0,
            right: width as i32,
            bottom: height as i32,
        };
        unsafe {
            assert_eq!(self.view.checkSizeConstraint(&mut rect), kResultOk);
            assert_eq!(self.view.onSize(&mut rect), kResultOk);
        }
        self.frame.resize((rect.right as u32, rect.bottom as u32));
    }

    pub fn set_scale(&self, scale: f32) {
        set_scale(&self.view, scale);
    }
}

fn set_scale(view: &ComPtr<IPlugView>, scale: f32) {
    let view: ComPtr<IPlugViewContentScaleSupport> = view.cast().unwrap();
    assert_eq!(unsafe { view.setContentScaleFactor(scale) }, kResultOk);
}

impl Drop for Editor {
    fn drop(&mut self) {
        unsafe {
            self.view.removed();
            self.view.setFrame(null_mut());
        }
    }
}

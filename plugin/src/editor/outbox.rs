//! Holds back what the editor has to tell the host until the paint is over.
//!
//! On Windows and macOS the editor draws on the host's own thread, with the window library's cells
//! borrowed. A host may run its message loop inside any call to it, and a second paint inside the
//! first would abort the process.

use std::cell::{Cell, RefCell};
use std::error::Error;
use std::rc::Rc;
use std::sync::Arc;

use crossbeam::queue::SegQueue;
use nice_plug::context::gui::GuiContext;
use nice_plug::editor::dpi::{NativeSize, Size};
use nice_plug::editor::{HostCallbacks, HostMethods};
use nice_plug::prelude::{GuiContextInner, ParamPtr, PluginApi, PluginState};

use super::sizing::Sizing;

/// One step of a gesture.
pub enum Edit {
    Begin,
    Set(f32),
    End,
}

/// Used on the host's thread alone.
pub struct Outbox {
    edits: Arc<HeldEdits>,
    sizing: Arc<Sizing>,
    callbacks: RefCell<Box<dyn HostCallbacks>>,
    /// The size of the host's window.
    host_size: Cell<NativeSize<u32>>,
}

impl Outbox {
    /// Takes the ways to the host, and leaves in their place ones that lead here.
    pub fn interpose(
        context: &mut GuiContext,
        host: &mut HostMethods,
        sizing: &Arc<Sizing>,
    ) -> Rc<Self> {
        let edits = Arc::new(HeldEdits {
            queue: SegQueue::new(),
            host: context.clone(),
        });
        *context = GuiContext::new(edits.clone());
        Rc::new(Self {
            edits,
            sizing: sizing.clone(),
            callbacks: RefCell::new(std::mem::replace(&mut host.callbacks, Box::new(Unheard))),
            host_size: Cell::new(sizing.native()),
        })
    }

    pub fn note_host_size(&self, size: NativeSize<u32>) {
        self.host_size.set(size);
    }

    /// Call outside any paint. The host may paint the editor meanwhile, or close it.
    #[cfg_attr(target_os = "linux", expect(dead_code))]
    pub fn deliver(&self) {
        self.deliver_size();
        self.deliver_edits();
    }

    pub fn deliver_edits(&self) {
        let HeldEdits { queue, host } = &*self.edits;
        while let Some((param, edit)) = queue.pop() {
            // SAFETY: The pointers are the editor's, and `sizing` keeps their parameters alive.
            #[expect(unsafe_code)]
            unsafe {
                match edit {
                    Edit::Begin => host.raw_begin_set_parameter(param),
                    Edit::Set(normalized) => host.raw_set_parameter_normalized(param, normalized),
                    Edit::End => host.raw_end_set_parameter(param),
                }
            }
        }
    }

    fn deliver_size(&self) {
        let Ok(mut host) = self.callbacks.try_borrow_mut() else {
            return;
        };
        let (size, scale) = (self.sizing.native(), self.sizing.library_scale());
        let before = self.host_size.replace(size);
        if size != before && host.request_resize(size.into(), scale).is_err() {
            self.host_size.set(before);
            self.sizing.take(before.to_physical(scale));
        }
    }
}

/// What the window library gets for a host. It would call this in the middle of a paint.
struct Unheard;

impl HostCallbacks for Unheard {
    /// [`Outbox::deliver`] compares the sizes.
    fn request_resize(&mut self, _: Size, _: f64) -> Result<(), Box<dyn Error>> {
        Ok(())
    }

    /// A host closes its own window in the usual way, whether or not ours is still in it.
    fn destroyed(&mut self) {}
}

struct HeldEdits {
    queue: SegQueue<(ParamPtr, Edit)>,
    host: GuiContext,
}

// The trait's methods are unsafe for their pointers, which are only stored here.
#[expect(unsafe_code)]
impl GuiContextInner for HeldEdits {
    fn plugin_api(&self) -> PluginApi {
        self.host.plugin_api()
    }

    unsafe fn raw_begin_set_parameter(&self, param: ParamPtr) {
        self.queue.push((param, Edit::Begin));
    }

    unsafe fn raw_set_parameter_normalized(&self, param: ParamPtr, normalized: f32) {
        self.queue.push((param, Edit::Set(normalized)));
    }

    unsafe fn raw_end_set_parameter(&self, param: ParamPtr) {
        self.queue.push((param, Edit::End));
    }

    // The editor uses none of these.

    fn get_state(&self) -> PluginState {
        self.host.get_state()
    }

    fn set_state(&self, state: PluginState) {
        self.host.set_state(state);
    }

    fn request_restart(&self) {
        self.host.request_restart();
    }
}

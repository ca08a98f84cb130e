//! Tells the host of the editor's edits and of a new latency, and only ever on its UI thread.
//!
//! News that arises on another thread waits for [`Controller::report`], which runs from a timer
//! where the host offers one, and in the calls that a host makes on its UI thread.

use std::sync::atomic::Ordering::SeqCst;
use std::sync::atomic::{AtomicBool, AtomicU32};
use std::sync::{Arc, Mutex};
use std::thread::{self, ThreadId};

use crossbeam::atomic::AtomicCell;
use crossbeam::queue::SegQueue;
use nice_plug::prelude::{GuiContextInner, ParamPtr, PluginApi, PluginState};
use nice_plug::wrapper::vst3::vst3::ComPtr;
use nice_plug::wrapper::vst3::vst3::Steinberg::Vst::*;

use super::lock;
use super::values::Values;
use crate::editor::Edit;
use crate::shared::Shared;

/// Stands for the latency while the host has not read it. No real latency is zero.
const UNREAD: u32 = 0;

pub struct Controller {
    pub shared: Arc<Shared>,
    pub values: Values,
    pub is_active: AtomicBool,
    pub has_editor: AtomicBool,
    /// Whether edits get to the host at once. They do not in a Linux host without a run loop.
    pub reports_promptly: AtomicBool,
    handler: Mutex<Option<ComPtr<IComponentHandler>>>,
    ui_thread: AtomicCell<ThreadId>,
    edits: SegQueue<(ParamID, Edit)>,
    /// The latency that the host last read.
    known_latency: AtomicU32,
    /// The resolution changed while active, and the host has not been asked to restart.
    owes_restart: AtomicBool,
    /// Hosts call back in while they are being told something.
    is_reporting: AtomicBool,
}

impl Controller {
    pub fn new(shared: Arc<Shared>, values: Values) -> Self {
        Self {
            shared,
            values,
            is_active: AtomicBool::default(),
            has_editor: AtomicBool::default(),
            reports_promptly: AtomicBool::default(),
            handler: Mutex::default(),
            ui_thread: AtomicCell::new(thread::current().id()),
            edits: SegQueue::new(),
            known_latency: AtomicU32::new(UNREAD),
            owes_restart: AtomicBool::default(),
            is_reporting: AtomicBool::default(),
        }
    }

    pub fn set_handler(&self, handler: Option<ComPtr<IComponentHandler>>) {
        *lock(&self.handler) = handler;
    }

    /// Notes that the caller is the UI thread, which need not be the one that made the instance.
    pub fn mark_ui_thread(&self) {
        self.ui_thread.store(thread::current().id());
    }

    /// Answers the host's question, on any thread. The engine has this delay from its next block.
    pub fn latency_for_host(&self) -> u32 {
        self.agree_on_resolution();
        let latency = self.shared.latency();
        self.known_latency.store(latency, SeqCst);
        latency
    }

    /// Call when the host sets a sample rate: it knows that what it read before is void.
    pub fn forget_known_latency(&self) {
        self.known_latency.store(UNREAD, SeqCst);
    }

    /// The tail that goes with [`Controller::latency_for_host`].
    pub fn tail_for_host(&self) -> u32 {
        self.agree_on_resolution();
        self.shared.tail()
    }

    fn agree_on_resolution(&self) {
        if self.is_active.load(SeqCst) && self.shared.must_ask_for_restart() {
            self.owes_restart.store(true, SeqCst);
        }
        self.shared.agree_on_resolution();
    }

    /// An inactive plugin has no latency to correct: if the host does not read it again around
    /// activation, it is told then.
    fn has_latency_news(&self) -> bool {
        let known = self.known_latency.load(SeqCst);
        self.is_active.load(SeqCst)
            && (self.shared.has_new_resolution()
                || self.owes_restart.load(SeqCst)
                || (known != UNREAD && known != self.shared.latency()))
    }

    /// Passes all news on to the host, if this is its UI thread.
    pub fn report(&self) {
        if (self.edits.is_empty() && !self.has_latency_news())
            || thread::current().id() != self.ui_thread.load()
            || self.is_reporting.swap(true, SeqCst)
        {
            return;
        }
        // A clone, so that no lock is held while the host runs.
        let handler = lock(&self.handler).clone();
        while let Some((id, edit)) = self.edits.pop() {
            // SAFETY: The handler is the host's, and this is the thread for it.
            handler.as_ref().map(|handler| unsafe {
                match edit {
                    Edit::Begin => handler.beginEdit(id),
                    Edit::Set(normalized) => handler.performEdit(id, normalized.into()),
                    Edit::End => handler.endEdit(id),
                }
            });
        }
        if self.has_latency_news() {
            self.shared.agree_on_resolution();
            self.owes_restart.store(false, SeqCst);
            self.forget_known_latency();
            if let Some(handler) = handler {
                // SAFETY: As above.
                unsafe { handler.restartComponent(RestartFlags_::kLatencyChanged) };
            }
        }
        self.is_reporting.store(false, SeqCst);
    }

    fn edit(&self, param: ParamPtr, edit: Edit) {
        let Some(value) = self.values.by_param(param) else {
            return;
        };
        match edit {
            Edit::Begin => value.hold(true),
            Edit::Set(normalized) => value.edit(normalized, self.reports_promptly.load(SeqCst)),
            Edit::End => value.hold(false),
        }
        self.edits.push((value.id, edit));
        self.report();
    }
}

/// The editor's side. On Linux these calls come from the window's own thread, and elsewhere from the
/// UI thread between paints.
impl GuiContextInner for Controller {
    fn plugin_api(&self) -> PluginApi {
        PluginApi::Vst3
    }

    unsafe fn raw_begin_set_parameter(&self, param: ParamPtr) {
        self.edit(param, Edit::Begin);
    }

    unsafe fn raw_set_parameter_normalized(&self, param: ParamPtr, normalized: f32) {
        self.edit(param, Edit::Set(normalized));
    }

    unsafe fn raw_end_set_parameter(&self, param: ParamPtr) {
        self.edit(param, Edit::End);
    }

    /// The editor never uses this or the next: it changes parameters one by one, as edits that a
    /// host can record and undo.
    fn get_state(&self) -> PluginState {
        unimplemented!("the editor reads parameters, not state")
    }

    fn set_state(&self, _: PluginState) {
        unimplemented!("the editor edits parameters, not state")
    }

    fn request_restart(&self) {
        self.owes_restart.store(true, SeqCst);
        self.report();
    }
}

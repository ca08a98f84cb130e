//! The object that a host holds. It passes each call to the framework, or to one of our own parts.

use std::ffi::CStr;
use std::ptr::null_mut;
use std::sync::atomic::Ordering::SeqCst;
use std::sync::{Arc, Mutex};
use std::thread::{self, ThreadId};
use std::time::Duration;

use nice_plug::prelude::Plugin;
use nice_plug::wrapper::vst3::Wrapper;
use nice_plug::wrapper::vst3::vst3::Steinberg::Vst::*;
use nice_plug::wrapper::vst3::vst3::Steinberg::*;
use nice_plug::wrapper::vst3::vst3::{Class, ComPtr, ComRef};

use super::audio::Audio;
use super::buses::{self, MAX_OUTPUTS};
use super::controller::Controller;
use super::lock;
use super::timer::Timer;
use super::values::Values;
use super::view::View;
use crate::editor::{Window, can_open_editor};
use crate::processor::Processor;
use crate::shared::Shared;

/// How often to look for a new resolution that came through `process`. Until then the old one plays.
const REPORT_PERIOD: Duration = Duration::from_millis(50);
const AUDIO: MediaType = MediaTypes_::kAudio as MediaType;
const OUTPUT: BusDirection = BusDirections_::kOutput as BusDirection;

pub struct Component<const MULTI: bool> {
    plugin: Wrapper<Processor<MULTI>>,
    /// The thread that the framework takes for the main one.
    first_thread: ThreadId,
    controller: Arc<Controller>,
    /// Kept from one view to the next, since it remembers the screen's scale.
    window: Window,
    /// `process` only ever tries this lock, and finds it free unless the host breaks the rules.
    audio: Mutex<Audio>,
    /// As the host has asked for them.
    outputs: Mutex<[SpeakerArrangement; MAX_OUTPUTS]>,
    factory_run_loop: Option<ComPtr<Linux::IRunLoop>>,
    timer: Mutex<Option<Timer>>,
}

impl<const MULTI: bool> Component<MULTI> {
    const OUTPUT_COUNT: usize = if MULTI { MAX_OUTPUTS } else { 1 };

    pub fn new(factory_run_loop: Option<ComPtr<Linux::IRunLoop>>) -> Self {
        let shared = Arc::new(Shared::with_played_values());
        let plugin = shared.offer_to(Wrapper::new);
        // SAFETY: Zero is valid for every field, and each index is below the count.
        let ids = (0..unsafe { plugin.getParameterCount() }).map(|index| unsafe {
            let mut info: ParameterInfo = std::mem::zeroed();
            plugin.getParameterInfo(index, &mut info);
            info.id
        });
        let values = Values::new(&shared, ids);
        Self {
            plugin,
            first_thread: thread::current().id(),
            window: Window::new(
                Processor::<MULTI>::NAME,
                MULTI,
                &shared.params,
                &shared.feed,
            ),
            audio: Mutex::new(Audio::new(&values)),
            outputs: Mutex::new([SpeakerArr::kStereo; MAX_OUTPUTS]),
            controller: Arc::new(Controller::new(shared, values)),
            factory_run_loop,
            timer: Mutex::default(),
        }
    }

    fn output(&self, side: BusDirection, bus: int32) -> Option<SpeakerArrangement> {
        let outputs = lock(&self.outputs);
        let found = outputs[..Self::OUTPUT_COUNT].get(bus as usize);
        found.copied().filter(|_| side == OUTPUT)
    }
}

impl<const MULTI: bool> Drop for Component<MULTI> {
    /// A view can outlive the component, but the host's handler may not.
    fn drop(&mut self) {
        self.controller.set_handler(None);
    }
}

impl<const MULTI: bool> Class for Component<MULTI> {
    // The wrapper's other interfaces are for MIDI and track names, which are unused.
    type Interfaces = (
        IComponent,
        IEditController,
        IAudioProcessor,
        IProcessContextRequirements,
        IUnitInfo,
    );
}

macro_rules! forward {
    ($interface:ident: $(fn $method:ident($($argument:ident: $kind:ty),*) -> $result:ty;)+) => {$(
        unsafe fn $method(&self, $($argument: $kind),*) -> $result {
            // SAFETY: The host's promises pass on with its arguments.
            unsafe { $interface::$method(&self.plugin, $($argument),*) }
        }
    )+};
}

// SAFETY: Throughout, the host passes pointers that are null or valid for their type.
impl<const MULTI: bool> IPluginBaseTrait for Component<MULTI> {
    unsafe fn initialize(&self, context: *mut FUnknown) -> tresult {
        self.controller.mark_ui_thread();
        let run_loop = unsafe { ComRef::from_raw(context) }
            .and_then(|context| context.cast())
            .or_else(|| self.factory_run_loop.clone());
        let controller = Arc::downgrade(&self.controller);
        let report = move || {
            if let Some(controller) = controller.upgrade() {
                controller.mark_ui_thread();
                controller.report();
            }
        };
        let timer = run_loop.and_then(|run_loop| Timer::start(run_loop, REPORT_PERIOD, report));
        *lock(&self.timer) = timer;
        unsafe { self.plugin.initialize(context) }
    }

    unsafe fn terminate(&self) -> tresult {
        lock(&self.timer).take();
        unsafe {
            self.setComponentHandler(null_mut());
            self.plugin.terminate()
        }
    }
}

impl<const MULTI: bool> IComponentTrait for Component<MULTI> {
    forward! { IComponentTrait:
        fn getControllerClassId(class: *mut TUID) -> tresult;
        fn setIoMode(mode: IoMode) -> tresult;
        fn getBusCount(media: MediaType, side: BusDirection) -> int32;
        fn getRoutingInfo(input: *mut RoutingInfo, output: *mut RoutingInfo) -> tresult;
        fn activateBus(media: MediaType, side: BusDirection, bus: int32, on: TBool) -> tresult;
        fn getState(stream: *mut IBStream) -> tresult;
    }

    unsafe fn getBusInfo(
        &self,
        media: MediaType,
        side: BusDirection,
        bus: int32,
        out: *mut BusInfo,
    ) -> tresult {
        let result = unsafe { self.plugin.getBusInfo(media, side, bus, out) };
        if result == kResultOk
            && media == AUDIO
            && let Some(arrangement) = self.output(side, bus)
        {
            unsafe { (*out).channelCount = arrangement.count_ones() as int32 };
        }
        result
    }

    unsafe fn setActive(&self, on: TBool) -> tresult {
        let mut audio = lock(&self.audio);
        audio.automation.reset();
        self.controller.values.start_afresh();
        let result = unsafe { self.plugin.setActive(on) };
        let is_active = on != 0 && result == kResultOk;
        if is_active {
            audio.channels = self.controller.shared.feed.format().channels();
        }
        drop(audio);
        self.controller.is_active.store(is_active, SeqCst);
        self.controller.report();
        result
    }

    unsafe fn setState(&self, stream: *mut IBStream) -> tresult {
        let has_event_loop = cfg!(any(windows, target_os = "macos"));
        let result = if has_event_loop || thread::current().id() == self.first_thread {
            unsafe { IComponentTrait::setState(&self.plugin, stream) }
        } else {
            // Here the wrapper would leave a task for its background thread. A second wrapper
            // around the same parameters takes this thread for the main one, and leaves none.
            let shared = &self.controller.shared;
            let loader = shared.offer_to(Wrapper::<Processor<MULTI>>::new);
            unsafe { IComponentTrait::setState(&loader, stream) }
        };
        if result == kResultOk {
            self.controller.values.mark_loaded();
            self.controller.report();
        }
        result
    }
}

impl<const MULTI: bool> IEditControllerTrait for Component<MULTI> {
    forward! { IEditControllerTrait:
        fn setComponentState(stream: *mut IBStream) -> tresult;
        fn setState(stream: *mut IBStream) -> tresult;
        fn getState(stream: *mut IBStream) -> tresult;
        fn getParameterCount() -> int32;
        fn getParamStringByValue(id: ParamID, value: ParamValue, out: *mut String128) -> tresult;
        fn getParamValueByString(id: ParamID, text: *mut TChar, out: *mut ParamValue) -> tresult;
        fn normalizedParamToPlain(id: ParamID, value: ParamValue) -> ParamValue;
        fn plainParamToNormalized(id: ParamID, value: ParamValue) -> ParamValue;
    }

    unsafe fn getParameterInfo(&self, index: int32, out: *mut ParameterInfo) -> tresult {
        // The framework panics at one past the last.
        if index as usize >= self.controller.values.count() {
            return kInvalidArgument;
        }
        unsafe { self.plugin.getParameterInfo(index, out) }
    }

    unsafe fn getParamNormalized(&self, id: ParamID) -> ParamValue {
        self.controller.report();
        unsafe { self.plugin.getParamNormalized(id) }
    }

    unsafe fn setParamNormalized(&self, id: ParamID, normalized: ParamValue) -> tresult {
        let value = self.controller.values.by_id(id);
        let Some(value) = value.filter(|_| normalized.is_finite()) else {
            return kInvalidArgument;
        };
        value.show(normalized as f32);
        self.controller.report();
        kResultOk
    }

    unsafe fn setComponentHandler(&self, handler: *mut IComponentHandler) -> tresult {
        let own = unsafe { ComRef::from_raw(handler) }.map(|handler| handler.to_com_ptr());
        self.controller.set_handler(own);
        unsafe { self.plugin.setComponentHandler(handler) }
    }

    unsafe fn createView(&self, name: FIDString) -> *mut IPlugView {
        let is_editor =
            name.is_null() || unsafe { CStr::from_ptr(name) == CStr::from_ptr(ViewType::kEditor) };
        if !is_editor || !can_open_editor() {
            return null_mut();
        }
        View::create(self.controller.clone(), self.window.clone())
    }
}

impl<const MULTI: bool> IAudioProcessorTrait for Component<MULTI> {
    forward! { IAudioProcessorTrait:
        fn canProcessSampleSize(size: int32) -> tresult;
    }

    unsafe fn setBusArrangements(
        &self,
        inputs: *mut SpeakerArrangement,
        input_count: int32,
        outputs: *mut SpeakerArrangement,
        output_count: int32,
    ) -> tresult {
        let asked_inputs = unsafe { buses::list(inputs, input_count) };
        let asked = unsafe { buses::list(outputs, output_count) };
        if asked.len() > Self::OUTPUT_COUNT || !buses::are_supported(asked_inputs, asked) {
            return kResultFalse;
        }
        let mut outputs = [asked[0]; MAX_OUTPUTS];
        let count = Self::OUTPUT_COUNT as int32;
        let result =
            unsafe { (self.plugin).setBusArrangements(inputs, 1, outputs.as_mut_ptr(), count) };
        if result == kResultOk {
            outputs[..asked.len()].copy_from_slice(asked);
            *lock(&self.outputs) = outputs;
        }
        result
    }

    unsafe fn getBusArrangement(
        &self,
        side: BusDirection,
        bus: int32,
        out: *mut SpeakerArrangement,
    ) -> tresult {
        let result = unsafe { self.plugin.getBusArrangement(side, bus, out) };
        if result == kResultOk
            && let Some(arrangement) = self.output(side, bus).filter(|_| bus > 0)
        {
            unsafe { out.write(arrangement) };
        }
        result
    }

    unsafe fn setupProcessing(&self, setup: *mut ProcessSetup) -> tresult {
        // While active, the engine keeps its rate until the next activation.
        if let Some(setup) = unsafe { setup.as_ref() }
            && !self.controller.is_active.load(SeqCst)
        {
            self.controller
                .shared
                .feed
                .set_rate(setup.sampleRate as f32);
            self.controller.forget_known_latency();
        }
        unsafe { self.plugin.setupProcessing(setup) }
    }

    unsafe fn getLatencySamples(&self) -> uint32 {
        self.controller.latency_for_host()
    }

    unsafe fn getTailSamples(&self) -> uint32 {
        self.controller.tail_for_host()
    }

    unsafe fn setProcessing(&self, on: TBool) -> tresult {
        if let Ok(mut audio) = self.audio.try_lock() {
            audio.automation.reset();
            self.controller.values.start_afresh();
        }
        unsafe { self.plugin.setProcessing(on) }
    }

    unsafe fn process(&self, data: *mut ProcessData) -> tresult {
        match (unsafe { data.as_ref() }, self.audio.try_lock()) {
            (Some(data), Ok(mut audio)) => unsafe {
                audio.process(data, &self.controller.values, &self.plugin)
            },
            _ => kInvalidArgument,
        }
    }
}

impl<const MULTI: bool> IProcessContextRequirementsTrait for Component<MULTI> {
    forward! { IProcessContextRequirementsTrait:
        fn getProcessContextRequirements() -> uint32;
    }
}

impl<const MULTI: bool> IUnitInfoTrait for Component<MULTI> {
    forward! { IUnitInfoTrait:
        fn getUnitCount() -> int32;
        fn getUnitInfo(index: int32, out: *mut UnitInfo) -> tresult;
        fn getProgramListCount() -> int32;
        fn getProgramListInfo(index: int32, out: *mut ProgramListInfo) -> tresult;
        fn getProgramName(list: ProgramListID, program: int32, out: *mut String128) -> tresult;
        fn getProgramInfo(
            list: ProgramListID, program: int32, attribute: Vst::CString, out: *mut String128
        ) -> tresult;
        fn hasProgramPitchNames(list: ProgramListID, program: int32) -> tresult;
        fn getProgramPitchName(
            list: ProgramListID, program: int32, pitch: int16, out: *mut String128
        ) -> tresult;
        fn getSelectedUnit() -> UnitID;
        fn selectUnit(unit: UnitID) -> tresult;
        fn getUnitByBus(
            media: MediaType, side: BusDirection, bus: int32, channel: int32, out: *mut UnitID
        ) -> tresult;
        fn setUnitProgramData(list: int32, program: int32, data: *mut IBStream) -> tresult;
    }
}

//! A VST3 host. The thread that makes a [`Plugin`] is its UI thread.

// VST3 is COM. Every call here is made with valid pointers, on the thread that VST3 names for it.
#![allow(unsafe_code, non_snake_case)]

#[cfg(any(target_os = "linux", windows))]
mod editor;
mod objects;
mod track;

use std::cell::RefCell;
use std::ffi::c_void;
use std::io::Cursor;
use std::mem::zeroed;
use std::ptr::null_mut;
use std::sync::LazyLock;
use std::thread::{self, ThreadId};

use libloading::Library;
pub use vst3::Steinberg::Vst::SpeakerArr::{
    k51 as SURROUND, kEmpty as EMPTY, kMono as MONO, kStereo as STEREO,
};
use vst3::Steinberg::Vst::*;
use vst3::Steinberg::*;
use vst3::{ComPtr, ComWrapper, Interface};

#[cfg(any(target_os = "linux", windows))]
pub use self::editor::Editor;
pub use self::objects::{Call, Point};
use self::objects::{Host, Log, Stream};
pub use self::track::{Disabled, Track};
use crate::MAX_BLOCK_LEN;

/// The plugins' places in the factory.
pub const TRISECT: i32 = 0;
pub const MULTI: i32 = 1;

const OUTPUT: BusDirection = BusDirections_::kOutput as BusDirection;
const AUDIO: MediaType = MediaTypes_::kAudio as MediaType;

/// Where a Linux host offers its run loop.
#[derive(Clone, Copy, Debug, PartialEq)]
pub enum RunLoop {
    Nowhere,
    InFrame,
    InFrameAndContext,
}

impl RunLoop {
    pub const ALL: [Self; 3] = [Self::Nowhere, Self::InFrame, Self::InFrameAndContext];
}

fn factory() -> ComPtr<IPluginFactory> {
    type Entry = extern "system" fn() -> *mut c_void;
    static LIBRARY: LazyLock<Option<Library>> = LazyLock::new(|| {
        let path = std::env::var_os("TRISECT_VST3")?;
        Some(unsafe { Library::new(path) }.expect("the plugin loads"))
    });
    let entry: Entry = match &*LIBRARY {
        Some(library) => *unsafe { library.get(b"GetPluginFactory") }.unwrap(),
        None => trisect_plugin::GetPluginFactory,
    };
    unsafe { ComPtr::from_raw(entry().cast()) }.unwrap()
}

/// Takes a value from a call that fills it in, and must succeed.
#[track_caller]
fn filled<T>(fill: impl FnOnce(*mut T) -> tresult) -> T {
    let mut value = unsafe { zeroed() };
    assert_eq!(fill(&mut value), kResultOk);
    value
}

pub struct Plugin {
    component: ComPtr<IComponent>,
    pub controller: ComPtr<IEditController>,
    processor: ComPtr<IAudioProcessor>,
    #[cfg_attr(
        target_os = "macos",
        expect(dead_code, reason = "only the editor reads it")
    )]
    run_loop: RunLoop,
    looping_host: ComWrapper<Host<true>>,
    plain_host: ComWrapper<Host<false>>,
    log: Log,
    ui_thread: ThreadId,
    is_active: bool,
}

impl Plugin {
    /// An initialised plugin that has not been set up.
    pub fn new(index: i32, run_loop: RunLoop) -> Self {
        let factory = factory();
        let class = filled(|out| unsafe { factory.getClassInfo(index, out) }).cid;
        let object = filled(|out| unsafe {
            factory.createInstance(class.as_ptr(), IComponent::IID.as_ptr().cast(), out)
        });
        let component: ComPtr<IComponent> = unsafe { ComPtr::from_raw(object.cast()) }.unwrap();
        let log = Log::default();
        let plugin = Self {
            controller: component.cast().unwrap(),
            processor: component.cast().unwrap(),
            component,
            run_loop,
            looping_host: ComWrapper::new(Host {
                log: log.clone(),
                ..Host::default()
            }),
            plain_host: ComWrapper::new(Host {
                log: log.clone(),
                ..Host::default()
            }),
            log,
            ui_thread: thread::current().id(),
            is_active: false,
        };
        let context = plugin.host(run_loop == RunLoop::InFrameAndContext);
        unsafe {
            assert_eq!(plugin.component.initialize(context), kResultOk);
            assert_eq!(
                plugin.controller.setComponentHandler(plugin.host(false)),
                kResultOk
            );
        }
        plugin
    }

    /// Trisect, running in stereo at 48 kHz in a host without a run loop.
    pub fn stereo() -> (Self, Track) {
        let mut plugin = Self::new(TRISECT, RunLoop::Nowhere);
        plugin.set_up(48_000.0);
        let track = plugin.activate();
        (plugin, track)
    }

    fn host<I: Interface>(&self, has_run_loop: bool) -> *mut I {
        let host = match has_run_loop {
            true => self.looping_host.as_com_ref(),
            false => self.plain_host.as_com_ref(),
        };
        host.unwrap().as_ptr()
    }

    /// Deactivates the plugin, and gives it a sample rate.
    pub fn set_up(&mut self, sample_rate: f64) {
        self.deactivate();
        let mut setup = ProcessSetup {
            maxSamplesPerBlock: MAX_BLOCK_LEN as int32,
            sampleRate: sample_rate,
            ..unsafe { zeroed() }
        };
        assert_eq!(
            unsafe { self.processor.setupProcessing(&mut setup) },
            kResultOk
        );
    }

    /// Proposes the outputs, with an input like the first. Returns whether the plugin accepts.
    pub fn arrange(&mut self, outputs: &[SpeakerArrangement]) -> bool {
        self.deactivate();
        let (mut input, mut outputs) = (outputs[0], outputs.to_vec());
        let (first, count) = (outputs.as_mut_ptr(), outputs.len() as int32);
        unsafe {
            self.processor
                .setBusArrangements(&mut input, 1, first, count)
                == kResultOk
        }
    }

    /// The outputs as the plugin describes them.
    pub fn outputs(&self) -> Vec<SpeakerArrangement> {
        let describe = |bus| unsafe {
            let arrangement = filled(|out| self.processor.getBusArrangement(OUTPUT, bus, out));
            let info = filled(|out| self.component.getBusInfo(AUDIO, OUTPUT, bus, out));
            assert_eq!(info.channelCount as u32, arrangement.count_ones());
            arrangement
        };
        (0..unsafe { self.component.getBusCount(AUDIO, OUTPUT) })
            .map(describe)
            .collect()
    }

    /// Activates the plugin and starts processing.
    pub fn activate(&mut self) -> Track {
        self.deactivate();
        assert_eq!(unsafe { self.component.setActive(1) }, kResultOk);
        self.is_active = true;
        Track::start(self.processor.clone(), &self.outputs())
    }

    pub fn deactivate(&mut self) {
        if std::mem::take(&mut self.is_active) {
            unsafe {
                self.processor.setProcessing(0);
                self.component.setActive(0);
            }
        }
    }

    pub fn latency(&self) -> usize {
        unsafe { self.processor.getLatencySamples() as usize }
    }

    pub fn tail(&self) -> usize {
        unsafe { self.processor.getTailSamples() as usize }
    }

    /// Each parameter's name and id.
    pub fn parameters(&self) -> Vec<(String, ParamID)> {
        let describe = |index| {
            let info = filled(|out| unsafe { self.controller.getParameterInfo(index, out) });
            let name = String::from_utf16_lossy(&info.title);
            (name.trim_end_matches('\0').to_owned(), info.id)
        };
        (0..unsafe { self.controller.getParameterCount() })
            .map(describe)
            .collect()
    }

    pub fn id(&self, name: &str) -> ParamID {
        let found = self.parameters().into_iter().find(|found| found.0 == name);
        found
            .unwrap_or_else(|| panic!("no parameter is called {name}"))
            .1
    }

    /// The normalised value that a text stands for.
    pub fn parse(&self, id: ParamID, text: &str) -> f64 {
        let mut text: Vec<_> = text.encode_utf16().chain([0]).collect();
        filled(|out| unsafe { (self.controller).getParamValueByString(id, text.as_mut_ptr(), out) })
    }

    /// The normalised value that the controller shows.
    pub fn shown(&self, id: ParamID) -> f64 {
        unsafe { self.controller.getParamNormalized(id) }
    }

    /// Gives the controller a value, as hosts do beside sending it to `process`.
    pub fn show(&self, id: ParamID, normalized: f64) {
        assert_eq!(
            unsafe { self.controller.setParamNormalized(id, normalized) },
            kResultOk
        );
    }

    pub fn save(&self) -> Vec<u8> {
        let stream = ComWrapper::new(Stream(RefCell::default()));
        let result = unsafe {
            self.component
                .getState(stream.as_com_ref().unwrap().as_ptr())
        };
        assert_eq!(result, kResultOk);
        stream.0.take().into_inner()
    }

    /// Whether the plugin reported success.
    pub fn load(&self, bytes: &[u8]) -> bool {
        let stream = ComWrapper::new(Stream(RefCell::new(Cursor::new(bytes.to_vec()))));
        unsafe {
            self.component
                .setState(stream.as_com_ref().unwrap().as_ptr())
                == kResultOk
        }
    }

    /// Turns the run loop once, and returns the plugin's calls since the last time. Each must have
    /// come on the UI thread.
    pub fn idle(&self) -> Vec<Call> {
        #[cfg(windows)]
        crate::desktop::native::deliver_messages();
        self.looping_host.turn_run_loop();
        let log = std::mem::take(&mut *self.log.lock().unwrap());
        let check = |(call, thread)| {
            assert_eq!(thread, self.ui_thread, "{call:?} came on the wrong thread");
            call
        };
        log.into_iter().map(check).collect()
    }
}

impl Drop for Plugin {
    fn drop(&mut self) {
        self.deactivate();
        unsafe {
            self.controller.setComponentHandler(null_mut());
            self.component.terminate();
        }
        let host = &self.looping_host;
        let handlers = host.timers.lock().unwrap().len() + host.readers.lock().unwrap().len();
        // A host that called one after unloading the library would crash.
        assert!(
            handlers == 0 || thread::panicking(),
            "{handlers} handlers are left in the run loop"
        );
    }
}

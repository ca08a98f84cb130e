//! The objects that a VST3 host lends to a plugin.

use std::cell::RefCell;
use std::ffi::c_void;
use std::io::{Cursor, Read, Seek, SeekFrom, Write};
use std::ptr::null_mut;
use std::sync::{Arc, Mutex};
use std::thread::{self, ThreadId};

use vst3::Steinberg::Linux::*;
use vst3::Steinberg::Vst::*;
use vst3::Steinberg::*;
use vst3::{Class, ComPtr, ComRef, ComWrapper};

/// Something that the plugin has asked of the host.
#[derive(Clone, Copy, Debug, PartialEq)]
pub enum Call {
    BeginEdit(ParamID),
    Edit(ParamID, f64),
    EndEdit(ParamID),
    LatencyChanged,
    OtherRestart,
    Resize(u32, u32),
}

/// Each call, and the thread that made it.
pub type Log = Arc<Mutex<Vec<(Call, ThreadId)>>>;

/// The component handler, and also the frame and the context. Only Linux hosts have a run loop,
/// and not all of those.
#[derive(Default)]
pub struct Host<const HAS_RUN_LOOP: bool> {
    pub log: Log,
    pub timers: Mutex<Vec<ComPtr<ITimerHandler>>>,
    pub readers: Mutex<Vec<(ComPtr<IEventHandler>, FileDescriptor)>>,
}

impl Class for Host<false> {
    type Interfaces = (IComponentHandler, IPlugFrame);
}

impl Class for Host<true> {
    type Interfaces = (IComponentHandler, IPlugFrame, IRunLoop);
}

impl<const HAS_RUN_LOOP: bool> Host<HAS_RUN_LOOP> {
    fn note(&self, call: Call) -> tresult {
        crate::host::note_call();
        self.log
            .lock()
            .unwrap()
            .push((call, thread::current().id()));
        kResultOk
    }

    /// Runs every handler once.
    pub fn turn_run_loop(&self) {
        let timers = self.timers.lock().unwrap().clone();
        let readers = self.readers.lock().unwrap().clone();
        unsafe {
            timers.iter().for_each(|timer| timer.onTimer());
            readers
                .iter()
                .for_each(|(reader, file)| reader.onFDIsSet(*file));
        }
    }
}

impl<const HAS_RUN_LOOP: bool> IComponentHandlerTrait for Host<HAS_RUN_LOOP> {
    unsafe fn beginEdit(&self, id: ParamID) -> tresult {
        self.note(Call::BeginEdit(id))
    }

    unsafe fn performEdit(&self, id: ParamID, value: ParamValue) -> tresult {
        self.note(Call::Edit(id, value))
    }

    unsafe fn endEdit(&self, id: ParamID) -> tresult {
        self.note(Call::EndEdit(id))
    }

    unsafe fn restartComponent(&self, flags: int32) -> tresult {
        self.note(match flags {
            RestartFlags_::kLatencyChanged => Call::LatencyChanged,
            _ => Call::OtherRestart,
        })
    }
}

impl<const HAS_RUN_LOOP: bool> IPlugFrameTrait for Host<HAS_RUN_LOOP> {
    unsafe fn resizeView(&self, view: *mut IPlugView, size: *mut ViewRect) -> tresult {
        let ViewRect { right, bottom, .. } = unsafe { *size };
        let view = unsafe { ComRef::from_raw(view) }.unwrap();
        // Like Steinberg's own host, this one does nothing if the view claims to have that size.
        let present = super::filled(|out| unsafe { view.getSize(out) });
        if (present.right, present.bottom) == (right, bottom) {
            return kResultOk;
        }
        // VST3 has the host confirm the size before it returns.
        unsafe { view.onSize(size) };
        self.note(Call::Resize(right as u32, bottom as u32))
    }
}

impl IRunLoopTrait for Host<true> {
    unsafe fn registerEventHandler(
        &self,
        new: *mut IEventHandler,
        file: FileDescriptor,
    ) -> tresult {
        let reader = unsafe { ComRef::from_raw(new) }.unwrap().to_com_ptr();
        self.readers.lock().unwrap().push((reader, file));
        kResultOk
    }

    unsafe fn unregisterEventHandler(&self, old: *mut IEventHandler) -> tresult {
        let mut readers = self.readers.lock().unwrap();
        readers.retain(|(reader, _)| reader.as_ptr() != old);
        kResultOk
    }

    unsafe fn registerTimer(&self, new: *mut ITimerHandler, _: TimerInterval) -> tresult {
        let timer = unsafe { ComRef::from_raw(new) }.unwrap().to_com_ptr();
        self.timers.lock().unwrap().push(timer);
        kResultOk
    }

    unsafe fn unregisterTimer(&self, old: *mut ITimerHandler) -> tresult {
        self.timers
            .lock()
            .unwrap()
            .retain(|timer| timer.as_ptr() != old);
        kResultOk
    }
}

pub struct Stream(pub RefCell<Cursor<Vec<u8>>>);

impl Class for Stream {
    type Interfaces = (IBStream,);
}

/// Writes a result that the caller may not want.
unsafe fn give<T>(out: *mut T, value: T) -> tresult {
    if !out.is_null() {
        unsafe { out.write(value) };
    }
    kResultOk
}

impl IBStreamTrait for Stream {
    unsafe fn read(&self, buffer: *mut c_void, len: int32, done: *mut int32) -> tresult {
        let mut bytes = vec![0; len as usize];
        let count = self.0.borrow_mut().read(&mut bytes).unwrap();
        unsafe {
            bytes.as_ptr().copy_to(buffer.cast(), count);
            give(done, count as int32)
        }
    }

    unsafe fn write(&self, buffer: *mut c_void, len: int32, done: *mut int32) -> tresult {
        let bytes = unsafe { std::slice::from_raw_parts(buffer.cast(), len as usize) };
        self.0.borrow_mut().write_all(bytes).unwrap();
        unsafe { give(done, len) }
    }

    unsafe fn seek(&self, offset: int64, from: int32, position: *mut int64) -> tresult {
        let target = [
            SeekFrom::Start(offset as u64),
            SeekFrom::Current(offset),
            SeekFrom::End(offset),
        ][from as usize];
        unsafe { give(position, self.0.borrow_mut().seek(target).unwrap() as int64) }
    }

    unsafe fn tell(&self, position: *mut int64) -> tresult {
        unsafe { give(position, self.0.borrow().position() as int64) }
    }
}

/// A parameter, a sample of the block, and the normalised value there.
pub type Point = (ParamID, usize, f64);

/// One block's automation.
pub struct Changes(Vec<ComWrapper<Queue>>);

impl Changes {
    pub fn new(points: &[Point]) -> Self {
        let mut points = points.to_vec();
        points.sort_by_key(|&(id, sample, _)| (id, sample));
        let queues = points.chunk_by(|first, second| first.0 == second.0);
        Self(
            queues
                .map(|points| ComWrapper::new(Queue(points.to_vec())))
                .collect(),
        )
    }
}

impl Class for Changes {
    type Interfaces = (IParameterChanges,);
}

impl IParameterChangesTrait for Changes {
    unsafe fn getParameterCount(&self) -> int32 {
        self.0.len() as int32
    }

    unsafe fn getParameterData(&self, index: int32) -> *mut IParamValueQueue {
        self.0[index as usize].as_com_ref().unwrap().as_ptr()
    }

    unsafe fn addParameterData(&self, _: *const ParamID, _: *mut int32) -> *mut IParamValueQueue {
        null_mut()
    }
}

struct Queue(Vec<Point>);

impl Class for Queue {
    type Interfaces = (IParamValueQueue,);
}

impl IParamValueQueueTrait for Queue {
    unsafe fn getParameterId(&self) -> ParamID {
        self.0[0].0
    }

    unsafe fn getPointCount(&self) -> int32 {
        self.0.len() as int32
    }

    unsafe fn getPoint(&self, index: int32, sample: *mut int32, value: *mut ParamValue) -> tresult {
        let point = self.0[index as usize];
        unsafe {
            give(sample, point.1 as int32);
            give(value, point.2)
        }
    }

    unsafe fn addPoint(&self, _: int32, _: ParamValue, _: *mut int32) -> tresult {
        kNotImplemented
    }
}

//! A timer in a Linux host's run loop, which is the only way onto its UI thread.

use std::time::Duration;

use nice_plug::wrapper::vst3::vst3::Steinberg::Linux::*;
use nice_plug::wrapper::vst3::vst3::Steinberg::kResultOk;
use nice_plug::wrapper::vst3::vst3::{Class, ComPtr, ComWrapper};

/// Ticks until it is dropped. Start it and drop it on the UI thread.
pub struct Timer {
    run_loop: ComPtr<IRunLoop>,
    handler: ComPtr<ITimerHandler>,
}

impl Timer {
    /// Returns `None` if the host refuses.
    pub fn start(
        run_loop: ComPtr<IRunLoop>,
        period: Duration,
        tick: impl Fn() + 'static,
    ) -> Option<Self> {
        let handler = ComWrapper::new(Handler(Box::new(tick))).to_com_ptr::<ITimerHandler>()?;
        // SAFETY: The handler is kept until it has been unregistered.
        let result = unsafe { run_loop.registerTimer(handler.as_ptr(), period.as_millis() as u64) };
        (result == kResultOk).then(|| Self { run_loop, handler })
    }
}

impl Drop for Timer {
    fn drop(&mut self) {
        // SAFETY: This handler was registered with this run loop.
        unsafe { self.run_loop.unregisterTimer(self.handler.as_ptr()) };
    }
}

struct Handler(Box<dyn Fn()>);

impl Class for Handler {
    type Interfaces = (ITimerHandler,);
}

impl ITimerHandlerTrait for Handler {
    unsafe fn onTimer(&self) {
        (self.0)();
    }
}

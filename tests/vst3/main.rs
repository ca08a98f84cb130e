//! The plugin inside a VST3 host. Every call of the audio thread is checked for allocation, and
//! every call to the host for its thread.

mod automation;
mod buses;
mod latency_and_tail;
mod parameters;

use trisect_host_tests::signal::{self, Audio};

const RATE: f64 = 48_000.0;
/// Normalised values of the Resolution parameter.
const LIVE: f64 = 0.0;
const FINE: f64 = 1.0;

/// The test piece in stereo at 48 kHz.
fn piece(seconds: f64) -> Audio {
    signal::piece(RATE, 2, seconds)
}

/// Runs `work` on a thread that is not the UI thread, and waits for it.
fn elsewhere<T: Send>(work: impl FnOnce() -> T + Send) -> T {
    std::thread::scope(|scope| scope.spawn(work).join().unwrap())
}

//! The plugin inside a CLAP host. Every call of the audio thread is checked for allocation.

mod frozen;
mod latency_and_tail;
mod mixing;
mod multi;
mod parameters;
mod state;
mod streams;
mod subnormals;
mod timing;

use trisect_host_tests::signal::{self, Audio, assert_nulls, assert_same};

const RATE: f64 = 48_000.0;
const SECOND: usize = 48_000;
const MONITORS: [&str; 3] = ["Layers", "Codec", "Difference"];
const RESOLUTIONS: [&str; 3] = ["Live", "Standard", "Fine"];

/// The test piece in stereo at 48 kHz.
fn piece(seconds: f64) -> Audio {
    signal::piece(RATE, 2, seconds)
}

//! The plugin inside a CLAP host. Every call of the audio thread is checked for allocation.

mod frozen;
mod mixing;
mod multi;
mod parameters;
mod state;
mod streams;
mod timing;

use trisect_host_tests::signal::{self, Audio};

const RATE: f64 = 48_000.0;
const SECOND: usize = 48_000;
const MONITORS: [&str; 3] = ["Layers", "Codec", "Difference"];
const RESOLUTIONS: [&str; 3] = ["Live", "Standard", "Fine"];

/// The test piece in stereo at 48 kHz.
fn piece(seconds: f64) -> Audio {
    signal::piece(RATE, 2, seconds)
}

#[track_caller]
fn assert_same(first: &Audio, second: &Audio, case: &str) {
    assert!(signal::peak(first) > 1e-4, "{case}: silent");
    assert_eq!(signal::largest_difference(first, second), 0.0, "{case}");
}

#[track_caller]
fn assert_nulls(first: &Audio, second: &Audio, case: &str) {
    assert!(signal::peak(first) > 1e-4, "{case}: silent");
    let error = signal::largest_difference(first, second);
    assert!(error < signal::NULL, "{case}: off by {error}");
}

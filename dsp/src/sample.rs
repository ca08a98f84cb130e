//! What the separator makes of any sample that it is given.

use crate::math::{max, min};

/// Input is limited to +120 dBFS, which keeps every sum of squares finite.
const LOUDEST_SAMPLE: f32 = 1e6;
/// Input below −400 dBFS counts as zero, so that denormals get no further.
const QUIETEST_SAMPLE: f32 = 1e-20;

/// A sample as the analysis takes it: finite, bounded, and zero if it is all but zero.
#[inline(always)]
pub fn sanitise(sample: f32) -> f32 {
    if (sample.abs() > QUIETEST_SAMPLE) & (sample.abs() < f32::INFINITY) {
        min(max(sample, -LOUDEST_SAMPLE), LOUDEST_SAMPLE)
    } else {
        0.0
    }
}

//! Amplitudes on the logarithmic integer scale that the bitstream uses.

use std::f32::consts::LN_2;

use crate::math::{exp, ln};

/// Level units in a doubling of amplitude, so a unit is 0.376 dB.
pub const OCTAVE: i32 = 16;
/// The level of amplitude 1. Level 0 is 26 octaves below, and counts as silence.
pub const UNITY: i32 = 26 * OCTAVE;
/// Enough for the longest block of a signal 60 dB over full scale.
pub const MAX_LEVEL: i32 = UNITY + 18 * OCTAVE;

/// The factor that a difference of levels stands for.
#[inline(always)]
pub fn ratio(difference: f32) -> f32 {
    exp(difference * (LN_2 / OCTAVE as f32))
}

#[inline(always)]
pub fn amplitude(level: f32) -> f32 {
    ratio(level - UNITY as f32)
}

/// The level of a positive mean square.
#[inline(always)]
pub fn from_power(power: f32) -> f32 {
    ln(power) * (0.5 * OCTAVE as f32 / LN_2) + UNITY as f32
}

/// About the level of two powers added: the larger, plus a parabola within 32 units of a tie.
pub fn add_powers(first: i32, second: i32) -> i32 {
    let closeness = (32 - (first - second).abs()).max(0);
    first.max(second) + closeness * closeness / 128
}

//! A quick estimate of the bits that coefficients take, for comparing ways of coding them.

use crate::math::sum_pairs;

/// The power of the quantiser's error, in squared steps: a twelfth, and a little for the dead zone.
pub const ERROR_POWER: f32 = 0.09;

/// log₂ of a positive number, to within 0.01.
#[inline(always)]
pub fn rough_log2(value: f32) -> f32 {
    const MANTISSA: f32 = 1.0 / (1 << 23) as f32;
    let bits = value.to_bits() as i32;
    let fraction = (bits & 0x7f_ffff) as f32 * MANTISSA;
    (bits - (127 << 23)) as f32 * MANTISSA + 0.346 * fraction * (1.0 - fraction)
}

/// Rate plus distortion, in bits, when each coefficient may have an error whose power is the
/// inverse of its weight. Large ones cost their logarithm; small ones are dropped and cost their power.
#[inline(always)]
pub fn weighted_bits(values: &[f32], weights: &[f32]) -> f32 {
    0.5 * sum_pairs(
        values,
        weights,
        #[inline(always)]
        |value, weight| rough_log2(1.0 + weight * value * value),
    )
}

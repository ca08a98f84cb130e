//! Branch-free arithmetic that vectorises and gives the same bits on every CPU.

use std::f32::consts::{FRAC_1_SQRT_2, LN_2, LOG2_E};

use crate::groups::{GROUP, total, vectorise_within};

/// Adding 1.5·2^23 rounds to an integer and leaves it in the low mantissa bits.
const ROUNDER: f32 = 12_582_912.0;

/// The smaller value. Unlike `f32::min` it is one instruction; NaN in `a` gives `b`.
#[inline(always)]
pub fn min(a: f32, b: f32) -> f32 {
    if a < b { a } else { b }
}

/// The larger value. Unlike `f32::max` it is one instruction; NaN in `a` gives `b`.
#[inline(always)]
pub fn max(a: f32, b: f32) -> f32 {
    if a > b { a } else { b }
}

/// The largest magnitude of some samples.
#[inline(always)]
pub fn peak(samples: &[f32]) -> f32 {
    peak_of(samples.iter().copied())
}

/// The same for samples that are worked out on the way.
#[inline(always)]
pub fn peak_of(samples: impl Iterator<Item = f32>) -> f32 {
    // Magnitudes are in the order of their bits, and a maximum of integers vectorises.
    f32::from_bits(samples.fold(0, |bits, sample| bits.max(sample.abs().to_bits())))
}

/// The value, or zero in the place of a subnormal one.
#[inline(always)]
pub fn normal(x: f32) -> f32 {
    if x.abs() < f32::MIN_POSITIVE { 0.0 } else { x }
}

/// e^x within a few parts in a million, with `x` held to ±60 so that products stay normal.
#[inline(always)]
pub fn exp(x: f32) -> f32 {
    let octaves = min(max(x, -60.0), 60.0) * LOG2_E;
    let shifted = octaves + ROUNDER;
    let rest = (octaves - (shifted - ROUNDER)) * LN_2;
    // The decoders' steps come from here, so even the order of these operations is part of the formats.
    let series = 1.0
        + rest
            * (1.0
                + rest * (0.5 + rest * (1.0 / 6.0 + rest * (1.0 / 24.0 + rest * (1.0 / 120.0)))));
    f32::from_bits(series.to_bits().wrapping_add(shifted.to_bits() << 23))
}

/// The same for `x` that is known to lie within ±60, in a much shorter chain of operations.
#[inline(always)]
pub fn quick_exp(x: f32) -> f32 {
    /// A least-squares fit of 2^x − 1 between −½ and ½, by power of x.
    const FIT: [f32; 4] = [0.693_122, 0.240_237, 0.055_917, 0.009_600];
    let octaves = x * LOG2_E;
    let shifted = octaves + ROUNDER;
    let rest = octaves - (shifted - ROUNDER);
    let square = rest * rest;
    let series = (1.0 + FIT[0] * rest) + square * ((FIT[1] + FIT[2] * rest) + FIT[3] * square);
    f32::from_bits(series.to_bits().wrapping_add(shifted.to_bits() << 23))
}

/// The natural logarithm of a positive normal number.
#[inline(always)]
pub fn ln(x: f32) -> f32 {
    // Split x into 2^exponent times a mantissa between √½ and √2, then use the artanh series.
    let exponent = (x.to_bits().wrapping_sub(FRAC_1_SQRT_2.to_bits()) as i32) >> 23;
    let mantissa = f32::from_bits(x.to_bits().wrapping_sub((exponent << 23) as u32));
    let ratio = (mantissa - 1.0) / (mantissa + 1.0);
    let square = ratio * ratio;
    exponent as f32 * LN_2
        + ratio * (2.0 + square * (2.0 / 3.0 + square * (0.4 + square * (2.0 / 7.0))))
}

/// The sum of `term` over pairs from two slices of the same length. It keeps a group of partial sums
/// whatever the register width, which fixes its rounding.
#[inline(always)]
pub fn sum_pairs(left: &[f32], right: &[f32], term: impl Fn(f32, f32) -> f32) -> f32 {
    let (left_chunks, left_rest) = left.as_chunks::<GROUP>();
    let (right_chunks, right_rest) = right.as_chunks::<GROUP>();
    let mut sums = [0.0; GROUP];
    for (left, right) in left_chunks.iter().zip(right_chunks) {
        vectorise_within();
        for lane in 0..GROUP {
            sums[lane] += term(left[lane], right[lane]);
        }
    }
    let rest: f32 = left_rest
        .iter()
        .zip(right_rest)
        .map(|(&a, &b)| term(a, b))
        .sum();
    total(sums) + rest
}

/// The sum of `term` over a slice.
#[inline(always)]
pub fn sum(values: &[f32], term: impl Fn(f32) -> f32) -> f32 {
    sum_pairs(
        values,
        values,
        #[inline(always)]
        |value, _| term(value),
    )
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn exp_and_ln_match_the_standard_library() {
        for step in -6000..=6000 {
            let x = step as f32 * 0.01;
            let exact = f64::from(x).exp();
            for value in [exp(x), quick_exp(x)] {
                assert!((f64::from(value) / exact - 1.0).abs() < 1e-5, "exp({x})");
            }
            assert!(
                (ln(exact as f32) - x).abs() < 1e-6 + 2e-7 * x.abs(),
                "ln(e^{x})"
            );
        }
        assert!(exp(f32::INFINITY).is_finite() && exp(f32::NEG_INFINITY).is_normal());
    }

    #[test]
    fn sums_cover_the_ragged_end() {
        let values: Vec<f32> = (1..=37).map(|value| value as f32).collect();
        assert_eq!(sum(&values, |value| value), 703.0);
    }
}

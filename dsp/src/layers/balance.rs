//! The tonal/transient balance, from the logarithmic dimensions of one signal in both bases.

use std::f32::consts::{LN_2, LOG2_E};

use crate::math::{exp, ln, sum};

/// Coefficients this far below their mean power count as this small (−100 dB), so that exact zeros
/// cannot send the logarithm to minus infinity.
const RELATIVE_GUARD: f32 = 1e-10;
/// The same for a silent frame.
const ABSOLUTE_GUARD: f32 = 1e-30;
/// A full bias multiplies or divides the odds of tonal against transient by this.
const FULL_BIAS_ODDS: f32 = 16.0;

/// The mean of log₂ of the squared coefficients, which come from an orthonormal transform.
#[inline(always)]
pub fn log_dimension(coefficients: &[f32]) -> f32 {
    const LEAST_TERM: f32 = 1e-8;
    const RUN: usize = 128;
    let count = coefficients.len().max(1) as f32;
    let guard = RELATIVE_GUARD * sum(coefficients, |value| value * value) / count + ABSOLUTE_GUARD;
    // In these units the product of four terms stays normal, so one logarithm serves them all.
    let (len, scale) = (coefficients.len() / 4, LEAST_TERM / guard);
    let (quarters, rest) = coefficients.split_at(4 * len);
    let term = |value: f32| scale * (value * value) + LEAST_TERM;
    let mut logs = rest.iter().map(|&value| ln(term(value))).sum::<f32>();
    for run in quarters.chunks(4 * RUN) {
        let (len, mut products) = (run.len() / 4, [0.0; RUN]);
        let [a, b, c, d] = [0, 1, 2, 3].map(|quarter| &run[quarter * len..][..len]);
        for (at, product) in products[..len].iter_mut().enumerate() {
            *product = (term(a[at]) * term(b[at])) * (term(c[at]) * term(d[at]));
        }
        logs += sum(&products[..len], ln);
    }
    LOG2_E * (logs / count - ln(scale))
}

/// The same with `guard` added to each square, so that coefficients well below it count alike.
#[inline(always)]
pub fn log_dimension_above(coefficients: &[f32], guard: f32) -> f32 {
    LOG2_E
        * sum(
            coefficients,
            #[inline(always)]
            |value| ln(value * value + guard),
        )
        / coefficients.len().max(1) as f32
}

/// The tonality index, from 0 to 1; the transientness index is its complement. What is sparse in
/// one basis is spread in the other, so it is the wavelet dimension that measures the tonal part.
pub fn tonality(mdct_dimension: f32, wavelet_dimension: f32) -> f32 {
    1.0 / (1.0 + exp(LN_2 * (mdct_dimension - wavelet_dimension)))
}

/// The tonal layer's share of a budget, given the index and the user's bias from −1 to 1.
pub fn tonal_share(tonality: f32, bias: f32) -> f32 {
    let tonal = tonality * exp(bias * ln(FULL_BIAS_ODDS));
    tonal / (tonal + 1.0 - tonality)
}

//! Two-state hidden Markov chains and trees. They know nothing of audio.
//!
//! A cell is in the significant state T or the residual state R. Inference takes *evidence*, the
//! log of p(observation | T) / p(observation | R); [`Emission`] gives it for Gaussian coefficients.
//!
//! The inner loops are `#[inline(always)]`, to be called inside `Simd::run`.

pub mod chain;
pub mod chain_em;
mod emission;
#[cfg(test)]
mod enumeration;
pub mod top;
pub mod tree;
pub mod tree_em;

pub use emission::{Emission, EmissionCounts};

/// What inference reports for each cell.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum Estimate {
    /// The probability of T.
    Posterior,
    /// 1 if the most probable assignment of all states puts the cell in T, or else 0.
    Viterbi,
}

/// Estimated probabilities stay this far from 0 and 1, so that no state becomes unreachable.
const PROBABILITY_MARGIN: f64 = 1e-5;

/// `hits / trials` as a usable probability, or `fallback` if there were no trials.
fn frequency(hits: f64, trials: f64, fallback: f32) -> f32 {
    if trials > 1e-9 {
        (hits / trials).clamp(PROBABILITY_MARGIN, 1.0 - PROBABILITY_MARGIN) as f32
    } else {
        fallback
    }
}

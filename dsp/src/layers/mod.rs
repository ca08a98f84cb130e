//! Transforms and models put together into three layers.
//!
//! Each stage measures its coefficients against a local floor, lets its hidden Markov model decide
//! which are significant, and keeps of those the share that a small trained network puts in the layer.

pub mod attack_cues;
pub mod balance;
pub mod decisions;
pub mod geometry;
mod index;
pub mod lanes;
pub mod learner;
pub mod model;
pub mod network;
pub mod observations;
mod phase_cues;
mod pre_echo;
mod products;
pub mod profile;
pub mod ridge_cues;
mod rows;
pub mod separator;
pub mod tonal;
pub mod transient;

use crate::markov::Estimate;
use crate::math::{exp, max, min};

/// The power of digital silence.
const SILENCE: f32 = 1e-24;
/// A level below that of silence, for history that has seen nothing yet.
const SILENT_LEVEL: f32 = -100.0;

/// How one stage chooses coefficients.
#[derive(Clone, Copy, PartialEq)]
enum Choice {
    Soft,
    Viterbi,
    /// With the share of the stage's coefficients to keep.
    Top(f32),
}

impl Choice {
    fn estimate(self) -> Estimate {
        if self == Self::Viterbi {
            Estimate::Viterbi
        } else {
            Estimate::Posterior
        }
    }
}

/// A difference of two levels as a cue: limited to ±43 dB and scaled to about unit size.
#[inline(always)]
fn contrast(level: f32, reference: f32) -> f32 {
    0.4 * min(max(level - reference, -10.0), 10.0)
}

/// The probability that has these log odds, kept far enough from zero to multiply safely.
#[inline(always)]
pub fn sigmoid(log_odds: f32) -> f32 {
    1.0 / (1.0 + exp(min(-log_odds, 20.0)))
}

/// The gain of a coefficient from the share of it that is expected to belong to a layer. The ends
/// are stretched a little, so that clear cases are wholly in or wholly out.
#[inline(always)]
pub fn gain(share: f32) -> f32 {
    min(max(1.04 * share - 0.02, 0.0), 1.0)
}

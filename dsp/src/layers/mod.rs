//! Transforms and models put together into three layers.
//!
//! The [`tonal`] stage takes the ridges out of the input, and the [`transient`] stage takes the hits
//! out of the rest. Each has three parts. *Features* describe its coefficients. *Inference* turns
//! them into evidence, with trained networks or with the paper's Gaussians alone, and lets a hidden
//! Markov model decide which coefficients are significant. *Synthesis* turns that decision into gains.
//! EM keeps the models' [`fit`] up to date, and learns the steady noise.
//!
//! The [`separator`] runs the parts a hop at a time, and [`offline`] runs them over long windows.

mod ablation;
pub mod balance;
mod clicks;
pub mod fit;
pub mod geometry;
mod index;
mod input;
pub mod lanes;
pub(crate) mod link;
pub mod network;
pub mod offline;
pub mod refresh;
mod rest;
pub mod rows;
pub mod separator;
mod side;
mod signals;
pub mod tonal;
pub mod tracker;
pub mod transient;

use crate::markov::Estimate;
use crate::math::{max, min, quick_exp};
use crate::{Layer, Model, Selection, Settings};

/// The power of digital silence.
const SILENCE: f32 = 1e-24;
/// A level below that of silence, for history that has seen nothing yet.
const SILENT_LEVEL: f32 = -100.0;
/// A sound that falls this far under its recent peak, in nepers of power (65 dB), has stopped. What
/// is left starts afresh as after silence, so that one huge sample is not remembered for seconds.
const STOPPING_FALL: f32 = 15.0;
/// The evidence that a silent coefficient gives against being significant.
const SILENT_EVIDENCE: f32 = -30.0;

/// At Full length, a note's attack lasts this long.
const ATTACK_SECONDS: f32 = 0.03;

/// Where evidence and shares come from in one hop.
#[derive(Clone, Copy, PartialEq)]
enum Source {
    Networks,
    /// The networks have only just started, so they listen while the paper's model decides.
    Warming,
    Paper,
}

impl From<Model> for Source {
    fn from(model: Model) -> Self {
        match model {
            Model::Networks => Self::Networks,
            Model::Paper => Self::Paper,
        }
    }
}

/// How long a note's attack lasts under these settings.
fn attack_seconds(settings: &Settings) -> f32 {
    match settings.transient_length_ms {
        Settings::FULL_LENGTH => ATTACK_SECONDS,
        length_ms => 0.001 * length_ms,
    }
}

/// How one stage chooses coefficients.
#[derive(Clone, Copy, PartialEq)]
enum Choice {
    Soft,
    Viterbi,
    /// With the share of the stage's coefficients to keep.
    Top(f32),
}

impl Choice {
    /// Only Top asks for the `tonality` index, which takes work to measure.
    fn new(layer: Layer, settings: &Settings, tonality: impl FnOnce() -> f32) -> Self {
        match settings.selection {
            Selection::Soft => Self::Soft,
            Selection::Viterbi => Self::Viterbi,
            Selection::Top => {
                let tonal_share = balance::tonal_share(tonality(), settings.balance);
                let share = match layer {
                    Layer::Tonal => tonal_share,
                    _ => 1.0 - tonal_share,
                };
                Self::Top(share * settings.keep_percent / 100.0)
            }
        }
    }
}

/// What the chains and trees report under these settings.
fn estimate(settings: &Settings) -> Estimate {
    match settings.selection {
        Selection::Viterbi => Estimate::Viterbi,
        Selection::Soft | Selection::Top => Estimate::Posterior,
    }
}

/// A difference of two levels as a feature: limited to ±43 dB and scaled to about unit size.
#[inline(always)]
fn contrast(level: f32, reference: f32) -> f32 {
    0.4 * min(max(level - reference, -10.0), 10.0)
}

/// How far a level lies under a much louder one as a feature, down to −70 dB.
#[inline(always)]
fn depth(level: f32, loudest: f32) -> f32 {
    0.25 * min(max(level - loudest, -16.0), 4.0) + 1.5
}

/// The probability that has these log odds, kept far enough from zero to multiply safely.
#[inline(always)]
fn sigmoid(log_odds: f32) -> f32 {
    1.0 / (1.0 + quick_exp(min(max(-log_odds, -60.0), 20.0)))
}

/// From 0 at the first of `ends` to 1 at the second.
#[inline(always)]
fn ramp(value: f32, [low, high]: [f32; 2]) -> f32 {
    min(max((value - low) / (high - low), 0.0), 1.0)
}

/// Zero for a gain too small to matter, whose products would be denormal.
#[inline(always)]
fn flush(gain: f32) -> f32 {
    if gain > 1e-4 { gain } else { 0.0 }
}

/// The gain of a coefficient from the share of it that is expected to belong to a layer. The ends
/// are stretched a little, so that clear cases are wholly in or wholly out.
#[inline(always)]
fn gain(share: f32) -> f32 {
    min(max(1.04 * share - 0.02, 0.0), 1.0)
}

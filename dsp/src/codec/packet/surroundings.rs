//! What is known about one channel of a block when its coefficients are coded.

use super::map::{MapModel, Transition};
use super::predictor::{BAND_FEATURES, CELL_FEATURES};
use crate::Layer;
use crate::codec::shaping::Shaping;

pub struct Surroundings<'a> {
    pub shaping: Shaping<'a>,
    pub channel: usize,
    pub depth: usize,
    /// How many halvings the block is shorter than 1024 samples at 48 kHz.
    pub shortness: i16,
    /// False only in the benchmark that shows what the Markov models gain.
    pub has_markov_maps: bool,
}

impl Surroundings<'_> {
    #[inline(always)]
    pub fn step(&self, band: usize) -> i32 {
        self.shaping.step_level(band, self.channel)
    }

    #[inline(always)]
    pub fn prominence(&self, band: usize) -> i32 {
        self.shaping.prominence(band, self.channel)
    }

    /// Tells the first channel from a second that is coded apart, and from a difference.
    #[inline(always)]
    pub fn role(&self, band: usize) -> i16 {
        self.channel as i16 * (32 + 8 * self.shaping.envelope[band].coherence.abs() as i16)
    }

    /// The probability that codes a cell's state. `prominence` is within ±127.
    #[inline(always)]
    pub fn transition<'m>(
        &self,
        map: &'m mut MapModel,
        prominence: i16,
        class: usize,
        before: bool,
    ) -> &'m mut Transition {
        if self.has_markov_maps {
            map.transition(class, before)
        } else {
            map.transition((prominence + 128) as usize / 4, false)
        }
    }
}

/// A coded cell with what the predictor knew of it, for training.
pub struct Example {
    /// Tonal or transient.
    pub layer: Layer,
    /// What its band or octave shares.
    pub band_features: [i16; BAND_FEATURES],
    /// The sizes of its neighbours.
    pub cell_features: [i16; CELL_FEATURES],
    /// Whether the state before it in the chain was T.
    pub before: bool,
    /// Whether its own state is T.
    pub is_significant: bool,
    /// The quantised coefficient.
    pub value: i16,
}

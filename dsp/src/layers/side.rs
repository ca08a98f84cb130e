//! The parts that decide for one channel, or for both.
//!
//! A *side* listens to a weighted sum of the channels' powers. Fully linked channels share one side,
//! so that the stereo image holds still. At a lower Stereo Link each channel has its own.

use std::sync::Arc;

use super::geometry::Geometry;
use super::model::Model;
use super::network::Networks;
use super::signals::Signals;
use super::tonal::synthesis::Summary;
use super::tonal::{self, Frame};
use super::transient::{self, Hop};
use super::{Choice, estimate};
use crate::simd::Simd;
use crate::{Format, Settings};

/// How much of each channel's amplitude a side hears.
pub type Weights = [f32; 2];

/// The weights of fully linked sides.
pub const LINKED: [Weights; 2] = [[1.0; 2]; 2];

/// The weights of the left channel's side and of the right one's.
pub fn weights(settings: &Settings) -> [Weights; 2] {
    // Weights below −60 dB would only make products denormal.
    let link = settings.stereo_link_percent / 100.0;
    let link = if link < 1e-3 { 0.0 } else { link };
    [[1.0, link], [link, 1.0]]
}

/// The sides that these settings need.
pub fn count(format: Format, settings: &Settings) -> usize {
    if settings.stereo_link_percent < 100.0 {
        format.channels()
    } else {
        1
    }
}

/// The parts of a side that go through time in order, live and offline alike.
pub struct Side {
    pub tonal_features: tonal::features::Features,
    pub tonal_synthesis: tonal::synthesis::Synthesis,
    /// What the tonal stage passes on about its last frame.
    summary: Summary,
    transient_features: transient::features::Features,
    pub transient_inference: transient::inference::Inference,
    transient_synthesis: transient::synthesis::Synthesis,
}

impl Side {
    pub fn new(geometry: &Geometry, networks: &Arc<Networks>, simd: Simd) -> Self {
        Self {
            tonal_features: tonal::features::Features::new(geometry, simd),
            tonal_synthesis: tonal::synthesis::Synthesis::new(geometry, simd),
            summary: Summary::default(),
            transient_features: transient::features::Features::new(geometry, simd),
            transient_inference: transient::inference::Inference::new(
                geometry,
                Arc::clone(networks),
                simd,
            ),
            transient_synthesis: transient::synthesis::Synthesis::new(geometry, simd),
        }
    }

    pub fn reset(&mut self) {
        self.tonal_features.reset();
        self.transient_features.reset();
        self.transient_inference.reset();
        self.transient_synthesis.reset();
    }

    /// Finds the gains of a frame that has its odds.
    pub(super) fn choose_tonal(&mut self, frame: &mut Frame, choice: Choice, settings: &Settings) {
        self.summary = (self.tonal_synthesis).choose(frame, choice, settings.tonal_sensitivity_db);
    }

    /// Finds the features of what that frame's ridges left.
    pub fn describe_rest(&mut self, signals: &Signals, weights: Weights, hop: &mut Hop) {
        (self.transient_features).measure(
            &signals.wavelets,
            &signals.lookahead,
            self.summary,
            weights,
            hop,
        );
    }

    /// Finds the states and gains of a hop that has its evidence.
    pub(super) fn choose_transient(
        &mut self,
        hop: &mut Hop,
        model: &Model,
        choice: Choice,
        settings: &Settings,
    ) {
        let sensitivity_db = settings.transient_sensitivity_db;
        (self.transient_inference).decide(hop, &model.tree, estimate(settings), sensitivity_db);
        self.transient_synthesis.choose(hop, choice, settings);
    }
}

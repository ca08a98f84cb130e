//! The parts that decide for one channel, or for both.

use std::sync::Arc;

use super::fit::Fit;
use super::fit::noise::Noise;
use super::geometry::Geometry;
use super::link::Weights;
use super::network::Networks;
use super::signals::{Masks, Signals};
use super::tonal::synthesis::Summary;
use super::tonal::{self, Frame};
use super::transient::lookahead::Lookahead;
use super::transient::{self, Hop};
use super::{Choice, Source, estimate};
use crate::Settings;
use crate::simd::Simd;

/// The parts of a side that go through time in order, live and offline alike.
pub struct Side {
    pub tonal_features: tonal::features::Features,
    tonal_synthesis: tonal::synthesis::Synthesis,
    /// What the tonal stage passes on about its last frame.
    summary: Summary,
    note_gate: transient::notes::NoteGate,
    transient_features: transient::features::Features,
    pub transient_inference: transient::inference::Inference,
    transient_synthesis: transient::synthesis::Synthesis,
}

impl Side {
    pub fn new(geometry: &Geometry, networks: &Arc<Networks>, simd: Simd) -> Self {
        super::ablation::prepare();
        Self {
            tonal_features: tonal::features::Features::new(geometry, simd),
            tonal_synthesis: tonal::synthesis::Synthesis::new(geometry, simd),
            summary: Summary::default(),
            note_gate: transient::notes::NoteGate::new(geometry),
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
        self.tonal_synthesis.reset();
        self.note_gate.reset();
        self.transient_features.reset();
        self.transient_inference.reset();
        self.transient_synthesis.reset();
    }

    /// Finds the masks for a frame that has its odds.
    pub(super) fn choose_tonal(
        &mut self,
        frame: &mut Frame,
        noise: &[Noise],
        choice: Choice,
        settings: &Settings,
    ) {
        self.summary = (self.tonal_synthesis).choose(frame, noise, choice, settings);
    }

    /// Finds the notes that start in the hop that the tonal layer has reached.
    pub fn find_notes(&mut self, lookahead: &Lookahead, weights: Weights, settings: &Settings) {
        self.note_gate.process(lookahead, weights, settings);
    }

    /// What those two decided.
    pub fn masks(&self) -> Masks<'_> {
        Masks {
            tonal: &self.tonal_synthesis.bin_gains,
            held: &self.tonal_synthesis.held_gains,
            noise: &self.tonal_synthesis.noise_gains,
            note_gate: self.note_gate.for_samples(),
        }
    }

    /// Finds the features of what that frame's ridges left.
    pub(super) fn describe_rest(
        &mut self,
        signals: &Signals,
        weights: Weights,
        source: Source,
        hop: &mut Hop,
    ) {
        hop.note_gate.copy_from_slice(self.note_gate.for_wavelets());
        (self.transient_features).measure(
            &signals.rest.wavelets,
            &signals.lookahead,
            self.summary,
            (weights, source),
            hop,
        );
    }

    /// Finds the states and gains of a hop that has its evidence.
    pub(super) fn choose_transient(
        &mut self,
        hop: &mut Hop,
        fit: &Fit,
        choice: Choice,
        settings: &Settings,
    ) {
        let sensitivity_db = settings.transient_sensitivity_db;
        (self.transient_inference).decide(hop, &fit.tree, estimate(settings), sensitivity_db);
        self.transient_synthesis.choose(hop, choice, settings);
    }
}

//! Both stages, run a hop at a time for the audio thread.

use std::sync::Arc;

use super::decisions::Decisions;
use super::geometry::Geometry;
use super::model::Model;
use super::model::observations::Observations;
use super::network::Networks;
use super::side::{self, Side, Weights};
use super::signals::Signals;
use super::tonal::Frame;
use super::transient::Hop;
use super::{Choice, estimate, tonal};
use crate::pitch::Transposer;
use crate::simd::Simd;
use crate::{Layer, Settings};

/// How long the second side listens before it decides, when the link is opened during playback.
const WARMING_SECONDS: f32 = 0.25;

/// The parts of a hop's work. Those with a number are for one side, and do nothing unless it listens.
#[derive(Clone, Copy, PartialEq)]
pub enum Step {
    /// The input's spectrum.
    Transform,
    /// Its features.
    Describe(usize),
    /// The evidence for ridges.
    Weigh(usize),
    /// The chains, and the gains of the bins.
    Ridges(usize),
    /// The tonal layer, and the wavelets of the rest.
    Tonal,
    /// Their features, evidence, trees and gains.
    Trees(usize),
    /// The transient layer.
    Transient,
}

impl Step {
    /// In the order in which they run.
    pub const ALL: [Self; 11] = [
        Self::Transform,
        Self::Describe(0),
        Self::Describe(1),
        Self::Weigh(0),
        Self::Ridges(0),
        Self::Weigh(1),
        Self::Ridges(1),
        Self::Tonal,
        Self::Trees(0),
        Self::Trees(1),
        Self::Transient,
    ];

    /// The side that it is for, unless it is for all.
    pub fn side(self) -> Option<usize> {
        match self {
            Self::Describe(side) | Self::Weigh(side) | Self::Ridges(side) | Self::Trees(side) => {
                Some(side)
            }
            Self::Transform | Self::Tonal | Self::Transient => None,
        }
    }
}

/// A side, with what it keeps of the last hop.
struct LiveSide {
    stages: Side,
    ridges: tonal::inference::Inference,
    /// Newest first. The last is the one that the chains decide.
    frames: Vec<Frame>,
    hop: Hop,
}

impl LiveSide {
    fn reset(&mut self) {
        self.stages.reset();
        self.ridges.reset();
        self.frames.iter_mut().for_each(Frame::clear);
    }
}

/// Separates one hop at a time. The residual is whatever the other outputs leave of the input.
pub struct Separator {
    geometry: Geometry,
    signals: Signals,
    sides: Vec<LiveSide>,
    /// The sides that listen in this hop. None do before the first.
    listening: usize,
    /// The hops until the second side decides its channel.
    warming: usize,
    weights: [Weights; 2],
    is_sounding: bool,
    /// The next hop of input, by channel, for the caller to fill.
    pub input: Vec<Vec<f32>>,
    /// A hop of the tonal layer's ridges, late by [`Geometry::tonal_delay`].
    pub tonal_output: Vec<Vec<f32>>,
    /// A hop of the transient layer, later still by [`Geometry::transient_delay`].
    pub transient_output: Vec<Vec<f32>>,
    ring_output: Vec<Vec<f32>>,
    has_ring: bool,
    pub(crate) transposer: Transposer,
}

impl Separator {
    /// Allocates, with the resolution's trained networks.
    pub fn new(geometry: Geometry, simd: Simd) -> Self {
        Self::with_networks(geometry, &Networks::trained(&geometry), simd)
    }

    /// Allocates.
    pub fn with_networks(geometry: Geometry, networks: &Arc<Networks>, simd: Simd) -> Self {
        let hop = vec![vec![0.0; geometry.framing.hop]; geometry.format.channels()];
        let side = |_| LiveSide {
            stages: Side::new(&geometry, networks, simd),
            ridges: tonal::inference::Inference::new(&geometry, Arc::clone(networks), simd),
            frames: vec![Frame::new(&geometry); geometry.lag + 1],
            hop: Hop::new(&geometry),
        };
        Self {
            geometry,
            signals: Signals::new(geometry, simd),
            sides: (0..hop.len()).map(side).collect(),
            listening: 0,
            warming: 0,
            weights: side::LINKED,
            is_sounding: false,
            input: hop.clone(),
            tonal_output: hop.clone(),
            transient_output: hop.clone(),
            transposer: Transposer::new(geometry.framing, hop.len(), simd),
            ring_output: hop,
            has_ring: false,
        }
    }

    /// The sizes in use.
    pub fn geometry(&self) -> &Geometry {
        &self.geometry
    }

    /// The sides that listen under these settings.
    pub fn sides_for(&self, settings: &Settings) -> usize {
        side::count(self.geometry.format, settings)
    }

    /// What the last hop's steps decided for a channel.
    pub fn decisions(&self, channel: usize) -> Decisions<'_> {
        let side = &self.sides[channel.min(self.deciding() - 1)];
        Decisions {
            tonal_gains: &side.stages.tonal_synthesis.bin_gains,
            wavelets: &self.signals.wavelets[channel],
            transient_gains: &side.hop.gains,
            ring_gains: &side.hop.ring_gains,
            states: &side.hop.states,
        }
    }

    /// All that the first side knows of the frame that the chains last decided, and of the last hop.
    pub fn findings(&self) -> (&Frame, &Hop) {
        (&self.sides[0].frames[self.geometry.lag], &self.sides[0].hop)
    }

    /// What a short Transient Length hands to the tonal layer, as late as the transient layer.
    pub fn ring_output(&self) -> Option<&[Vec<f32>]> {
        self.has_ring.then_some(&self.ring_output)
    }

    /// Forgets all audio.
    pub fn reset(&mut self) {
        self.signals.reset();
        self.transposer.reset();
        (self.listening, self.warming) = (0, 0);
    }

    /// The tonality index where the transient stage is at work, which is about what is heard next.
    pub fn tonality(&mut self) -> f32 {
        self.signals.tonality(Layer::Transient)
    }

    /// Turns [`Self::input`] into the outputs under each side's model, and adds what it saw to
    /// `observations`.
    pub fn process(
        &mut self,
        models: &[Model],
        settings: &Settings,
        observations: &mut Observations,
    ) {
        for step in Step::ALL {
            self.step(step, models, settings, observations);
        }
    }

    /// Does a part of [`Self::process`].
    pub fn step(
        &mut self,
        step: Step,
        models: &[Model],
        settings: &Settings,
        observations: &mut Observations,
    ) {
        if step.side().is_some_and(|side| side >= self.listening) {
            return;
        }
        match step {
            Step::Transform => {
                self.link(settings);
                self.is_sounding = self.signals.condition(&mut self.input);
                self.signals.analyse(&self.input);
            }
            Step::Describe(index) => {
                let LiveSide { stages, frames, .. } = &mut self.sides[index];
                frames.rotate_right(1);
                let (spectrum, weights) = (self.signals.spectrum(), self.weights[index]);
                (stages.tonal_features).measure(spectrum, weights, &mut frames[0]);
            }
            Step::Weigh(index) => {
                let side = &mut self.sides[index];
                side.ridges.weigh(&mut side.frames, &models[index]);
                observations.add_frame(index, &side.frames[0]);
            }
            Step::Ridges(index) => self.find_ridges(index, &models[index], settings),
            Step::Tonal => self.extract_tonal(),
            Step::Trees(index) => {
                self.find_trees(index, &models[index], settings);
                observations.add_hop(index, &self.sides[index].hop);
            }
            Step::Transient => {
                self.extract_transient();
                // Silence teaches nothing, and leaves the worker asleep.
                if self.is_sounding {
                    observations.keep(self.listening);
                }
            }
        }
    }

    /// Starts or stops the second side.
    fn link(&mut self, settings: &Settings) {
        let wanted = self.sides_for(settings);
        self.sides[self.listening.min(wanted)..wanted]
            .iter_mut()
            .for_each(LiveSide::reset);
        self.warming = match (self.listening, wanted) {
            (1, 2) => self.geometry.hops(WARMING_SECONDS),
            (2, 2) => self.warming.saturating_sub(1),
            _ => 0,
        };
        self.listening = wanted;
        self.weights = side::weights(settings);
        if self.deciding() == 1 {
            self.weights[0] = side::LINKED[0];
        }
    }

    /// The sides whose gains are used.
    fn deciding(&self) -> usize {
        if self.warming > 0 {
            1
        } else {
            self.listening.max(1)
        }
    }

    fn find_ridges(&mut self, side: usize, model: &Model, settings: &Settings) {
        let choice = Choice::new(Layer::Tonal, settings, || {
            self.signals.tonality(Layer::Tonal)
        });
        let side = &mut self.sides[side];
        (side.ridges).decide(
            &mut side.frames,
            model,
            estimate(settings),
            settings.tonal_sensitivity_db,
        );
        (side.stages).choose_tonal(&mut side.frames[self.geometry.lag], choice, settings);
    }

    fn extract_tonal(&mut self) {
        let deciding = self.deciding();
        let gains =
            [0, deciding - 1].map(|side| &self.sides[side].stages.tonal_synthesis.bin_gains[..]);
        let weights = [self.weights[0], self.weights[deciding - 1]];
        (self.signals).extract_tonal(
            &self.input,
            &gains[..deciding],
            weights,
            &mut self.tonal_output,
            Some(&mut self.transposer),
        );
    }

    fn find_trees(&mut self, side: usize, model: &Model, settings: &Settings) {
        let choice = Choice::new(Layer::Transient, settings, || self.tonality());
        let (LiveSide { stages, hop, .. }, weights) = (&mut self.sides[side], self.weights[side]);
        stages.describe_rest(&self.signals, weights, hop);
        stages.transient_inference.weigh(hop);
        stages.choose_transient(hop, model, choice, settings);
    }

    fn extract_transient(&mut self) {
        let hops = [0, self.deciding() - 1].map(|side| &self.sides[side].hop);
        self.has_ring = (self.signals).extract_transient(
            hops,
            &mut self.transient_output,
            &mut self.ring_output,
        );
    }
}

//! Both stages, run a hop at a time for the audio thread.

use std::sync::Arc;

use super::fit::Fit;
use super::fit::observations::Observations;
use super::geometry::Geometry;
use super::link::{self, Weights};
use super::network::Networks;
use super::rest::Channels;
use super::side::Side;
use super::signals::Signals;
use super::tonal::Frame;
use super::transient::Hop;
use super::{Choice, Source, estimate, tonal};
use crate::pitch::Transposer;
use crate::simd::Simd;
use crate::{Layer, Model, Selection, Settings};

/// How long the second side listens before it decides, when the link is opened during playback. So do
/// the networks, when they take over from the paper's model.
const WARMING_SECONDS: f32 = 0.25;

/// The parts of a hop's work, small enough to be shared out evenly among a few callbacks. Those with a
/// number are for one side, and do nothing unless it listens.
#[derive(Clone, Copy, Debug, PartialEq)]
pub enum Step {
    /// The input's spectrum.
    Transform,
    /// Its near future.
    LookAhead,
    /// Its clicks, for a raised Transient Sensitivity.
    Clicks,
    /// Its tonality index, for Top.
    Index,
    /// The spectrum's levels.
    Measure(usize),
    /// Its features.
    Describe(usize),
    /// The context of its bands.
    Survey(usize),
    /// The evidence for ridges, in the lower lanes.
    WeighLow(usize),
    /// And in the upper ones.
    WeighHigh(usize),
    /// The chains, and the gains of the bins.
    Ridges(usize),
    /// The ridges that were already ringing, for Note Attacks.
    Held,
    /// The steady noise, for Noise Only.
    Noise,
    /// The ridges' spectrum, and Tonal Pitch's change to it.
    Pitch,
    /// The ridges as samples.
    Sound,
    /// The tonal layer, and the wavelets of the rest.
    Tonal,
    /// Their features.
    DescribeRest(usize),
    /// Their evidence.
    WeighRest(usize),
    /// Their trees and gains.
    Trees(usize),
    /// The transient layer.
    Transient,
}

impl Step {
    /// In the order in which they run.
    pub const ALL: [Self; 28] = [
        Self::Transform,
        Self::LookAhead,
        Self::Clicks,
        Self::Index,
        Self::Measure(0),
        Self::Describe(0),
        Self::Survey(0),
        Self::WeighLow(0),
        Self::WeighHigh(0),
        Self::Ridges(0),
        Self::Measure(1),
        Self::Describe(1),
        Self::Survey(1),
        Self::WeighLow(1),
        Self::WeighHigh(1),
        Self::Ridges(1),
        Self::Held,
        Self::Noise,
        Self::Pitch,
        Self::Sound,
        Self::Tonal,
        Self::DescribeRest(0),
        Self::WeighRest(0),
        Self::Trees(0),
        Self::DescribeRest(1),
        Self::WeighRest(1),
        Self::Trees(1),
        Self::Transient,
    ];

    /// The side that it is for, unless it is for all.
    pub fn side(self) -> Option<usize> {
        match self {
            Self::Describe(side)
            | Self::Survey(side)
            | Self::Measure(side)
            | Self::WeighLow(side)
            | Self::WeighHigh(side)
            | Self::DescribeRest(side)
            | Self::WeighRest(side)
            | Self::Ridges(side)
            | Self::Trees(side) => Some(side),
            Self::Transform
            | Self::LookAhead
            | Self::Clicks
            | Self::Index
            | Self::Sound
            | Self::Held
            | Self::Noise
            | Self::Pitch
            | Self::Tonal
            | Self::Transient => None,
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
    source: Source,
    /// The hops until the networks decide.
    networks_warming: usize,
    is_sounding: bool,
    /// The next hop of input, by channel, for the caller to fill.
    pub input: Vec<Vec<f32>>,
    /// A hop of the tonal layer's ridges, and one of the transient layer's clicks and notes' attacks.
    /// They are late by [`Geometry::tonal_delay`].
    pub early: [Channels; 2],
    /// What the wavelets add to those two layers, later still by [`Geometry::transient_delay`].
    late: [Channels; 2],
    has_late_tonal: bool,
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
            weights: link::LINKED,
            source: Source::Networks,
            networks_warming: 0,
            is_sounding: false,
            input: hop.clone(),
            transposer: Transposer::new(geometry.framing, hop.len(), simd),
            early: [hop.clone(), hop.clone()],
            late: [hop.clone(), hop],
            has_late_tonal: false,
        }
    }

    /// The sizes in use.
    pub fn geometry(&self) -> &Geometry {
        &self.geometry
    }

    /// The wavelet coefficients of the last hop's rest: the approximation, then the forest.
    #[cfg(feature = "lab")]
    pub fn wavelets(&self) -> &Channels {
        &self.signals.rest.wavelets
    }

    /// The parts of them that went to the tonal layer and to the transient one.
    pub fn late_wavelets(&self) -> &[Channels; 2] {
        &self.signals.rest.parts
    }

    /// All that the first side knows of the frame that the chains last decided, and of the last hop.
    #[cfg(feature = "lab")]
    pub fn findings(&self) -> (&Frame, &Hop) {
        (&self.sides[0].frames[self.geometry.lag], &self.sides[0].hop)
    }

    /// Those parts as samples. Only a short Transient Length and Noise Only give the tonal layer any.
    pub fn late(&self) -> [Option<&Channels>; 2] {
        [
            self.has_late_tonal.then_some(&self.late[0]),
            Some(&self.late[1]),
        ]
    }

    /// What Tonal Pitch adds to the ridges, unless it is at rest.
    pub fn pitch_change(&self) -> Option<&Channels> {
        (self.signals.has_pitch_change).then_some(&self.transposer.change)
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

    /// Measures the index for the tonal stage, which the next hop's [`Self::tonality`] then takes over.
    pub(crate) fn prepare_tonality(&mut self) {
        self.signals.tonality(Layer::Tonal);
    }

    /// Turns [`Self::input`] into the outputs under each side's model, and adds what it saw to
    /// `observations`.
    pub fn process(&mut self, fits: &[Fit], settings: &Settings, observations: &mut Observations) {
        for step in Step::ALL {
            self.step(step, fits, settings, observations);
        }
    }

    /// Does a part of [`Self::process`].
    pub fn step(
        &mut self,
        step: Step,
        fits: &[Fit],
        settings: &Settings,
        observations: &mut Observations,
    ) {
        if step.side().is_some_and(|side| side >= self.listening) {
            return;
        }
        match step {
            Step::Transform => {
                self.choose_source(settings.model);
                self.link(settings);
                self.is_sounding = self.signals.condition(&mut self.input);
                self.signals.analyse(&self.input);
            }
            Step::LookAhead => self.signals.look_ahead(&self.input),
            Step::Clicks => {
                let sides = &self.weights[..self.deciding()];
                self.signals.find_clicks(sides, settings);
            }
            Step::Index if settings.selection == Selection::Top => self.prepare_tonality(),
            Step::Index => {}
            Step::Measure(index) => {
                let LiveSide { stages, frames, .. } = &mut self.sides[index];
                frames.rotate_right(1);
                let (spectrum, weights) = (self.signals.spectrum(), self.weights[index]);
                (stages.tonal_features).measure(
                    spectrum,
                    (weights, self.source),
                    settings,
                    &mut frames[0],
                );
            }
            Step::Describe(index) => {
                let LiveSide { stages, frames, .. } = &mut self.sides[index];
                (stages.tonal_features).describe(self.source, settings, &mut frames[0]);
            }
            Step::Survey(index) => {
                let side = &mut self.sides[index];
                side.ridges.survey(&mut side.frames[0], self.source);
            }
            Step::WeighLow(index) => {
                let side = &mut self.sides[index];
                (side.ridges).weigh(&mut side.frames, 0, &fits[index], self.source);
            }
            Step::WeighHigh(index) => {
                let side = &mut self.sides[index];
                (side.ridges).weigh(&mut side.frames, 1, &fits[index], self.source);
                observations.add_frame(index, side.frames[0].observed());
            }
            Step::Ridges(index) => self.find_ridges(index, &fits[index], settings),
            Step::Held | Step::Noise | Step::Pitch | Step::Tonal => self.extract(step, settings),
            Step::Sound => self.signals.sound_ridges(&mut self.early[0]),
            Step::DescribeRest(index) => {
                let LiveSide { stages, hop, .. } = &mut self.sides[index];
                stages.describe_rest(&self.signals, self.weights[index], self.source, hop);
            }
            Step::WeighRest(index) => {
                let LiveSide { stages, hop, .. } = &mut self.sides[index];
                stages.transient_inference.weigh(hop, self.source);
            }
            Step::Trees(index) => {
                self.find_trees(index, &fits[index], settings);
                observations.add_hop(index, self.sides[index].hop.observed());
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

    /// Starts or stops the networks.
    fn choose_source(&mut self, model: Model) {
        self.networks_warming = match model {
            _ if self.listening == 0 && model == Model::Networks => 0,
            Model::Networks => self.networks_warming.saturating_sub(1),
            Model::Paper => self.geometry.hops(WARMING_SECONDS),
        };
        self.source = match Source::from(model) {
            Source::Networks if self.networks_warming > 0 => Source::Warming,
            source => source,
        };
    }

    /// Starts or stops the second side.
    fn link(&mut self, settings: &Settings) {
        let wanted = link::sides(self.geometry.format, settings);
        self.sides[self.listening.min(wanted)..wanted]
            .iter_mut()
            .for_each(LiveSide::reset);
        self.warming = match (self.listening, wanted) {
            (1, 2) => self.geometry.hops(WARMING_SECONDS),
            (2, 2) => self.warming.saturating_sub(1),
            _ => 0,
        };
        self.listening = wanted;
        self.weights = link::weights(settings);
        if self.deciding() == 1 {
            self.weights[0] = link::LINKED[0];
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

    fn find_ridges(&mut self, side: usize, fit: &Fit, settings: &Settings) {
        let choice = Choice::new(Layer::Tonal, settings, || {
            self.signals.tonality(Layer::Tonal)
        });
        let (weights, side) = (self.weights[side], &mut self.sides[side]);
        (side.ridges).decide(
            &mut side.frames,
            fit,
            estimate(settings),
            settings.tonal_sensitivity_db,
        );
        (side.stages).choose_tonal(
            &mut side.frames[self.geometry.lag],
            &fit.noise,
            choice,
            settings,
        );
        (side.stages).find_notes(&self.signals.lookahead, weights, settings);
    }

    fn extract(&mut self, step: Step, settings: &Settings) {
        let deciding = self.deciding();
        let masks = &[0, deciding - 1].map(|side| self.sides[side].stages.masks())[..deciding];
        let weights = [self.weights[0], self.weights[deciding - 1]];
        match step {
            Step::Held => self.signals.extract_held(masks, settings),
            Step::Noise => self.signals.extract_noise(masks, settings),
            Step::Pitch => self.signals.keep_ridges(masks, Some(&mut self.transposer)),
            _ => (self.signals).extract_tonal(
                masks,
                weights,
                &mut self.early,
                &mut self.transposer.change,
            ),
        }
    }

    fn find_trees(&mut self, side: usize, fit: &Fit, settings: &Settings) {
        let choice = Choice::new(Layer::Transient, settings, || self.tonality());
        let LiveSide { stages, hop, .. } = &mut self.sides[side];
        stages.choose_transient(hop, fit, choice, settings);
    }

    fn extract_transient(&mut self) {
        let hops = [0, self.deciding() - 1].map(|side| &self.sides[side].hop);
        self.has_late_tonal = self.signals.rest.divide(hops, &mut self.late);
    }
}

//! The signal path from the input to the tonal and transient layers.

use super::Choice;
use super::balance::tonal_share;
use super::decisions::Decisions;
use super::geometry::Geometry;
use super::index::IndexMeter;
use super::model::Model;
use super::network::Network;
use super::observations::Observations;
use super::pre_echo::PreEchoLimiter;
use super::tonal::TonalStage;
use super::transient::TransientStage;
use crate::simd::Simd;
use crate::{Layer, Resolution, Selection, Settings};

/// Quieter samples (−200 dBFS) are analysed as zero, which keeps their squares normal.
const QUIETEST_SAMPLE: f32 = 1e-10;
/// How long a sound that follows silence counts as an attack.
const SETTLING_SECONDS: f32 = 0.09;

/// The parts of a hop's work, which are about equally long.
#[derive(Clone, Copy, PartialEq)]
pub enum Step {
    /// The input's spectrum.
    Analyse,
    /// The evidence for ridges.
    Weigh,
    /// The tonal layer.
    Tonal,
    /// The transient layer.
    Transient,
}

impl Step {
    /// In the order in which they run.
    pub const ALL: [Self; 4] = [Self::Analyse, Self::Weigh, Self::Tonal, Self::Transient];
}

/// Separates one hop at a time. The residual is whatever the two layers leave of the input.
pub struct Separator {
    geometry: Geometry,
    simd: Simd,
    /// The first stage.
    pub tonal: TonalStage,
    /// The second stage.
    pub transient: TransientStage,
    pre_echo: PreEchoLimiter,
    index: IndexMeter,
    /// The next hop of input, by channel, for the caller to fill.
    pub input: Vec<Vec<f32>>,
    /// A hop of the tonal layer, late by [`Geometry::tonal_delay`].
    pub tonal_output: Vec<Vec<f32>>,
    /// A hop of the transient layer, later still by [`Geometry::transient_delay`].
    pub transient_output: Vec<Vec<f32>>,
    /// Recent input. Its second hop is the one that the tonal layer has reached.
    history: Vec<Vec<f32>>,
    rest: Vec<Vec<f32>>,
    ring_gains: Vec<f32>,
    /// Hops since the last silent one, or since the start.
    sounding_hops: usize,
}

impl Separator {
    /// Allocates, and loads the resolution's trained weights.
    pub fn new(geometry: Geometry, simd: Simd) -> Self {
        let [ridge_weights, attack_weights]: [&[u8]; 2] = match geometry.resolution {
            Resolution::Live => [
                include_bytes!("weights/live-ridge.f32"),
                include_bytes!("weights/live-attack.f32"),
            ],
            Resolution::Standard => [
                include_bytes!("weights/standard-ridge.f32"),
                include_bytes!("weights/standard-attack.f32"),
            ],
            Resolution::Fine => [
                include_bytes!("weights/fine-ridge.f32"),
                include_bytes!("weights/fine-attack.f32"),
            ],
        };
        let channels = |len: usize| vec![vec![0.0; len]; geometry.format.channels()];
        let hop = geometry.framing.hop;
        Self {
            geometry,
            simd,
            tonal: TonalStage::new(&geometry, Network::from_bytes(ridge_weights), simd),
            transient: TransientStage::new(&geometry, Network::from_bytes(attack_weights), simd),
            pre_echo: PreEchoLimiter::new(&geometry),
            index: IndexMeter::new(&geometry, simd),
            input: channels(hop),
            tonal_output: channels(hop),
            transient_output: channels(hop),
            history: channels(geometry.tonal_delay() + 2 * hop),
            rest: channels(hop),
            ring_gains: vec![0.0; hop],
            sounding_hops: 0,
        }
    }

    /// The sizes in use.
    pub fn geometry(&self) -> &Geometry {
        &self.geometry
    }

    /// What the last hop's steps decided for a channel.
    pub fn decisions(&self, channel: usize) -> Decisions<'_> {
        Decisions {
            tonal_gains: &self.tonal.bin_gains,
            wavelets: &self.transient.coefficients[channel],
            transient_gains: &self.transient.gains,
            ring_gains: &self.ring_gains,
            states: &self.transient.states,
        }
    }

    /// Forgets all audio.
    pub fn reset(&mut self) {
        self.tonal.reset();
        self.transient.reset();
        self.pre_echo.reset();
        self.sounding_hops = 0;
        self.history
            .iter_mut()
            .for_each(|channel| channel.fill(0.0));
    }

    /// The tonality index where the transient stage is at work, which is about what is heard next.
    pub fn tonality(&mut self) -> f32 {
        self.tonality_at(
            self.geometry
                .framing
                .hop
                .saturating_sub(self.geometry.transient_delay())
                / 2,
        )
    }

    fn tonality_at(&mut self, start: usize) -> f32 {
        self.simd.run(
            #[inline(always)]
            || self.index.measure(&self.history, start),
        )
    }

    /// Turns [`Self::input`] into the two outputs, and adds what it saw to `observations`.
    pub fn process(&mut self, model: &Model, settings: &Settings, observations: &mut Observations) {
        for step in Step::ALL {
            self.step(step, model, settings, observations);
        }
    }

    /// Does a part of [`Self::process`].
    pub fn step(
        &mut self,
        step: Step,
        model: &Model,
        settings: &Settings,
        observations: &mut Observations,
    ) {
        let simd = self.simd;
        match step {
            Step::Analyse => simd.run(
                #[inline(always)]
                || {
                    self.take_input();
                    self.tonal.analyse(&self.input);
                },
            ),
            Step::Weigh => simd.run(
                #[inline(always)]
                || self.tonal.observe(model, observations),
            ),
            Step::Tonal => {
                let choice = self.choice(Layer::Tonal, settings);
                simd.run(
                    #[inline(always)]
                    || self.extract_tonal(model, choice, settings.tonal_sensitivity_db),
                );
            }
            Step::Transient => {
                let choice = self.choice(Layer::Transient, settings);
                simd.run(
                    #[inline(always)]
                    || {
                        let stage = &mut self.transient;
                        stage.observe(&self.rest, self.tonal.decided(), observations);
                        let sensitivity_db = settings.transient_sensitivity_db;
                        stage.extract(model, choice, sensitivity_db, &mut self.transient_output);
                        self.report(observations);
                    },
                );
                self.settle();
            }
        }
    }

    /// Writes the tonal layer, and what it leaves for the next stage.
    #[inline(always)]
    fn extract_tonal(&mut self, model: &Model, choice: Choice, sensitivity_db: f32) {
        self.tonal
            .extract(model, choice, sensitivity_db, &mut self.tonal_output);
        for (rest, history) in self.rest.iter_mut().zip(&self.history) {
            let hop = rest.len();
            rest.copy_from_slice(&history[hop..2 * hop]);
        }
        self.pre_echo.process(&self.rest, &mut self.tonal_output);
        for (rest, tonal) in self.rest.iter_mut().zip(&self.tonal_output) {
            rest.iter_mut()
                .zip(tonal)
                .for_each(|(rest, tonal)| *rest -= tonal);
        }
    }

    /// Silence teaches nothing, and leaves the worker asleep. The profiles also wait until it has
    /// passed through both stages, as its level would drag their means down.
    #[inline(always)]
    fn report(&self, observations: &mut Observations) {
        if self.sounding_hops > 0 {
            observations.keep_hop();
        }
        let (geometry, hop) = (&self.geometry, self.geometry.framing.hop);
        if self.sounding_hops
            > 1 + (geometry.tonal_delay() + geometry.transient_delay()).div_ceil(hop)
        {
            self.tonal.tally(&mut observations.ridge_tally);
            self.transient.tally(&mut observations.attack_tally);
        }
    }

    /// Against the silence before it, any sound is one long attack. Once it has outlasted a hit,
    /// each stage takes its floors from the sound itself.
    fn settle(&mut self) {
        let (geometry, hops) = (&self.geometry, self.geometry.hops(SETTLING_SECONDS));
        if self.sounding_hops == hops.max(geometry.framing.frame_len / geometry.framing.hop) {
            self.tonal.cues.settle();
        }
        if self.sounding_hops == hops + 1 + geometry.tonal_delay() / geometry.framing.hop {
            self.transient.cues.settle(hops);
        }
    }

    #[inline(always)]
    fn take_input(&mut self) {
        let mut sounding = false;
        for (input, history) in self.input.iter_mut().zip(&mut self.history) {
            for sample in input.iter_mut() {
                let audible = sample.abs() > QUIETEST_SAMPLE;
                *sample = if audible { *sample } else { 0.0 };
                sounding |= audible;
            }
            let kept = history.len() - input.len();
            history.copy_within(input.len().., 0);
            history[kept..].copy_from_slice(input);
        }
        self.sounding_hops = if sounding {
            self.sounding_hops.saturating_add(1)
        } else {
            0
        };
    }

    fn choice(&mut self, layer: Layer, settings: &Settings) -> Choice {
        match settings.selection {
            Selection::Soft => Choice::Soft,
            Selection::Viterbi => Choice::Viterbi,
            Selection::Top => {
                // Each stage asks the index about its own moment.
                let share = match layer {
                    Layer::Tonal => tonal_share(
                        self.tonality_at(self.geometry.framing.hop),
                        settings.balance,
                    ),
                    _ => 1.0 - tonal_share(self.tonality(), settings.balance),
                };
                Choice::Top(share * settings.keep_percent / 100.0)
            }
        }
    }
}

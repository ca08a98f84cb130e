//! The signal path from the input to the tonal and transient layers.

use super::Choice;
use super::balance::tonal_share;
use super::geometry::Geometry;
use super::index::IndexMeter;
use super::model::Model;
use super::network::Network;
use super::observations::Observations;
use super::pre_echo::PreEchoLimiter;
use super::tonal::TonalStage;
use super::transient::TransientStage;
use crate::simd::Simd;
use crate::{Resolution, Selection, Settings};

/// Quieter samples (−200 dBFS) are analysed as zero, which keeps their squares normal.
const QUIETEST_SAMPLE: f32 = 1e-10;
/// How long a sound that follows silence counts as an attack.
const SETTLING_SECONDS: f32 = 0.09;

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
            transient: TransientStage::new(&geometry, Network::from_bytes(attack_weights)),
            pre_echo: PreEchoLimiter::new(&geometry),
            index: IndexMeter::new(&geometry, simd),
            input: channels(hop),
            tonal_output: channels(hop),
            transient_output: channels(hop),
            history: channels(geometry.tonal_delay() + 2 * hop),
            rest: channels(hop),
            sounding_hops: 0,
        }
    }

    /// The sizes in use.
    pub fn geometry(&self) -> &Geometry {
        &self.geometry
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
        let simd = self.simd;
        let sounding = simd.run(
            #[inline(always)]
            || self.take_input(),
        );
        let [tonal_choice, transient_choice] = self.choices(settings);

        simd.run(
            #[inline(always)]
            || self.tonal.observe(&self.input, observations),
        );
        simd.run(
            #[inline(always)]
            || {
                self.tonal.extract(
                    model,
                    tonal_choice,
                    settings.tonal_sensitivity_db,
                    &mut self.tonal_output,
                );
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
            },
        );
        simd.run(
            #[inline(always)]
            || {
                self.transient
                    .observe(&self.rest, self.tonal.decided(), observations)
            },
        );
        simd.run(
            #[inline(always)]
            || {
                self.transient.extract(
                    model,
                    transient_choice,
                    settings.transient_sensitivity_db,
                    &mut self.transient_output,
                );
            },
        );
        // Silence teaches nothing, and leaves the worker asleep.
        if sounding {
            observations.keep_hop();
        }
        self.sounding_hops = if sounding {
            self.sounding_hops.saturating_add(1)
        } else {
            0
        };
        self.settle();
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

    /// Returns whether the hop holds any sound.
    #[inline(always)]
    fn take_input(&mut self) -> bool {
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
        sounding
    }

    fn choices(&mut self, settings: &Settings) -> [Choice; 2] {
        match settings.selection {
            Selection::Soft => [Choice::Soft; 2],
            Selection::Viterbi => [Choice::Viterbi; 2],
            Selection::Top => {
                let keep = settings.keep_percent / 100.0;
                // Each stage asks the index about its own moment.
                let indices = [self.tonality_at(self.geometry.framing.hop), self.tonality()];
                let shares = indices.map(|index| tonal_share(index, settings.balance));
                [
                    Choice::Top(keep * shares[0]),
                    Choice::Top(keep * (1.0 - shares[1])),
                ]
            }
        }
    }
}

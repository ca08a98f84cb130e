//! The signal path from the input to the tonal and transient layers.

use super::Choice;
use super::balance::tonal_share;
use super::geometry::Geometry;
use super::index::IndexMeter;
use super::model::{Model, Observations};
use super::network::Network;
use super::pre_echo::PreEchoLimiter;
use super::tonal::TonalStage;
use super::transient::TransientStage;
use crate::simd::Simd;
use crate::{Resolution, Selection, Settings};

/// Quieter samples (−200 dBFS) are analysed as zero, which keeps their squares normal.
const QUIETEST_SAMPLE: f32 = 1e-10;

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
    /// The input that the tonal layer has yet to catch up with, and one hop more.
    waiting: Vec<Vec<f32>>,
    rest: Vec<Vec<f32>>,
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
            waiting: channels(geometry.tonal_delay() + hop),
            rest: channels(hop),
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
        self.waiting
            .iter_mut()
            .for_each(|channel| channel.fill(0.0));
    }

    /// The tonality index around the hop written last.
    pub fn tonality(&mut self) -> f32 {
        self.simd.run(
            #[inline(always)]
            || self.index.measure(&self.waiting, 0),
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
                self.pre_echo.process(&self.waiting, &mut self.tonal_output);
                for ((rest, input), tonal) in self
                    .rest
                    .iter_mut()
                    .zip(&self.waiting)
                    .zip(&self.tonal_output)
                {
                    for ((rest, input), tonal) in rest.iter_mut().zip(input).zip(tonal) {
                        *rest = input - tonal;
                    }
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
    }

    /// Returns whether the hop holds any sound.
    #[inline(always)]
    fn take_input(&mut self) -> bool {
        let mut sounding = false;
        for (input, waiting) in self.input.iter_mut().zip(&mut self.waiting) {
            for sample in input.iter_mut() {
                let audible = sample.abs() > QUIETEST_SAMPLE;
                *sample = if audible { *sample } else { 0.0 };
                sounding |= audible;
            }
            let kept = waiting.len() - input.len();
            waiting.copy_within(input.len().., 0);
            waiting[kept..].copy_from_slice(input);
        }
        sounding
    }

    fn choices(&mut self, settings: &Settings) -> [Choice; 2] {
        match settings.selection {
            Selection::Soft => [Choice::Soft; 2],
            Selection::Viterbi => [Choice::Viterbi; 2],
            Selection::Top => {
                let (keep, share) = (
                    settings.keep_percent / 100.0,
                    tonal_share(self.tonality(), settings.balance),
                );
                [Choice::Top(keep * share), Choice::Top(keep * (1.0 - share))]
            }
        }
    }
}

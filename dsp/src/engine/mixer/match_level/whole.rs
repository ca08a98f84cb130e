//! Match Level for a whole file: one gain, for all of its length and all of its channels.

use super::meter::{INPUT, Meter};
use super::{Powers, most_gain};
use crate::engine::mixer::matrix::{Blend, gain};
use crate::eq::MAX_STEP_LEN;
use crate::eq::frame::Frame;
use crate::math::normal;
use crate::sample::sanitise;
use crate::simd::Simd;
use crate::{Format, Settings};

/// Peaks are kept for each second, and the mix's are held against the input's within this many
/// seconds on either side. That is enough to bridge the pauses of speech.
const NEAR_SECONDS: usize = 3;
/// The input's peak counts as −100 dBFS at least, or the last ring of a filter would set the gain.
const FAINTEST_PEAK: f32 = 1e-5;

/// The peaks of one second.
#[derive(Clone, Copy, Default)]
struct Peaks {
    dry: f32,
    wet: f32,
    /// Of the mix where its sign is not the input's, so that Delta adds the two.
    opposed: f32,
}

/// Measures an input and its mix under [`WholeMatch::plain_settings`]. It allocates.
pub struct WholeMatch {
    settings: Settings,
    simd: Simd,
    second_len: usize,
    /// Each channel's meter, and its weight in the loudness.
    meters: Vec<(Meter, f64)>,
    measured_len: usize,
    powers: Powers,
    seconds: Vec<Peaks>,
}

/// Makes the output from the input and its plain mix.
#[derive(Clone, Copy)]
pub struct Matched {
    blend: Blend,
    /// How far the gain stays under the one that matches, for the sake of the peaks.
    pub shortfall_db: f32,
}

impl Matched {
    /// One sample of the output.
    pub fn sample(&self, input: f32, mix: f32) -> f32 {
        normal(self.blend.dry * sanitise(input) + self.blend.wet * mix)
    }
}

impl WholeMatch {
    /// There is one of `weights` for each channel, as in BS.1770. Only the rate of `format` counts.
    pub fn new(format: Format, weights: &[f64], settings: &Settings) -> Self {
        Self {
            settings: settings.clamped(),
            simd: Simd::detect(),
            second_len: format.sample_rate() as usize,
            meters: weights
                .iter()
                .map(|weight| (Meter::new(format), *weight))
                .collect(),
            measured_len: 0,
            powers: Powers::default(),
            seconds: Vec::new(),
        }
    }

    /// The settings to mix with: without Match Level, and without all that follows the faders.
    pub fn plain_settings(&self) -> Settings {
        Settings {
            match_level: false,
            output_gain_db: 0.0,
            mix_percent: 100.0,
            delta: false,
            ..self.settings
        }
    }

    /// Whether [`Matched::sample`] will make any use of the input.
    pub fn needs_input(&self) -> bool {
        Blend::of_output(&self.settings).dry != 0.0
    }

    /// Takes the next stretch of the input and the same of its mix, by channel.
    pub fn measure(&mut self, input: &[&[f32]], mix: &[&[f32]]) {
        let end = self.measured_len + mix[0].len();
        self.seconds
            .resize(end.div_ceil(self.second_len), Peaks::default());
        for ((meter, weight), (input, mix)) in self.meters.iter_mut().zip(input.iter().zip(mix)) {
            let mut frames = [Frame::default(); MAX_STEP_LEN];
            let mut time = self.measured_len;
            for (input, mix) in input.chunks(MAX_STEP_LEN).zip(mix.chunks(MAX_STEP_LEN)) {
                for ((frame, &dry), &wet) in frames.iter_mut().zip(input).zip(mix) {
                    let dry = sanitise(dry);
                    (frame.0[INPUT], frame.0[0]) = (dry, wet);
                    let peaks = &mut self.seconds[time / self.second_len];
                    (peaks.dry, peaks.wet) = (peaks.dry.max(dry.abs()), peaks.wet.max(wet.abs()));
                    peaks.opposed = peaks.opposed.max(-dry.signum() * wet);
                    time += 1;
                }
                self.simd.run(
                    #[inline(always)]
                    || meter.process(self.simd, &mut frames[..mix.len()]),
                );
                let products = meter.take().products;
                self.powers.dry += *weight * products[INPUT][INPUT];
                self.powers.cross += *weight * products[INPUT][0];
                self.powers.wet += *weight * products[0][0];
            }
        }
        self.measured_len = end;
    }

    /// The gain for all that has been measured.
    pub fn finish(self) -> Matched {
        let (mix, output) = (
            Blend::of_mix(&self.settings),
            Blend::of_output(&self.settings),
        );
        let unmatched = f64::from(gain(self.settings.output_gain_db));
        let matching = match self.powers.dry > 0.0 && mix.wet > 0.0 {
            true => self.powers.matching(mix),
            false => unmatched,
        };
        let most_in = |(second, peaks): (usize, &Peaks)| {
            let near = self.seconds.iter().take(second + NEAR_SECONDS + 1);
            let near = near.skip(second.saturating_sub(NEAR_SECONDS));
            let reference = near.fold(FAINTEST_PEAK, |most, near| most.max(near.dry));
            let most =
                |blend, wet: f32| most_gain(blend, reference.into(), peaks.dry.into(), wet.into());
            most(mix, peaks.wet).min(most(output, peaks.opposed))
        };
        let most = self
            .seconds
            .iter()
            .enumerate()
            .map(most_in)
            .fold(matching, f64::min);
        let level = matching.min(most.max(unmatched));
        Matched {
            blend: output.with_level(level as f32),
            shortfall_db: if level < matching {
                20.0 * (matching / level).log10() as f32
            } else {
                0.0
            },
        }
    }
}

//! Match Level: the gain that gives the mix the loudness of the input.
//!
//! Loudness is power after the K-weighting of ITU-R BS.1770. What is averaged is not the mix's
//! power but the covariance of the layers' channels, from which the power under any faders, pans
//! and solos follows at once. So the average can be slow enough not to pump, and still a fader
//! move, or the end of a solo, is matched in the same instant.

use super::matrix::{Matrix, gain};
use crate::eq::design::Design;
use crate::eq::filter::Filter;
use crate::eq::frame::{Arithmetic, Frame, Loops, SIGNALS};
use crate::eq::step_len;
use crate::simd::Simd;
use crate::{Format, Settings, Shape};

/// The K-weighting's shelf as (Hz, Q, dB) and its high-pass as (Hz, Q).
const SHELF: (f64, f64, f64) = (1_499.0, 0.707, 4.0);
const HIGH_PASS: (f64, f64) = (38.135, 0.5);

/// The average's time constant once it has settled: several bars of music.
const LONGEST_MEMORY_SECONDS: f64 = 8.0;
/// Its time constant after a large change of the EQ, which makes the past useless.
const SHORTEST_MEMORY_SECONDS: f64 = 0.05;
/// The time constant grows by this share of the time that passes.
const MEMORY_GROWTH: f64 = 0.5;
/// A second average, this much faster, takes the beat's ripple out of the first.
const RIPPLE_SPEED: f64 = 4.0;
/// A change of the EQ by this much shortens the memory by a factor of e.
const FORGETTING_DB: f32 = 3.0;
/// The gain comes in over the first sound that is heard, since a few steps say little.
const FIRST_SECONDS: f64 = 0.25;

/// BS.1770's absolute gate of −70 LUFS, as power. Nothing is learnt from quieter input.
const SILENCE: f64 = 1.17e-7;
/// Input this far (20 dB) below the average is a pause, which wears the memory ten times slower.
const PAUSE: f64 = 0.01;
const PAUSE_SPEED: f64 = 0.1;
/// Steps above +10 LUFS count as that loud, so that one wild sample is soon forgotten.
const LOUDEST: f64 = 10.0;
/// When the first average wants this share of the gain or less (−3 dB), loud sound has followed
/// quiet sound of another kind, and the gain has to fall at once.
const SURPRISE: f32 = 0.7;
/// For this long after a surprise, the gain follows every further fall at once.
const ALERT_SECONDS: f64 = 0.1;
/// The least and the most gain.
const RANGE_DB: [f32; 2] = [-48.0, 36.0];

/// The mean product of each pair of signals.
type Covariance = [[f64; SIGNALS]; SIGNALS];

pub struct MatchLevel {
    weighting: [Filter; 2],
    step_len: usize,
    step_seconds: f64,
    range: [f32; 2],
    /// The sums of products in this step so far.
    sums: [Frame; SIGNALS],
    average: Covariance,
    smoothed: Covariance,
    memory_seconds: f64,
    heard_seconds: f64,
    /// What is left of [`ALERT_SECONDS`].
    alert_seconds: f64,
}

impl MatchLevel {
    pub fn new(format: Format) -> Self {
        let rate = f64::from(format.sample_rate());
        let designs = [
            Design::band(Shape::HighShelf, SHELF.0 / rate, SHELF.1, SHELF.2),
            Design::pass(Shape::HighShelf, HIGH_PASS.0 / rate, HIGH_PASS.1, 1.0),
        ];
        Self {
            weighting: designs.map(|design| {
                let mut filter = Filter::default();
                filter.jump_to(&[design; 4]);
                filter
            }),
            step_len: step_len(format),
            step_seconds: step_len(format) as f64 / rate,
            range: RANGE_DB.map(gain),
            sums: Default::default(),
            average: Covariance::default(),
            smoothed: Covariance::default(),
            memory_seconds: 0.0,
            heard_seconds: 0.0,
            alert_seconds: 0.0,
        }
    }

    pub fn reset(&mut self) {
        self.weighting.iter_mut().for_each(Filter::clear);
        (self.sums, self.average, self.smoothed) = Default::default();
        (self.memory_seconds, self.heard_seconds, self.alert_seconds) = (0.0, 0.0, 0.0);
    }

    /// Shortens the memory by as much as a change of settings makes the layers sound different.
    pub fn follow(&mut self, old: &Settings, new: &Settings) {
        let kept = f64::from((-change_db(old, new) / FORGETTING_DB).exp());
        let shortest = self.memory_seconds.min(SHORTEST_MEMORY_SECONDS);
        self.memory_seconds = (self.memory_seconds * kept).max(shortest);
    }

    /// Takes frames that end within the step, and leaves them weighted.
    #[inline(always)]
    pub fn measure(&mut self, simd: Simd, frames: &mut [Frame]) {
        Filter::run_in_series(simd, self.weighting.iter_mut(), frames);
        let mut sums = self.sums;
        for frame in frames {
            for (sum, sample) in sums.iter_mut().zip(frame.0) {
                *sum = Loops.add(*sum, Loops.mul(Frame([sample; SIGNALS]), *frame));
            }
        }
        self.sums = sums;
    }

    /// Learns from the step that has ended. Returns whether the gain has to fall at once.
    pub fn end_step(&mut self, matrix: &Matrix) -> bool {
        self.weighting.iter_mut().for_each(Filter::settle);
        let sums = std::mem::take(&mut self.sums).map(|frame| frame.0);
        let power = f64::from(sums[6][6] + sums[7][7]) / self.step_len as f64;
        if power < SILENCE || !sums.as_flattened().iter().all(|sum| sum.is_finite()) {
            return false;
        }
        let is_pause = power < PAUSE * input_power(&self.average);
        let seconds = self.step_seconds * if is_pause { PAUSE_SPEED } else { 1.0 };
        self.heard_seconds += self.step_seconds;
        self.memory_seconds =
            (self.memory_seconds + MEMORY_GROWTH * seconds).min(LONGEST_MEMORY_SECONDS);

        let scale = (LOUDEST / power).min(1.0) / self.step_len as f64;
        let rate = (seconds / self.memory_seconds).min(1.0);
        let ripple_rate = (RIPPLE_SPEED * rate).min(1.0);
        let averages = (self.average.as_flattened_mut().iter_mut())
            .zip(self.smoothed.as_flattened_mut())
            .zip(sums.as_flattened());
        for ((average, smoothed), sum) in averages {
            *average += rate * (scale * f64::from(*sum) - *average);
            *smoothed += ripple_rate * (*average - *smoothed);
            // A layer that stays empty would take its averages down to denormals.
            if average.abs() + smoothed.abs() < f64::from(f32::MIN_POSITIVE) {
                (*average, *smoothed) = (0.0, 0.0);
            }
        }
        let fall = self.matching(&self.average, matrix) / self.matching(&self.smoothed, matrix);
        self.alert_seconds = match fall < SURPRISE {
            true => ALERT_SECONDS,
            false => (self.alert_seconds - self.step_seconds).max(0.0),
        };
        let must_fall = fall < 1.0 && self.alert_seconds > 0.0;
        if must_fall {
            self.smoothed = self.average;
        }
        must_fall
    }

    /// The gain for a mix of the layers. It starts from `unmatched`, before anything is heard.
    pub fn gain(&self, matrix: &Matrix, unmatched: f32) -> f32 {
        let trust = (self.heard_seconds / FIRST_SECONDS).min(1.0) as f32;
        (1.0 - trust) * unmatched + trust * self.matching(&self.smoothed, matrix)
    }

    fn matching(&self, covariance: &Covariance, matrix: &Matrix) -> f32 {
        let mut mix_power = 0.0;
        for gains in matrix.0.map(|gains| gains.map(f64::from)) {
            for (first, products) in gains.iter().zip(covariance) {
                let pairs = gains.iter().zip(products);
                mix_power += first * pairs.map(|(gain, mean)| gain * mean).sum::<f64>();
            }
        }
        let ratio = input_power(covariance) / f64::max(mix_power, f64::MIN_POSITIVE);
        (ratio.sqrt() as f32).clamp(self.range[0], self.range[1])
    }
}

fn input_power(covariance: &Covariance) -> f64 {
    covariance[6][6] + covariance[7][7]
}

/// Roughly how many dB the layers can have changed by, before they reach the faders.
fn change_db(old: &Settings, new: &Settings) -> f32 {
    if (old.monitor, old.coding, old.selection) != (new.monitor, new.coding, new.selection) {
        return f32::INFINITY;
    }
    let octaves = |from: f32, to: f32| (to / from).log2().abs();
    let band_changes = old.bands.iter().zip(&new.bands).map(|(old, new)| {
        let moved = octaves(old.frequency_hz, new.frequency_hz)
            + octaves(old.q, new.q) / 2.0
            + f32::from(old.shape != new.shape);
        let gains = old.active_gains_db().into_iter().zip(new.active_gains_db());
        gains
            .map(|(old, new)| (new - old).abs() + moved * new.abs())
            .fold(0.0, f32::max)
    });
    band_changes.sum()
}

//! A signal's spectrum as a smooth curve, for the editor's plots.

use std::ops::Range;

use rustfft::num_complex::Complex32;

use super::spectrum::Spectrum;
use crate::Format;

/// At 48 kHz: long enough to part the octave below 40 Hz from the one above.
const WINDOW_LEN: usize = 8192;
const STEP_LEN: usize = 1024;
/// Each point sums the power in a band this wide, so pink noise would be drawn level.
const BAND_OCTAVES: f32 = 1.0 / 6.0;
/// Most music is darker than pink noise, by about this much.
const TILT_DB_PER_OCTAVE: f32 = 1.5;
const TILT_PIVOT_HZ: f32 = 1_000.0;
/// A curve rises fast enough to show a hit, and falls slowly enough to be read between hits.
const RISE_SECONDS: f32 = 0.06;
const FALL_SECONDS: f32 = 0.5;
/// −200 dB. Powers stop here, well above the denormals.
const QUIETEST: f32 = 1e-20;

/// The bins that make up one point.
struct Point {
    bins: Range<usize>,
    weights: Vec<f32>,
}

/// A streaming analyser. It allocates, so it is not for the audio thread.
pub struct Analyser {
    spectrum: Spectrum,
    step_len: usize,
    /// The share of the way that a power rises, and falls, in one step.
    speeds: [f32; 2],
    pending: Vec<Complex32>,
    points: Vec<Point>,
    powers: Vec<f32>,
}

impl Analyser {
    /// It gives a level for each of `frequencies_hz`. Those above half the rate stay silent.
    pub fn new(format: Format, frequencies_hz: &[f32]) -> Self {
        let (len, step_len) = (format.scaled(WINDOW_LEN), format.scaled(STEP_LEN));
        let rate = format.sample_rate() as f32;
        let point = |&hz: &f32| Point::new(hz, rate / len as f32, len / 2);
        Self {
            spectrum: Spectrum::new(len),
            step_len,
            speeds: [RISE_SECONDS, FALL_SECONDS]
                .map(|seconds| 1.0 - (-(step_len as f32) / rate / seconds).exp()),
            pending: vec![Complex32::ZERO; len - step_len],
            points: frequencies_hz.iter().map(point).collect(),
            powers: vec![QUIETEST; frequencies_hz.len()],
        }
    }

    /// Takes equally long samples by channel. For mono, give the same slice twice.
    pub fn push(&mut self, [left, right]: [&[f32]; 2]) {
        let len = self.spectrum.len();
        (self.pending).extend(left.iter().zip(right).map(|(&l, &r)| Complex32::new(l, r)));
        while self.pending.len() >= len {
            let spectrum = self.spectrum.powers(&self.pending, len / 2);
            for (power, point) in self.powers.iter_mut().zip(&self.points) {
                let new = point.power(spectrum).max(QUIETEST);
                *power += self.speeds[usize::from(new < *power)] * (new - *power);
            }
            self.pending.drain(..self.step_len);
        }
    }

    /// The level at each frequency. A full-scale sine at 1 kHz is near 0 dB.
    pub fn levels_db(&self) -> Vec<f32> {
        self.powers
            .iter()
            .map(|power| 10.0 * power.log10())
            .collect()
    }
}

/// The level at which an [`Analyser`] shows noise that has this mean square in each hertz.
pub fn noise_level_db(density: f32, frequency_hz: f32) -> f32 {
    let power = 0.5 * Spectrum::NOISE_GAIN * density * band_width_hz(frequency_hz);
    10.0 * power.max(QUIETEST).log10() + tilt_db(frequency_hz)
}

fn band_width_hz(frequency_hz: f32) -> f32 {
    frequency_hz * (BAND_OCTAVES.exp2() - 1.0)
}

fn tilt_db(frequency_hz: f32) -> f32 {
    TILT_DB_PER_OCTAVE * (frequency_hz / TILT_PIVOT_HZ).log2()
}

impl Point {
    /// A triangle around the frequency. In the bass, where a band is narrower than a bin, it is
    /// widened and weighs less.
    fn new(frequency_hz: f32, bin_hz: f32, bin_count: usize) -> Self {
        let centre = frequency_hz / bin_hz;
        let width = band_width_hz(frequency_hz) / bin_hz;
        let reach = width.max(1.5);
        let bins = ((centre - reach).ceil() as usize).min(bin_count)
            ..((centre + reach).ceil() as usize).min(bin_count);
        let gain = width / reach * 10f32.powf(tilt_db(frequency_hz) / 10.0);
        let weight = |bin: usize| gain * (1.0 - (bin as f32 - centre).abs() / reach);
        Self {
            weights: bins.clone().map(weight).collect(),
            bins,
        }
    }

    fn power(&self, spectrum: &[f32]) -> f32 {
        let bins = spectrum[self.bins.clone()].iter().zip(&self.weights);
        bins.map(|(power, weight)| power * weight).sum()
    }
}

#[cfg(test)]
mod tests {
    use std::f32::consts::TAU;

    use super::*;

    #[test]
    fn a_tone_stands_at_its_frequency_and_level() {
        for rate in [8_000, 44_100, 192_000] {
            let format = Format::new(rate, 2).unwrap();
            let mut analyser = Analyser::new(format, &[500.0, 1_000.0, 2_000.0, 20_000.0]);
            let tone: Vec<f32> = (0..rate)
                .map(|index| 0.1 * (TAU * (1_000 * index % rate) as f32 / rate as f32).sin())
                .collect();
            assert!(analyser.levels_db().iter().all(|db| *db < -150.0));
            analyser.push([&tone; 2]);
            let [below, at, above, top] = analyser.levels_db()[..] else {
                panic!("one level for each frequency");
            };
            assert!((at + 20.0).abs() < 2.0, "{at} dB at {rate} Hz");
            assert!(below.max(above).max(top) < at - 30.0);
        }
    }
}

//! The codec's error against the masking curve of the encoder's own model, band by band.

use std::ops::Range;

use rustfft::num_complex::Complex32;

use super::analyser::noise_level_db;
use super::spectrum::Spectrum;
use crate::Format;
use crate::codec::MaskingCurve;

/// A band is a quarter of an octave wide, but holds enough bins for its power to be steady.
const BAND_GROWTH: f32 = 1.19;
const FEWEST_BINS: usize = 3;
/// The curves are averaged over about this long, so that they can be read.
const SMOOTHING_SECONDS: f32 = 0.2;
/// −200 dB. Powers stop here, well above the denormals.
const QUIETEST: f32 = 1e-20;

/// One band's mean powers by bin, on the scale where white noise has its mean square in each.
struct Band {
    bins: Range<usize>,
    /// The mask and the error, smoothed.
    powers: [f32; 2],
    /// The error over the mask in the last window.
    ratio: f32,
}

/// A streaming analyser. It allocates, so it is not for the audio thread.
pub struct CodingError {
    spectrum: Spectrum,
    mask: MaskingCurve,
    bin_hz: f32,
    smoothing: f32,
    /// The input and the error.
    pending: [Vec<Complex32>; 2],
    bands: Vec<Band>,
}

impl CodingError {
    /// Its bands span what the codec codes.
    pub fn new(format: Format) -> Self {
        let mut mask = MaskingCurve::new(format);
        let (len, rate) = (mask.window_len(), format.sample_rate() as f32);
        let top = mask.thresholds(&vec![0.0; len / 2]).len();
        let (mut bands, mut start) = (Vec::new(), 1);
        while start + FEWEST_BINS <= top {
            let end = ((start as f32 * BAND_GROWTH) as usize).clamp(start + FEWEST_BINS, top);
            bands.push(Band {
                bins: start..end,
                powers: [QUIETEST; 2],
                ratio: 0.0,
            });
            start = end;
        }
        Self {
            spectrum: Spectrum::new(len),
            mask,
            bin_hz: rate / len as f32,
            smoothing: 1.0 - (-0.5 * len as f32 / rate / SMOOTHING_SECONDS).exp(),
            pending: Default::default(),
            bands,
        }
    }

    /// Takes equally long, aligned samples by channel. For mono, give the same slice twice.
    pub fn push(&mut self, input: [&[f32]; 2], decoded: [&[f32]; 2]) {
        for index in 0..input[0].len() {
            let [input, decoded] =
                [input, decoded].map(|[l, r]| Complex32::new(l[index], r[index]));
            self.pending[0].push(input);
            self.pending[1].push(input - decoded);
            if self.pending[0].len() == self.spectrum.len() {
                self.analyse();
            }
        }
    }

    fn analyse(&mut self) {
        let len = self.spectrum.len();
        let scale = len as f32 / Spectrum::NOISE_GAIN;
        let [input, error] = self.pending.each_mut().map(|signal| {
            let powers = self.spectrum.powers(signal, len / 2).iter();
            let powers: Vec<_> = powers.map(|power| scale * power).collect();
            signal.drain(..len / 2);
            powers
        });
        let thresholds = self.mask.thresholds(&input);
        for band in &mut self.bands {
            let now = [thresholds, &error].map(|powers| {
                let sum: f32 = powers[band.bins.clone()].iter().sum();
                (sum / band.bins.len() as f32).max(QUIETEST)
            });
            band.ratio = now[1] / now[0];
            for (power, now) in band.powers.iter_mut().zip(now) {
                *power += self.smoothing * (now - *power);
            }
        }
    }

    /// The mask and the error as pairs of frequency and level, on the scale of an
    /// [`Analyser`](super::Analyser).
    pub fn curves(&self) -> [Vec<(f32, f32)>; 2] {
        let nyquist_hz = self.bin_hz * self.spectrum.len() as f32 / 2.0;
        [0, 1].map(|curve| {
            let point = |Band { bins, powers, .. }: &Band| {
                let hz = self.bin_hz * (bins.start + bins.end - 1) as f32 / 2.0;
                (hz, noise_level_db(powers[curve] / nyquist_hz, hz))
            };
            self.bands.iter().map(point).collect()
        })
    }

    /// How far the error stood above the mask at a frequency, in the last window.
    pub fn excess_db(&self, frequency_hz: f32) -> f32 {
        let bin = (frequency_hz / self.bin_hz).round() as usize;
        let index = self.bands.partition_point(|band| band.bins.end <= bin);
        10.0 * self.bands.get(index).map_or(0.0, |band| band.ratio).log10()
    }

    /// The same for the mean over all bands: the noise-to-mask ratio.
    pub fn mean_excess_db(&self) -> f32 {
        let sum: f32 = self.bands.iter().map(|band| band.ratio).sum();
        10.0 * (sum / self.bands.len() as f32).log10()
    }
}

#[cfg(test)]
mod tests {
    use std::f32::consts::TAU;

    use super::super::Analyser;
    use super::*;

    fn tone(format: Format, hz: u32, amplitude: f32) -> Vec<f32> {
        let rate = format.sample_rate();
        let phase = |index: u32| TAU * (hz * index % rate) as f32 / rate as f32;
        (0..rate)
            .map(|index| amplitude * phase(index).sin())
            .collect()
    }

    fn analyse(format: Format, input: &[f32], error: &[f32]) -> CodingError {
        let decoded: Vec<_> = input.iter().zip(error).map(|(a, b)| a + b).collect();
        let mut analyser = CodingError::new(format);
        analyser.push([input; 2], [&decoded; 2]);
        analyser
    }

    #[test]
    fn an_error_is_hidden_beside_a_loud_tone_and_marked_far_from_it() {
        for rate in [8_000, 44_100, 192_000] {
            let format = Format::new(rate, 1).unwrap();
            let input = tone(format, 500, 0.5);
            let [near, far] =
                [520, 3_000].map(|hz| analyse(format, &input, &tone(format, hz, 2e-4)));
            assert!(
                near.excess_db(520.0) < -6.0 && near.mean_excess_db() < 0.0,
                "{rate} Hz"
            );
            assert!(
                far.excess_db(3_000.0) > 6.0 && far.excess_db(500.0) < -20.0,
                "{rate} Hz"
            );
        }
    }

    #[test]
    fn the_rest_after_a_loud_sound_keeps_the_encoders_floor() {
        let format = Format::new(48_000, 1).unwrap();
        let (faint, mut input) = (tone(format, 200, 5e-6), tone(format, 500, 0.5));
        input[24_000..].fill(0.0);
        assert!(analyse(format, &input, &faint).excess_db(200.0) < 0.0);
        assert!(analyse(format, &[0.0; 48_000], &faint).excess_db(200.0) > 20.0);
    }

    #[test]
    fn an_error_is_drawn_as_high_as_the_same_sound_in_a_spectrum() {
        let (format, mut rng) = (Format::new(48_000, 1).unwrap(), fastrand::Rng::with_seed(1));
        let noise: Vec<_> = (0..96_000).map(|_| 0.01 * (rng.f32() - 0.5)).collect();
        let [_, error] = analyse(format, &[0.0; 96_000], &noise).curves();
        for &(hz, level_db) in error.iter().filter(|(hz, _)| *hz > 4_000.0) {
            let mut spectrum = Analyser::new(format, &[hz]);
            spectrum.push([&noise; 2]);
            assert!((spectrum.levels_db()[0] - level_db).abs() < 1.5, "{hz} Hz");
        }
    }
}

//! The all-pole (LPC) envelope of a block's residual.
//!
//! The stream carries the model as band levels, which quantise and predict well. Their cosine
//! transform is an autocorrelation on the warped axis where every band is equally wide, and the
//! Levinson recursion turns that into the predictor.

use std::array::from_fn;
use std::f64::consts::PI;
use std::sync::OnceLock;

use crate::codec::stream::bands::MAX_BANDS;
use crate::codec::stream::envelope::BandEnvelope;
use crate::codec::stream::level;

/// The envelope is evaluated at the lower edge and the centre of each band.
const MAX_POINTS: usize = 2 * MAX_BANDS;

/// The model is fitted to this power of the spectrum. An all-pole fit follows peaks and neglects
/// valleys; compression makes it treat them alike.
const COMPRESSION: f32 = 0.125;

/// The model for one block length. Its order is one less than the number of bands.
pub struct Lpc {
    bands: usize,
    /// By band, then lag: the autocorrelation of a line at the band's centre.
    lines: Vec<[f32; MAX_BANDS]>,
    /// By lag, then point: the cosine and the sine of the phase that the lag turns.
    waves: Vec<[[f32; MAX_POINTS]; 2]>,
}

impl Lpc {
    /// The model for so many bands, which all decoders share. The first call for each allocates.
    pub fn shared(bands: usize) -> &'static Self {
        static MODELS: [OnceLock<Lpc>; MAX_BANDS] = [const { OnceLock::new() }; MAX_BANDS];
        MODELS[bands].get_or_init(|| Self::new(bands))
    }

    fn new(bands: usize) -> Self {
        let phase = |lag: usize, point: usize| PI * (lag * point) as f64 / (2 * bands) as f64;
        let line = |band| from_fn(|lag| (phase(lag, 2 * band + 1).cos() / bands as f64) as f32);
        let waves =
            |lag| [f64::cos, f64::sin].map(|wave| from_fn(|point| wave(phase(lag, point)) as f32));
        Self {
            bands,
            lines: (0..bands).map(line).collect(),
            waves: (0..bands).map(waves).collect(),
        }
    }

    /// The model's level at each point.
    #[inline(always)]
    pub fn levels(&self, envelope: &[BandEnvelope]) -> [f32; MAX_POINTS] {
        let envelope = &envelope[..self.bands];
        let peak = envelope.iter().map(|band| band.level).max().unwrap_or(0);
        let mut powers = [0.0; MAX_BANDS];
        for (power, band) in powers.iter_mut().zip(envelope) {
            *power = (band.level - peak) as f32;
        }
        for power in &mut powers {
            *power = level::ratio(2.0 * COMPRESSION * *power);
        }
        let mut autocorrelation = [0.0; MAX_BANDS];
        for (power, line) in powers.iter().zip(&self.lines) {
            for (sum, value) in autocorrelation.iter_mut().zip(line) {
                *sum += power * value;
            }
        }
        let (predictor, error) = levinson(&autocorrelation[..self.bands]);
        let mut response = [[0.0; MAX_POINTS]; 2];
        for (tap, waves) in predictor.iter().zip(&self.waves) {
            for (sum, wave) in response
                .as_flattened_mut()
                .iter_mut()
                .zip(waves.as_flattened())
            {
                *sum += tap * wave;
            }
        }
        let [mut levels, imaginary] = response;
        for (value, imaginary) in levels.iter_mut().zip(imaginary) {
            let power = error / (*value * *value + imaginary * imaginary + 1e-12);
            *value = peak as f32 + (level::from_power(power) - level::UNITY as f32) / COMPRESSION;
        }
        levels
    }
}

/// The prediction-error filter, starting with 1, and the power of the error.
#[inline(always)]
fn levinson(autocorrelation: &[f32]) -> ([f32; MAX_BANDS], f32) {
    let mut predictor = [0.0; MAX_BANDS];
    predictor[0] = 1.0;
    let mut error = autocorrelation[0];
    for order in 1..autocorrelation.len() {
        let lags = autocorrelation[1..=order].iter().rev();
        let correlation: f32 = predictor.iter().zip(lags).map(|(tap, lag)| tap * lag).sum();
        let reflection = -correlation / error;
        let before = predictor;
        for (tap, mirrored) in predictor[1..=order]
            .iter_mut()
            .zip(before[..order].iter().rev())
        {
            *tap += reflection * mirrored;
        }
        error *= 1.0 - reflection * reflection;
    }
    (predictor, error)
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn the_model_passes_through_the_band_levels() {
        let level = |band: usize| 300 - 4 * band as i32 + if band % 9 < 4 { 20 } else { 0 };
        let envelope: Vec<_> = (0..26)
            .map(|band| BandEnvelope {
                level: level(band),
                ..BandEnvelope::default()
            })
            .collect();
        let levels = Lpc::new(envelope.len()).levels(&envelope);
        for band in 0..envelope.len() {
            assert!(
                (levels[2 * band + 1] - level(band) as f32).abs() < 2.0,
                "band {band}"
            );
        }
    }
}

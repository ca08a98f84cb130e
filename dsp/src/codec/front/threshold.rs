//! The encoder's masking model on its own, for showing coding error against it.

use super::analysis::{LOUDNESS_DECAY, floor_under};
use super::masking::Masking;
use crate::codec::quantise::cost::ERROR_POWER;
use crate::codec::stream::bands::{self, CriticalBand, MAX_BANDS};
use crate::codec::stream::config::StreamConfig;
use crate::codec::stream::envelope::{BandEnvelope, spread_masking};
use crate::codec::stream::level;
use crate::codec::stream::polyline::Polyline;
use crate::codec::stream::shaping::Shaping;
use crate::{Coding, Format, Resolution};

/// The model gives the curve's shape, and the budget its height. It is drawn at this gain, in level
/// units, which is about what music gets at 64 kb/s a channel.
const REFERENCE_GAIN: i32 = -44;

/// The error that the encoder's own model lets a spectrum hide: its band levels, the masking between
/// bands, its floor and its tilt. It needs no encoder, so `picture` can call it on any spectrum, off the
/// audio thread.
pub struct MaskingCurve {
    frame_len: usize,
    bands: Vec<CriticalBand>,
    masking: Masking,
    curve: Polyline,
    /// The recent peak in loudness, which sets the floor, and how far it falls in a frame.
    loudness: f32,
    loudness_decay: f32,
}

impl MaskingCurve {
    /// Allocates.
    pub fn new(format: Format) -> Self {
        let config = StreamConfig::new(format, Resolution::Standard, Coding::Joint);
        let mut bands = bands::layout(&config);
        Self {
            frame_len: config.frame_len,
            masking: Masking::new(&config, &bands),
            bands: bands.swap_remove(0),
            curve: Polyline::new(config.bins),
            loudness: 0.0,
            loudness_decay: LOUDNESS_DECAY * config.frame_seconds(),
        }
    }

    /// The length of the transform whose bins it takes: 2048 at 48 kHz.
    pub fn window_len(&self) -> usize {
        2 * self.frame_len
    }

    /// The power of the error that each bin hides, up to 20.5 kHz, above which nothing is coded.
    ///
    /// `powers` has half a window's bins, scaled so that white noise gives each its mean square.
    /// Successive calls stand for windows that overlap by half.
    pub fn thresholds(&mut self, powers: &[f32]) -> &[f32] {
        let levels = self.masking.levels(&self.bands, 0, powers.iter().copied());
        let mut envelope: [_; MAX_BANDS] = levels.map(|level| BandEnvelope {
            level: (level.round() as i32).clamp(0, level::MAX_LEVEL),
            ..BandEnvelope::default()
        });
        spread_masking(&self.bands, &mut envelope);
        let mean_square = powers.iter().sum::<f32>() / powers.len() as f32;
        let now = level::from_power(mean_square + 1e-20);
        self.loudness = (self.loudness - self.loudness_decay).max(now);
        let shaping = Shaping {
            bands: &self.bands,
            envelope: &envelope,
            floor: floor_under(self.loudness) as i32,
            gain: REFERENCE_GAIN,
        };
        let thresholds = shaping.step_levels(0, &mut self.curve);
        for threshold in &mut *thresholds {
            *threshold = ERROR_POWER * level::amplitude(*threshold).powi(2);
        }
        thresholds
    }
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn a_tone_hides_more_near_it_than_far_above_and_less_than_itself() {
        let mut curve = MaskingCurve::new(Format::new(48_000, 1).unwrap());
        let mut powers = vec![1e-10; curve.window_len() / 2];
        powers[43] = 1.0;
        let thresholds = curve.thresholds(&powers);
        assert!(thresholds[43] < 0.01 && thresholds[43] > 10.0 * thresholds[400]);
    }
}

//! The residual layer: noise with the spectrum of the LPC envelope, less what the other layers bring.

use super::lpc::Lpc;
use super::noise::Noise;
use crate::codec::stream::bands::{CriticalBand, MAX_BANDS};
use crate::codec::stream::level::{self, UNITY};
use crate::codec::stream::polyline::Polyline;
use crate::codec::stream::shaping::Shaping;
use crate::math::{max, min};

/// The envelope may rise this many level units over a band's level: it overshoots at steep edges.
const MOST_OVERSHOOT: f32 = 8.0;
/// The share of a band's power that is noise even if the other layers bring all of it.
pub const LEAST_SHARE: f32 = 0.02;
/// The noise's power saturates here, in squared steps: about that of what rounds to zero.
const MOST_POWER: f32 = 0.078;
/// A factor on the amplitude, since levels lean below a band's mean and coded cells get no noise.
const MAKE_UP: f32 = 1.06;

/// Noise this many level units from the step is left out, which keeps its square normal.
const QUIETEST: f32 = -480.0;

/// The noise's amplitude in steps, where the envelope leaves it so many squared steps of power.
#[inline(always)]
pub fn noise_amplitude(power: f32) -> f32 {
    let excess = power * (1.0 / MOST_POWER);
    MAKE_UP * (power / (1.0 + excess * excess).sqrt()).sqrt()
}

pub struct Residual {
    /// By depth.
    models: Vec<&'static Lpc>,
    /// The LPC envelope of the louder channel, in level units.
    envelope: Polyline,
    /// What each band of the channel in hand adds to that.
    offsets: Polyline,
    noise: Noise,
}

impl Residual {
    pub fn new(bands: &[Vec<CriticalBand>], bins: usize) -> Self {
        Self {
            models: bands.iter().map(|bands| Lpc::shared(bands.len())).collect(),
            envelope: Polyline::new(bins),
            noise: Noise::new(),
            offsets: Polyline::new(bins),
        }
    }

    /// Fits the LPC envelope of a block, which its channels share.
    #[inline(always)]
    pub fn fit(&mut self, shaping: &Shaping, depth: usize) {
        let levels = self.models[depth].levels(shaping.envelope);
        let (pairs, _) = levels.as_chunks::<2>();
        let bands = shaping.bands.iter().zip(shaping.envelope).zip(pairs);
        let knots = bands.flat_map(
            #[inline(always)]
            |((band, envelope), &[edge, centre])| {
                let ceiling = envelope.level as f32 + MOST_OVERSHOOT;
                [
                    (2 * band.bins.start, min(edge, ceiling)),
                    (band.bins.start + band.bins.end, min(centre, ceiling)),
                ]
            },
        );
        self.envelope.join(knots, shaping.top());
    }

    /// The signs that noise is made from: one for each bin, and one more for them all.
    #[inline(always)]
    pub fn signs(&self, seed: u32) -> (&[i8], f32) {
        self.noise.signs(seed)
    }

    /// Writes one coded channel's noise, in steps. `coded_powers` are the mean power that
    /// coefficients bring to each band, likewise.
    #[inline(always)]
    pub fn generate(
        &mut self,
        shaping: &Shaping,
        channel: usize,
        step_levels: &[f32],
        coded_powers: &[f32; MAX_BANDS],
        seed: u32,
        noise: &mut [f32],
    ) {
        // The bands are gathered first, so that the dear arithmetic is done on all of them at once.
        let [mut prominences, mut offsets] = [[0.0; MAX_BANDS]; 2];
        for (index, envelope) in shaping.envelope[..shaping.bands.len()].iter().enumerate() {
            let prominence = shaping.prominence(index, channel);
            prominences[index] = prominence as f32;
            offsets[index] = match envelope.is_silent(channel) {
                true => f32::NEG_INFINITY,
                false => (prominence + shaping.step_level(index, channel) - envelope.level) as f32,
            };
        }
        for ((offset, prominence), &coded) in offsets.iter_mut().zip(prominences).zip(coded_powers)
        {
            let share = coded * level::ratio(-2.0 * prominence);
            let left = level::from_power(max(1.0 - share, LEAST_SHARE)) - UNITY as f32;
            *offset += if coded > 0.0 { left } else { 0.0 };
        }
        for (band, offset) in shaping.bands.iter().zip(offsets) {
            self.offsets
                .line(band.bins.start, band.bins.end, offset, 0.0);
        }
        let top = shaping.top();
        let levels = self
            .envelope
            .values(top)
            .iter()
            .zip(self.offsets.values(top))
            .zip(step_levels);
        let (signs, polarity) = self.noise.signs(seed);
        for ((noise, &sign), ((envelope, offset), step)) in noise.iter_mut().zip(signs).zip(levels)
        {
            let level = min(envelope + offset - step, 64.0);
            let amplitude = noise_amplitude(level::ratio(2.0 * max(level, QUIETEST)));
            // A choice in place of the product would keep the loop from being vectorised.
            *noise = amplitude * f32::from(level > QUIETEST) * (polarity * f32::from(sign));
        }
    }
}

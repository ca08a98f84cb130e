//! Frequency masking: how much error each band of a block hides.
//!
//! The power spectrum is spread as the ear's filters spread it. Error is heard first in the valleys
//! of that excitation, so a band's level is a mean that leans towards them.

use crate::codec::stream::bands::{CriticalBand, MAX_BANDS};
use crate::codec::stream::config::StreamConfig;
use crate::codec::stream::level;
use crate::math::{exp, min, sum, sum_pairs};

/// Keeps logarithms finite. It is below level 0.
const TINY_POWER: f32 = 1e-17;

/// The excitation of a line falls by a factor of e over this many Hz plus this share of its frequency.
const SKIRT_HZ: f32 = 12.0;
const SKIRT_SHARE: f32 = 0.009;
/// Low bands lean fully to the valleys and the top one about halfway, because in high bands the
/// level is mostly that of the residual's noise, which should keep the band's power.
const LEAN_FALL_A_ROW: f32 = 0.0175;
/// A loud neighbour lifts a band by at most this many level units, for the same reason.
const MOST_SPREAD: f32 = 3.5;

/// What a band of a block is really like.
#[derive(Clone, Copy, Default)]
pub struct Measure {
    /// By channel, in level units.
    pub levels: [f32; 2],
    /// The correlation of the channels, from −1 to 1.
    pub correlation: f32,
}

pub struct Masking {
    /// By depth and bin, the share of the excitation that carries over to the next bin.
    carries: Vec<Vec<f32>>,
    powers: Vec<f32>,
    excitation: Vec<f32>,
}

impl Masking {
    pub fn new(config: &StreamConfig, bands: &[Vec<CriticalBand>]) -> Self {
        let carries = |(depth, bands): (usize, &Vec<CriticalBand>)| {
            let bin_hz = (1 << depth) as f32 * 0.5 / config.frame_seconds();
            let skirt_hz = |bin: usize| SKIRT_HZ + SKIRT_SHARE * bin_hz * bin as f32;
            (0..bands[bands.len() - 1].bins.end)
                .map(|bin| exp(-bin_hz / skirt_hz(bin)))
                .collect()
        };
        Self {
            carries: bands.iter().enumerate().map(carries).collect(),
            powers: vec![0.0; config.bins],
            excitation: vec![0.0; config.bins],
        }
    }

    /// The masking level of each band, given the power of each bin.
    #[inline(always)]
    pub fn levels(
        &mut self,
        bands: &[CriticalBand],
        depth: usize,
        bin_powers: impl Iterator<Item = f32>,
    ) -> [f32; MAX_BANDS] {
        let carries = &self.carries[depth];
        let (powers, excitation) = (
            &mut self.powers[..carries.len()],
            &mut self.excitation[..carries.len()],
        );
        for (power, bin_power) in powers.iter_mut().zip(bin_powers) {
            *power = bin_power + TINY_POWER;
        }
        excitation.copy_from_slice(powers);
        let top = smooth(powers[0], excitation.iter_mut().zip(carries));
        smooth(top, excitation.iter_mut().zip(carries).rev());
        for value in excitation.iter_mut() {
            *value = 1.0 / value.sqrt();
        }
        let (mut means, mut valleys, mut leans) =
            ([1.0; MAX_BANDS], [1.0; MAX_BANDS], [0.0; MAX_BANDS]);
        for (index, band) in bands.iter().enumerate() {
            let width = band.bins.len() as f32;
            means[index] = sum(&powers[band.bins.clone()], |power| power) / width;
            valleys[index] = width / sum(&excitation[band.bins.clone()], |value| value);
            leans[index] = 1.0 - LEAN_FALL_A_ROW * band.middle_row() as f32;
        }
        for ((mean, valley), lean) in means.iter_mut().zip(valleys).zip(leans) {
            let plain = level::from_power(*mean);
            *mean = plain + lean * min(level::from_power(valley * valley) - plain, MOST_SPREAD);
        }
        means
    }
}

/// Runs a one-pole filter over pairs of a value and its carry, and returns its last state. It strides
/// two bins at a time, since each stride must wait for the one before.
#[inline(always)]
fn smooth<'a>(mut state: f32, mut bins: impl Iterator<Item = (&'a mut f32, &'a f32)>) -> f32 {
    while let Some((first, &carry)) = bins.next() {
        let (before, own) = (state, (1.0 - carry) * *first);
        state = carry * before + own;
        *first = state;
        if let Some((second, &onward)) = bins.next() {
            state = (onward * carry) * before + (onward * own + (1.0 - onward) * *second);
            *second = state;
        }
    }
    state
}

/// Fills in the correlation of the channels in each band.
#[inline(always)]
pub fn measure_correlation(
    bands: &[CriticalBand],
    left: &[f32],
    right: &[f32],
    measures: &mut [Measure],
) {
    for (band, measure) in bands.iter().zip(measures) {
        let (left, right) = (&left[band.bins.clone()], &right[band.bins.clone()]);
        let energies = [
            sum(left, |value| value * value),
            sum(right, |value| value * value),
        ];
        let norms = (energies[0] + TINY_POWER).sqrt() * (energies[1] + TINY_POWER).sqrt();
        measure.correlation =
            (sum_pairs(left, right, |left, right| left * right) / norms).clamp(-1.0, 1.0);
    }
}

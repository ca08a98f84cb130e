//! Frequency masking: how much error each band of a block hides.
//!
//! The power spectrum is spread as the ear's filters spread it. Error is heard first in the valleys
//! of that excitation, so a band's level is a mean that leans towards them.

use crate::codec::stream::band_sums::{band_sums, band_sums_of_pairs};
use crate::codec::stream::bands::{CriticalBand, MAX_BANDS};
use crate::codec::stream::config::StreamConfig;
use crate::codec::stream::level;
use crate::math::{exp, min};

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

/// At least this share of a bin's excitation carries over, which keeps the products of many normal.
const LEAST_CARRY: f32 = 0.003;
/// The spreading takes this many bins at a time.
const STRIDE: usize = 8;

/// What a band of a block is really like.
#[derive(Clone, Copy, Default)]
pub struct Measure {
    /// By channel, in level units.
    pub levels: [f32; 2],
    /// The correlation of the channels, from −1 to 1.
    pub correlation: f32,
}

/// By bin, the share of the excitation that carries over to the next bin, and to the next stride.
struct Carries {
    bins: Vec<f32>,
    strides: Vec<[f32; STRIDE]>,
}

impl Carries {
    /// `bins` are whole strides.
    fn new(bins: Vec<f32>) -> Self {
        let strides = bins.as_chunks::<STRIDE>().0.iter();
        let strides = strides
            .map(|bins| bins.map(|carry| carry.powi(STRIDE as i32)))
            .collect();
        Self { bins, strides }
    }
}

pub struct Masking {
    /// By depth.
    carries: Vec<Carries>,
    /// These three have a stride to spare at each end.
    powers: Vec<f32>,
    upwards: Vec<f32>,
    excitation: Vec<f32>,
}

impl Masking {
    pub fn new(config: &StreamConfig, bands: &[Vec<CriticalBand>]) -> Self {
        let carries = |(depth, bands): (usize, &Vec<CriticalBand>)| {
            let bin_hz = (1 << depth) as f32 * 0.5 / config.frame_seconds();
            let skirt_hz = |bin: usize| SKIRT_HZ + SKIRT_SHARE * bin_hz * bin as f32;
            (0..bands[bands.len() - 1].bins.end.next_multiple_of(STRIDE))
                .map(|bin| exp(-bin_hz / skirt_hz(bin)).max(LEAST_CARRY))
                .collect()
        };
        Self {
            carries: bands
                .iter()
                .enumerate()
                .map(carries)
                .map(Carries::new)
                .collect(),
            powers: vec![0.0; config.bins + 3 * STRIDE],
            upwards: vec![0.0; config.bins + 3 * STRIDE],
            excitation: vec![0.0; config.bins + 3 * STRIDE],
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
        let (carries, top) = (&self.carries[depth], bands[bands.len() - 1].bins.end);
        let len = carries.bins.len() + 2 * STRIDE;
        let (powers, upwards) = (&mut self.powers[..len], &mut self.upwards[..len]);
        let excitation = &mut self.excitation[..len];
        for (power, bin_power) in powers[STRIDE..][..top].iter_mut().zip(bin_powers) {
            *power = bin_power + TINY_POWER;
        }
        extend(powers, top);
        spread::<true>(carries, powers, upwards);
        extend(upwards, top);
        spread::<false>(carries, upwards, excitation);
        let mut means = band_sums(bands, &powers[STRIDE..], |power| power);
        let mut valleys = band_sums(bands, &excitation[STRIDE..], |value| 1.0 / value.sqrt());
        let mut leans = [0.0; MAX_BANDS];
        for (index, band) in bands.iter().enumerate() {
            let width = band.bins.len() as i32 as f32;
            (means[index], valleys[index]) = (means[index] / width, width / valleys[index]);
            leans[index] = 1.0 - LEAN_FALL_A_ROW * band.middle_row() as i32 as f32;
        }
        means[bands.len()..].fill(1.0);
        valleys[bands.len()..].fill(1.0);
        for ((mean, valley), lean) in means.iter_mut().zip(valleys).zip(leans) {
            let plain = level::from_power(*mean);
            *mean = plain + lean * min(level::from_power(valley * valley) - plain, MOST_SPREAD);
        }
        means
    }
}

/// Repeats the first and the last of `top` bins into the room around them.
#[inline(always)]
fn extend(padded: &mut [f32], top: usize) {
    let (first, last) = (padded[STRIDE], padded[STRIDE + top - 1]);
    padded[..STRIDE].fill(first);
    padded[STRIDE + top..].fill(last);
}

/// Runs a one-pole filter up or down the bins. Each output is made from the one a stride before and
/// the inputs in between, so that the bins of a stride need not wait for each other.
#[inline(always)]
fn spread<const IS_UPWARDS: bool>(carries: &Carries, input: &[f32], output: &mut [f32]) {
    let output = &mut output[STRIDE..][..carries.bins.len()];
    let windows = input[if IS_UPWARDS { 1 } else { STRIDE }..].array_windows::<STRIDE>();
    for ((output, &carry), window) in output.iter_mut().zip(&carries.bins).zip(windows) {
        let from_afar = |index: usize| {
            window[if IS_UPWARDS {
                index
            } else {
                STRIDE - 1 - index
            }]
        };
        let mut sum = from_afar(0);
        for index in 1..STRIDE {
            sum = carry * sum + from_afar(index);
        }
        *output = (1.0 - carry) * sum;
    }
    let mut state = [input[if IS_UPWARDS { 0 } else { input.len() - 1 }]; STRIDE];
    let mut strides = output
        .as_chunks_mut::<STRIDE>()
        .0
        .iter_mut()
        .zip(&carries.strides);
    while let Some((output, carries)) = if IS_UPWARDS {
        strides.next()
    } else {
        strides.next_back()
    } {
        // This keeps the compiler from vectorising across the strides in place of within them.
        std::hint::black_box(());
        let (own, carries) = (*output, *carries);
        for lane in 0..STRIDE {
            state[lane] = own[lane] + carries[lane] * state[lane];
        }
        *output = state;
    }
}

/// Fills in the correlation of the channels in each band.
#[inline(always)]
pub fn measure_correlation(
    bands: &[CriticalBand],
    left: &[f32],
    right: &[f32],
    measures: &mut [Measure],
) {
    let left_energies = band_sums(bands, left, |value| value * value);
    let right_energies = band_sums(bands, right, |value| value * value);
    let products = band_sums_of_pairs(bands, [left, right], |left, right| left * right);
    for (band, measure) in measures[..bands.len()].iter_mut().enumerate() {
        let norms =
            (left_energies[band] + TINY_POWER).sqrt() * (right_energies[band] + TINY_POWER).sqrt();
        measure.correlation = (products[band] / norms).clamp(-1.0, 1.0);
    }
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn spreading_by_strides_is_a_one_pole_filter() {
        const TOP: usize = 5 * STRIDE;
        let mut rng = fastrand::Rng::with_seed(1);
        let mut input: [f32; TOP + 2 * STRIDE] = std::array::from_fn(|_| rng.f32());
        extend(&mut input, TOP);
        let [mut upwards, mut downwards] = [input; 2];
        spread::<true>(&Carries::new(vec![0.8; TOP]), &input, &mut upwards);
        spread::<false>(&Carries::new(vec![0.8; TOP]), &input, &mut downwards);
        let (mut from_below, mut from_above) = (input[0], input[TOP + STRIDE]);
        for (low, high) in (STRIDE..TOP + STRIDE).zip((STRIDE..TOP + STRIDE).rev()) {
            from_below += 0.2 * (input[low] - from_below);
            from_above += 0.2 * (input[high] - from_above);
            assert!(
                (upwards[low] - from_below).abs() + (downwards[high] - from_above).abs() < 1e-5
            );
        }
    }
}

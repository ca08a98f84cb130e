//! Rounds MDCT coefficients up or down so that each stretch of the spectrum keeps its power.
//!
//! The ear follows the level in each of its filters more closely than the waveform. So besides a
//! coefficient's own error and its bits, the choice weighs how much power the bins just below it
//! have gained or lost, and tends to make up for that.

use std::hint::select_unpredictable;

use crate::codec::ablation::Tool;
use crate::codec::cells::network::MAX_MAGNITUDE;
use crate::codec::cells::residual::{LEAST_SHARE, noise_amplitude};
use crate::codec::stream::band_sums::band_sums;
use crate::codec::stream::bands::MAX_BANDS;
use crate::codec::stream::config::StreamConfig;
use crate::codec::stream::level;
use crate::codec::stream::polyline::Polyline;
use crate::codec::stream::range::CERTAIN;
use crate::codec::stream::shaping::Shaping;
use crate::math::{exp, max, min};

/// Magnitudes are lowered by this share of a step before rounding, since smaller ones are cheaper.
const NODE_DEAD_ZONE: f32 = 0.05;

/// The squared error, in steps, that one bit is worth.
const BIT_PRICE: f32 = 0.055;
/// What a significant coefficient costs besides its state: its sign and magnitude.
const VALUE_BITS: f32 = 1.4;
/// What each further step of its magnitude costs.
const STEP_BITS: f32 = 0.7;
/// A coefficient of fewer steps than this is never coded, however much power is missing.
const LEAST_STEPS: f32 = 0.28;
/// Coefficients of about this power or more, in squared steps, turn out to be coded.
const CODED_POWER: f32 = 0.42;

/// A bin's power is forgotten by a factor of e over this many Hz plus this share of the frequency.
const MEMORY_HZ: f32 = 70.0;
const MEMORY_SHARE: f32 = 0.035;
/// The weight of the error in power at the usual gain. Coarse steps make a correction overshoot,
/// so the weight falls as the step grows. It stops rising at the finest gain.
const POWER_WEIGHT: f32 = 1.0;
const USUAL_GAIN: i32 = -20;
const FINEST_GAIN: i32 = -36;
/// The error counts in relation to the power, or to this many squared steps where there is none.
const LEAST_POWER: f32 = 0.25;

/// Keeps the sums from fading into denormal numbers.
const TINY_POWER: f32 = 1e-12;

pub struct Rounding {
    /// The width of a bin of a whole-frame block.
    bin_hz: f32,
    /// By bin, the power of the noise that the decoder puts in the place of a zero.
    noises: Polyline,
    /// By bin, the share of the two sums that carries over to it.
    carries: Polyline,
    /// The end of the bands, and the weight of the error in power.
    top: usize,
    weight: f32,
}

/// One pass up the bins of a block. Powers are in squared steps.
pub struct Pass<'a> {
    noises: &'a [f32],
    carries: &'a [f32],
    weight: f32,
    /// Fading sums of the true power, and of what the decoded power has over it.
    power: f32,
    excess: f32,
}

impl Rounding {
    pub fn new(config: &StreamConfig) -> Self {
        Self {
            bin_hz: 0.5 / config.frame_seconds(),
            noises: Polyline::new(config.bins),
            carries: Polyline::new(config.bins),
            top: 0,
            weight: 0.0,
        }
    }

    /// Starts on one channel of a block, whose `coefficients` times `inverse_step` are in steps.
    /// `count` gives how many bins of a band are to be coded.
    #[inline(always)]
    pub fn prepare(
        &mut self,
        shaping: &Shaping,
        channel: usize,
        depth: usize,
        coefficients: &[f32],
        inverse_step: f32,
        count: impl Fn(usize) -> usize,
    ) {
        let bin_hz = self.bin_hz * (1 << depth) as f32;
        // The bands are gathered first, so that the dear arithmetic is done on all of them at once.
        let mut coded = band_sums(
            shaping.bands,
            coefficients,
            #[inline(always)]
            |value| {
                let power = (value * inverse_step).powi(2);
                let is_coded = u32::from(power > CODED_POWER).wrapping_neg();
                f32::from_bits(max(power, 1.0).to_bits() & is_coded)
            },
        );
        let [mut noises, mut carries] = [[0.0; MAX_BANDS]; 2];
        for (index, band) in shaping.bands.iter().enumerate() {
            let count = count(index);
            if count > 0 {
                coded[index] /= count as i32 as f32;
                noises[index] = shaping.prominence(index, channel) as f32;
            }
            carries[index] = (band.bins.start + band.bins.end) as i32 as f32;
        }
        for ((noise, carry), coded) in noises.iter_mut().zip(&mut carries).zip(coded) {
            let power = level::ratio(2.0 * *noise);
            let rest = max(power - coded, LEAST_SHARE * power);
            *noise = noise_amplitude(min(max(rest, TINY_POWER), 1.0)).powi(2);
            *carry = exp(-bin_hz / (MEMORY_HZ + MEMORY_SHARE * 0.5 * bin_hz * *carry));
        }
        for ((band, noise), carry) in shaping.bands.iter().zip(noises).zip(carries) {
            self.noises.line(band.bins.start, band.bins.end, noise, 0.0);
            self.carries
                .line(band.bins.start, band.bins.end, carry, 0.0);
        }
        let fineness = USUAL_GAIN - shaping.gain.max(FINEST_GAIN);
        self.weight = Tool::PowerRounding.weight() * POWER_WEIGHT * level::ratio(fineness as f32);
        self.top = shaping.top();
    }

    /// A pass over that channel. It can start at any bin, and knows nothing of those below.
    #[inline(always)]
    pub fn pass(&self) -> Pass<'_> {
        Pass {
            noises: self.noises.values(self.top),
            carries: self.carries.values(self.top),
            weight: self.weight,
            power: 0.0,
            excess: 0.0,
        }
    }
}

impl Pass<'_> {
    /// Passes over a bin that another layer codes, and which has this power.
    #[inline(always)]
    pub fn skip(&mut self, bin: usize, power: f32) {
        let carry = self.carries[bin];
        self.power = carry * self.power + (power + TINY_POWER);
        self.excess = carry * self.excess + TINY_POWER;
    }

    /// The value for the next bin, whose coefficient is so many steps, given the chance of state T.
    #[inline(always)]
    pub fn round(&mut self, bin: usize, steps: f32, chance: u32) -> i16 {
        self.round_over(bin, 0.0, steps, chance)
    }

    /// The same for a coefficient that the decoder adds to a `base` of so many steps.
    #[inline(always)]
    pub fn round_over(&mut self, bin: usize, base: f32, steps: f32, chance: u32) -> i16 {
        let base = base * 1f32.copysign(steps);
        let size = min(steps.abs(), (MAX_MAGNITUDE - 1) as f32);
        let (carry, power) = (self.carries[bin], (base + size).powi(2));
        self.power = carry * self.power + (power + TINY_POWER);
        let (rest, uncoded) = (
            carry * self.excess - power,
            max(self.noises[bin], base * base),
        );
        if size <= LEAST_STEPS {
            self.excess = rest + uncoded;
            return 0;
        }
        let low = size.floor();
        let (low_power, bits) = if low == 0.0 {
            (uncoded, odds_bits(chance) + VALUE_BITS)
        } else {
            ((base + low).powi(2), STEP_BITS)
        };
        let (down, up) = (rest + low_power, rest + (base + low + 1.0).powi(2));
        // Rounding up lowers the squared error by the first term.
        let profit = 2.0 * (size - low) - 1.0 - BIT_PRICE * bits;
        let is_up = profit * (self.power + LEAST_POWER) > self.weight * (up - down) * (up + down);
        self.excess = select_unpredictable(is_up, up, down);
        let magnitude = round(low) + i16::from(is_up);
        select_unpredictable(steps.is_sign_negative(), -magnitude, magnitude)
    }
}

/// How many more bits state T takes than state R, to within 0.09. The bits of a float are about its logarithm.
#[inline(always)]
fn odds_bits(chance: u32) -> f32 {
    let [against, towards] =
        [CERTAIN - chance, chance].map(|share| (share as i32 as f32).to_bits() as i32);
    (against - towards) as f32 / (1 << 23) as f32
}

/// Rounds coefficients to whole steps.
#[inline(always)]
pub fn quantise(coefficients: &[f32], inverse_step: f32, values: &mut [i16]) {
    for (value, coefficient) in values.iter_mut().zip(coefficients) {
        let size = min(coefficient.abs() * inverse_step, MAX_MAGNITUDE as f32);
        *value = round((size - NODE_DEAD_ZONE).copysign(*coefficient));
    }
}

/// The nearest integer. Unlike a cast it vectorises: adding 1.5·2^23 leaves it in the low bits.
#[inline(always)]
fn round(value: f32) -> i16 {
    (value + 12_582_912.0).to_bits() as i16
}

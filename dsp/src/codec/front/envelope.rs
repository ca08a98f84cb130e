//! Decides how closely the coded envelope follows the measured one.

use std::f32::consts::LN_2;

use super::masking::Measure;
use crate::codec::quantise::cost::rough_log2;
use crate::codec::stream::bands::{CriticalBand, MAX_BANDS};
use crate::codec::stream::config::StreamConfig;
use crate::codec::stream::envelope::{
    BandEnvelope, EnvelopeChoice, MAX_COHERENCE, MAX_PAN, PAN_LEVELS, SPREADS,
};
use crate::codec::stream::level;
use crate::codec::stream::parameter::COARSENESS;
use crate::math::max;

/// Pans are compared up to this many level units (60 dB), which stands for a silent channel.
const WIDEST_PAN: f32 = 160.0;

/// The price of changing a pan and a coherence, against losses that are summed over a band's bins.
const PAN_PRICE: f32 = 1.2;
const COHERENCE_PRICE: f32 = 6.0;
/// What each step of a change adds to its price, as a share.
const PRICE_A_STEP: f32 = 0.4;
/// A difference between the channels with less than this share of their power (−25 dB) is not heard.
const NEGLIGIBLE_SIDE: f32 = 0.003;
/// Channels further apart than this many level units are coded apart if one is under the floor.
const LOPSIDED_PAN: f32 = 48.0;
/// The most error in a pan, in level units, that the two channels share.
const SHARED_PAN_ERROR: f32 = 12.0;
/// A level stays as predicted while its error is under half a step plus this, and larger changes
/// round up only from the second share of a step. Both save more bits than they lose.
const DEAD_ZONE: f32 = 0.05;
const ROUNDING: f32 = 0.36;
/// Levels are followed to this many units below the floor before the dead zone widens.
const FLOOR_MARGIN: f32 = 8.0;

/// The coarseness for this budget a channel, in kb/s, and the power of the budget by which it falls.
/// This keeps the envelope near a seventh of the bits at that budget and lets its share shrink above.
const USUAL_COARSENESS: f32 = 9.5;
const USUAL_KBPS: f32 = 16.0;
const COARSENESS_POWER: f32 = -0.27;
/// Frames shorter than this send more envelopes, so they count as a lower budget, by this power.
const USUAL_FRAME_SECONDS: f32 = 0.021;
const SHORT_FRAME_POWER: f32 = 1.5;
/// The image's price follows this power of the coarseness. It would otherwise starve the lowest budgets,
/// and leave errors of pan at the higher ones that are louder than the coefficients' own.
const IMAGE_PRICE_POWER: i32 = 5;

/// Room for all pans and for all coherences, in whole SIMD registers.
const PAN_LANES: usize = 32;
const COHERENCE_LANES: usize = 16;

/// By pan from the lowest, the right channel's level over the left's.
static PANS: [f32; PAN_LANES] = {
    let (mut pans, mut pan) = ([0.0; _], -MAX_PAN);
    while pan <= MAX_PAN {
        let size = (PAN_LEVELS[pan.unsigned_abs() as usize] as f32).min(WIDEST_PAN);
        pans[(pan + MAX_PAN) as usize] = size.copysign(pan as f32);
        pan += 1;
    }
    pans
};

/// By coherence from the lowest, the levels of the channels' sum and of their difference.
const SIGNED_SPREADS: [[f32; COHERENCE_LANES]; 2] = {
    let (mut spreads, mut coherence) = ([[0.0; _]; _], -MAX_COHERENCE);
    while coherence <= MAX_COHERENCE {
        let [first, second] = SPREADS[coherence.unsigned_abs() as usize];
        let (place, swap) = (
            (coherence + MAX_COHERENCE) as usize,
            (coherence < 0) as usize,
        );
        (spreads[swap][place], spreads[1 - swap][place]) = (first as f32, second as f32);
        coherence += 1;
    }
    spreads
};

/// The factor on the envelope's resolution, in eighths, that suits a budget.
pub fn coarseness(config: &StreamConfig, kbps: f32) -> i32 {
    let shortness = (config.frame_seconds() / USUAL_FRAME_SECONDS).min(1.0);
    let budget = kbps / (USUAL_KBPS * config.channels() as f32) * shortness.powf(SHORT_FRAME_POWER);
    COARSENESS.nearest(USUAL_COARSENESS * budget.powf(COARSENESS_POWER))
}

/// Chooses an envelope near the measured one that is cheap to code.
pub struct EnvelopeQuantiser<'a> {
    measures: &'a [Measure; MAX_BANDS],
    bands: &'a [CriticalBand],
    is_stereo: bool,
    floor: i32,
    /// Scales the price of a bit.
    bit_price: f32,
    /// By band, how much an error in the stereo image matters.
    image_weights: [f32; MAX_BANDS],
    /// By coherence from the lowest, the inverse powers that it gives the channels' sum and their difference.
    weights: [[f32; COHERENCE_LANES]; 2],
}

/// How much of a sound stands above the floor, from 0 to 1.
#[inline(always)]
fn audibility(level_over_floor: f32) -> f32 {
    1.0 / (1.0 + level::ratio(-2.0 * level_over_floor))
}

impl<'a> EnvelopeQuantiser<'a> {
    #[inline(always)]
    pub fn new(
        bands: &'a [CriticalBand],
        measures: &'a [Measure; MAX_BANDS],
        is_stereo: bool,
        floor: i32,
        coarseness: i32,
        bit_price: f32,
    ) -> Self {
        let mut image_weights = [0.0; MAX_BANDS];
        if is_stereo {
            let mut over_floor = [0.0; MAX_BANDS];
            for (index, (band, Measure { levels, .. })) in bands.iter().zip(measures).enumerate() {
                image_weights[index] = band.bins.len() as f32;
                over_floor[index] = levels[0].max(levels[1]) - (floor + band.floor) as f32;
            }
            let price = (coarseness as f32 / USUAL_COARSENESS).powi(IMAGE_PRICE_POWER);
            for (weight, over_floor) in image_weights.iter_mut().zip(over_floor) {
                *weight *= audibility(over_floor) / price;
            }
        }
        let mut weights = SIGNED_SPREADS;
        for weight in weights.as_flattened_mut() {
            *weight = 1.0 / (level::ratio(2.0 * *weight) + NEGLIGIBLE_SIDE);
        }
        Self {
            measures,
            bands,
            is_stereo,
            floor,
            bit_price,
            image_weights,
            weights,
        }
    }

    /// The change from `predicted` that minimises `loss` plus its own price. `loss` is given places
    /// in a row of `LANES`, whose first `2·max + 1` are the indices from `-max` up.
    #[inline(always)]
    fn cheapest_change<const LANES: usize>(
        &self,
        price: f32,
        predicted: i32,
        max: i32,
        loss: impl Fn(usize) -> f32,
    ) -> i32 {
        let (price, place) = (price * self.bit_price, predicted + max);
        let unchanged = loss(place as usize);
        // No loss is negative, so a small one is not worth any change.
        if unchanged <= price {
            return 0;
        }
        // Costs are positive, so they sort as their bits do. The lowest of those give way to the place.
        let mut best = i32::MAX;
        for other in 0..LANES as i32 {
            let steps = (other - place).abs() as f32;
            let cost = loss(other as usize) + price * (1.0 + PRICE_A_STEP * steps);
            let key = (cost.to_bits() as i32 & -(LANES as i32)) | other;
            best = best.min(if other <= 2 * max { key } else { i32::MAX });
        }
        match f32::from_bits(best as u32) < unchanged {
            true => (best & (LANES as i32 - 1)) - place,
            false => 0,
        }
    }
}

impl EnvelopeChoice for EnvelopeQuantiser<'_> {
    #[inline(always)]
    fn pan(&mut self, band: usize, predicted: i32) -> i32 {
        let [left, right] = self.measures[band].levels;
        let wanted = (right - left).clamp(-WIDEST_PAN, WIDEST_PAN);
        let weight = self.image_weights[band] / (level::OCTAVE * level::OCTAVE) as f32;
        self.cheapest_change::<PAN_LANES>(
            PAN_PRICE,
            predicted,
            MAX_PAN,
            #[inline(always)]
            |place| weight * (PANS[place] - wanted).powi(2),
        )
    }

    #[inline(always)]
    fn coherence(&mut self, band: usize, predicted: i32) -> i32 {
        // Coherence makes the quieter channel's steps follow its pan, even below the floor.
        let Measure {
            levels: [left, right],
            correlation,
        } = self.measures[band];
        let floor = (self.floor + self.bands[band].floor) as f32;
        let is_lopsided = (left - right).abs() > LOPSIDED_PAN && left.min(right) < floor;
        let correlation = if is_lopsided { 0.0 } else { correlation };
        let weight = self.image_weights[band];
        self.cheapest_change::<COHERENCE_LANES>(
            COHERENCE_PRICE,
            predicted,
            MAX_COHERENCE,
            #[inline(always)]
            |place| {
                // The Itakura-Saito distance is the cost of coding with the wrong variance.
                let sum = (1.0 + NEGLIGIBLE_SIDE + correlation) * self.weights[0][place];
                let difference = (1.0 + NEGLIGIBLE_SIDE - correlation) * self.weights[1][place];
                weight
                    * max(
                        sum + difference - 2.0 - LN_2 * rough_log2(sum * difference),
                        0.0,
                    )
            },
        )
    }

    #[inline(always)]
    fn level(&mut self, band: usize, predicted: &BandEnvelope, resolution: i32) -> i32 {
        let [left, right] = self.measures[band].levels;
        let mut wanted = left;
        if self.is_stereo {
            // Where the pan is a little off, the two channels share the error.
            let pan_error =
                PAN_LEVELS[predicted.pan.unsigned_abs() as usize] as f32 - (left - right).abs();
            wanted = left.max(right)
                + 0.5
                    * pan_error.clamp(-SHARED_PAN_ERROR, SHARED_PAN_ERROR)
                    * f32::from(predicted.pan.abs() < MAX_PAN);
        }
        let error = (wanted.max(0.0) - predicted.level as f32) / resolution as f32;
        if error.abs() < 0.5 {
            return 0;
        }
        let louder = wanted.max(predicted.level as f32) + FLOOR_MARGIN;
        let audibility =
            audibility(louder - (self.floor + self.bands[band].floor) as f32).max(0.02);
        let dead_zone = 0.5 + DEAD_ZONE * self.bit_price / (audibility * audibility);
        if error.abs() < dead_zone {
            0
        } else {
            (error.abs() + ROUNDING).max(1.0).copysign(error) as i32
        }
    }
}

//! Divides a block between the transient layer and the other two, and weighs each bin for the ridge map.
//!
//! The separator's masks are soft, but sound that two layers share is paid for twice. So a zone goes
//! wholly to one side unless sharing it is free, or matters much to the transient layer.

use std::ops::Range;

use crate::codec::bands::MAX_BANDS;
use crate::codec::layered::plan::{COARSENING, ZONES, zone_of};
use crate::codec::level::{self, UNITY};
use crate::codec::shaping::Shaping;
use crate::math::{min, sum};

/// Keeps ratios of powers finite. It is far below a squared step.
pub const TINY_POWER: f32 = 1e-12;
/// A zone with less power than this a bin, in squared steps, is nearly all regenerated as noise.
const NOISE_POWER: f32 = 0.03;
/// In such a zone the transient layer is left out if it has less than this share of the power, and
/// takes all if the others have less.
const LEAST_NOISE_SHARE: f32 = 0.15;
/// The transient layer takes a zone if it has more power than the residual and the tonal layer, weighted thus.
const RESIDUAL_WEIGHT: f32 = 1.0;
const TONAL_WEIGHT: f32 = 0.3;
/// What a choice of the last block counts for in its own favour, as a factor on power.
const HYSTERESIS: f32 = 1.3;
/// A zone is shared if giving it to one side would err by this many times the allowed error.
const SHARING_MARGIN: f32 = 2.0;
/// A quantiser's squared step over the power of its error.
const STEP_POWER: f32 = 10.0;
/// What a bin that the separator gives wholly to one layer is worth there, in bits at full detail,
/// and how much more if it has the mean power of its band.
const BIN_MERIT: f32 = 0.5;
const LOUD_BIN_MERIT: f32 = 1.0;
/// Bins count for less and less from this share of their band's mean power down.
const FAINT_SHARE: f32 = 0.01;
/// Where the transient layer takes a zone, a ridge is coded on top of it. It must then have this
/// share of the transient's power.
const RIDGE_OVER_TRANSIENT: f32 = 0.15;

/// What the transient layer takes of a zone.
#[derive(Clone, Copy, Default, PartialEq)]
pub enum Portion {
    #[default]
    Nothing,
    /// What the separator gave it, with steps that are coarser by this many level units.
    Share { coarsening: i32 },
    /// All but the ridges.
    All,
}

/// One block of the channels that share a map, in units of the shared steps.
pub struct Parts<'a> {
    pub shaping: Shaping<'a>,
    pub channels: Range<usize>,
    pub span: Range<usize>,
    /// The input and the separator's tonal and transient layers, by channel.
    pub spectra: &'a [Vec<Vec<f32>>; 3],
}

impl Parts<'_> {
    #[inline(always)]
    fn of(&self, channel: usize, bins: Range<usize>) -> [&[f32]; 3] {
        let [input, tonal, transient] = self.spectra;
        let bins = self.span.start + bins.start..self.span.start + bins.end;
        [
            &input[channel][bins.clone()],
            &tonal[channel][bins.clone()],
            &transient[channel][bins],
        ]
    }
}

/// The energies of a zone, in squared steps.
#[derive(Clone, Copy, Default)]
struct Energies {
    bins: f32,
    input: f32,
    tonal: f32,
    transient: f32,
    residual: f32,
    /// The transient layer's, in squared samples.
    transient_absolute: f32,
}

pub struct Division {
    /// By bin, summed over the channels: the powers of the tonal, transient and residual layers.
    powers: [Vec<f32>; 3],
    /// By band, the input's mean power.
    means: [f32; MAX_BANDS],
    pub merits: Vec<f32>,
}

impl Division {
    pub fn new(bins: usize) -> Self {
        Self {
            powers: [(); 3].map(|()| vec![0.0; bins]),
            means: [0.0; MAX_BANDS],
            merits: vec![0.0; bins],
        }
    }

    /// Updates `portions` from those of the last block. `allowed_error` is the power by which the
    /// transient layer may differ from the separator's, in squared samples.
    #[inline(always)]
    pub fn divide(&mut self, parts: &Parts, allowed_error: f32, portions: &mut [Portion; ZONES]) {
        for (zone, portion) in self.measure(parts).iter().zip(portions) {
            *portion = choose(zone, allowed_error, *portion);
        }
    }

    /// Works out [`Self::merits`] for the block that was last divided. `detail` scales them.
    #[inline(always)]
    pub fn weigh_ridges(&mut self, shaping: &Shaping, portions: &[Portion; ZONES], detail: f32) {
        let [tonal, transient, residual] = &self.powers;
        for (band, &mean) in shaping.bands.iter().zip(&self.means) {
            let overlap = match portions[zone_of(band)] {
                Portion::All => RIDGE_OVER_TRANSIENT,
                _ => 0.0,
            };
            let bins = band.bins.clone();
            let others = transient[bins.clone()].iter().zip(&residual[bins.clone()]);
            let cells = self.merits[bins.clone()].iter_mut().zip(&tonal[bins]);
            for ((merit, tonal), (transient, residual)) in cells.zip(others) {
                let other = residual + overlap * transient;
                let loudness = min((tonal + other) / mean, 100.0).sqrt();
                let contrast = (tonal - other) / (tonal + other + FAINT_SHARE * mean);
                *merit = detail * contrast * (BIN_MERIT + LOUD_BIN_MERIT * loudness);
            }
        }
    }

    #[inline(always)]
    fn measure(&mut self, parts: &Parts) -> [Energies; ZONES] {
        let (shaping, top) = (&parts.shaping, parts.shaping.top());
        let [tonal_powers, transient_powers, residual_powers] = &mut self.powers;
        let powers = [
            &mut tonal_powers[..top],
            &mut transient_powers[..top],
            &mut residual_powers[..top],
        ];
        let [tonal_powers, transient_powers, residual_powers] = powers.map(|row| {
            row.fill(0.0);
            row
        });
        for channel in parts.channels.clone() {
            let [input, tonal, transient] = parts.of(channel, 0..top);
            for bin in 0..top {
                tonal_powers[bin] += tonal[bin] * tonal[bin];
                transient_powers[bin] += transient[bin] * transient[bin];
                residual_powers[bin] += (input[bin] - tonal[bin] - transient[bin]).powi(2);
            }
        }
        let mut zones = [Energies::default(); ZONES];
        for (index, band) in shaping.bands.iter().enumerate() {
            let (zone, bins) = (&mut zones[zone_of(band)], band.bins.clone());
            let (mut input, mut step) = (0.0, i32::MIN);
            for channel in parts.channels.clone() {
                input += sum(parts.of(channel, bins.clone())[0], |value| value * value);
                step = step.max(shaping.step_level(index, channel));
            }
            let transient = sum(&transient_powers[bins.clone()], |power| power);
            self.means[index] = input / bins.len() as f32 + TINY_POWER;
            zone.bins += (bins.len() * parts.channels.len()) as f32;
            zone.input += input;
            zone.tonal += sum(&tonal_powers[bins.clone()], |power| power);
            zone.transient += transient;
            zone.residual += sum(&residual_powers[bins], |power| power);
            zone.transient_absolute += transient * level::ratio(2.0 * (step - UNITY) as f32);
        }
        zones
    }
}

#[inline(always)]
fn choose(zone: &Energies, allowed_error: f32, before: Portion) -> Portion {
    // Far more than the input means that the layers cancel each other, as they can before an onset.
    if zone.transient <= TINY_POWER || zone.transient > 4.0 * zone.input {
        return Portion::Nothing;
    }
    let favour = match before {
        Portion::Nothing => 1.0 / HYSTERESIS,
        Portion::Share { .. } => 1.0,
        Portion::All => HYSTERESIS,
    };
    let transient = favour * zone.transient;
    if zone.input < NOISE_POWER * zone.bins {
        let share = transient / (transient + zone.tonal + zone.residual);
        return match share {
            _ if share < LEAST_NOISE_SHARE => Portion::Nothing,
            _ if share > 1.0 - LEAST_NOISE_SHARE => Portion::All,
            _ => Portion::Share { coarsening: 0 },
        };
    }
    let others = RESIDUAL_WEIGHT * zone.residual + TONAL_WEIGHT * zone.tonal;
    // The allowed error in this zone's squared steps.
    let allowed = allowed_error * zone.transient / (zone.transient_absolute + f32::MIN_POSITIVE);
    if zone.transient.min(others) > SHARING_MARGIN * allowed * zone.bins {
        let wanted = level::from_power(STEP_POWER * allowed + TINY_POWER) - UNITY as f32;
        let coarsening = match before {
            Portion::Share { coarsening }
                if (coarsening as f32 - wanted).abs() < COARSENING.step as f32 =>
            {
                coarsening
            }
            _ => COARSENING.nearest(wanted),
        };
        Portion::Share { coarsening }
    } else if transient > others {
        Portion::All
    } else {
        Portion::Nothing
    }
}

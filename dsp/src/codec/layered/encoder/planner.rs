//! Measures a layer against the shared envelope, and chooses a plan near that which is cheap to code.

use std::ops::Range;

use super::division::TINY_POWER;
use crate::Layer;
use crate::codec::layered::plan::{LEVEL, Plan, ZONES, zone_of};
use crate::codec::layered::section::may_own;
use crate::codec::level::{self, UNITY};
use crate::codec::shaping::Shaping;
use crate::math::{max, sum};

/// A layer is absent from a zone if it has less than this share of the power there, and no
/// coefficient would be coded.
const LEAST_SHARE: f32 = 0.01;
const LEAST_CODED_POWER: f32 = 0.4;
/// Above this power a bin, in squared steps, noise gives way to coefficients.
const NOISY_POWER: f32 = 0.3;
/// What an error of one step of [`LEVEL`] costs, as a share of the price of a change: for each row
/// of the band table that is all this layer's noise, and anyway, since it misleads the predictor.
const NOISE_LOSS: f32 = 0.35;
const PREDICTOR_LOSS: f32 = 0.08;

/// One block of the channels that share a plan, in units of the shared steps.
pub struct Target<'a> {
    pub layer: Layer,
    pub shaping: Shaping<'a>,
    pub channels: Range<usize>,
    pub span: Range<usize>,
    pub ridges: &'a [bool],
    /// By channel, the frame's spectra: the input, what the transient layer is to code, and what it leaves.
    pub input: &'a [Vec<f32>],
    pub transient: &'a [Vec<f32>],
    pub rest: &'a [Vec<f32>],
}

#[derive(Clone, Copy, Default)]
struct Measure {
    /// The sum of the bands' levels over the envelope, each times its weight, and the sum of the weights.
    levels: f32,
    weights: f32,
    /// How many rows' worth of audible noise the layer brings.
    noise_rows: f32,
    energy: f32,
    input_energy: f32,
    peak: f32,
}

/// The plan for a target, given the last one. `detail` scales what accuracy is worth.
#[inline(always)]
pub fn choose(target: &Target, last: Plan, detail: f32) -> Plan {
    let mut plan = last;
    for (zone, measure) in plan.zones.iter_mut().zip(measure(target)) {
        zone.is_present = measure.energy > LEAST_SHARE * measure.input_energy + TINY_POWER
            || measure.peak > LEAST_CODED_POWER;
        let wanted = measure.levels / (measure.weights + TINY_POWER);
        let error = (wanted - zone.level as f32) / LEVEL.step as f32;
        if error * error * detail * (NOISE_LOSS * measure.noise_rows + PREDICTOR_LOSS) > 1.0 {
            zone.level = LEVEL.nearest(wanted);
        }
    }
    plan
}

#[inline(always)]
fn measure(target: &Target) -> [Measure; ZONES] {
    let Target { layer, shaping, .. } = target;
    let mut zones = [Measure::default(); ZONES];
    for (index, band) in shaping.bands.iter().enumerate() {
        let bins = target.span.start + band.bins.start..target.span.start + band.bins.end;
        let ridges = &target.ridges[band.bins.clone()];
        let zone = &mut zones[zone_of(band)];
        let [mut energy, mut input, mut divided, mut expected] = [0.0; 4];
        for channel in target.channels.clone() {
            let [whole, transient, rest] = [target.input, target.transient, target.rest]
                .map(|spectra| &spectra[channel][bins.clone()]);
            let own = if *layer == Layer::Transient {
                transient
            } else {
                rest
            };
            for (value, &is_ridge) in own.iter().zip(ridges) {
                let power = f32::from(may_own(*layer, is_ridge)) * value * value;
                energy += power;
                zone.peak = max(zone.peak, power);
            }
            input += sum(whole, |value| value * value);
            divided += sum(transient, |value| value * value) + sum(rest, |value| value * value);
            expected += level::ratio(2.0 * shaping.prominence(index, channel) as f32);
        }
        zone.energy += energy;
        zone.input_energy += input;
        let count = ridges.iter().filter(|&&is| may_own(*layer, is)).count() as f32;
        if count == 0.0 || energy <= TINY_POWER {
            continue;
        }
        // Two shares of one sound add up in phase, but their noises add up only in power.
        let power = energy * (input / divided).clamp(1.0, 2.0) / count;
        let over_floor = shaping.envelope[index].level - shaping.floor - band.floor;
        let audibility = 1.0 / (1.0 + level::ratio(-2.0 * over_floor as f32));
        let weight = band.rows.len() as f32 * (audibility + 0.01) * count / bins.len() as f32;
        zone.levels += weight * (level::from_power(power / expected + TINY_POWER) - UNITY as f32);
        zone.weights += weight;
        let share = (energy / (input + TINY_POWER)).min(1.0);
        zone.noise_rows +=
            band.rows.len() as f32 * audibility * share / (1.0 + power / NOISY_POWER);
    }
    zones
}

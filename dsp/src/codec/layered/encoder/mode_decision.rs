//! Divides a block between the layers: what the transient layer takes of each zone, and what each
//! bin is worth on a ridge.
//!
//! The separator's masks are soft, but sound that two layers share is paid for twice. So a bin goes
//! wholly to the layer that has most of it, unless sharing removes more error from the layers than
//! its bits are worth. Giving an input x to the layer that holds a part a of it leaves a squared
//! error, over all three layers, of a constant less 2·x·a. Hence the products.

use super::energy_match::EnergyMatch;
use super::map_search::search_modes;
use super::products::Products;
use crate::codec::ablation::Tool;
use crate::codec::layered::packet::{Element, Maps};
use crate::codec::layered::zones::{Mode, ModeModel, ZONES, Zone};
use crate::codec::quantise::cost::{ERROR_POWER, rough_log2};
use crate::format::MAX_CHANNELS;
use crate::math::{max, min, sum, sum_pairs};

/// Keeps ratios of powers finite. It is far below a sound's, in squared steps, even at the highest gain.
pub const TINY_POWER: f32 = 1e-24;
/// The transient layer takes nothing of a zone in which it has less than this share of the power.
const LEAST_TRANSIENT: f32 = 0.001;
/// What it is worth, in bits at usual detail, that a zone should be in the right layers however quiet it is.
const ZONE_MERIT: f32 = 4.0;
/// What an error of the allowed size is worth, in bits.
const ERROR_BITS: f32 = 0.36;
/// What sharing costs: a factor on the ideal bits of the weaker part, bits for each coefficient
/// that is quantised twice, and bits for the scale factors.
const SHARING_FACTOR: f32 = 1.0;
const REQUANTISING_BITS: f32 = 0.3;
const SCALE_FACTOR_BITS: f32 = 12.0;
/// What a zone saves when the transient layer has it alone: the residual needs no cells and no level there.
const EXCLUSIVE_BITS: f32 = 2.0;
/// A zone is not shared if its two parts have more than this many times the input's energy.
const MOST_CANCELLING: f32 = 1.8;
/// A share's error is at most this many times the residual's power, since it ends up there.
const MOST_ERROR_OVER_RESIDUAL: f32 = 1.4;

/// What a bin is worth in the right layer, in bits at usual detail, for each doubling of its lead.
const BIN_MERIT: f32 = 0.42;
/// That lead is measured against the other layer's mean power in the zone, plus this share of the input's.
const FAINT_SHARE: f32 = 0.01;
/// A residual that lies under the ridges loses nothing to them, and counts for this much against them.
const REFINED_WEIGHT: f32 = 0.25;

/// What a mode that adds to a shortfall or an excess costs, in bits at usual detail for each unit of bias.
const SHORTFALL_BITS: f32 = 3.0;

/// What the budget allows.
#[derive(Clone, Copy)]
pub struct Tolerance {
    /// How much the maps and scale factors may spend, where 1 is usual.
    pub detail: f32,
    /// The power by which a layer's bin may differ from the separator's, in squared samples.
    pub error: f32,
    /// The zones in which the residual lies under the ridges.
    pub refined_zones: usize,
}

pub struct ModeDecision {
    pub products: Products<Vec<f32>>,
    /// By bin: the error under each mode, and the bits of sharing.
    costs: [Vec<f32>; 4],
    /// By group and zone.
    energy_matches: [[EnergyMatch; ZONES]; MAX_CHANNELS],
    /// By bin, what it is worth on a ridge, in bits.
    pub merits: Vec<f32>,
    /// By zone, the error that a share of the transient layer should have, in squared steps.
    pub share_errors: [f32; ZONES],
}

impl ModeDecision {
    pub fn new(bins: usize) -> Self {
        Self {
            products: Products::new(bins),
            costs: [(); 4].map(|()| vec![0.0; bins]),
            energy_matches: Default::default(),
            merits: vec![0.0; bins],
            share_errors: [0.0; ZONES],
        }
    }

    pub fn reset(&mut self) {
        (self.energy_matches, self.share_errors) = Default::default();
    }

    /// Chooses the modes of the element that was measured, and works out the merits and errors.
    #[inline(always)]
    pub fn divide(
        &mut self,
        element: &Element,
        zones: &[Zone],
        model: &ModeModel,
        tolerance: Tolerance,
    ) -> [Mode; ZONES] {
        let biases =
            self.energy_matches[element.channels.start].map(|energy_match| energy_match.bias());
        let mut costs = [[0.0; 3]; ZONES];
        for (costs, zone) in costs.iter_mut().zip(zones) {
            let channels = element.channels.len() as f32;
            *costs = self.weigh_modes(zone, channels, biases[zone.index], tolerance);
        }
        let modes = search_modes(zones, &costs, model);
        for zone in zones {
            let weight = if zone.index < tolerance.refined_zones {
                REFINED_WEIGHT
            } else {
                1.0
            };
            self.weigh_ridges(
                zone,
                modes[zone.index],
                weight * biases[zone.index],
                tolerance,
            );
        }
        modes
    }

    /// The cost of each mode in a zone, in bits, but for the bits that name it.
    #[inline(always)]
    fn weigh_modes(
        &mut self,
        zone: &Zone,
        channels: f32,
        bias: f32,
        tolerance: Tolerance,
    ) -> [f32; 3] {
        let of = self.products.of(&zone.bins);
        let (len, input, transient) = (of.input.len(), total(of.input), total(of.transient));
        if transient < LEAST_TRANSIENT * input {
            return [0.0, f32::MAX, f32::MAX];
        }
        // One allowed error serves the zone, at the step where its transient is.
        let step = sum_pairs(of.transient, of.step, |power, step| power * step) / transient;
        let allowed = max(tolerance.error / (step + f32::MIN_POSITIVE), ERROR_POWER);
        let residual_power = total(of.residual) / (len as f32 * channels);
        let error = allowed
            .min(MOST_ERROR_OVER_RESIDUAL * residual_power)
            .max(ERROR_POWER);
        self.share_errors[zone.index] = error;

        let [nothing, all, share, bits] = &mut self.costs;
        let (nothing, all, share, bits) = (
            &mut nothing[..len],
            &mut all[..len],
            &mut share[..len],
            &mut bits[..len],
        );
        let inverse_error = 1.0 / (channels * error);
        let requantising = REQUANTISING_BITS * f32::from(error > 2.0 * ERROR_POWER);
        for bin in 0..len {
            let (tonal, rest, rest_tonal) = (of.input_tonal[bin], of.rest[bin], of.rest_tonal[bin]);
            let residual = of.input[bin] - tonal - of.input_transient[bin];
            let unshared = of.transient[bin] + of.input[bin];
            nothing[bin] = unshared - 2.0 * max(tonal, bias * residual);
            all[bin] = unshared - 2.0 * max(tonal, of.input_transient[bin]);
            share[bin] = rest - 2.0 * max(rest_tonal, bias * (rest - rest_tonal));
            let size = of.transient[bin] * inverse_error;
            let weaker_bits = 0.5 * rough_log2(1.0 + min(size, rest * inverse_error));
            bits[bin] = SHARING_FACTOR * weaker_bits + requantising * min(size, 1.0);
        }
        let absolute_price = ERROR_BITS / allowed;
        let price = absolute_price
            + Tool::ZoneMerit.weight() * tolerance.detail * ZONE_MERIT / input.max(transient);
        let [shortfall, excess] = [bias, 1.0 / bias]
            .map(|weight| tolerance.detail * SHORTFALL_BITS * max(weight - 1.0, 0.0));
        let quantising = sum(of.transient, |power| min(power, channels * error));
        let sharing = absolute_price * quantising + channels * total(bits) + SCALE_FACTOR_BITS;
        // Parts that cancel each other, as they can before an onset, would leave their errors bare.
        let can_share =
            Tool::SharedMode.is_on() && transient + total(of.rest) < MOST_CANCELLING * input;
        [
            price * total(nothing) + excess * min(transient / total(of.residual), 1.0),
            price * total(all) + shortfall - EXCLUSIVE_BITS,
            if can_share {
                price * total(share) + sharing
            } else {
                f32::MAX
            },
        ]
    }

    #[inline(always)]
    fn weigh_ridges(&mut self, zone: &Zone, mode: Mode, bias: f32, tolerance: Tolerance) {
        let (of, merits) = (
            self.products.of(&zone.bins),
            &mut self.merits[zone.bins.clone()],
        );
        for (bin, lead) in merits.iter_mut().enumerate() {
            let (tonal, transient) = (of.input_tonal[bin], of.input_transient[bin]);
            *lead = match mode {
                Mode::Off => tonal - bias * (of.input[bin] - tonal - transient),
                Mode::Exclusive => tonal - transient,
                Mode::Shared => of.rest_tonal[bin] - bias * (of.rest[bin] - of.rest_tonal[bin]),
            };
        }
        let other = total(if mode == Mode::Exclusive {
            of.transient
        } else {
            of.residual
        });
        let scale = merits.len() as f32 / (other + FAINT_SHARE * total(of.input));
        let (relative, absolute) = (
            Tool::BinMerit.weight() * tolerance.detail * BIN_MERIT,
            2.0 * ERROR_BITS / tolerance.error,
        );
        for (merit, step) in merits.iter_mut().zip(of.step) {
            let doublings = rough_log2(1.0 + scale * merit.abs()).copysign(*merit);
            *merit = relative * doublings + min(absolute * step, 1.0) * *merit;
        }
    }

    /// Notes what the residual gets of a zone of the element that was divided. Returns the share of
    /// the separator's residual that it keeps under the ridges, which is less while it is too loud.
    #[inline(always)]
    pub fn settle(&mut self, element: &Element, maps: &Maps, zone: &Zone) -> f32 {
        let energy_match = &mut self.energy_matches[element.channels.start][zone.index];
        let under_ridges = f32::from(maps.is_refined(zone)) * energy_match.bias().min(1.0).sqrt();
        let (of, mode) = (self.products.of(&zone.bins), maps.modes[zone.index]);
        let off_ridges = if mode == Mode::Shared {
            of.rest
        } else {
            of.input
        };
        let weights = [f32::from(mode != Mode::Exclusive), under_ridges.powi(2)];
        let cells = off_ridges
            .iter()
            .zip(of.residual)
            .zip(&maps.ridges[zone.bins.clone()]);
        let given = &mut self.costs[0][..of.step.len()];
        for (given, ((off, on), &is_ridge)) in given.iter_mut().zip(cells) {
            *given = if is_ridge {
                weights[1] * on
            } else {
                weights[0] * off
            };
        }
        let energy = |powers| sum_pairs(powers, of.step, |power, step| power * step);
        energy_match.enter(energy(of.residual), energy(given), element.depth);
        under_ridges
    }
}

#[inline(always)]
fn total(values: &[f32]) -> f32 {
    sum(values, |value| value) + TINY_POWER
}

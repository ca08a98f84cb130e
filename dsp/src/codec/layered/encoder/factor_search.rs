//! Measures a layer against the shared envelope, and chooses levels near that which are cheap to code.

use super::mode_decision::TINY_POWER;
use super::products::Spectra;
use crate::codec::layered::packet::{Element, Maps};
use crate::codec::layered::scale_factors::{LEVEL, ScaleFactors};
use crate::codec::layered::section::Section;
use crate::codec::layered::zones::{Mode, Zone};
use crate::codec::quantise::cost::{ERROR_POWER, rough_log2};
use crate::codec::stream::level::{self, UNITY};
use crate::math::{sum, sum_pairs};

/// Above this power a bin, in squared steps, noise gives way to coefficients.
const NOISY_POWER: f32 = 0.3;
/// What an error of one step of [`LEVEL`] costs, as a share of the price of a change: for each row
/// of the band table that is all this layer's noise, and anyway, since it misleads the context network.
const NOISE_LOSS: f32 = 0.5;
const PREDICTOR_LOSS: f32 = 0.08;
/// The bits that prediction must save in a zone to go on, and to begin.
const KEEPING_BITS: f32 = 0.0;
const SWITCHING_BITS: f32 = 2.0;
/// Levels are lifted by this many units, since the decoder's noise falls a little short of them.
const LEVEL_LIFT: f32 = 1.0;

/// One element of a layer.
pub struct Target<'a> {
    pub element: &'a Element,
    pub maps: &'a Maps<'a>,
    pub section: &'a Section,
    pub spectra: &'a Spectra,
    /// By channel, what the layer is to code in the block, in units of the shared steps.
    pub own: &'a [Vec<f32>],
}

/// Moves the levels of the last scale factors where that is worth its bits. `detail` scales what accuracy is worth.
#[inline(always)]
pub fn choose_levels(target: &Target, detail: f32, scale_factors: &mut ScaleFactors) {
    for zone in target.maps.zones {
        let Some((wanted, noise_rows)) = measure(target, zone) else {
            continue;
        };
        let level = &mut scale_factors.levels[zone.index];
        let error = (wanted - *level as f32) / LEVEL.step as f32;
        if error * error * detail * (NOISE_LOSS * noise_rows + PREDICTOR_LOSS) > 1.0 {
            *level = LEVEL.nearest(wanted);
        }
    }
}

/// Predicts the zones of the tonal layer where that saves bits.
#[inline(always)]
pub fn choose_prediction(target: &Target, scale_factors: &mut ScaleFactors) {
    for zone in target.maps.zones {
        let mut saved = 0.0;
        for channel in target.element.channels.clone() {
            let predictions = &target.section.predictor.whitened[channel][zone.bins.clone()];
            saved += sum_pairs(
                &target.own[channel][zone.bins.clone()],
                predictions,
                #[inline(always)]
                |value, prediction| {
                    let [plain, predicted] =
                        [value, value - prediction].map(|value| ERROR_POWER + value * value);
                    // The layer's bins are 0 off the ridges, where the prediction plays no part.
                    f32::from(value != 0.0) * 0.5 * rough_log2(plain / predicted)
                },
            );
        }
        let predicts = &mut scale_factors.predicts[zone.index];
        *predicts = saved
            > if *predicts {
                KEEPING_BITS
            } else {
                SWITCHING_BITS
            };
    }
}

/// The layer's level over the envelope in the bands of a zone that need one, and how many rows'
/// worth of audible noise it brings there.
#[inline(always)]
fn measure(target: &Target, zone: &Zone) -> Option<(f32, f32)> {
    let Target {
        element,
        section,
        spectra,
        ..
    } = target;
    let shaping = &target.maps.shaping;
    let is_shared = target.maps.modes[zone.index] == Mode::Shared;
    let (mut levels, mut weights, mut noise_rows) = (0.0, 0.0, 0.0);
    for index in zone.bands.clone() {
        if section.counts[index] == 0 || section.is_alone[index] {
            continue;
        }
        let band = &shaping.bands[index];
        let [mut own, mut input, mut divided, mut expected] = [TINY_POWER; 4];
        for channel in element.channels.clone() {
            let energy = |rows: &[Vec<f32>], start: usize| {
                sum(&rows[channel][start..][band.bins.clone()], |value| {
                    value * value
                })
            };
            own += energy(target.own, 0);
            input += energy(&spectra.input, element.span.start);
            if is_shared {
                let [whole, part] = [&spectra.input, &spectra.transient]
                    .map(|rows| &rows[channel][element.span.start..][band.bins.clone()]);
                divided += sum_pairs(whole, part, |whole, part| {
                    part * part + (whole - part).powi(2)
                });
            }
            expected += level::ratio(2.0 * shaping.prominence(index, channel) as f32);
        }
        // Two shares of one sound add up in phase, but their noises add up only in power.
        let make_up = if is_shared {
            (input / divided).clamp(1.0, 2.0)
        } else {
            1.0
        };
        let (count, width) = (section.counts[index] as f32, band.bins.len() as f32);
        let (power, share) = (own * make_up / count, (own / input).min(1.0));
        let over_envelope =
            |power: f32| level::from_power(power / expected + TINY_POWER) - UNITY as f32;
        // The envelope leans below a band's mean on purpose, so a layer that has all of it keeps that.
        let lean = share * over_envelope(input / width);

        let over_floor = shaping.envelope[index].level - shaping.floor - band.floor;
        let audibility = 1.0 / (1.0 + level::ratio(-2.0 * over_floor as f32));
        let weight = band.rows.len() as f32 * (audibility + 0.01) * count / width;
        levels += weight * (over_envelope(power) - lean + LEVEL_LIFT);
        weights += weight;
        noise_rows += band.rows.len() as f32 * audibility * share / (1.0 + power / NOISY_POWER);
    }
    (weights > 0.0).then(|| (levels / weights, noise_rows))
}

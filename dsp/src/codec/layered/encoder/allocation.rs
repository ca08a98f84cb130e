//! Shares the bits out between the layers, by setting their steps against the shared ones.
//!
//! The shared steps hide the error of the layers' sum. The balance index then moves bits between
//! the tonal and the transient layer, and what the budget has to spare goes to keeping each layer
//! close to the separator's, for when it is played alone.

use super::mode_decision::{TINY_POWER, Tolerance};
use crate::codec::ablation::Tool;
use crate::codec::layered::scale_factors::{COARSENING, GAIN, Grid, ScaleFactors};
use crate::codec::layered::zones::ZONES;
use crate::codec::quantise::cost::ERROR_POWER;
use crate::codec::stream::config::StreamConfig;
use crate::codec::stream::level::{self, UNITY};
use crate::layers::balance::tonal_share;
use crate::math::sum;

/// The budget a channel, in kb/s, at which the detail of the maps and scale factors is 1, and the power of
/// the budget by which it rises.
const USUAL_DETAIL_KBPS: f32 = 32.0;
const DETAIL_POWER: f32 = 0.8;
/// Above this budget the layers gain nothing more, and sharing would only take time.
const FULL_DETAIL_KBPS: f32 = 72.0;
/// The error allowed in a layer's bin, as a share of the recent mean power of the weaker of the
/// tonal and transient layers, and the power of the detail by which it falls. The fall is steep,
/// because the sum needs every bit until it is near transparent, and then few.
const LAYER_ERROR: f32 = 2.3;
const LAYER_ERROR_POWER: f32 = 4.7;
/// A layer counts as no weaker than this share of the input. The tonal one's is the larger: drums on
/// their own leave it next to nothing, and would otherwise be coded twice for the sake of that.
const FAINT_TONAL: f32 = 0.45;
const FAINT_TRANSIENT: f32 = 0.04;
/// How long those powers are averaged over.
const POWER_SECONDS: f32 = 1.0;
/// From this budget a channel on, the residual lies under the ridges of one more zone for each so
/// many kb/s, up to 2.8 kHz. Higher ridges are too many for what they would gain.
const REFINEMENT_KBPS: f32 = 48.0;
const KBPS_A_ZONE: f32 = 3.0;
const MOST_REFINED_ZONES: usize = 5;

/// Each doubling of the odds that the balance index gives the tonal layer makes its steps finer by
/// the first number of level units, and the transient layer's coarser by the second.
const TONAL_LEAN: f32 = 1.5;
const TRANSIENT_LEAN: f32 = 2.0;
/// From usual detail up, the transient layer's steps are finer by this many level units. It has few
/// bins, and attacks show their error most.
const TRANSIENT_FINENESS: f32 = 4.5;
/// The index counts up to these odds, before the bias.
const MOST_ODDS: f32 = 4.0;
/// A scale factor stays as it is while it is within this many of its steps of what is wanted.
const HYSTERESIS: f32 = 0.9;

pub struct Allocation {
    /// The recent mean powers of the input and of the separator's tonal and transient layers.
    powers: [f32; 3],
    /// log₂ of the odds for the tonal layer against the transient one.
    lean: f32,
    pub tolerance: Tolerance,
}

impl Allocation {
    pub const INITIAL: Self = Self {
        powers: [0.0; 3],
        lean: 0.0,
        tolerance: Tolerance {
            detail: 1.0,
            error: 1.0,
            refined_zones: 0,
        },
    };

    /// Takes in a frame: the spectra of those three, the balance index and its bias.
    #[inline(always)]
    pub fn follow(
        &mut self,
        config: &StreamConfig,
        spectra: [&[Vec<f32>]; 3],
        tonality: f32,
        balance: f32,
    ) {
        let rate = config.frame_seconds() / POWER_SECONDS;
        for (mean, spectra) in self.powers.iter_mut().zip(spectra) {
            let mut power = 1e-20;
            for spectrum in spectra {
                power +=
                    sum(spectrum, |value| value * value) / (config.bins * spectra.len()) as f32;
            }
            *mean += rate * (power - *mean);
        }
        let limit = MOST_ODDS / (1.0 + MOST_ODDS);
        let share = tonal_share(tonality.clamp(1.0 - limit, limit), balance);
        self.lean = (share / (1.0 - share)).log2();
    }

    /// Works out the tolerance for a budget a channel.
    pub fn set_budget(&mut self, kbps: f32) {
        let [input, tonal, transient] = self.powers;
        let detail = (kbps.min(FULL_DETAIL_KBPS) / USUAL_DETAIL_KBPS).powf(DETAIL_POWER);
        let error =
            LAYER_ERROR * (tonal + FAINT_TONAL * input).min(transient + FAINT_TRANSIENT * input);
        self.tolerance = Tolerance {
            detail,
            error: error / detail.powf(LAYER_ERROR_POWER)
                * level::ratio(2.0 * TRANSIENT_LEAN * self.lean),
            refined_zones: (((kbps - REFINEMENT_KBPS) / KBPS_A_ZONE) as usize)
                .min(MOST_REFINED_ZONES)
                * usize::from(Tool::Refinement.is_on()),
        };
    }

    /// Sets the steps of the tonal layer.
    pub fn set_tonal_steps(&self, scale_factors: &mut ScaleFactors) {
        settle(GAIN, &mut scale_factors.gain, -TONAL_LEAN * self.lean);
    }

    /// Sets the steps of the transient layer. `share_errors` are by zone, in squared steps.
    pub fn set_transient_steps(
        &self,
        share_errors: &[f32; ZONES],
        scale_factors: &mut ScaleFactors,
    ) {
        settle(
            GAIN,
            &mut scale_factors.gain,
            TRANSIENT_LEAN * self.lean - TRANSIENT_FINENESS * self.tolerance.detail.min(1.0),
        );
        for (coarsening, error) in scale_factors.coarsenings.iter_mut().zip(share_errors) {
            let wanted = level::from_power(error / ERROR_POWER + TINY_POWER) - UNITY as f32;
            settle(COARSENING, coarsening, wanted);
        }
    }
}

fn settle(grid: Grid, value: &mut i32, wanted: f32) {
    if (wanted - *value as f32).abs() > HYSTERESIS * grid.step as f32 {
        *value = grid.nearest(wanted);
    }
}

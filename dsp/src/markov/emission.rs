//! The centred Gaussian densities of the two states.

use crate::math::{ln, sum, sum_pairs};

/// Keeps estimated variances positive when every observation is zero.
const SMALLEST_VARIANCE: f64 = 1e-12;

/// The variances σ²_T and σ²_R. An observation is a *power*: the mean square of `degrees`
/// coefficients in the same state, divided by whatever floor the caller uses.
#[derive(Clone, Copy, Debug, PartialEq)]
pub struct Emission {
    /// The mean power in state T.
    pub significant: f32,
    /// The mean power in state R.
    pub residual: f32,
    /// Independent coefficients per observation. It is given, never estimated.
    pub degrees: f32,
}

impl Emission {
    /// The map from a power to its evidence for T.
    #[inline(always)]
    pub fn evidence(&self) -> impl Fn(f32) -> f32 + Copy + use<> {
        let slope = 0.5 * self.degrees * (1.0 / self.residual - 1.0 / self.significant);
        let offset = 0.5 * self.degrees * ln(self.significant / self.residual);
        #[inline(always)]
        move |power| slope * power - offset
    }

    /// The log-density of the counted coefficients if all were in state R.
    #[cfg(feature = "lab")]
    pub(super) fn residual_log_likelihood(&self, counts: &EmissionCounts) -> f64 {
        let variance = f64::from(self.residual);
        let normaliser = counts.cells.iter().sum::<f64>() * (std::f64::consts::TAU * variance).ln();
        -0.5 * f64::from(self.degrees) * (normaliser + counts.power.iter().sum::<f64>() / variance)
    }
}

/// Expected numbers of cells and sums of power, for T and then R.
#[derive(Clone, Copy, Debug, Default, PartialEq)]
pub struct EmissionCounts {
    /// Cells in each state.
    pub cells: [f64; 2],
    /// Their total power.
    pub power: [f64; 2],
}

impl EmissionCounts {
    /// Counts observations whose posteriors of T are known.
    #[inline(always)]
    pub(super) fn add(&mut self, powers: &[f32], posteriors: &[f32]) {
        let significant = f64::from(sum(posteriors, |posterior| posterior));
        self.cells[0] += significant;
        self.cells[1] += powers.len() as f64 - significant;
        self.power[0] += f64::from(sum_pairs(powers, posteriors, |power, posterior| {
            power * posterior
        }));
        self.power[1] += f64::from(sum_pairs(powers, posteriors, |power, posterior| {
            power * (1.0 - posterior)
        }));
    }

    /// The most likely variances. A state that was never visited keeps its `previous` one.
    pub(super) fn maximise(&self, previous: &Emission) -> Emission {
        let variance = |state: usize, previous: f32| {
            if self.cells[state] > 1e-9 {
                (self.power[state] / self.cells[state]).max(SMALLEST_VARIANCE) as f32
            } else {
                previous
            }
        };
        Emission {
            significant: variance(0, previous.significant),
            residual: variance(1, previous.residual),
            degrees: previous.degrees,
        }
    }
}

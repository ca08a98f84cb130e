//! Inference by listing every assignment of states: the slow twin that the tests trust.

use super::Emission;

pub struct Enumeration {
    /// Each assignment with its posterior probability.
    assignments: Vec<(Vec<bool>, f64)>,
    pub log_likelihood: f64,
}

pub fn enumerate(cells: usize, log_joint: impl Fn(&[bool]) -> f64) -> Enumeration {
    let mut assignments: Vec<(Vec<bool>, f64)> = (0..1u32 << cells)
        .map(|bits| {
            (0..cells)
                .map(|cell| bits >> cell & 1 == 1)
                .collect::<Vec<_>>()
        })
        .map(|states| (states.clone(), log_joint(&states)))
        .collect();
    let peak = assignments
        .iter()
        .map(|entry| entry.1)
        .fold(f64::MIN, f64::max);
    let log_likelihood = peak
        + assignments
            .iter()
            .map(|entry| (entry.1 - peak).exp())
            .sum::<f64>()
            .ln();
    for (_, weight) in &mut assignments {
        *weight = (*weight - log_likelihood).exp();
    }
    Enumeration {
        assignments,
        log_likelihood,
    }
}

impl Enumeration {
    pub fn expect(&self, value: impl Fn(&[bool]) -> f64) -> f64 {
        self.assignments
            .iter()
            .map(|(states, weight)| weight * value(states))
            .sum()
    }

    pub fn posterior(&self, cell: usize) -> f64 {
        self.expect(|states| f64::from(states[cell]))
    }

    pub fn best(&self) -> &[bool] {
        &self
            .assignments
            .iter()
            .max_by(|a, b| a.1.total_cmp(&b.1))
            .unwrap()
            .0
    }
}

/// The Gaussian log-density of one coefficient whose square is `power`.
pub fn log_density(emission: &Emission, significant: bool, power: f32) -> f64 {
    let variance = f64::from(if significant {
        emission.significant
    } else {
        emission.residual
    });
    -0.5 * ((std::f64::consts::TAU * variance).ln() + f64::from(power) / variance)
}

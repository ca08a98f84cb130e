//! Draws from the two models, laid out as the inference expects.

use std::f64::consts::TAU;

use fastrand::Rng;

use crate::markov::Emission;
use crate::markov::chain_em::ChainModel;
use crate::markov::tree::Shape;
use crate::markov::tree_em::TreeModel;

/// Hidden states and what they emitted.
#[derive(Clone, Debug, Default)]
pub struct Draw {
    /// The significance map: true for T.
    pub states: Vec<bool>,
    /// One for each state.
    pub coefficients: Vec<f32>,
}

impl Draw {
    fn push(&mut self, chance: f32, emission: &Emission, floor: f32, rng: &mut Rng) {
        let state = rng.f64() < f64::from(chance);
        let variance = if state {
            emission.significant
        } else {
            emission.residual
        };
        self.states.push(state);
        self.coefficients
            .push((variance * floor).sqrt() * gaussian(rng));
    }

    /// The coefficients in state T, with zeros for the others.
    pub fn layer(&self) -> Vec<f32> {
        let cells = self.coefficients.iter().zip(&self.states);
        cells
            .map(|(&coefficient, &state)| if state { coefficient } else { 0.0 })
            .collect()
    }
}

/// A standard normal value, by the Box-Muller transform.
pub fn gaussian(rng: &mut Rng) -> f32 {
    ((-2.0 * (1.0 - rng.f64()).ln()).sqrt() * (TAU * rng.f64()).cos()) as f32
}

/// `frames` rows with a chain for each bin of the variance `floor`.
pub fn chains(model: &ChainModel, floor: &[f32], frames: usize, rng: &mut Rng) -> Draw {
    let mut draw = Draw::default();
    for cell in 0..frames * floor.len() {
        let chance = match cell
            .checked_sub(floor.len())
            .map(|before| draw.states[before])
        {
            None => model.initial,
            Some(true) => model.persistence.tonal,
            Some(false) => 1.0 - model.persistence.residual,
        };
        draw.push(chance, &model.emission, floor[cell % floor.len()], rng);
    }
    draw
}

/// A forest, level by level from the roots.
pub fn forest(model: &TreeModel, shape: Shape, rng: &mut Rng) -> Draw {
    let mut draw = Draw::default();
    for level in 0..shape.levels {
        for offset in 0..shape.level(level).len() {
            let is_allowed = level == 0 || draw.states[shape.level(level - 1).start + offset / 2];
            let chance = if is_allowed {
                model.persistence[level]
            } else {
                0.0
            };
            draw.push(chance, &model.emission[level], 1.0, rng);
        }
    }
    draw
}

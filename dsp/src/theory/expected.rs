//! Closed forms for the size, energy and map cost of each layer.

use std::f64::consts::{EULER_GAMMA, LN_2};

use super::allocation::Class;
use crate::markov::chain::Persistence;
use crate::markov::chain_em::ChainModel;
use crate::markov::tree_em::TreeModel;

/// The expected share of T cells in a chain's first `frames` frames (τ).
pub fn tonal_share(model: &ChainModel, frames: usize) -> f64 {
    let Persistence { tonal, residual } = model.persistence;
    let memory = f64::from(tonal) + f64::from(residual) - 1.0;
    let equilibrium = f64::from(model.persistence.tonal_share());
    let remembered_frames = (1.0 - memory.powf(frames as f64)) / (1.0 - memory);
    equilibrium + (f64::from(model.initial) - equilibrium) * remembered_frames / frames as f64
}

/// For each bin of the variance `floor`, its T cells in an average frame of the first `frames`.
pub fn tonal_classes(model: &ChainModel, floor: &[f32], frames: usize) -> Vec<Class> {
    let count = tonal_share(model, frames);
    let class = |floor| Class {
        count,
        variance: f64::from(model.emission.significant * floor),
    };
    floor.iter().map(class).collect()
}

/// For each level of one tree, its T nodes. They form a Galton-Watson process: ν(2π)^level.
pub fn tree_classes(model: &TreeModel, levels: usize) -> Vec<Class> {
    let mut candidates = 1.0;
    let class = |level: usize| {
        let count = candidates * f64::from(model.persistence[level]);
        candidates = 2.0 * count;
        Class {
            count,
            variance: model.emission[level].significant.into(),
        }
    };
    (0..levels).map(class).collect()
}

/// The expected number of T cells in a frame or a tree (N̄).
pub fn size(classes: &[Class]) -> f64 {
    classes.iter().map(|class| class.count).sum()
}

/// Their expected energy.
pub fn energy(classes: &[Class]) -> f64 {
    classes
        .iter()
        .map(|class| class.count * class.variance)
        .sum()
}

/// The bits in one choice made with this probability (h).
fn binary_entropy(probability: f32) -> f64 {
    let outcomes = [f64::from(probability), 1.0 - f64::from(probability)];
    outcomes
        .iter()
        .filter(|&&chance| chance > 0.0)
        .map(|chance| -chance * chance.log2())
        .sum()
}

/// The bits in the length of one run of a state that persists with this probability.
pub fn run_entropy(persistence: f32) -> f64 {
    binary_entropy(persistence) / (1.0 - f64::from(persistence))
}

/// The bits for each cell of a tonal map at equilibrium.
pub fn map_entropy(persistence: Persistence) -> f64 {
    let share = f64::from(persistence.tonal_share());
    share * binary_entropy(persistence.tonal) + (1.0 - share) * binary_entropy(persistence.residual)
}

/// The paper's bound on the bits for one tree's map: two for each T node. It leaves out the root's
/// own state.
pub fn tree_map_bound(model: &TreeModel, levels: usize) -> f64 {
    2.0 * size(&tree_classes(model, levels))
}

/// The bits in one tree's map, the root's state included.
pub fn tree_map_entropy(model: &TreeModel, levels: usize) -> f64 {
    let classes = tree_classes(model, levels);
    let choices = std::iter::once(1.0).chain(classes.iter().map(|class| 2.0 * class.count));
    let by_level = choices.zip(&model.persistence[..levels]);
    by_level
        .map(|(choices, &chance)| choices * binary_entropy(chance))
        .sum()
}

/// The logarithmic dimension of Gaussian coefficients with these variances.
pub fn log_dimension(variances: &[f32]) -> f64 {
    let total: f64 = variances
        .iter()
        .map(|&variance| f64::from(variance).log2())
        .sum();
    total / variances.len() as f64 - (1.0 + EULER_GAMMA / LN_2)
}

//! Lessons for the attack network: one band under one tree at a time.

use fastrand::Rng;
use trisect_dsp::lab::attack_cues::ATTACK_CUES;
use trisect_dsp::lab::network::{GROUP, Group, HIDDEN};
use trisect_dsp::lab::{gain, sigmoid};

use crate::descent::Student;

/// Cells drawn from each mixture.
const DRAWS: usize = 768;
/// Errors below this share of a mixture's energy (−25 dB) are not pursued much further.
const ERROR_FLOOR: f32 = 3e-3;

#[derive(Clone, Copy)]
pub struct Cell {
    pub cues: [f32; ATTACK_CUES],
    /// The energy of the coefficients after weighting by their posteriors.
    pub energy: f32,
    /// Their correlation with the true transient part, and with all but the true noise.
    pub correlations: [f32; 2],
    /// Their correlation with what the separator kept.
    pub kept: f32,
}

/// A cell with the share that it should get, and how much that matters.
#[derive(Clone, Copy)]
pub struct Example {
    cues: [f32; ATTACK_CUES],
    ideal_share: f32,
    weight: f32,
}

/// Draws cells, favouring those with large errors. `errors` are those of the mixture's transient and residual
/// layers: dividing by them makes the loss the sum of the two SDRs in dB.
pub fn draw_examples(
    cells: &[Cell],
    errors: [f32; 2],
    energy: f32,
    rng: &mut Rng,
    examples: &mut Vec<Example>,
) {
    let weights = errors.map(|error| 1.0 / (error + ERROR_FLOOR * energy + 1e-20));
    let pull = |cell: &Cell| weights[0] * cell.correlations[0] + weights[1] * cell.correlations[1];
    let weight = |cell: &Cell| cell.energy * (weights[0] + weights[1]);
    let importance = |cell: &Cell| {
        (pull(cell) - cell.kept * (weights[0] + weights[1])).abs() + 0.03 * weight(cell)
    };
    let total = cells.iter().map(importance).sum::<f32>() + 1e-20;
    for cell in cells.iter().filter(|cell| cell.energy > 1e-20) {
        // Cells that matter more than one draw's worth are drawn several times.
        let chance = DRAWS as f32 * importance(cell) / total;
        let example = Example {
            cues: cell.cues,
            ideal_share: pull(cell) / weight(cell),
            weight: weight(cell) / chance,
        };
        examples.extend(std::iter::repeat_n(example, (chance + rng.f32()) as usize));
    }
}

/// Adds the gradient of the weighted squared error of sixteen random examples.
#[inline(always)]
pub fn study(student: &mut Student<ATTACK_CUES, 1>, examples: &[Example], rng: &mut Rng) {
    let drawn: [&Example; GROUP] = std::array::from_fn(|_| &examples[rng.usize(..examples.len())]);
    let cues: [Group; ATTACK_CUES] =
        std::array::from_fn(|cue| drawn.map(|example| example.cues[cue]));
    let mut activations = [[[0.0; GROUP]; HIDDEN]; 2];
    let [mut slopes] = student.apply(&cues, &mut activations);
    for (slope, example) in slopes.iter_mut().zip(drawn) {
        let share = sigmoid(*slope);
        *slope = example.weight * (gain(share) - example.ideal_share) * share * (1.0 - share);
    }
    student.backward(&cues, &activations, &[slopes]);
}

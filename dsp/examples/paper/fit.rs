//! EM from a starting point that knows nothing but the mean power.

use trisect_dsp::lab::chain::{Chains, Persistence};
use trisect_dsp::lab::chain_em::{ChainModel, ChainWindow};
use trisect_dsp::lab::tree::{Forest, Shape};
use trisect_dsp::lab::tree_em::{TreeCounts, TreeModel};
use trisect_dsp::lab::{Emission, Estimate};

use crate::bases::FRAME;
use crate::maps;

const ITERATIONS: usize = 30;
/// Keeps the variances of a silent stretch positive.
const SMALLEST_POWER: f32 = 1e-12;
/// Frames of look-ahead: enough for posteriors to have settled.
const LAG: usize = 16;
/// The chain saturates on stronger evidence, so the excess is added to the log odds afterwards.
const LARGEST_EVIDENCE: f32 = 20.0;

fn first_emission(powers: &[f32]) -> Emission {
    let mean = (powers.iter().sum::<f32>() / powers.len() as f32).max(SMALLEST_POWER);
    Emission {
        significant: 4.0 * mean,
        residual: 0.25 * mean,
        degrees: 1.0,
    }
}

/// One model for all the `lanes` chains, and their Viterbi map under it.
pub fn chains(powers: &[f32], lanes: usize) -> (ChainModel, Vec<bool>) {
    let persistence = Persistence {
        tonal: 0.7,
        residual: 0.9,
    };
    let mut model = ChainModel {
        initial: persistence.tonal_share(),
        persistence,
        emission: first_emission(powers),
    };
    let mut window = ChainWindow::new(lanes, powers.len() / lanes);
    for _ in 0..ITERATIONS {
        model = window.expect(&model, powers).maximise(&model);
    }
    (
        model,
        maps::from_states(window.infer(&model, Estimate::Viterbi, powers)),
    )
}

/// A model for the forest, and its states under it.
pub fn trees(powers: &[f32], shape: Shape, estimate: Estimate) -> (TreeModel, Vec<f32>) {
    let mut model = TreeModel::uniform(0.5, 0.5, first_emission(powers));
    for level in 0..shape.levels {
        model.emission[level] = first_emission(&powers[shape.level(level)]);
    }
    let (mut forest, mut states) = (Forest::new(shape), vec![0.0; shape.nodes()]);
    for _ in 0..ITERATIONS {
        let mut counts = TreeCounts::default();
        counts.expect(&model, &mut forest, powers, &mut states);
        model = counts.maximise(&model);
    }
    model.infer(&mut forest, estimate, powers, &mut states);
    (model, states)
}

/// The posterior log odds of T. Many posteriors round to 1, and only odds can rank them.
pub fn ridge_log_odds(powers: &[f32]) -> Vec<f32> {
    let (model, _) = chains(powers, FRAME);
    let evidence: Vec<f32> = powers
        .iter()
        .copied()
        .map(model.emission.evidence())
        .collect();
    let mut capped: Vec<f32> = evidence
        .iter()
        .map(|evidence| evidence.min(LARGEST_EVIDENCE))
        .collect();
    capped.extend([0.0; LAG * FRAME]);
    let (mut chains, mut odds) = (
        Chains::new(FRAME, LAG, model.initial),
        vec![0.0; capped.len()],
    );
    for (evidence, odds) in capped.chunks(FRAME).zip(odds.chunks_mut(FRAME)) {
        chains.advance(model.persistence, Estimate::Posterior, evidence, odds);
    }
    let cells = odds[LAG * FRAME..].iter().zip(evidence.iter().zip(&capped));
    cells
        .map(|(odds, (evidence, capped))| odds.ln() + (evidence - capped))
        .collect()
}

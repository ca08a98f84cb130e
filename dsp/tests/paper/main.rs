//! The paper's mathematics against simulation, through the engine's own inference and coder.

mod closed_forms;
mod learning;
mod map_coding;
mod rate_distortion;

use trisect_dsp::lab::Emission;
use trisect_dsp::lab::chain::Persistence;
use trisect_dsp::lab::chain_em::ChainModel;
use trisect_dsp::lab::theory::Profile;
use trisect_dsp::lab::tree_em::TreeModel;

const PROFILE: Profile = Profile {
    reference_bin: 8.0,
    decay: 1.0,
};

fn emission(significant: f32, residual: f32) -> Emission {
    Emission {
        significant,
        residual,
        degrees: 1.0,
    }
}

/// Chains at equilibrium.
fn chain_model(tonal: f32, residual: f32, emission: Emission) -> ChainModel {
    let persistence = Persistence { tonal, residual };
    ChainModel {
        initial: persistence.tonal_share(),
        persistence,
        emission,
    }
}

/// Trees whose variances halve from each level to the next.
fn tree_model(root: f32, persistence: f32, ratio: f32) -> TreeModel {
    let mut model = TreeModel::uniform(root, persistence, emission(ratio, 1.0));
    for (level, variances) in model.emission.iter_mut().enumerate() {
        let floor = 0.5f32.powi(level as i32);
        *variances = emission(ratio * floor, floor);
    }
    model
}

fn squares(values: &[f32]) -> Vec<f32> {
    values.iter().map(|value| value * value).collect()
}

fn energy(values: &[f32]) -> f64 {
    values.iter().map(|&value| f64::from(value).powi(2)).sum()
}

fn count(states: &[bool]) -> f64 {
    states.iter().filter(|&&state| state).count() as f64
}

#[track_caller]
fn assert_within(actual: impl Into<f64>, expected: impl Into<f64>, share: f64) {
    let (actual, expected) = (actual.into(), expected.into());
    assert!(
        (actual - expected).abs() <= share * expected.abs(),
        "{actual} is not within {share} of {expected}"
    );
}

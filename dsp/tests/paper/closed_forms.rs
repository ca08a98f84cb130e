//! Each closed form against Monte Carlo.

use std::collections::HashMap;
use std::hash::Hash;

use fastrand::Rng;
use trisect_dsp::lab::balance::log_dimension;
use trisect_dsp::lab::chain_em::ChainModel;
use trisect_dsp::lab::theory::{expected, sample};
use trisect_dsp::lab::tree::Shape;

use crate::{PROFILE, assert_within, chain_model, count, emission, energy, tree_model};

/// The entropy of the outcomes' observed frequencies, in bits.
fn observed_entropy<T: Hash + Eq>(outcomes: impl Iterator<Item = T>) -> f64 {
    let mut counts = HashMap::new();
    outcomes.for_each(|outcome| *counts.entry(outcome).or_insert(0.0) += 1.0);
    let total: f64 = counts.values().sum();
    counts
        .values()
        .map(|count| -count / total * (count / total).log2())
        .sum()
}

#[test]
fn the_tonal_layers_share_and_energy() {
    let (floor, repeats, mut rng) = (PROFILE.floor(16), 4_000, Rng::with_seed(1));
    for (tonal, residual, initial, frames) in [
        (0.9, 0.99, 0.5, 20),
        (0.8, 0.9, 0.0, 5),
        (0.3, 0.4, 1.0, 3),
        (0.9, 0.9, 0.5, 1),
    ] {
        let model = ChainModel {
            initial,
            ..chain_model(tonal, residual, emission(7.0, 1.0))
        };
        let draw = sample::chains(&model, &floor.repeat(repeats), frames, &mut rng);
        assert_within(
            count(&draw.states) / draw.states.len() as f64,
            expected::tonal_share(&model, frames),
            0.02,
        );
        let classes = expected::tonal_classes(&model, &floor, frames);
        assert_within(
            energy(&draw.layer()) / (repeats * frames) as f64,
            expected::energy(&classes),
            0.03,
        );
    }
    let model = chain_model(0.9, 0.99, emission(7.0, 1.0));
    assert_within(
        expected::tonal_share(
            &ChainModel {
                initial: 0.5,
                ..model
            },
            20,
        ),
        0.2588,
        1e-3,
    );
    assert_within(expected::tonal_share(&model, 20), 1.0 / 11.0, 1e-5);
}

#[test]
fn the_entropy_of_tonal_maps_and_of_their_runs() {
    let mut rng = Rng::with_seed(2);
    for (tonal, residual) in [(0.9, 0.99), (0.6, 0.8)] {
        let model = chain_model(tonal, residual, emission(1.0, 1.0));
        let states = sample::chains(&model, &[1.0], 2_000_000, &mut rng).states;
        let runs = || states.chunk_by(|first, second| first == second);
        let mut map_bits = 0.0;
        for (state, persistence) in [(true, tonal), (false, residual)] {
            let lengths = || runs().filter(move |run| run[0] == state).map(<[bool]>::len);
            assert_within(
                observed_entropy(lengths()),
                expected::run_entropy(persistence),
                0.01,
            );
            map_bits += observed_entropy(lengths()) * lengths().count() as f64;
        }
        assert_within(
            map_bits / states.len() as f64,
            expected::map_entropy(model.persistence),
            0.02,
        );
    }
}

#[test]
fn a_trees_size_and_energy() {
    let (shape, mut rng) = (
        Shape {
            roots: 40_000,
            levels: 6,
        },
        Rng::with_seed(3),
    );
    for (root, persistence) in [(0.4, 0.7), (0.9, 0.5), (0.8, 0.4)] {
        let model = tree_model(root, persistence, 30.0);
        let (draw, classes) = (
            sample::forest(&model, shape, &mut rng),
            expected::tree_classes(&model, shape.levels),
        );
        let trees = shape.roots as f64;
        for (level, class) in classes.iter().enumerate() {
            assert_within(
                class.count,
                root * (2.0 * persistence).powi(level as i32),
                1e-5,
            );
            assert_within(
                count(&draw.states[shape.level(level)]) / trees,
                class.count,
                0.04,
            );
        }
        assert_within(count(&draw.states) / trees, expected::size(&classes), 0.02);
        assert_within(
            energy(&draw.layer()) / trees,
            expected::energy(&classes),
            0.03,
        );
        assert_within(
            2.0 * count(&draw.states) / trees,
            expected::tree_map_bound(&model, shape.levels),
            0.02,
        );
    }
}

#[test]
fn the_entropy_of_tree_maps() {
    let (shape, mut rng) = (
        Shape {
            roots: 1,
            levels: 4,
        },
        Rng::with_seed(4),
    );
    let model = tree_model(0.6, 0.7, 30.0);
    let maps = (0..100_000).map(|_| sample::forest(&model, shape, &mut rng).states);
    assert_within(
        observed_entropy(maps),
        expected::tree_map_entropy(&model, shape.levels),
        0.01,
    );
}

#[test]
fn the_logarithmic_dimension_of_gaussian_coefficients() {
    let (variances, mut rng) = (PROFILE.floor(64).repeat(4_000), Rng::with_seed(5));
    let coefficients: Vec<f32> = variances
        .iter()
        .map(|variance| variance.sqrt() * sample::gaussian(&mut rng))
        .collect();
    assert_within(
        log_dimension(&coefficients),
        expected::log_dimension(&variances),
        0.005,
    );
    assert_within(expected::log_dimension(&[1.0]), -1.8327, 1e-4);
}

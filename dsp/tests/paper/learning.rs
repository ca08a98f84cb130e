//! EM climbs, and finds the parameters that the data was drawn with. Top-N keeps whole trees.

use fastrand::Rng;
use trisect_dsp::lab::chain_em::{ChainModel, ChainWindow};
use trisect_dsp::lab::theory::sample;
use trisect_dsp::lab::top::keep_top;
use trisect_dsp::lab::tree::{Forest, Shape};
use trisect_dsp::lab::tree_em::{TreeCounts, TreeModel};
use trisect_dsp::lab::{Emission, Estimate};

use crate::{PROFILE, assert_within, chain_model, emission, squares, tree_model};

const ITERATIONS: usize = 60;

/// The likelihood is the difference of two f32 sums, each about as large as the powers over the R
/// variance. At a maximum it wanders by their rounding.
fn rounding(powers: &[f32], emission: &Emission) -> f64 {
    let magnitude: f64 = powers
        .iter()
        .map(|&power| f64::from(1.0 + power / emission.residual))
        .sum();
    f64::from(f32::EPSILON) * magnitude
}

/// Takes each iteration's log-likelihood with its rounding.
#[track_caller]
fn assert_climbs(steps: &[(f64, f64)]) {
    for &[(before, slack), (after, more_slack)] in steps.array_windows() {
        assert!(
            after >= before - slack - more_slack,
            "fell from {before} to {after}"
        );
    }
    assert!(steps[ITERATIONS - 1].0 > steps[0].0 + 1.0);
}

/// Runs EM and checks every step of it.
fn learn_chains(mut model: ChainModel, powers: &[f32], lanes: usize) -> ChainModel {
    let mut window = ChainWindow::new(lanes, powers.len() / lanes);
    let mut steps = Vec::new();
    for _ in 0..ITERATIONS {
        steps.push((
            window.log_likelihood(&model, powers),
            rounding(powers, &model.emission),
        ));
        model = window.expect(&model, powers).maximise(&model);
    }
    assert_climbs(&steps);
    model
}

fn learn_trees(mut model: TreeModel, powers: &[f32], shape: Shape) -> TreeModel {
    let (mut forest, mut posteriors) = (Forest::new(shape), vec![0.0; shape.nodes()]);
    let mut steps = Vec::new();
    for _ in 0..ITERATIONS {
        let mut counts = TreeCounts::default();
        counts.expect(&model, &mut forest, powers, &mut posteriors);
        let slack = (0..shape.levels)
            .map(|level| rounding(&powers[shape.level(level)], &model.emission[level]));
        steps.push((counts.log_likelihood(&model), slack.sum()));
        model = counts.maximise(&model);
    }
    assert_climbs(&steps);
    model
}

#[test]
fn em_recovers_a_chains_variances_and_persistence() {
    let (bins, frames, mut rng) = (256, 400, Rng::with_seed(1));
    for (tonal, residual, ratio) in [(0.9, 0.99, 40.0), (0.98, 0.995, 8.0), (0.7, 0.9, 100.0)] {
        let truth = chain_model(tonal, residual, emission(0.01 * ratio, 0.01));
        let draw = sample::chains(&truth, &PROFILE.floor(bins), frames, &mut rng);
        let start = chain_model(0.6, 0.6, emission(1.0, 0.1));
        let model = learn_chains(start, &PROFILE.powers(&draw.coefficients, bins), bins);
        assert_within(model.emission.significant, truth.emission.significant, 0.1);
        assert_within(model.emission.residual, truth.emission.residual, 0.1);
        assert!((model.persistence.tonal - tonal).abs() < 0.02, "{model:?}");
        assert!(
            (model.persistence.residual - residual).abs() < 0.02,
            "{model:?}"
        );
    }
}

#[test]
fn em_recovers_a_trees_variances_and_persistence_at_every_level() {
    let (shape, mut rng) = (
        Shape {
            roots: 16_000,
            levels: 5,
        },
        Rng::with_seed(2),
    );
    for (root, persistence, ratio) in [(0.4, 0.7, 40.0), (0.6, 0.5, 100.0), (0.3, 0.9, 15.0)] {
        let truth = tree_model(root, persistence, ratio);
        let powers = squares(&sample::forest(&truth, shape, &mut rng).coefficients);
        let model = learn_trees(
            TreeModel::uniform(0.8, 0.3, emission(3.0, 0.5)),
            &powers,
            shape,
        );
        for level in 0..shape.levels {
            assert_within(
                model.emission[level].significant,
                truth.emission[level].significant,
                0.1,
            );
            assert_within(
                model.emission[level].residual,
                truth.emission[level].residual,
                0.1,
            );
            assert!(
                (model.persistence[level] - truth.persistence[level]).abs() < 0.02,
                "level {level} of {model:?}"
            );
        }
    }
}

/// Powers that neither model describes: independent, and spread evenly over `range_db`.
fn wild_powers(cells: usize, range_db: f32, rng: &mut Rng) -> Vec<f32> {
    (0..cells)
        .map(|_| 10f32.powf((rng.f32() - 0.5) * range_db / 10.0))
        .collect()
}

#[test]
fn em_never_lowers_the_likelihood_from_any_start_on_any_data() {
    let (shape, mut rng) = (
        Shape {
            roots: 20,
            levels: 6,
        },
        Rng::with_seed(3),
    );
    for _ in 0..30 {
        let [first, second] = [(); 2].map(|()| 0.05 + 0.9 * rng.f32());
        let start = emission(1.0 + 20.0 * rng.f32(), 0.1 + 0.9 * rng.f32());
        let powers = wild_powers(shape.nodes(), 10.0 + 30.0 * rng.f32(), &mut rng);
        learn_chains(chain_model(first, second, start), &powers, shape.roots);
        learn_trees(TreeModel::uniform(first, second, start), &powers, shape);
    }
}

#[test]
fn the_top_nodes_form_connected_trees_for_every_count() {
    let (shape, mut rng) = (
        Shape {
            roots: 3,
            levels: 7,
        },
        Rng::with_seed(4),
    );
    let mut forest = Forest::new(shape);
    for trial in 0..40 {
        let model = tree_model(0.05 + 0.9 * rng.f32(), 0.05 + 0.9 * rng.f32(), 50.0);
        // Silence and extreme powers drive posteriors to exactly 0 and 1, where they tie.
        let powers = match trial % 4 {
            0 => squares(&sample::forest(&model, shape, &mut rng).coefficients),
            1 => wild_powers(shape.nodes(), 100.0, &mut rng),
            2 => (0..shape.nodes())
                .map(|_| if rng.u8(..30) == 0 { 1e6 } else { 0.0 })
                .collect(),
            _ => vec![0.0; shape.nodes()],
        };
        let mut posteriors = vec![0.0; shape.nodes()];
        model.infer(&mut forest, Estimate::Posterior, &powers, &mut posteriors);
        for count in 0..=shape.nodes() {
            let mut kept = posteriors.clone();
            keep_top(&mut kept, count);
            assert_eq!(kept.iter().sum::<f32>(), count as f32);
            for level in 1..shape.levels {
                let parents = &kept[shape.level(level - 1)];
                let mut children = kept[shape.level(level)].iter().enumerate();
                assert!(
                    children.all(|(index, &child)| child <= parents[index / 2]),
                    "trial {trial}, top {count}"
                );
            }
        }
    }
}

//! The refresh of the models by EM.

use super::noise::Noise;
use super::observations::{Excerpt, Observations, SAMPLED_LANES};
use super::{Fit, ridge_evidence};
use crate::layers::ablation;
use crate::markov::chain_em::{ChainCounts, ChainModel, ChainWindow};
use crate::markov::tree::Forest;
use crate::markov::tree_em::{TreeCounts, TreeModel};
use crate::markov::{Emission, EmissionCounts};
use crate::math::min;
use crate::simd::Simd;

/// How much the prior counts beside a window: for each state of a chain, and for the tree.
const CHAIN_PRIOR_WEIGHT: f64 = 0.25;
const TREE_PRIOR_WEIGHT: f64 = 0.5;
/// The tree's EM heeds the network's evidence for T only up to this. The network also opens the trees
/// for faint tails, which would pull the variance of T down towards that of noise.
const MOST_LEARNT_EVIDENCE: f32 = 1.0;
/// EM has converged when no variance, and no chance of leaving a state, moves by this share.
const TOLERANCE: f32 = 0.05;
const MOST_ITERATIONS: usize = 30;

/// Working memory for EM. Every result depends on nothing but the models and the window.
pub struct Learner {
    simd: Simd,
    excerpt: Excerpt,
    chains: ChainWindow,
    forest: Forest,
    posteriors: Vec<f32>,
    work: Vec<f32>,
    /// What the forests of the iteration under way have shown.
    tree_counts: TreeCounts,
}

impl Learner {
    /// Room for windows like this one.
    pub fn new(window: &Observations, simd: Simd) -> Self {
        Self {
            simd,
            excerpt: Excerpt::new(window),
            chains: ChainWindow::new(SAMPLED_LANES, window.window_hops()),
            forest: Forest::new(window.shape),
            posteriors: vec![0.0; window.shape.nodes()],
            work: vec![0.0; SAMPLED_LANES * window.window_hops()],
            tree_counts: TreeCounts::default(),
        }
    }

    /// One iteration of EM comes in this many slices of about equal work: a band or a forest each.
    pub fn slices(window: &Observations) -> usize {
        window.sides * (window.bands + window.forests())
    }

    /// Does one of them. They must come in order.
    pub fn learn(&mut self, slice: usize, fits: &mut [Fit], window: &Observations) {
        if ablation::lacks("em") {
            return;
        }
        let per_side = window.bands + window.forests();
        let (side, slice) = (slice / per_side, slice % per_side);
        match slice.checked_sub(window.bands) {
            None => {
                self.excerpt.read_band(window, side, slice);
                self.learn_chain(&mut fits[side].chains[slice]);
                self.learn_noise(&mut fits[side].noise[slice]);
            }
            Some(forest) => self.learn_tree(&mut fits[side].tree, window, side, forest),
        }
    }

    /// Iterates on the first side's chains until they stop moving.
    pub fn converge_chains(&mut self, fit: &mut Fit, window: &Observations) {
        for (band, chain) in fit.chains.iter_mut().enumerate() {
            let parameters = |chain: &ChainModel| {
                let (stay, variance) = (chain.persistence, chain.emission);
                vec![
                    1.0 - stay.tonal,
                    1.0 - stay.residual,
                    variance.significant,
                    variance.residual,
                ]
            };
            self.excerpt.read_band(window, 0, band);
            converge(chain, parameters, |chain| self.learn_chain(chain));
        }
    }

    /// The same for its tree.
    pub fn converge_tree(&mut self, fit: &mut Fit, window: &Observations) {
        let parameters = |tree: &TreeModel| {
            let levels = tree.persistence.iter().zip(tree.emission);
            levels
                .flat_map(|(stay, variance)| [1.0 - stay, variance.significant, variance.residual])
                .collect()
        };
        converge(&mut fit.tree, parameters, |tree| {
            (0..window.forests()).for_each(|forest| self.learn_tree(tree, window, 0, forest));
        });
    }

    /// Refreshes only the first side's noise.
    pub fn follow_noise(&mut self, noise: &mut [Noise], window: &Observations) {
        for (band, noise) in noise.iter_mut().enumerate() {
            self.excerpt.read_band(window, 0, band);
            self.learn_noise(noise);
        }
    }

    #[inline(never)]
    fn learn_noise(&mut self, noise: &mut Noise) {
        let [heights, _, powers] = self.excerpt.rows();
        self.simd.run(
            #[inline(always)]
            || noise.learn([powers, heights], &mut self.chains, &mut self.work),
        );
    }

    #[inline(never)]
    fn learn_chain(&mut self, chain: &mut ChainModel) {
        let [heights, learnt, _] = self.excerpt.rows();
        let weigh = ridge_evidence(chain);
        let evidence = heights.iter().zip(learnt).map(
            #[inline(always)]
            |(&height, &learnt)| weigh(height, learnt),
        );
        let mut counts = self.simd.run(
            #[inline(always)]
            || self.chains.expect_given(chain, heights, evidence),
        );
        add_chain_prior(
            &mut counts,
            &Fit::CHAIN_PRIOR,
            CHAIN_PRIOR_WEIGHT * heights.len() as f64,
        );
        *chain = counts.maximise(chain);
        keep_apart(&mut chain.emission);
    }

    /// The expectation step for one forest, and after the last one the maximisation step.
    #[inline(never)]
    fn learn_tree(
        &mut self,
        tree: &mut TreeModel,
        window: &Observations,
        side: usize,
        forest: usize,
    ) {
        self.excerpt.read_forest(window, side, forest);
        let (counts, [heights, learnt, _]) = (&mut self.tree_counts, self.excerpt.rows());
        if forest == 0 {
            *counts = TreeCounts::default();
        }
        self.simd.run(
            #[inline(always)]
            || {
                let evidence = &mut self.posteriors;
                tree.weigh(window.shape, 1.0, heights, evidence);
                evidence
                    .iter_mut()
                    .zip(learnt)
                    .for_each(|(evidence, more)| *evidence += min(*more, MOST_LEARNT_EVIDENCE));
                counts.expect_given(tree, &mut self.forest, heights, evidence);
            },
        );
        if forest + 1 == window.forests() {
            add_tree_prior(
                counts,
                &Fit::tree_prior(),
                window.shape.levels,
                TREE_PRIOR_WEIGHT,
            );
            *tree = counts.maximise(tree);
            tree.emission.iter_mut().for_each(keep_apart);
        }
    }
}

fn converge<T>(
    model: &mut T,
    parameters: impl Fn(&T) -> Vec<f32>,
    mut iterate: impl FnMut(&mut T),
) {
    for _ in 0..MOST_ITERATIONS {
        let before = parameters(model);
        iterate(model);
        if before
            .iter()
            .zip(parameters(model))
            .all(|(old, new)| (new - old).abs() <= TOLERANCE * old)
        {
            return;
        }
    }
}

/// Adds the counts of `cells` imagined cells per state. They make EM a maximum a posteriori
/// estimate, which stays sane when a window holds no ridge or nothing else.
fn add_chain_prior(counts: &mut ChainCounts, prior: &ChainModel, cells: f64) {
    let stays = [prior.persistence.tonal, prior.persistence.residual];
    for (state, stay) in stays.into_iter().enumerate() {
        counts.starts[state] += 1.0;
        counts.steps[state] += cells;
        counts.changes[state] += cells * f64::from(1.0 - stay);
    }
    add_emission_prior(&mut counts.emission, &prior.emission, [cells; 2]);
}

/// Adds the expected counts of `weight` imagined trees for each one seen.
fn add_tree_prior(counts: &mut TreeCounts, prior: &TreeModel, levels: usize, weight: f64) {
    let mut transient_share = 1.0;
    for (level, counts) in counts.levels.iter_mut().enumerate().take(levels) {
        transient_share *= f64::from(prior.persistence[level]);
        let nodes = weight * counts.cells.iter().sum::<f64>();
        add_emission_prior(
            counts,
            &prior.emission[level],
            [nodes * transient_share, nodes * (1.0 - transient_share)],
        );
    }
}

fn add_emission_prior(counts: &mut EmissionCounts, prior: &Emission, cells: [f64; 2]) {
    for (state, variance) in [prior.significant, prior.residual].into_iter().enumerate() {
        counts.cells[state] += cells[state];
        counts.power[state] += cells[state] * f64::from(variance);
    }
}

/// Keeps T the louder state, so that the two can neither merge nor trade meanings.
fn keep_apart(emission: &mut Emission) {
    const LEAST_RATIO: f32 = 3.0;
    emission.significant = emission.significant.max(LEAST_RATIO * emission.residual);
}

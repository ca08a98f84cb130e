//! The refresh of the model by EM.

use super::model::{Model, ridge_evidence};
use super::observations::{Observations, SAMPLED_LANES};
use crate::markov::chain_em::{ChainCounts, ChainModel, ChainWindow};
use crate::markov::tree::Forest;
use crate::markov::tree_em::{TreeCounts, TreeModel};
use crate::markov::{Emission, EmissionCounts};

/// How much the prior counts beside a window: for each state of a chain, and for the tree.
const CHAIN_PRIOR_WEIGHT: f64 = 0.25;
const TREE_PRIOR_WEIGHT: f64 = 0.5;

/// Working memory for EM.
pub struct Learner {
    chains: ChainWindow,
    forest: Forest,
    posteriors: Vec<f32>,
}

impl Learner {
    /// Room for windows like this one.
    pub fn new(window: &Observations) -> Self {
        Self {
            chains: ChainWindow::new(SAMPLED_LANES, window.window_hops()),
            forest: Forest::new(window.shape),
            posteriors: vec![0.0; window.shape.nodes()],
        }
    }

    /// One iteration of EM on a full window. The result depends on nothing but the arguments.
    #[inline(always)]
    pub fn refresh(&mut self, model: &mut Model, window: &Observations) {
        let prior_cells = CHAIN_PRIOR_WEIGHT * (window.window_hops() * SAMPLED_LANES) as f64;
        for (band, chain) in model.chains.iter_mut().enumerate() {
            let [powers, cues] = window.band(band);
            let weigh = ridge_evidence(chain);
            let evidence = powers.iter().zip(cues).map(
                #[inline(always)]
                |(&power, &cues)| weigh(power, cues),
            );
            let mut counts = self.chains.expect_given(chain, powers, evidence);
            add_chain_prior(&mut counts, &Model::CHAIN_PRIOR, prior_cells);
            *chain = counts.maximise(chain);
            keep_apart(&mut chain.emission);
        }

        let mut counts = TreeCounts::default();
        for powers in window.forests() {
            counts.expect(&model.tree, &mut self.forest, powers, &mut self.posteriors);
        }
        let levels = window.shape.levels;
        add_tree_prior(&mut counts, &Model::tree_prior(), levels, TREE_PRIOR_WEIGHT);
        model.tree = counts.maximise(&model.tree);
        model.tree.emission.iter_mut().for_each(keep_apart);

        model.ridges.learn(&window.ridge_tally);
        model.attacks.learn(&window.attack_tally);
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

//! The parameters of the chains and the tree, and their refresh by EM from a window of observations.

use super::geometry::Geometry;
use super::lanes::{BAND_LANES, Lanes};
use crate::markov::chain::Persistence;
use crate::markov::chain_em::{ChainCounts, ChainModel, ChainWindow};
use crate::markov::tree::{Forest, Shape};
use crate::markov::tree_em::{TreeCounts, TreeModel};
use crate::markov::{Emission, EmissionCounts};
use crate::math::{max, min};

/// The bands of the widest geometry.
const MAX_BANDS: usize = 64;
/// How much audio one refresh learns from.
const WINDOW_SECONDS: f32 = 0.68;
/// Neighbouring lanes say much the same, so EM sees every second one.
const LANE_STRIDE: usize = 2;
const SAMPLED_LANES: usize = BAND_LANES / LANE_STRIDE;
/// A hop holds a thousand nodes, so EM sees every third hop's trees.
const FOREST_STRIDE: usize = 3;
/// EM iterations per window. Each window starts from the last one's result.
const ITERATIONS: usize = 2;

/// The map from a lane's power over its floor, and the evidence of its other cues, to the evidence
/// for a ridge.
#[inline(always)]
pub fn ridge_evidence(model: &ChainModel) -> impl Fn(f32, f32) -> f32 + Copy + use<> {
    let gaussian = model.emission.evidence();
    let cap = 2.0;
    #[inline(always)]
    move |power, cues| min(max(gaussian(power), -cap), cap) + cues
}

/// Everything that EM estimates.
#[derive(Clone, Copy, Debug, PartialEq)]
pub struct Model {
    /// By band of lanes.
    pub chains: [ChainModel; MAX_BANDS],
    /// One for all trees.
    pub tree: TreeModel,
}

impl Model {
    /// The probability of a ridge before anything has been seen.
    pub(super) const FIRST_RIDGE: f32 = 0.1;

    /// Where EM starts, and the prior that it falls back on when a window says little.
    pub fn prior() -> Self {
        let chain = ChainModel {
            initial: Self::FIRST_RIDGE,
            persistence: Persistence {
                tonal: 0.9,
                residual: 0.97,
            },
            emission: Emission {
                significant: 20.0,
                residual: 1.5,
                degrees: 0.5,
            },
        };
        let tree = TreeModel::uniform(
            0.2,
            0.9,
            Emission {
                significant: 8.0,
                residual: 1.1,
                degrees: 1.0,
            },
        );
        Self {
            chains: [chain; MAX_BANDS],
            tree,
        }
    }
}

/// What the audio thread saw during one window.
pub struct Observations {
    bands: usize,
    window_hops: usize,
    shape: Shape,
    hops: usize,
    /// By band, hop and lane: the power over the floor, and the evidence of the other cues.
    ridges: [Vec<f32>; 2],
    /// The node powers of the sampled hops, one forest after another.
    forests: Vec<f32>,
}

impl Observations {
    /// An empty window.
    pub fn new(geometry: &Geometry) -> Self {
        let (bands, window_hops) = (
            Lanes::new(geometry).count() / BAND_LANES,
            geometry.hops(WINDOW_SECONDS),
        );
        let ridges = vec![0.0; bands * window_hops * SAMPLED_LANES];
        let forests = vec![0.0; window_hops.div_ceil(FOREST_STRIDE) * geometry.forest.nodes()];
        Self {
            bands,
            window_hops,
            shape: geometry.forest,
            hops: 0,
            ridges: [ridges.clone(), ridges],
            forests,
        }
    }

    /// Hops in a full window.
    pub fn window_hops(&self) -> usize {
        self.window_hops
    }

    /// Hops seen so far.
    pub fn hops(&self) -> usize {
        self.hops
    }

    /// Starts a new window.
    pub fn clear(&mut self) {
        self.hops = 0;
    }

    /// Copies a window of the same geometry, without allocating.
    pub fn copy_from(&mut self, other: &Self) {
        self.hops = other.hops;
        self.ridges[0].copy_from_slice(&other.ridges[0]);
        self.ridges[1].copy_from_slice(&other.ridges[1]);
        self.forests.copy_from_slice(&other.forests);
    }

    /// Records the next hop's lanes. It counts once [`Self::keep_hop`] is called.
    #[inline(always)]
    pub(super) fn add_ridges(&mut self, powers: &[f32], cue_evidence: &[f32]) {
        for (stored, row) in self.ridges.iter_mut().zip([powers, cue_evidence]) {
            for (band, lanes) in row.as_chunks::<BAND_LANES>().0.iter().enumerate() {
                let stored = &mut stored[(band * self.window_hops + self.hops) * SAMPLED_LANES..]
                    [..SAMPLED_LANES];
                for lane in 0..SAMPLED_LANES {
                    stored[lane] = lanes[lane * LANE_STRIDE];
                }
            }
        }
    }

    /// Records the next hop's trees.
    #[inline(always)]
    pub(super) fn add_forest(&mut self, powers: &[f32]) {
        if self.hops.is_multiple_of(FOREST_STRIDE) {
            self.forests[self.hops / FOREST_STRIDE * powers.len()..][..powers.len()]
                .copy_from_slice(powers);
        }
    }

    /// Keeps what was just recorded. The caller clears a full window before the next hop.
    pub(super) fn keep_hop(&mut self) {
        self.hops += 1;
    }
}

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
            chains: ChainWindow::new(SAMPLED_LANES, window.window_hops),
            forest: Forest::new(window.shape),
            posteriors: vec![0.0; window.shape.nodes()],
        }
    }

    /// Re-estimates `model` from a full window. The result depends on nothing else.
    #[inline(always)]
    pub fn refresh(&mut self, model: &mut Model, window: &Observations) {
        let prior = Model::prior();
        let cells = window.window_hops * SAMPLED_LANES;
        for _ in 0..ITERATIONS {
            for (band, chain) in model.chains.iter_mut().enumerate().take(window.bands) {
                let (powers, cues) = (
                    &window.ridges[0][band * cells..][..cells],
                    &window.ridges[1][band * cells..][..cells],
                );
                let weigh = ridge_evidence(chain);
                let evidence = powers.iter().zip(cues).map(
                    #[inline(always)]
                    |(&power, &cues)| weigh(power, cues),
                );
                let mut counts = self.chains.expect_given(chain, powers, evidence);
                add_chain_prior(&mut counts, &prior.chains[band], 0.1 * cells as f64);
                *chain = counts.maximise(chain);
                keep_apart(&mut chain.emission);
            }

            let mut counts = TreeCounts::default();
            for powers in window.forests.chunks_exact(window.shape.nodes()) {
                counts.expect(&model.tree, &mut self.forest, powers, &mut self.posteriors);
            }
            add_tree_prior(&mut counts, &prior.tree, window.shape.levels, 1.0);
            model.tree = counts.maximise(&model.tree);
            model.tree.emission.iter_mut().for_each(keep_apart);
        }
    }
}

/// Adds the counts of `cells` imagined cells per state. They make EM a maximum a posteriori
/// estimate, which stays sane when a window holds no ridge or nothing else.
fn add_chain_prior(counts: &mut ChainCounts, prior: &ChainModel, cells: f64) {
    let stays = [prior.persistence.tonal, prior.persistence.residual];
    for state in 0..2 {
        counts.starts[state] += 1.0;
        counts.steps[state] += cells;
        counts.changes[state] += cells * f64::from(1.0 - stays[state]);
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

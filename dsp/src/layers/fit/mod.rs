//! The parameters of the chains and the tree, and their refresh by EM.

pub mod learner;
pub mod noise;
pub mod observations;

use super::geometry::Geometry;
use super::lanes::{BAND_LANES, Lanes};
use crate::markov::Emission;
use crate::markov::chain::Persistence;
use crate::markov::chain_em::ChainModel;
use crate::markov::tree_em::TreeModel;
use crate::math::{ln, max, min};
use noise::Noise;

/// One frame's height counts for at most this much, so that a single attack cannot start a ridge.
const HIGHEST_EVIDENCE: f32 = 2.0;

/// The map from a lane's power over its floor, and the ridge network's evidence, to the evidence
/// for a ridge.
#[inline(always)]
pub fn ridge_evidence(model: &ChainModel) -> impl Fn(f32, f32) -> f32 + Copy + use<> {
    let gaussian = model.emission.evidence();
    #[inline(always)]
    move |power, learnt| min(max(gaussian(power), -HIGHEST_EVIDENCE), HIGHEST_EVIDENCE) + learnt
}

/// How much higher than usual EM has found a band's ridges to stand over their floor, in nepers.
pub fn clarity(model: &ChainModel) -> f32 {
    ln(model.emission.significant / Fit::CHAIN_PRIOR.emission.significant)
}

/// Everything that EM estimates for one side.
#[derive(Clone, Debug, PartialEq)]
pub struct Fit {
    /// By band of lanes, with variances relative to the local floor.
    pub chains: Vec<ChainModel>,
    /// One for all trees, likewise.
    pub tree: TreeModel,
    /// The steady noise, by band of lanes.
    pub noise: Vec<Noise>,
}

impl Fit {
    /// Where EM starts for a chain, and what it falls back on when a window says little.
    pub(super) const CHAIN_PRIOR: ChainModel = ChainModel {
        initial: 0.1,
        persistence: Persistence {
            tonal: 0.9,
            residual: 0.97,
        },
        // Frames overlap fourfold, so each brings a quarter of its two coefficients' news.
        emission: Emission {
            significant: 20.0,
            residual: 1.5,
            degrees: 0.5,
        },
    };

    /// The chance of a ridge in the first frame of a sound.
    pub const AFTER_SILENCE: f32 = 1.0 - Self::CHAIN_PRIOR.persistence.residual;

    /// Where EM starts for the tree.
    pub(super) fn tree_prior() -> TreeModel {
        // A node counts four times. The trees then open for the faint tails of hits, and the
        // attack network holds back the noise that this lets in.
        let node = Emission {
            significant: 6.0,
            residual: 1.1,
            degrees: 4.0,
        };
        TreeModel::uniform(0.3, 0.8, node)
    }

    /// Allocates a model that has learnt nothing.
    pub fn new(geometry: &Geometry) -> Self {
        let lanes = Lanes::new(geometry).count();
        Self {
            chains: vec![Self::CHAIN_PRIOR; lanes / BAND_LANES],
            tree: Self::tree_prior(),
            noise: Noise::bands(geometry),
        }
    }

    /// Forgets what it has learnt.
    pub fn reset(&mut self) {
        self.chains.fill(Self::CHAIN_PRIOR);
        self.tree = Self::tree_prior();
        self.noise.iter_mut().for_each(Noise::reset);
    }

    /// Copies a model of the same geometry, without allocating.
    pub fn copy_from(&mut self, other: &Self) {
        self.chains.copy_from_slice(&other.chains);
        self.tree = other.tree;
        self.noise.copy_from_slice(&other.noise);
    }
}

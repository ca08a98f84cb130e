//! The parameters of the chains and the tree.

use crate::markov::Emission;
use crate::markov::chain::Persistence;
use crate::markov::chain_em::ChainModel;
use crate::markov::tree_em::TreeModel;
use crate::math::{max, min};

/// The bands of lanes in the widest geometry, which is Fine at 192 kHz.
const MAX_BANDS: usize = 52;
/// One frame's height counts for at most this much, so that a single attack cannot start a ridge.
const HIGHEST_EVIDENCE: f32 = 2.0;

/// The map from a lane's power over its floor, and the evidence of its other cues, to the evidence
/// for a ridge.
#[inline(always)]
pub fn ridge_evidence(model: &ChainModel) -> impl Fn(f32, f32) -> f32 + Copy + use<> {
    let gaussian = model.emission.evidence();
    #[inline(always)]
    move |power, cues| min(max(gaussian(power), -HIGHEST_EVIDENCE), HIGHEST_EVIDENCE) + cues
}

/// Everything that EM estimates. Variances are relative to the local floor.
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
            // Frames overlap fourfold, so each brings a quarter of its two coefficients' news.
            emission: Emission {
                significant: 20.0,
                residual: 1.5,
                degrees: 0.5,
            },
        };
        // A node counts four times. The trees then open for the faint tails of hits, and the
        // attack network holds back the noise that this lets in.
        let node = Emission {
            significant: 6.0,
            residual: 1.1,
            degrees: 4.0,
        };
        Self {
            chains: [chain; MAX_BANDS],
            tree: TreeModel::uniform(0.3, 0.8, node),
        }
    }
}

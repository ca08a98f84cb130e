//! Decides which wavelet nodes are coded, by the Viterbi estimate of a hidden Markov tree.

use crate::codec::cells::wavelet::{MAX_OCTAVES, max_octaves};
use crate::codec::stream::config::StreamConfig;
use crate::markov::tree::{Forest, Shape};
use crate::markov::{Emission, Estimate};

/// A node's power in squared steps: in R it would round to zero, and in T it is worth coding.
const EMISSION: Emission = Emission {
    significant: 0.45,
    residual: 0.07,
    degrees: 1.0,
};
/// The chance that the child of a T node is T.
const PERSISTENCE: f32 = 0.5;
/// A log-likelihood ratio that no prior outweighs.
const CERTAIN_EVIDENCE: f32 = 100.0;

pub struct TreeEstimator {
    /// By depth, over all the octaves that a block can give.
    forests: Vec<Forest>,
    nodes: Vec<f32>,
}

impl TreeEstimator {
    pub fn new(config: &StreamConfig) -> Self {
        let forest = |depth: usize| {
            let bins = config.bins >> depth;
            let levels = max_octaves(bins);
            Forest::new(Shape {
                roots: bins >> levels,
                levels,
            })
        };
        Self {
            forests: (0..config.depths).map(forest).collect(),
            nodes: vec![0.0; config.bins],
        }
    }

    /// Marks the nodes of the top `octaves` that the hidden Markov tree puts in state T, and sets
    /// the `quantised` values of the others to 0.
    #[inline(always)]
    pub fn prune(
        &mut self,
        values: &[f32],
        depth: usize,
        octaves: usize,
        inverse_step: f32,
        states: &mut [bool],
        quantised: &mut [i16],
    ) {
        let forest = &mut self.forests[depth];
        let (first, crossover) = (forest.shape().roots, values.len() >> octaves);
        let nodes = &mut self.nodes[..values.len()];

        let evidence = EMISSION.evidence();
        // The octaves below the crossover stand in as ancestors that are certainly in T.
        nodes[first..crossover].fill(CERTAIN_EVIDENCE);
        for (node, value) in nodes[crossover..].iter_mut().zip(&values[crossover..]) {
            *node = evidence((value * inverse_step).powi(2));
        }
        forest.infer(
            &[PERSISTENCE; MAX_OCTAVES],
            Estimate::Viterbi,
            &mut nodes[first..],
        );
        let cells = states[crossover..]
            .iter_mut()
            .zip(&mut quantised[crossover..]);
        for ((state, value), node) in cells.zip(&nodes[crossover..]) {
            *state = *node > 0.5;
            *value *= i16::from(*state);
        }
    }
}

//! Decides which wavelet nodes are coded, by the Viterbi estimate of a hidden Markov tree.

use crate::codec::cells::wavelet::{MAX_OCTAVES, max_octaves, octave_span};
use crate::codec::stream::config::StreamConfig;
use crate::markov::tree::{Forest, Shape};
use crate::markov::{Emission, Estimate};
use crate::math::{exp, max};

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
/// Temporal masking: a node raises the floor of later ones in its octave by this share of its power
/// (−15 dB), which then fades with this time constant.
const MASKING_SHARE: f32 = 0.03;
const MASKING_SECONDS: f32 = 0.003;

pub struct TreeEstimator {
    frame_seconds: f32,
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
            frame_seconds: config.frame_seconds(),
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
        for octave in 0..octaves {
            let span = octave_span(values.len(), octave);
            let decay = exp(-self.frame_seconds / ((span.len() << depth) as f32 * MASKING_SECONDS));
            let mut masker = 0.0;
            for (node, value) in nodes[span.clone()].iter_mut().zip(&values[span]) {
                let power = (value * inverse_step).powi(2);
                *node = evidence(power / (1.0 + MASKING_SHARE * masker));
                masker = max(decay * masker, power + 1e-6);
            }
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

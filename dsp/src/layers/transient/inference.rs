//! From a hop's features to the state of each wavelet coefficient.

use std::sync::Arc;

use super::slots::Slots;
use super::{Hop, OUTPUTS};
use crate::layers::geometry::Geometry;
use crate::layers::network::{Memory, Networks, Workspace};
use crate::layers::rows::{GROUP, Group};
use crate::layers::{Source, ablation, sigmoid};
use crate::markov::Estimate;
use crate::markov::tree::Forest;
use crate::markov::tree_em::TreeModel;
use crate::math::exp;
use crate::simd::Simd;

/// What a decibel of sensitivity takes off the floor's level.
const FLOOR_PER_DB: f32 = 0.12;

/// The attack network's memory, and the trees.
pub struct Inference {
    simd: Simd,
    networks: Arc<Networks>,
    slots: Slots,
    memory: Memory,
    workspace: Workspace,
    outputs: Vec<[Group; OUTPUTS]>,
    forest: Forest,
}

impl Inference {
    pub fn new(geometry: &Geometry, networks: Arc<Networks>, simd: Simd) -> Self {
        let (slots, shape) = (Slots::new(geometry), networks.attack.shape());
        Self {
            simd,
            slots,
            memory: Memory::new(shape, slots.pace()),
            workspace: Workspace::new(shape, slots.count, simd),
            outputs: vec![[[0.0; GROUP]; OUTPUTS]; shape.groups(slots.count)],
            forest: Forest::new(geometry.forest),
            networks,
        }
    }

    pub fn reset(&mut self) {
        self.memory.reset();
    }

    /// Finds the evidence and the shares of the next hop.
    pub(in crate::layers) fn weigh(&mut self, hop: &mut Hop, source: Source) {
        if hop.is_silent || source == Source::Paper {
            self.reset();
        } else {
            self.run_network(hop);
        }
        if source != Source::Networks {
            hop.do_without_networks();
        }
    }

    #[inline(never)]
    fn run_network(&mut self, hop: &mut Hop) {
        self.networks.attack.run(
            self.slots.count,
            [hop.inputs.as_flattened()],
            &mut self.memory,
            &mut self.workspace,
            self.outputs.as_flattened_mut(),
        );
        self.simd.run(
            #[inline(always)]
            || hop.take_outputs(&self.slots, &self.outputs),
        );
    }

    /// Estimates the states of a hop that has its evidence.
    #[inline(never)]
    pub fn decide(
        &mut self,
        hop: &mut Hop,
        model: &TreeModel,
        estimate: Estimate,
        sensitivity_db: f32,
    ) {
        let (shape, boost) = (self.slots.forest, exp(FLOOR_PER_DB * sensitivity_db));
        let (approximation, nodes) = hop.states.split_at_mut(shape.roots);
        let (heights, learnt) = (&hop.heights[shape.roots..], &hop.evidence[shape.roots..]);
        self.simd.run(
            #[inline(always)]
            || {
                model.weigh(shape, boost, heights, nodes);
                nodes
                    .iter_mut()
                    .zip(learnt)
                    .for_each(|(evidence, more)| *evidence += more);
                if ablation::lacks("trees") {
                    nodes
                        .iter_mut()
                        .for_each(|node| *node = sigmoid(*node + ablation::NODE_LOG_ODDS));
                } else {
                    self.forest.infer(&model.persistence, estimate, nodes);
                }
            },
        );
        // The approximation has no state of its own: it goes with its tree's root.
        approximation.copy_from_slice(&nodes[..shape.roots]);
    }
}

//! Inference over a whole window: the networks and the chains in both directions, and EM until it
//! has converged.

use std::sync::Arc;

use crate::Settings;
use crate::layers::estimate;
use crate::layers::geometry::Geometry;
use crate::layers::model::learner::Learner;
use crate::layers::model::observations::Observations;
use crate::layers::model::{Model, ridge_evidence};
use crate::layers::network::{Memory, Network, Networks, Workspace};
use crate::layers::rows::{GROUP, Group, OCTET};
use crate::layers::tonal::context::Bands;
use crate::layers::tonal::inference::{BAND_GROUPS, EVIDENCE_PER_DB};
use crate::layers::tonal::lanes::BAND_LANES;
use crate::layers::tonal::{self, Frame};
use crate::layers::transient::slots::Slots;
use crate::layers::transient::{self, Hop};
use crate::markov::chain_em::{ChainModel, ChainWindow};
use crate::simd::{Aligned, Simd, aligned};

pub struct Smoother {
    geometry: Geometry,
    networks: Arc<Networks>,
    simd: Simd,
    bands: Bands,
}

impl Smoother {
    pub fn new(geometry: Geometry, networks: Arc<Networks>, simd: Simd) -> Self {
        Self {
            bands: Bands::new(&geometry),
            geometry,
            networks,
            simd,
        }
    }

    /// Gives frames that have their features their odds, and the model its chains.
    pub fn find_ridges(&self, frames: &mut [Frame], model: &mut Model, settings: &Settings) {
        let mut window = Observations::with_hops(&self.geometry, frames.len());
        // Silence wipes the networks' memories, so each stretch of sound is run on its own.
        for sound in frames.chunk_by_mut(|a, b| a.is_silent == b.is_silent) {
            if !sound[0].is_silent {
                self.weigh_frames(sound);
                for frame in sound {
                    window.add_frame(0, frame);
                    window.keep(1);
                }
            }
        }
        model.reset();
        Learner::new(&window, self.simd).converge_chains(model, &window);
        frames.iter_mut().for_each(|frame| frame.heed(model));

        let mut chains = ChainWindow::new(BAND_LANES, frames.len());
        for (band, model) in model.chains.iter().enumerate() {
            let (lanes, weigh) = (
                band * BAND_LANES..(band + 1) * BAND_LANES,
                ridge_evidence(model),
            );
            let bias = EVIDENCE_PER_DB * settings.tonal_sensitivity_db;
            let mut evidence = Vec::with_capacity(frames.len() * BAND_LANES);
            for frame in &*frames {
                let cells = frame.height[lanes.clone()]
                    .iter()
                    .zip(&frame.evidence[lanes.clone()]);
                evidence.extend(cells.map(|(&height, &learnt)| weigh(height, learnt) + bias));
            }
            let model = ChainModel {
                initial: Model::AFTER_SILENCE,
                ..*model
            };
            let states = chains.smooth(&model, estimate(settings), &evidence);
            for (frame, states) in frames.iter_mut().zip(states.chunks_exact(BAND_LANES)) {
                for (odds, state) in frame.odds[lanes.clone()].iter_mut().zip(states) {
                    *odds = state / (1.0 - state).max(f32::EPSILON);
                }
            }
        }
    }

    fn weigh_frames(&self, frames: &mut [Frame]) {
        let Networks { context, ridge, .. } = &*self.networks;
        let mut pass = Pass::new(context, frames.len(), 1.0, self.simd);
        let outputs = pass.run(frames.iter().map(|frame| frame.band_inputs.as_flattened()));
        for (frame, outputs) in frames.iter_mut().zip(outputs.as_chunks().0.as_chunks().0) {
            frame.context = *outputs;
            self.simd.run(
                #[inline(always)]
                || self.bands.spread(frame),
            );
        }
        let mut pass = Pass::new(ridge, frames.len(), 1.0, self.simd);
        for band in 0..frames[0].lane_inputs.len() / BAND_GROUPS {
            let groups = band * BAND_GROUPS..(band + 1) * BAND_GROUPS;
            let outputs = pass.run(
                frames
                    .iter()
                    .map(|frame| frame.lane_inputs[groups.clone()].as_flattened()),
            );
            let outputs = outputs.as_chunks::<{ tonal::OUTPUTS }>().0;
            for (frame, outputs) in frames.iter_mut().zip(outputs.chunks_exact(BAND_GROUPS)) {
                frame.take_outputs(band, outputs);
            }
            for (frame, outputs) in frames
                .iter_mut()
                .zip(outputs.chunks_exact(BAND_GROUPS).skip(1))
            {
                frame.take_hindsight(band, outputs);
            }
        }
    }

    /// Gives hops that have their features their evidence and shares, and the model its tree.
    pub fn weigh_hits(&self, hops: &mut [Hop], model: &mut Model) {
        let (network, slots) = (&self.networks.attack, Slots::new(&self.geometry));
        // Hops can be joined because their slots fill whole groups.
        debug_assert!((slots.count * OCTET).is_multiple_of(GROUP));
        let mut window = Observations::with_hops(&self.geometry, hops.len());
        for sound in hops.chunk_by_mut(|a, b| a.is_silent == b.is_silent) {
            if sound[0].is_silent {
                continue;
            }
            let mut pass = Pass::new(network, sound.len() * slots.count, slots.pace(), self.simd);
            let outputs = pass.run(sound.iter().map(|hop| hop.inputs.as_flattened()));
            let outputs = outputs.as_chunks::<{ transient::OUTPUTS }>().0;
            for (hop, outputs) in sound.iter_mut().zip(outputs.chunks_exact(slots.count / 2)) {
                hop.take_outputs(&slots, outputs);
                window.add_hop(0, hop);
                window.keep(1);
            }
        }
        Learner::new(&window, self.simd).converge_tree(model, &window);
    }
}

/// Room to run a network over a stretch of sound.
struct Pass<'a> {
    network: &'a Network,
    steps: usize,
    memory: Memory,
    workspace: Workspace,
    inputs: Aligned<Group>,
    outputs: Vec<Group>,
}

impl<'a> Pass<'a> {
    fn new(network: &'a Network, steps: usize, pace: f32, simd: Simd) -> Self {
        let shape = network.shape();
        Self {
            network,
            steps,
            memory: Memory::new(shape, pace),
            workspace: Workspace::new(shape, steps, simd),
            inputs: aligned([0.0; GROUP], shape.groups(steps) * shape.inputs),
            outputs: vec![[0.0; GROUP]; shape.groups(steps) * shape.outputs],
        }
    }

    fn run<'b>(&mut self, inputs: impl Iterator<Item = &'b [Group]>) -> &[Group] {
        self.inputs.clear();
        inputs.for_each(|part| self.inputs.extend_from_slice(part));
        self.memory.reset();
        (self.network).run(
            self.steps,
            &self.inputs,
            &mut self.memory,
            &mut self.workspace,
            &mut self.outputs,
        );
        &self.outputs
    }
}

//! Inference over a whole window: the networks and the chains in both directions, and EM until it
//! has converged.

use std::sync::Arc;

use crate::layers::estimate;
use crate::layers::fit::learner::Learner;
use crate::layers::fit::noise::Noise;
use crate::layers::fit::observations::Observations;
use crate::layers::fit::{Fit, ridge_evidence};
use crate::layers::geometry::Geometry;
use crate::layers::lanes::BAND_LANES;
use crate::layers::network::{Memory, Network, Networks, Workspace};
use crate::layers::rows::{GROUP, Group, OCTET};
use crate::layers::tonal::context::Bands;
use crate::layers::tonal::inference::{BAND_GROUPS, EVIDENCE_PER_DB};
use crate::layers::tonal::{self, Frame};
use crate::layers::transient::slots::Slots;
use crate::layers::transient::{self, Hop};
use crate::markov::chain_em::{ChainModel, ChainWindow};
use crate::simd::{Aligned, Simd, aligned};
use crate::{Model, Settings};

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
    pub fn find_ridges(&self, frames: &mut [Frame], fit: &mut Fit, settings: &Settings) {
        let mut window = Observations::with_hops(&self.geometry, frames.len());
        // Silence wipes the networks' memories, so each stretch of sound is run on its own.
        for sound in frames.chunk_by_mut(|a, b| a.is_silent == b.is_silent) {
            if !sound[0].is_silent {
                match settings.model {
                    Model::Networks => self.weigh_frames(sound),
                    Model::Paper => sound.iter_mut().for_each(Frame::do_without_networks),
                }
                for frame in sound {
                    window.add_frame(0, frame.observed());
                    window.keep(1);
                }
            }
        }
        fit.reset();
        Learner::new(&window, self.simd).converge_chains(fit, &window);
        frames.iter_mut().for_each(|frame| frame.heed(fit));

        let mut chains = ChainWindow::new(BAND_LANES, frames.len());
        for (band, model) in fit.chains.iter().enumerate() {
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
                initial: Fit::AFTER_SILENCE,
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

    /// The steady noise in each frame, as the live separator would learn it, but with no delay.
    pub fn find_noise(&self, frames: &[Frame]) -> Vec<Vec<Noise>> {
        let mut window = Observations::new(&self.geometry);
        let (mut learner, mut noise) = (
            Learner::new(&window, self.simd),
            Noise::bands(&self.geometry),
        );
        let sound: Vec<_> = (0..frames.len())
            .filter(|&index| !frames[index].is_silent)
            .collect();
        let len = sound
            .len()
            .div_ceil(sound.len().div_ceil(window.window_hops()).max(1));
        let (parts, mut found) = (sound.chunks(len.max(1)), vec![noise.clone(); frames.len()]);
        // Going backwards first leaves it knowing the noise at the start.
        for part in parts.clone().rev().chain(parts) {
            window.clear();
            for &index in part {
                window.add_frame(0, frames[index].observed());
                window.keep(1);
            }
            learner.follow_noise(&mut noise, &window);
            part.iter()
                .for_each(|&index| found[index].clone_from(&noise));
        }
        found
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
    pub fn weigh_hits(&self, hops: &mut [Hop], fit: &mut Fit, settings: &Settings) {
        let mut window = Observations::with_hops(&self.geometry, hops.len());
        for sound in hops.chunk_by_mut(|a, b| a.is_silent == b.is_silent) {
            if !sound[0].is_silent {
                match settings.model {
                    Model::Networks => self.weigh_hops(sound),
                    Model::Paper => sound.iter_mut().for_each(Hop::do_without_networks),
                }
                for hop in sound {
                    window.add_hop(0, hop.observed());
                    window.keep(1);
                }
            }
        }
        Learner::new(&window, self.simd).converge_tree(fit, &window);
    }

    fn weigh_hops(&self, hops: &mut [Hop]) {
        let (network, slots) = (&self.networks.attack, Slots::new(&self.geometry));
        // Hops can be joined because their slots fill whole groups.
        debug_assert!((slots.count * OCTET).is_multiple_of(GROUP));
        let mut pass = Pass::new(network, hops.len() * slots.count, slots.pace(), self.simd);
        let outputs = pass.run(hops.iter().map(|hop| hop.inputs.as_flattened()));
        let outputs = outputs.as_chunks::<{ transient::OUTPUTS }>().0;
        for (hop, outputs) in hops.iter_mut().zip(outputs.chunks_exact(slots.count / 2)) {
            hop.take_outputs(&slots, outputs);
        }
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

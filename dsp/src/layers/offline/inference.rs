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
use crate::layers::rows::{GROUP, Group, OCTET, zip};
use crate::layers::tonal::context::Bands;
use crate::layers::tonal::inference::EVIDENCE_PER_DB;
use crate::layers::tonal::{self, BAND_GROUPS, Frame};
use crate::layers::transient::slots::Slots;
use crate::layers::transient::{self, Hop};
use crate::markov::chain_em::{ChainModel, ChainWindow};
use crate::math::max;
use crate::simd::Simd;
use crate::{Model, Settings};

pub struct Smoother {
    geometry: Geometry,
    networks: Arc<Networks>,
    simd: Simd,
    bands: Bands,
    pass: Pass,
    /// Working memory for the chains.
    cells: Vec<[f32; BAND_LANES]>,
}

impl Smoother {
    pub fn new(geometry: Geometry, networks: Arc<Networks>, simd: Simd) -> Self {
        Self {
            bands: Bands::new(&geometry),
            pass: Pass {
                workspace: Workspace::new(networks.ridge.shape(), 0, simd),
                outputs: Vec::new(),
            },
            cells: Vec::new(),
            geometry,
            networks,
            simd,
        }
    }

    /// Gives frames that have their features their odds, and the model its chains.
    pub fn find_ridges(&mut self, frames: &mut [Frame], fit: &mut Fit, settings: &Settings) {
        let mut window = Observations::with_size(&self.geometry, frames.len(), 1);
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
        self.simd.run(
            #[inline(always)]
            || smooth(frames, fit, settings, &mut self.cells),
        );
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

    fn weigh_frames(&mut self, frames: &mut [Frame]) {
        let Networks { context, ridge, .. } = &*self.networks;
        let inputs = frames.iter().map(|frame| frame.band_inputs.as_flattened());
        let outputs = self.pass.run(context, frames.len(), 1.0, inputs);
        for (frame, outputs) in frames.iter_mut().zip(outputs.as_chunks().0.as_chunks().0) {
            frame.context = *outputs;
        }
        for band in 0..frames[0].lane_inputs.len() / BAND_GROUPS {
            let steps = frames.len();
            let inputs = (frames.iter_mut()).map(|frame| self.bands.spread(self.simd, frame, band));
            let outputs = self.pass.run(ridge, steps, 1.0, inputs);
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
    pub fn weigh_hits(&mut self, hops: &mut [Hop], fit: &mut Fit, settings: &Settings) {
        let mut window = Observations::with_size(&self.geometry, hops.len(), 1);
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

    fn weigh_hops(&mut self, hops: &mut [Hop]) {
        let (network, slots) = (&self.networks.attack, Slots::new(&self.geometry));
        // Hops can be joined because their slots fill whole groups.
        debug_assert!((slots.count * OCTET).is_multiple_of(GROUP));
        let inputs = hops.iter().map(|hop| hop.inputs.as_flattened());
        let outputs = self
            .pass
            .run(network, hops.len() * slots.count, slots.pace(), inputs);
        let outputs = outputs.as_chunks::<{ transient::OUTPUTS }>().0;
        for (hop, outputs) in hops.iter_mut().zip(outputs.chunks_exact(slots.count / 2)) {
            hop.take_outputs(&slots, outputs);
        }
    }
}

/// Gives frames that have their evidence their odds, from the chains in both directions.
#[inline(always)]
fn smooth(
    frames: &mut [Frame],
    fit: &Fit,
    settings: &Settings,
    cells: &mut Vec<[f32; BAND_LANES]>,
) {
    let (lanes, bias) = (
        frames[0].height.len(),
        EVIDENCE_PER_DB * settings.tonal_sensitivity_db,
    );
    // By band and then by frame, so that each frame is visited only twice.
    cells.resize(lanes / BAND_LANES * frames.len(), [0.0; BAND_LANES]);
    let len = frames.len();
    for (index, frame) in frames.iter_mut().enumerate() {
        frame.heed(fit);
        let observed = (frame.height.as_chunks().0.iter()).zip(frame.evidence.as_chunks().0);
        for (band, (model, (heights, learnt))) in fit.chains.iter().zip(observed).enumerate() {
            let weigh = ridge_evidence(model);
            cells[band * len + index] = zip(heights, learnt, |height, learnt| {
                weigh(height, learnt) + bias
            });
        }
    }
    let mut chains = ChainWindow::new(BAND_LANES, len);
    for (cells, model) in cells.chunks_exact_mut(len).zip(&fit.chains) {
        let model = ChainModel {
            initial: Fit::AFTER_SILENCE,
            ..*model
        };
        let cells = cells.as_flattened_mut();
        let states = chains.smooth(&model, estimate(settings), cells);
        for (odds, state) in cells.iter_mut().zip(states) {
            *odds = state / max(1.0 - state, f32::EPSILON);
        }
    }
    for (index, frame) in frames.iter_mut().enumerate() {
        for (band, odds) in frame.odds.as_chunks_mut().0.iter_mut().enumerate() {
            *odds = cells[band * len + index];
        }
    }
}

/// Room to run a network over a stretch of sound.
struct Pass {
    workspace: Workspace,
    outputs: Vec<Group>,
}

impl Pass {
    fn run<'a>(
        &mut self,
        network: &Network,
        steps: usize,
        pace: f32,
        inputs: impl Iterator<Item = &'a [Group]>,
    ) -> &[Group] {
        let shape = network.shape();
        self.workspace.reserve(shape, steps);
        self.outputs
            .resize(shape.groups(steps) * shape.outputs, [0.0; GROUP]);
        let memory = &mut Memory::new(shape, pace);
        network.run(
            steps,
            inputs,
            memory,
            &mut self.workspace,
            &mut self.outputs,
        );
        &self.outputs
    }
}

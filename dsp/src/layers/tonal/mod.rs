//! The tonal layer: ridges that a hidden Markov chain per lane finds in the MDCT.

mod births;
pub mod context;
pub(super) mod features;
pub(super) mod inference;
mod level_features;
mod phase_features;
pub(super) mod pre_echo;
mod products;
mod steady;
pub(super) mod synthesis;

use super::SILENT_EVIDENCE;
use super::fit::{Fit, clarity};
use super::geometry::Geometry;
use super::lanes::{BAND_LANES, Lanes};
use super::network::Networks;
use super::rows::{GROUP, Group, zip};
use crate::simd::{Aligned, aligned};

/// The groups in the lanes of one chain model, which the ridge network also takes together.
pub(super) const BAND_GROUPS: usize = BAND_LANES / GROUP;
/// A lane's own features: those of its level and its phase, and its frequency.
pub const FEATURES: usize = level_features::LEVEL_FEATURES + phase_features::PHASE_FEATURES + 1;
/// The ridge network's inputs: those features, then the context of the lane's band.
pub const INPUTS: usize = FEATURES + context::RIDGE_OUTPUTS;
/// Its outputs: evidence, a share, a correction to the previous frame's share for work that looks
/// ahead, and the weight of what EM has learnt.
pub const OUTPUTS: usize = 4;

const _: () = {
    let [bands, ridge, _] = Networks::shapes(1);
    assert!(bands.width == context::BANDS && bands.inputs == context::INPUTS);
    assert!(
        bands.outputs == context::OUTPUTS && ridge.inputs == INPUTS && ridge.outputs == OUTPUTS
    );
};

/// Without the networks this is added to each lane's evidence, since the share holds back the noise
/// that it lets in.
const PLAIN_EVIDENCE: f32 = 0.3;

/// What one side knows of one frame, in the order in which it is found. Rows have a value per lane.
#[derive(Clone)]
pub struct Frame {
    /// Silent frames are not shown to the networks.
    pub is_silent: bool,
    /// The mean power of the lane's bins.
    pub power: Aligned<f32>,
    /// That power over its local floor, which is what the chains' Gaussians model.
    pub height: Aligned<f32>,
    /// The share of the lane that was ringing before any new note, if Note Attacks is on.
    pub held: Aligned<f32>,
    /// The ridge network's inputs, by group of lanes.
    pub lane_inputs: Aligned<[Group; INPUTS]>,
    /// The context network's inputs, by group of bands.
    pub band_inputs: [[Group; context::INPUTS]; context::BANDS / GROUP],
    /// Its outputs.
    pub context: [[Group; context::OUTPUTS]; context::BANDS / GROUP],
    /// What the ridge network adds to the Gaussians' evidence for a ridge.
    pub evidence: Aligned<f32>,
    /// The evidence that it finds in each neper of the band's [`clarity`].
    pub clarity_weight: Aligned<f32>,
    /// The log odds of the tonal share of the lane's power, if there is a ridge.
    pub share: Aligned<f32>,
    /// The same from the levels alone, unless the networks decide.
    plain_share: Aligned<f32>,
    /// The chains' odds of a ridge.
    pub odds: Aligned<f32>,
    /// The share of the lane that goes to the tonal layer.
    pub gains: Aligned<f32>,
}

impl Frame {
    /// A silent frame.
    pub(super) fn new(geometry: &Geometry) -> Self {
        let row = aligned(0.0, Lanes::new(geometry).count());
        let mut frame = Self {
            is_silent: true,
            power: row.clone(),
            height: row.clone(),
            held: row.clone(),
            lane_inputs: aligned([[0.0; GROUP]; INPUTS], row.len() / GROUP),
            band_inputs: [[[0.0; GROUP]; _]; _],
            context: [[[0.0; GROUP]; _]; _],
            evidence: row.clone(),
            clarity_weight: row.clone(),
            share: row.clone(),
            plain_share: row.clone(),
            odds: row.clone(),
            gains: row,
        };
        frame.clear();
        frame
    }

    /// Makes the frame silent.
    pub(super) fn clear(&mut self) {
        self.is_silent = true;
        self.power.fill(0.0);
        self.height.fill(1.0);
        self.context = [[[0.0; GROUP]; _]; _];
        self.evidence.fill(SILENT_EVIDENCE);
        self.clarity_weight.fill(0.0);
        self.share.fill(0.0);
        self.held.fill(0.0);
    }

    /// What EM learns from.
    pub(super) fn observed(&self) -> [&[f32]; 3] {
        [&self.height, &self.evidence, &self.power]
    }

    /// Leaves the decision to the chains' Gaussians, and takes the shares from the levels alone.
    pub(super) fn do_without_networks(&mut self) {
        if !self.is_silent {
            self.evidence.fill(PLAIN_EVIDENCE);
            self.clarity_weight.fill(0.0);
            self.share.copy_from_slice(&self.plain_share);
        }
    }

    /// Keeps the ridge network's outputs for the lanes of one chain model.
    pub(super) fn take_outputs(&mut self, band: usize, outputs: &[[Group; OUTPUTS]]) {
        for (start, [evidence, share, _, clarity_weight]) in
            (band * BAND_LANES..).step_by(GROUP).zip(outputs)
        {
            self.evidence[start..start + GROUP].copy_from_slice(evidence);
            self.share[start..start + GROUP].copy_from_slice(share);
            self.clarity_weight[start..start + GROUP].copy_from_slice(clarity_weight);
        }
    }

    /// Corrects the shares of those lanes by the outputs for the next frame.
    pub(super) fn take_hindsight(&mut self, band: usize, outputs: &[[Group; OUTPUTS]]) {
        let shares = self.share[band * BAND_LANES..].as_chunks_mut().0;
        for (share, [_, _, hindsight, _]) in shares.iter_mut().zip(outputs) {
            *share = zip(share, hindsight, |share, more| share + more);
        }
    }

    /// Completes the evidence with what EM has learnt of each band.
    #[inline(always)]
    pub(super) fn heed(&mut self, fit: &Fit) {
        let bands = (self.evidence.chunks_exact_mut(BAND_LANES))
            .zip(self.clarity_weight.chunks_exact(BAND_LANES));
        for ((evidence, weights), chain) in bands.zip(&fit.chains) {
            let clarity = clarity(chain);
            for (evidence, weight) in evidence.iter_mut().zip(weights) {
                *evidence += weight * clarity;
            }
        }
    }
}

//! The transient layer: trees that a hidden Markov model finds in the wavelet transform.

pub(super) mod features;
mod gate;
pub(super) mod inference;
mod length;
pub(super) mod lookahead;
pub(super) mod notes;
pub mod slots;
pub(super) mod synthesis;

pub(crate) use self::gate::release_seconds;
use super::SILENT_EVIDENCE;
use super::geometry::Geometry;
use super::network::Networks;
use super::rows::{GROUP, Group, OCTET, Octet};
use super::tonal::context::ATTACK_OUTPUTS;
use crate::simd::{Aligned, aligned};
use slots::Slots;

/// Octaves, from below 188 Hz to above 12 kHz.
pub const BANDS: usize = OCTET;
/// A band's own features in one slot.
pub const FEATURES: usize = 24;
/// The attack network's inputs: those features, then the context of the coming and the current frame.
pub const INPUTS: usize = FEATURES + 2 * ATTACK_OUTPUTS;
/// Its outputs: evidence, a share, and two that are unused because units come in fours.
pub const OUTPUTS: usize = 4;

const _: () = {
    let [.., attack] = Networks::shapes(1);
    assert!(attack.width == BANDS && attack.inputs == INPUTS && attack.outputs == OUTPUTS);
};

/// Without the networks, a slot's share has these log odds at its band's floor, and this much more
/// for each neper over it.
const PLAIN_SHARE: f32 = -2.5;
const PLAIN_SHARE_PER_NEPER: f32 = 1.6;
/// And this is added to each node's evidence, since the share holds back the noise that it lets in.
const PLAIN_EVIDENCE: f32 = 0.4;

/// What one side knows of one hop, in the order in which it is found. Rows are laid out like the
/// wavelet coefficients: the approximation, then the forest.
#[derive(Clone)]
pub struct Hop {
    /// Silent hops are not shown to the network.
    pub is_silent: bool,
    /// The power of each coefficient.
    pub powers: Vec<f32>,
    /// That power over its band's floor, which is what the trees' Gaussians model.
    pub heights: Vec<f32>,
    /// For each slot and band, how far its envelope lies over that floor, in nepers.
    pub rises: Vec<Octet>,
    /// For each slot, how far it lies in the attack of a note.
    pub note_gate: Vec<f32>,
    /// The share of each band's power that lies in narrow peaks.
    pub ringing: Octet,
    /// The attack network's inputs, two slots to a group.
    pub inputs: Aligned<[Group; INPUTS]>,
    /// What it adds to the Gaussians' evidence for each coefficient.
    pub evidence: Vec<f32>,
    /// For each slot and band, the log odds of the transient share of its significant coefficients.
    pub shares: Vec<Octet>,
    /// The trees' estimate of each coefficient's state.
    pub states: Vec<f32>,
    /// The share of each coefficient that goes to the transient layer.
    pub gains: Vec<f32>,
    /// The share that a short Transient Length hands to the tonal layer.
    pub ring_gains: Vec<f32>,
    /// Whether Transient Length is at work. If not, those shares are all zero.
    pub is_shortened: bool,
}

impl Hop {
    /// A silent hop.
    pub(super) fn new(geometry: &Geometry) -> Self {
        let (row, slots) = (vec![0.0; geometry.framing.hop], Slots::new(geometry).count);
        let mut hop = Self {
            is_silent: true,
            powers: row.clone(),
            heights: row.clone(),
            rises: vec![[0.0; OCTET]; slots],
            note_gate: vec![0.0; slots],
            ringing: [0.0; OCTET],
            inputs: aligned([[0.0; GROUP]; INPUTS], slots.div_ceil(2)),
            evidence: row.clone(),
            shares: vec![[0.0; OCTET]; slots],
            states: row.clone(),
            gains: row.clone(),
            ring_gains: row,
            is_shortened: false,
        };
        hop.clear();
        hop
    }

    /// Makes the hop silent.
    fn clear(&mut self) {
        self.is_silent = true;
        self.heights.fill(1.0);
        self.evidence.fill(SILENT_EVIDENCE);
        self.shares.fill([0.0; OCTET]);
        self.rises.fill([0.0; OCTET]);
    }

    /// What EM learns from.
    pub(super) fn observed(&self) -> [&[f32]; 2] {
        [&self.heights, &self.evidence]
    }

    /// Leaves the decision to the trees' Gaussians, and takes the shares from the levels alone.
    pub(super) fn do_without_networks(&mut self) {
        if !self.is_silent {
            self.evidence.fill(PLAIN_EVIDENCE);
            let shares = self.shares.as_flattened_mut().iter_mut();
            for (share, rise) in shares.zip(self.rises.as_flattened()) {
                *share = PLAIN_SHARE + PLAIN_SHARE_PER_NEPER * rise;
            }
        }
    }

    /// Keeps the attack network's outputs.
    #[inline(always)]
    pub(super) fn take_outputs(&mut self, slots: &Slots, outputs: &[[Group; OUTPUTS]]) {
        let half = |slot: usize, output: usize| {
            &outputs[slot / 2][output].as_chunks::<OCTET>().0[slot % 2]
        };
        slots.spread(|slot| half(slot, 0), &mut self.evidence);
        // A root also stands for the approximation under it, where the body of a kick lies.
        let (approximation, nodes) = self.evidence.split_at_mut(slots.forest.roots);
        nodes
            .iter_mut()
            .zip(approximation)
            .for_each(|(root, more)| *root += *more);
        for (slot, shares) in self.shares.iter_mut().enumerate() {
            *shares = *half(slot, 1);
        }
    }
}

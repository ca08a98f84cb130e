//! From the trees' states to the gain of each wavelet coefficient.

use super::Hop;
use super::length::Shortener;
use super::slots::Slots;
use crate::Settings;
use crate::layers::geometry::Geometry;
use crate::layers::rows::{OCTET, Octet};
use crate::layers::{Choice, gain, sigmoid};
use crate::markov::top::keep_top;
use crate::math::{exp, max, sum};
use crate::simd::Simd;

/// How long Top can save up nodes for an attack: about a beat.
const ALLOWANCE_SECONDS: f32 = 0.5;
/// What a decibel of sensitivity adds to the log odds of the share.
const SHARE_PER_DB: f32 = 0.15;
/// In a note's attack, what lies over this multiple of the floor belongs to the note.
const NOTE_FLOOR_RATIO: f32 = 1.5;

/// Turns the states of a hop into its gains.
pub struct Synthesis {
    simd: Simd,
    slots: Slots,
    shares: Vec<Octet>,
    row: Vec<f32>,
    shortener: Shortener,
    /// The nodes that Top may still keep, and the part of them that lasts another hop.
    allowance: f32,
    allowance_decay: f32,
}

impl Synthesis {
    pub fn new(geometry: &Geometry, simd: Simd) -> Self {
        let slots = Slots::new(geometry);
        Self {
            simd,
            slots,
            shares: vec![[0.0; OCTET]; slots.count],
            row: vec![0.0; geometry.framing.hop],
            shortener: Shortener::new(geometry),
            allowance: 0.0,
            allowance_decay: 1.0 - geometry.hop_seconds() / ALLOWANCE_SECONDS,
        }
    }

    pub fn reset(&mut self) {
        self.shortener.reset();
        self.allowance = 0.0;
    }

    /// Sets the hop's gains.
    #[inline(never)]
    pub(in crate::layers) fn choose(&mut self, hop: &mut Hop, choice: Choice, settings: &Settings) {
        self.simd.run(
            #[inline(always)]
            || {
                if let Choice::Top(share) = choice {
                    self.keep_top(hop, share);
                }
                let bias = SHARE_PER_DB * settings.transient_sensitivity_db;
                for (share, log_odds) in self
                    .shares
                    .as_flattened_mut()
                    .iter_mut()
                    .zip(hop.shares.as_flattened())
                {
                    // The taboo puts all of a node's ancestors in T, also in bands that hold only
                    // noise. So the hard selections too leave out the bands that the network finds empty.
                    *share = match choice {
                        Choice::Soft => sigmoid(log_odds + bias),
                        _ => f32::from(log_odds + bias > 0.0),
                    };
                }
                self.slots.spread(|slot| &self.shares[slot], &mut hop.gains);
                for (share, state) in hop.gains.iter_mut().zip(&hop.states) {
                    *share = gain(*share * state);
                }
                self.allowance = match choice {
                    Choice::Top(_) => {
                        self.allowance - sum(&hop.gains[self.slots.forest.roots..], |gain| gain)
                    }
                    _ => 0.0,
                };
                self.shortener.process(hop, settings.transient_length_ms);
            },
        );
        if hop.note_gate.iter().any(|&open| open > 0.0) {
            self.add_note_attacks(hop);
        }
    }

    /// Gives the transient layer the noise of a pick or a hammer, along with the note's new ridges.
    fn add_note_attacks(&mut self, hop: &mut Hop) {
        for ((shares, rises), open) in self.shares.iter_mut().zip(&hop.rises).zip(&hop.note_gate) {
            *shares = rises.map(|rise| open * max(1.0 - NOTE_FLOOR_RATIO * exp(-rise), 0.0));
        }
        self.slots.spread(|slot| &self.shares[slot], &mut self.row);
        for ((gain, ring), share) in hop.gains.iter_mut().zip(&mut hop.ring_gains).zip(&self.row) {
            (*gain, *ring) = (*gain + share * (1.0 - *gain), *ring * (1.0 - share));
        }
    }

    /// Sets the most probable nodes to 1 and the others to 0. Attacks come in bursts, so a hop may
    /// also use what the hops before it left of their `share`.
    #[inline(always)]
    fn keep_top(&mut self, hop: &mut Hop, share: f32) {
        let (approximation, nodes) = hop.states.split_at_mut(self.slots.forest.roots);
        self.allowance = self.allowance * self.allowance_decay + share * nodes.len() as f32;
        keep_top(nodes, self.allowance as usize);
        approximation.copy_from_slice(&nodes[..approximation.len()]);
    }
}

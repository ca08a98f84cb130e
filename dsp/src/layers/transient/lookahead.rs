//! The input's power in each slot and band, from the hop that the transient stage is at onwards.
//!
//! The tonal stage delays the rest, so the input's near future costs no latency. It shows whether
//! an onset dies away, as a hit does, or holds, as a note does.

use super::slots::Slots;
use crate::layers::geometry::Geometry;
use crate::layers::rows::{OCTET, Octet};
use crate::transform::dwt::{DwtAnalysis, SYMLET_8};

pub struct Lookahead {
    slots: Slots,
    analysis: Vec<DwtAnalysis<8>>,
    row: Vec<f32>,
    /// By channel, oldest slot first. A mono stream's second channel is silent.
    pub powers: [Vec<Octet>; 2],
}

impl Lookahead {
    pub fn new(geometry: &Geometry) -> Self {
        let (slots, hop) = (Slots::new(geometry), geometry.framing.hop);
        let powers = vec![[0.0; OCTET]; slots.count + Self::lead(geometry)];
        Self {
            slots,
            analysis: (0..geometry.format.channels())
                .map(|_| DwtAnalysis::new(SYMLET_8, geometry.forest.levels, hop))
                .collect(),
            row: vec![0.0; hop],
            powers: [powers.clone(), powers],
        }
    }

    /// The slots by which the input leads the rest.
    pub fn lead(geometry: &Geometry) -> usize {
        geometry.tonal_delay() * Slots::new(geometry).count / geometry.framing.hop
    }

    pub fn reset(&mut self) {
        self.analysis.iter_mut().for_each(DwtAnalysis::reset);
        self.powers
            .iter_mut()
            .for_each(|powers| powers.fill([0.0; OCTET]));
    }

    /// Takes the newest hop of input.
    #[inline(always)]
    pub fn push(&mut self, input: &[Vec<f32>]) {
        for ((analysis, powers), input) in self.analysis.iter_mut().zip(&mut self.powers).zip(input)
        {
            self.row.copy_from_slice(input);
            analysis.process(&mut self.row);
            self.row.iter_mut().for_each(|value| *value *= *value);
            let kept = powers.len() - self.slots.count;
            powers.copy_within(self.slots.count.., 0);
            self.slots.pool(&self.row, &mut powers[kept..]);
        }
    }
}

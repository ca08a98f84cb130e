//! The input's power in each slot and band, from the hop that the transient stage is at onwards.
//!
//! The tonal stage delays the rest, so the input's near future costs no latency. It shows whether
//! an onset dies away, as a hit does, or holds, as a note does.

use super::slots::Slots;
use crate::layers::geometry::Geometry;
use crate::layers::link::Weights;
use crate::layers::rows::{OCTET, Octet, vectorise_within, zip};
use crate::simd::Simd;
use crate::transform::dwt::{DwtAnalysis, DwtScratch, SYMLET_8};

pub struct Lookahead {
    slots: Slots,
    analysis: Vec<DwtAnalysis<8>>,
    row: Vec<f32>,
    /// By channel, oldest slot first. A mono stream's second channel is silent.
    powers: [Vec<Octet>; 2],
}

impl Lookahead {
    pub fn new(geometry: &Geometry) -> Self {
        let (slots, hop) = (Slots::new(geometry), geometry.framing.hop);
        let powers = vec![[0.0; OCTET]; slots.count + Self::lead(geometry)];
        Self {
            slots,
            analysis: (0..geometry.format.channels())
                .map(|_| DwtAnalysis::new(SYMLET_8, geometry.forest.levels))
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
    #[inline(never)]
    pub fn push(&mut self, input: &[Vec<f32>], simd: Simd, scratch: &mut DwtScratch) {
        for ((analysis, powers), input) in self.analysis.iter_mut().zip(&mut self.powers).zip(input)
        {
            self.row.copy_from_slice(input);
            analysis.run(simd, &mut self.row, scratch);
            let kept = powers.len() - self.slots.count;
            powers.copy_within(self.slots.count.., 0);
            simd.run(
                #[inline(always)]
                || {
                    self.row.iter_mut().for_each(|value| *value *= *value);
                    self.slots.pool(&self.row, &mut powers[kept..]);
                },
            );
        }
    }

    /// Writes the powers that a side hears, from the slot `first` on.
    #[inline(always)]
    pub fn hear(&self, first: usize, weights: Weights, powers: &mut [Octet]) {
        let [left, right] = weights.map(|weight| weight * weight);
        let channels = self.powers[0][first..].iter().zip(&self.powers[1][first..]);
        for (power, (a, b)) in powers.iter_mut().zip(channels) {
            vectorise_within();
            *power = zip(a, b, |a, b| left * a + right * b);
        }
    }
}

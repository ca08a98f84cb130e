//! The tonality index of the stream's recent samples.

use super::balance::{log_dimension, tonality};
use super::geometry::Geometry;
use crate::math::{exp, ln};
use crate::simd::Simd;
use crate::transform::dwt::{DwtAnalysis, DwtScratch, SYMLET_8};
use crate::transform::mdct::{Dct4, Overlap};

/// Measures one block at a time and remembers nothing, so it only runs when the index is wanted.
pub struct IndexMeter {
    simd: Simd,
    dct: Dct4,
    overlap: Overlap,
    dwt: DwtAnalysis<8>,
    /// The samples before a block that reach its wavelets, in whole trees.
    filling: usize,
    work: Vec<f32>,
}

impl IndexMeter {
    pub fn new(geometry: &Geometry, simd: Simd) -> Self {
        let hop = geometry.framing.hop;
        Self {
            simd,
            dct: Dct4::new(hop, simd),
            overlap: Overlap::new(hop, simd),
            dwt: DwtAnalysis::new(SYMLET_8, geometry.forest.levels),
            filling: geometry
                .transient_delay()
                .next_multiple_of(1 << geometry.forest.levels)
                .min(hop),
            work: vec![0.0; 2 * hop],
        }
    }

    /// The index in the middle of the two hops of `channels` from `start` on.
    #[inline(always)]
    pub fn measure(
        &mut self,
        channels: &[Vec<f32>],
        start: usize,
        scratch: &mut DwtScratch,
    ) -> f32 {
        use std::f32::consts::{LN_2, LOG2_E};
        let hop = self.work.len() / 2;
        // Geometric mean powers add over channels, so a silent channel has no say.
        let (mut mdct_power, mut wavelet_power) = (0.0, 0.0);
        for channel in channels {
            let samples = &channel[start..start + 2 * hop];
            self.work.copy_from_slice(samples);
            self.overlap.fold(&mut self.work, hop / 2);
            self.overlap.fold(&mut self.work, 3 * hop / 2);
            let block = &mut self.work[hop / 2..3 * hop / 2];
            self.dct.process(block);
            mdct_power += exp(LN_2 * log_dimension(block));

            // The end of the first hop only fills the filters. Their delay centres the second on the block.
            let work = &mut self.work[hop - self.filling..];
            work.copy_from_slice(&samples[hop - self.filling..]);
            self.dwt.reset();
            let (first, second) = work.split_at_mut(self.filling);
            self.dwt.run(self.simd, first, scratch);
            self.dwt.run(self.simd, second, scratch);
            wavelet_power += exp(LN_2 * log_dimension(second));
        }
        tonality(LOG2_E * ln(mdct_power), LOG2_E * ln(wavelet_power))
    }
}

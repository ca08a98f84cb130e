//! How many of a block's top octaves are coded as wavelets.

use crate::codec::cells::wavelet::{MAX_OCTAVES, max_octaves};
use crate::codec::stream::config::MAX_DEPTHS;
use crate::codec::stream::range::Coder;
use crate::codec::stream::symbols::Adaptive;

/// The chances remember 2^4 blocks.
const SHIFT: u32 = 4;
/// The chance at a page's start that wavelets take one more octave, once they have one, in 2^−16.
const INITIAL_NEXT_OCTAVE: u16 = 46_000;

#[derive(Clone, Copy)]
pub struct CrossoverModel([[Adaptive; MAX_OCTAVES]; MAX_DEPTHS]);

impl CrossoverModel {
    /// Starts from the chance that a whole-frame block uses wavelets, and what each halving adds to it.
    pub fn new(chance: u16, chance_a_depth: u16) -> Self {
        Self(std::array::from_fn(|depth| {
            let mut chances = [Adaptive(INITIAL_NEXT_OCTAVE); MAX_OCTAVES];
            chances[0] = Adaptive(chance + chance_a_depth * depth as u16);
            chances
        }))
    }

    /// Codes the octaves of a block of this depth, which has `bins` bins.
    #[inline(always)]
    pub fn code(
        &mut self,
        coder: &mut impl Coder,
        depth: usize,
        bins: usize,
        octaves: usize,
    ) -> usize {
        let chances = &mut self.0[depth][..max_octaves(bins)];
        (0..chances.len())
            .take_while(|&octave| chances[octave].code(coder, SHIFT, octaves > octave))
            .count()
    }
}

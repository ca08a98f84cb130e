//! The ridge map, which says whether each MDCT bin belongs to the tonal layer or to the residual.
//!
//! Neighbouring bins are grouped in cells. Each cell's state follows a two-state Markov chain in
//! time, whose transition probabilities depend on the states beside it.

use std::ops::Range;

use crate::codec::cells::map::Transition;
use crate::codec::stream::bands::MAX_BINS;
use crate::codec::stream::partition::widen;
use crate::codec::stream::range::Coder;

/// A cell has two bins, and twice as many from each of these bins of a whole-frame block.
const WIDENING_BINS: [usize; 2] = [256, 512];
/// The most cells that a block has.
pub const MAX_CELLS: usize = MAX_BINS / 4;

/// The chance of a ridge that a page starts with, in 2^−16. The index is made of these states,
/// from its lowest bit up: the cell below, the cell itself before, the one above it before, and
/// the one below it before.
const INITIAL_CHANCES: [u16; 16] = [
    900, 52_000, 9_000, 56_000, 3_500, 58_000, 22_000, 63_500, //
    500, 36_000, 3_000, 46_000, 1_500, 55_000, 9_000, 64_500,
];

/// The cells of a block whose bands end at bin `top`.
#[inline(always)]
pub fn cells(depth: usize, top: usize) -> impl Iterator<Item = Range<usize>> {
    let (mut start, [wide, wider]) = (0, WIDENING_BINS.map(|bin| bin >> depth));
    std::iter::from_fn(
        #[inline(always)]
        move || {
            let width = 2 << (u32::from(start >= wide) + u32::from(start >= wider));
            let cell = start..top.min(start + width);
            start = cell.end;
            (!cell.is_empty()).then_some(cell)
        },
    )
}

#[derive(Clone, Copy)]
pub struct RidgeModel {
    /// For whole-frame blocks and for shorter ones, by context.
    transitions: [[Transition; 16]; 2],
    /// The map of the last whole-frame block and that of the last block of any length, by the bins
    /// of a whole-frame block. The first lets a ridge carry on after an attack's short blocks.
    earlier: [[bool; MAX_BINS]; 2],
}

impl RidgeModel {
    pub fn new() -> Self {
        Self {
            transitions: [INITIAL_CHANCES.map(Transition::new); 2],
            earlier: [[false; MAX_BINS]; 2],
        }
    }

    /// The context of a cell, with the cell below taken to be off the ridges.
    #[inline(always)]
    pub fn context(&self, depth: usize, cell: &Range<usize>) -> usize {
        let earlier = &self.earlier[depth.min(1)];
        let before = |bin: usize| {
            let middle = (bin << depth) + (1 << depth) / 2;
            usize::from(earlier.get(middle) == Some(&true))
        };
        let own = before((cell.start + cell.end) / 2);
        own << 1 | before(cell.end) << 2 | before(cell.start.saturating_sub(1)) << 3
    }

    /// By context, the chance of a ridge in the range coder's units.
    pub fn chances(&self, depth: usize) -> [u32; 16] {
        self.transitions[depth.min(1)].map(|transition| transition.chance())
    }

    /// Codes the map of a block, which has a state for each bin of its bands.
    #[inline(always)]
    pub fn code(&mut self, coder: &mut impl Coder, depth: usize, ridges: &mut [bool]) {
        let (mut state, mut run_start) = (false, 0);
        for cell in cells(depth, ridges.len()) {
            let context = self.context(depth, &cell) | usize::from(state);
            if self.transitions[depth.min(1)][context].code(coder, ridges[cell.start]) != state {
                ridges[run_start..cell.start].fill(state);
                (state, run_start) = (!state, cell.start);
            }
        }
        ridges[run_start..].fill(state);
        let [whole, any] = &mut self.earlier;
        let (covered, above) = any.split_at_mut(ridges.len() << depth);
        above.fill(false);
        widen(depth, ridges, covered);
        if depth == 0 {
            *whole = *any;
        }
    }
}

//! How a frame is cut into blocks: by halving, and halving again.

use std::ops::Range;

use super::symbols::Adaptive;
use crate::codec::stream::config::{MAX_BLOCKS, MAX_DEPTHS};
use crate::codec::stream::range::Coder;

/// The chance of halving a block at the start of a page, in 2^−16. It then remembers 2^4 blocks.
const INITIAL_HALVING: u16 = 20_000;
const HALVING_SHIFT: u32 = 4;

/// The part of a frame that one block covers.
#[derive(Clone, Copy, Debug, Default, PartialEq, Eq)]
pub struct Interval {
    /// How many times the frame was halved.
    pub depth: usize,
    /// Its place among the blocks of that depth.
    pub index: usize,
}

impl Interval {
    /// Its share of a frame of `len` samples or bins.
    pub fn span(self, len: usize) -> Range<usize> {
        let width = len >> self.depth;
        self.index * width..(self.index + 1) * width
    }

    pub fn halves(self) -> [Self; 2] {
        [0, 1].map(|half| Self {
            depth: self.depth + 1,
            index: 2 * self.index + half,
        })
    }

    /// Its number when all intervals are listed depth by depth, from 1.
    pub fn node(self) -> usize {
        (1 << self.depth) + self.index
    }
}

/// The blocks of a frame, in order of time.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub struct Partition {
    blocks: [Interval; MAX_BLOCKS],
    len: usize,
}

impl Partition {
    /// One block for the whole frame.
    pub const WHOLE: Self = Self {
        blocks: [Interval { depth: 0, index: 0 }; MAX_BLOCKS],
        len: 1,
    };

    /// Asks `is_halved` about each interval that could be, parents first and in order of time.
    pub fn build(depths: usize, mut is_halved: impl FnMut(Interval) -> bool) -> Self {
        let mut partition = Self {
            len: 0,
            ..Self::WHOLE
        };
        partition.descend(Interval::default(), depths, &mut is_halved);
        partition
    }

    fn descend(
        &mut self,
        interval: Interval,
        depths: usize,
        is_halved: &mut impl FnMut(Interval) -> bool,
    ) {
        if interval.depth + 1 < depths && is_halved(interval) {
            for half in interval.halves() {
                self.descend(half, depths, is_halved);
            }
        } else {
            self.blocks[self.len] = interval;
            self.len += 1;
        }
    }

    pub fn blocks(&self) -> &[Interval] {
        &self.blocks[..self.len]
    }

    pub fn last(&self) -> Interval {
        self.blocks[self.len - 1]
    }
}

/// The chance of halving at each depth.
#[derive(Clone, Copy)]
pub struct PartitionModel([Adaptive; MAX_DEPTHS]);

impl PartitionModel {
    pub const INITIAL: Self = Self([Adaptive(INITIAL_HALVING); MAX_DEPTHS]);

    pub fn code(
        &mut self,
        coder: &mut impl Coder,
        depths: usize,
        partition: &Partition,
    ) -> Partition {
        Partition::build(depths, |interval| {
            self.0[interval.depth].code(
                coder,
                HALVING_SHIFT,
                !partition.blocks().contains(&interval),
            )
        })
    }
}

/// Brings a block's values to the bins of a whole-frame block, by repeating each.
#[inline(always)]
pub fn widen<T: Copy>(depth: usize, values: &[T], wide: &mut [T]) {
    #[inline(always)]
    fn repeat<T: Copy, const WIDTH: usize>(values: &[T], wide: &mut [T]) {
        for (wide, &value) in wide.as_chunks_mut().0.iter_mut().zip(values) {
            *wide = [value; WIDTH];
        }
    }
    match depth {
        0 => wide.copy_from_slice(&values[..wide.len()]),
        1 => repeat::<T, 2>(values, wide),
        2 => repeat::<T, 4>(values, wide),
        3 => repeat::<T, 8>(values, wide),
        _ => repeat::<T, 16>(values, wide),
    }
}

//! How a frame is cut into blocks: by halving, and halving again.

use std::ops::Range;

use super::symbols::Adaptive;
use crate::codec::config::{MAX_BLOCKS, MAX_DEPTHS};
use crate::codec::range::Coder;

/// The chance of halving a block at the start of a page, in 2^−16. It then remembers 2^4 blocks.
const INITIAL_HALVING: u16 = 20_000;
const HALVING_SHIFT: u32 = 4;

/// One block of a frame.
#[derive(Clone, Copy, Debug, Default, PartialEq, Eq)]
pub struct Slot {
    /// How many times the frame was halved.
    pub depth: usize,
    /// Its place among the blocks of that depth.
    pub index: usize,
}

impl Slot {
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

    /// Its number when all slots are listed depth by depth, from 1.
    pub fn node(self) -> usize {
        (1 << self.depth) + self.index
    }
}

/// The blocks of a frame, in order of time.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub struct Partition {
    slots: [Slot; MAX_BLOCKS],
    len: usize,
}

impl Partition {
    /// One block for the whole frame.
    pub const WHOLE: Self = Self {
        slots: [Slot { depth: 0, index: 0 }; MAX_BLOCKS],
        len: 1,
    };

    /// Asks `is_halved` about each slot that could be, parents first and in order of time.
    pub fn build(depths: usize, mut is_halved: impl FnMut(Slot) -> bool) -> Self {
        let mut partition = Self {
            len: 0,
            ..Self::WHOLE
        };
        partition.descend(Slot::default(), depths, &mut is_halved);
        partition
    }

    fn descend(&mut self, slot: Slot, depths: usize, is_halved: &mut impl FnMut(Slot) -> bool) {
        if slot.depth + 1 < depths && is_halved(slot) {
            for half in slot.halves() {
                self.descend(half, depths, is_halved);
            }
        } else {
            self.slots[self.len] = slot;
            self.len += 1;
        }
    }

    pub fn slots(&self) -> &[Slot] {
        &self.slots[..self.len]
    }

    pub fn last(&self) -> Slot {
        self.slots[self.len - 1]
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
        Partition::build(depths, |slot| {
            self.0[slot.depth].code(coder, HALVING_SHIFT, !partition.slots().contains(&slot))
        })
    }
}

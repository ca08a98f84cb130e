//! Keeps the number of blocks to what the budget can pay for.
//!
//! Each block brings an envelope. A sound that is all attacks, as a low sawtooth is, asks for more of
//! them than a low budget has bits for, and would then get neither its levels nor its coefficients.

use super::reservoir::Reservoir;

/// The share of the budget that side information may take in the long run.
const SIDE_SHARE: f32 = 0.5;
/// The share of the reservoir that it may take at once.
const SIDE_BURST_SHARE: f32 = 0.5;
/// The weight of each frame in the mean bits of a block.
const LEARNING_RATE: f32 = 0.25;

pub struct BlockAllowance {
    /// The bits that side information has in hand.
    credit: f32,
    block_bits: f32,
}

impl BlockAllowance {
    pub const FULL: Self = Self {
        credit: f32::MAX,
        block_bits: 50.0,
    };

    /// The most blocks that the next frame may have. It always gets one.
    pub fn blocks(&self) -> usize {
        (self.credit / self.block_bits) as usize
    }

    /// How far side information is over its share even so, from 0 to 1.
    pub fn debt(&self, reservoir: &Reservoir) -> f32 {
        (-self.credit / (SIDE_BURST_SHARE * reservoir.capacity)).clamp(0.0, 1.0)
    }

    /// Pays in a frame's share of the budget.
    pub fn fill(&mut self, reservoir: &Reservoir) {
        let most = SIDE_BURST_SHARE * reservoir.capacity;
        self.credit = (self.credit + SIDE_SHARE * reservoir.frame_bits).clamp(-most, most);
    }

    /// Notes that the side information of a frame with so many blocks took `bits`.
    pub fn spend(&mut self, bits: f32, blocks: usize) {
        self.credit -= bits;
        self.block_bits += LEARNING_RATE * (bits / blocks as f32 - self.block_bits);
    }
}

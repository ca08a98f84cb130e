//! The bit reservoir, which alone keeps the promises about the budget.
//!
//! No packet takes more than the reservoir holds. Its capacity bounds any one second, and its
//! opening loan bounds the whole file.

use crate::codec::stream::config::{
    HEADER_BYTES, MAX_PACKET_BYTES, PAGE_OVERHEAD_BYTES, StreamConfig,
};

/// In seconds of budget: a quarter of a second, less margins for the growing loan and page headers.
const CAPACITY_SECONDS: f32 = 0.22;
/// A stream starts with this much credit, in seconds of budget, so that it can open with an attack.
const OPENING_LOAN_SECONDS: f32 = 0.15;
/// The loan as a share of the stream so far, just under the 2% that a file may be over.
const LOAN_SHARE: f32 = 0.018;
/// That share holds from this length on, so the opening loan is paid down before it.
const SHORTEST_BOUND_SECONDS: f32 = 3.0;
const REPAYMENT_SECONDS: f32 = 2.8;
/// The loan stops growing here, so a long stream is on its budget.
const LOAN_GROWTH_SECONDS: std::ops::Range<f32> = 3.1..10.0;

#[derive(Clone, Copy)]
pub struct Reservoir {
    frame_seconds: f32,
    /// How far a file's frames can run past its last sample.
    overhang_seconds: f32,
    /// A frame's share of the page headers, paid in advance.
    page_bits: f32,
    frames: u64,
    bits: f32,
    pub capacity: f32,
    /// The budget of the frame in hand.
    pub frame_bits: f32,
}

impl Reservoir {
    pub fn new(config: &StreamConfig) -> Self {
        Self {
            frame_seconds: config.frame_seconds(),
            overhang_seconds: (config.frame_len + config.stream_delay()) as f32
                / config.format.sample_rate() as f32,
            page_bits: (8 * PAGE_OVERHEAD_BYTES) as f32 / config.page_frames as f32,
            frames: 0,
            bits: 0.0,
            capacity: 0.0,
            frame_bits: 0.0,
        }
    }

    /// Pays in one frame's budget.
    pub fn fill(&mut self, kbps: f32) {
        let bits_a_second = 1000.0 * kbps;
        self.frame_bits = bits_a_second * self.frame_seconds - self.page_bits;
        self.capacity = bits_a_second * (CAPACITY_SECONDS - self.frame_seconds)
            - (8 * PAGE_OVERHEAD_BYTES) as f32;
        if self.frames == 0 {
            self.bits = bits_a_second * OPENING_LOAN_SECONDS
                - (8 * (HEADER_BYTES + PAGE_OVERHEAD_BYTES)) as f32;
        }
        let seconds = self.frames as f32 * self.frame_seconds;
        let lent_share = if seconds < REPAYMENT_SECONDS {
            let allowed = LOAN_SHARE * SHORTEST_BOUND_SECONDS - self.overhang_seconds;
            (allowed - OPENING_LOAN_SECONDS) / REPAYMENT_SECONDS
        } else if LOAN_GROWTH_SECONDS.contains(&seconds) {
            LOAN_SHARE
        } else {
            0.0
        };
        self.frame_bits += lent_share * bits_a_second * self.frame_seconds;
        self.bits = (self.bits + self.frame_bits).min(self.capacity);
        self.frames += 1;
    }

    /// From 0 to 1.
    pub fn fullness(&self) -> f32 {
        (self.bits / self.capacity).clamp(0.0, 1.0)
    }

    /// The bits that will be lost unless this frame spends them.
    pub fn overflow_bits(&self) -> f32 {
        self.bits + self.frame_bits - self.capacity
    }

    /// The longest packet that this frame may have.
    pub fn max_bytes(&self) -> usize {
        ((self.bits / 8.0) as usize).min(MAX_PACKET_BYTES)
    }

    pub fn spend(&mut self, bytes: usize) {
        self.bits -= 8.0 * bytes as f32;
    }
}

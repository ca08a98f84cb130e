//! Packets in, frames of the three layers out, in either coding.

use super::joint::decoder::JointDecoder;
use super::layered::decoder::LayeredDecoder;
use super::stream::bit_counts::BitCounts;
use super::stream::config::{HEADER_BYTES, MAX_PACKET_BYTES, PAGE_OVERHEAD_BYTES, StreamConfig};
use super::stream::schedule::Workload;
use super::synthesis::{PacketDecoder, Synthesis};
use crate::simd::Simd;
use crate::{Coding, Layer};

pub struct Decoder {
    config: StreamConfig,
    packets: Box<dyn PacketDecoder>,
    synthesis: Synthesis,
    /// Whether a packet has been begun and not finished.
    is_reading: bool,
    /// The size of the stream up to the last finished frame, and how it divides.
    bytes: u64,
    bits: BitCounts,
}

impl Decoder {
    pub fn new(config: StreamConfig, simd: Simd) -> Self {
        let mut decoder = Self {
            config,
            packets: match config.coding {
                Coding::Joint => Box::new(JointDecoder::new(config, simd)),
                Coding::Layered => Box::new(LayeredDecoder::new(config, simd)),
            },
            synthesis: Synthesis::new(config, simd),
            is_reading: false,
            bytes: 0,
            bits: BitCounts::default(),
        };
        decoder.reset();
        decoder
    }

    pub fn reset(&mut self) {
        self.packets.reset();
        self.synthesis.clear();
        (self.is_reading, self.synthesis.frame) = (false, 0);
        self.bytes = HEADER_BYTES as u64;
        self.count_bits();
    }

    /// The bits of the finished frames, with the headers of the file and its pages.
    pub fn bits(&self) -> BitCounts {
        self.bits
    }

    /// The samples that the last frame completed. They trail it by half an overlap.
    pub fn output(&self, layer: Layer, channel: usize) -> &[f32] {
        self.synthesis.output(layer, channel)
    }

    /// Decodes the packet at the front of `bytes` and returns its length. If it runs past their end
    /// or past the limit, the frame is not counted and [`Decoder::conceal`] must stand in for it.
    pub fn decode(&mut self, bytes: &[u8]) -> Option<usize> {
        let len = loop {
            if let Some(len) = self.step(bytes) {
                break len;
            }
        };
        if len > bytes.len().min(MAX_PACKET_BYTES) {
            self.synthesis.frame -= 1;
            return None;
        }
        Some(len)
    }

    /// Plays silence for a lost frame.
    pub fn conceal(&mut self) {
        self.synthesis.clear();
        self.synthesis.frame += 1;
    }

    /// The work that is left of the packet in hand, or else that of the next.
    pub fn workload(&self) -> Workload {
        self.packets.workload()
    }

    /// Does a step of the work on the packet at the front of `bytes`. The last returns its length.
    pub fn step(&mut self, bytes: &[u8]) -> Option<usize> {
        if !std::mem::replace(&mut self.is_reading, true) {
            if self.config.starts_page(self.synthesis.frame) {
                self.packets.start_page();
                self.bytes += PAGE_OVERHEAD_BYTES as u64;
            }
            self.synthesis.start_frame();
        }
        let len = self.packets.step(bytes, &mut self.synthesis)?;
        self.bytes += len as u64;
        self.count_bits();
        self.synthesis.frame += 1;
        self.is_reading = false;
        Some(len)
    }

    fn count_bits(&mut self) {
        self.bits = self.packets.bits();
        self.bits.side = 8.0 * self.bytes as f64 - self.bits.total();
    }
}

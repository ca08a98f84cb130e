//! The end of a decoder that both codings share: from the layers' spectra to their samples.

use super::stream::bit_counts::BitCounts;
use super::stream::config::StreamConfig;
use super::stream::partition::{Interval, Partition};
use super::stream::schedule::Workload;
use crate::Layer;
use crate::simd::Simd;
use crate::transform::mdct::Mdct;

/// One coding's part of a decoder.
pub trait PacketDecoder: Send + Sync {
    /// Abandons the packet in hand, and the count of bits.
    fn reset(&mut self);

    /// Forgets earlier packets.
    fn start_page(&mut self);

    fn workload(&self) -> Workload;

    /// Does a step of the work on the packet at the front of `bytes`. The last returns its length.
    fn step(&mut self, bytes: &[u8], synthesis: &mut Synthesis) -> Option<usize>;

    /// The bits of the three layers so far.
    fn bits(&self) -> BitCounts;
}

pub struct Synthesis {
    config: StreamConfig,
    mdct: Mdct,
    /// The depth of the last block of the frame before.
    last_depth: usize,
    /// The number of the frame in hand.
    pub frame: u64,
    /// By layer and then channel: the end of the frame before, which the overlap reaches, and the frame in hand.
    pub signals: [Vec<Vec<f32>>; 3],
}

impl Synthesis {
    pub fn new(config: StreamConfig, simd: Simd) -> Self {
        let len = config.decoder_delay() + config.frame_len;
        Self {
            config,
            mdct: config.mdct(simd),
            last_depth: 0,
            frame: 0,
            signals: [(); 3].map(|()| vec![vec![0.0; len]; config.channels()]),
        }
    }

    /// Falls silent.
    pub fn clear(&mut self) {
        for signal in self.signals.iter_mut().flatten() {
            signal.fill(0.0);
        }
        self.last_depth = 0;
    }

    /// Makes room for the next frame's spectra, which start as zeros.
    pub fn start_frame(&mut self) {
        for signal in self.signals.iter_mut().flatten() {
            signal.copy_within(self.config.frame_len.., 0);
        }
        self.clear_spectra();
    }

    /// Brings the spectra of the frame in hand back to zeros.
    pub fn clear_spectra(&mut self) {
        for signal in self.signals.iter_mut().flatten() {
            signal[self.config.decoder_delay()..].fill(0.0);
        }
    }

    /// Where a block's spectrum starts in each of the signals.
    pub fn start_of(&self, interval: Interval) -> usize {
        self.config.decoder_delay() + interval.span(self.config.frame_len).start
    }

    /// The samples that the last frame completed. They trail it by half an overlap.
    pub fn output(&self, layer: Layer, channel: usize) -> &[f32] {
        &self.signals[layer as usize][channel][..self.config.frame_len]
    }

    /// Turns the spectra into samples.
    pub fn transform(&mut self, partition: &Partition) {
        let (len, delay) = (self.config.frame_len, self.config.decoder_delay());
        for signal in self.signals.iter_mut().flatten() {
            let mut depth_before = self.last_depth;
            for interval in partition.blocks() {
                let span = interval.span(len);
                let block = &mut signal[delay..][span.clone()];
                let has_sound =
                    |part: &[f32]| part.iter().fold(false, |any, &value| any | (value != 0.0));
                if block.chunks(64).any(has_sound) {
                    self.mdct.dcts[interval.depth].process(block);
                }
                if self.frame > 0 || span.start > 0 {
                    self.mdct.overlaps[interval.depth.max(depth_before)]
                        .unfold(signal, delay + span.start);
                }
                depth_before = interval.depth;
            }
        }
        self.last_depth = partition.last().depth;
    }
}

//! Packets in, frames of the three layers out.

mod lpc;
mod noise;
pub(super) mod residual;
mod spectra;

use self::spectra::Dequantiser;
use super::BitCounts;
use super::config::{MAX_PACKET_BYTES, StreamConfig};
use super::file::{HEADER_BYTES, PAGE_OVERHEAD_BYTES};
use super::layered::decoder::LayeredDecoder;
use super::layered::packet::HALVES;
use super::packet::Packet;
use super::range::{DecoderState, RangeDecoder};
use crate::format::MAX_CHANNELS;
use crate::simd::Simd;
use crate::transform::mdct::Mdct;
use crate::{Coding, Layer};

const HEADER_ONLY: BitCounts = BitCounts {
    tonal_map: 0.0,
    tonal_coefficients: 0.0,
    transient_map: 0.0,
    transient_coefficients: 0.0,
    residual: 0.0,
    side: 8.0 * HEADER_BYTES as f64,
};

const SECTION_STEPS: usize = Layer::ALL.len() * HALVES;

#[derive(Clone, Copy)]
enum Stage {
    Head,
    Layers {
        part: usize,
    },
    /// In the Layered coding, these stand in for `Layers`.
    Sections {
        step: usize,
    },
    Synthesis,
}

pub struct Decoder {
    config: StreamConfig,
    simd: Simd,
    packet: Packet,
    mdct: Mdct,
    dequantiser: Dequantiser,
    layered: Option<Box<LayeredDecoder>>,
    stage: Stage,
    coder: DecoderState,
    /// The number of the frame in hand.
    frame: u64,
    /// The depth of the last block of the frame before.
    last_depth: usize,
    /// By layer and then channel: the end of the frame before, which the overlap reaches, and the frame in hand.
    signals: [Vec<Vec<f32>>; 3],
    /// The size of the stream up to the last finished frame, and how it divides.
    bytes: u64,
    bits: BitCounts,
}

impl Decoder {
    pub fn new(config: StreamConfig, simd: Simd) -> Self {
        let len = config.decoder_delay() + config.frame_len;
        let packet = Packet::new(config);
        Self {
            config,
            simd,
            dequantiser: Dequantiser::new(config, &packet, simd),
            layered: (config.coding == Coding::Layered)
                .then(|| Box::new(LayeredDecoder::new(config, &packet, simd))),
            packet,
            mdct: config.mdct(simd),
            stage: Stage::Head,
            coder: DecoderState::default(),
            frame: 0,
            last_depth: 0,
            signals: [(); 3].map(|()| vec![vec![0.0; len]; config.channels()]),
            bytes: HEADER_BYTES as u64,
            bits: HEADER_ONLY,
        }
    }

    pub fn reset(&mut self) {
        self.signals
            .iter_mut()
            .flatten()
            .for_each(|signal| signal.fill(0.0));
        if let Some(layered) = &mut self.layered {
            layered.reset();
        }
        (self.packet.bits, self.bits) = (BitCounts::default(), HEADER_ONLY);
        (self.stage, self.frame, self.bytes) = (Stage::Head, 0, HEADER_BYTES as u64);
    }

    /// The bits of the finished frames, with the headers of the file and its pages.
    pub fn bits(&self) -> BitCounts {
        self.bits
    }

    /// The samples that the last frame completed. They trail it by half an overlap.
    pub fn output(&self, layer: Layer, channel: usize) -> &[f32] {
        &self.signals[layer as usize][channel][..self.config.frame_len]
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
            self.frame -= 1;
            return None;
        }
        Some(len)
    }

    /// Where the side information and each section of the last Layered packet end, in bytes.
    pub fn section_ends(&self) -> Option<[usize; 4]> {
        self.layered.as_ref().map(|layered| layered.ends())
    }

    /// Plays silence for a lost frame.
    pub fn conceal(&mut self) {
        self.signals
            .iter_mut()
            .flatten()
            .for_each(|signal| signal.fill(0.0));
        self.last_depth = 0;
        self.frame += 1;
    }

    /// The steps of a stereo packet that come before the next.
    pub fn progress(&self) -> usize {
        match (self.stage, self.config.coding) {
            (Stage::Head, _) => 0,
            (Stage::Layers { part: step } | Stage::Sections { step }, _) => 1 + step,
            (Stage::Synthesis, Coding::Joint) => 1 + MAX_CHANNELS,
            (Stage::Synthesis, Coding::Layered) => 1 + SECTION_STEPS,
        }
    }

    /// Does a part of the work on the packet at the front of `bytes`. The last part returns its length.
    pub fn step(&mut self, bytes: &[u8]) -> Option<usize> {
        match self.stage {
            Stage::Head => self.read_head(bytes),
            Stage::Layers { part } => self.simd.run(
                #[inline(always)]
                || self.read_layers(bytes, part),
            ),
            Stage::Sections { step } => self.simd.run(
                #[inline(always)]
                || self.read_section(bytes, step),
            ),
            Stage::Synthesis => {
                if let Some(layered) = &mut self.layered {
                    self.simd.run(
                        #[inline(always)]
                        || layered.finish(&self.packet),
                    );
                }
                self.synthesise();
                let len;
                (len, self.bits) = match &self.layered {
                    Some(layered) => (layered.ends()[3], layered.bits()),
                    None => (
                        RangeDecoder::resume(bytes, self.coder).packet_len(),
                        self.packet.bits,
                    ),
                };
                self.bytes += len as u64;
                self.bits.side = 8.0 * self.bytes as f64 - self.bits.total();
                self.frame += 1;
                self.stage = Stage::Head;
                return Some(len);
            }
        }
        None
    }

    fn read_head(&mut self, bytes: &[u8]) {
        if self.frame.is_multiple_of(self.config.page_frames as u64) {
            self.packet.start_page();
            if let Some(layered) = &mut self.layered {
                layered.start_page();
            }
            self.bytes += PAGE_OVERHEAD_BYTES as u64;
        }
        for signal in self.signals.iter_mut().flatten() {
            signal.copy_within(self.config.frame_len.., 0);
            signal[self.config.decoder_delay()..].fill(0.0);
        }
        let mut coder = RangeDecoder::new(bytes);
        self.packet.read_side_info(&mut coder);
        self.stage = Stage::Layers { part: 0 };
        if let Some(layered) = &mut self.layered {
            self.simd.run(
                #[inline(always)]
                || layered.read_side_info(&mut coder, &self.packet),
            );
            self.stage = Stage::Sections { step: 0 };
        }
        if self.packet.is_silent {
            self.stage = Stage::Synthesis;
        }
        self.coder = coder.suspend();
    }

    #[inline(always)]
    fn read_section(&mut self, bytes: &[u8], step: usize) {
        if let Some(layered) = &mut self.layered {
            let (layer, half) = (Layer::ALL[step / HALVES], step % HALVES);
            let bytes = layered.section(bytes, layer);
            let mut coder = match half {
                0 => RangeDecoder::new(bytes),
                _ => RangeDecoder::resume(bytes, self.coder),
            };
            let signals = &mut self.signals[layer as usize];
            layered.read_section(&mut coder, &self.packet, self.frame, layer, half, signals);
            self.coder = coder.suspend();
        }
        self.stage = match step + 1 {
            step @ ..SECTION_STEPS => Stage::Sections { step },
            _ => Stage::Synthesis,
        };
    }

    #[inline(always)]
    fn read_layers(&mut self, bytes: &[u8], part: usize) {
        let mut coder = RangeDecoder::resume(bytes, self.coder);
        for (block, channel) in self.packet.part(part) {
            self.packet.read_layers(&mut coder, block, channel);
            if channel + 1 == self.config.channels() {
                let span = self.packet.partition.slots()[block].span(self.config.frame_len);
                let start = self.config.decoder_delay() + span.start;
                self.dequantiser
                    .process(&self.packet, self.frame, block, &mut self.signals, start);
            }
        }
        self.coder = coder.suspend();
        self.stage = if part + 1 < self.config.channels() {
            Stage::Layers { part: part + 1 }
        } else {
            Stage::Synthesis
        };
    }

    /// Turns the spectra into samples.
    fn synthesise(&mut self) {
        let (len, delay) = (self.config.frame_len, self.config.decoder_delay());
        for signal in self.signals.iter_mut().flatten() {
            let mut depth_before = self.last_depth;
            for slot in self.packet.partition.slots() {
                let span = slot.span(len);
                let block = &mut signal[delay..][span.clone()];
                if block.iter().fold(false, |any, &value| any | (value != 0.0)) {
                    self.mdct.dcts[slot.depth].process(block);
                }
                if self.frame > 0 || span.start > 0 {
                    self.mdct.overlaps[slot.depth.max(depth_before)]
                        .unfold(signal, delay + span.start);
                }
                depth_before = slot.depth;
            }
        }
        if let Some(layered) = &self.layered {
            for layer in &mut self.signals {
                for (channel, signal) in layer.iter_mut().enumerate() {
                    layered.limit(channel, &mut signal[..len]);
                }
            }
        }
        self.last_depth = self.packet.partition.last().depth;
    }
}

//! Packets in, frames of the three layers out.

use super::BitCounts;
use super::encoder::code_spectrum;
use super::framing::Framing;
use super::range::RangeDecoder;
use crate::Layer;
use crate::simd::Simd;
use crate::transform::mdct::Mdct;

pub(crate) struct Decoder {
    framing: Framing,
    mdct: Mdct,
    tonal: Vec<Vec<f32>>,
    silence: Vec<f32>,
    bits: BitCounts,
}

impl Decoder {
    pub fn new(framing: Framing, simd: Simd) -> Self {
        Self {
            framing,
            mdct: Mdct::new(framing.frame_len, 1, simd),
            tonal: vec![vec![0.0; framing.frame_len * 3 / 2]; framing.channels()],
            silence: vec![0.0; framing.frame_len],
            bits: BitCounts::default(),
        }
    }

    pub fn reset(&mut self) {
        self.conceal();
        self.bits = BitCounts::default();
    }

    pub fn conceal(&mut self) {
        self.tonal.iter_mut().for_each(|channel| channel.fill(0.0));
    }

    pub fn bits(&self) -> BitCounts {
        self.bits
    }

    pub fn output(&self, layer: Layer, channel: usize) -> &[f32] {
        match layer {
            Layer::Tonal => &self.tonal[channel][..self.framing.frame_len],
            _ => &self.silence,
        }
    }

    pub fn decode(&mut self, bytes: &[u8]) -> Option<usize> {
        self.step(bytes).filter(|&len| len <= bytes.len())
    }

    pub fn step(&mut self, bytes: &[u8]) -> Option<usize> {
        let len = self.framing.frame_len;
        let mut coder = RangeDecoder::new(bytes);
        for tonal in &mut self.tonal {
            tonal.copy_within(len.., 0);
            code_spectrum(&mut coder, 0, &self.silence, |bin, value| {
                tonal[len / 2 + bin] = value
            });
            self.mdct.dcts[0].process(&mut tonal[len / 2..]);
            self.mdct.overlaps[0].unfold(tonal, len / 2);
        }
        self.bits.tonal_coefficients += 8.0 * coder.packet_len() as f64;
        Some(coder.packet_len())
    }
}

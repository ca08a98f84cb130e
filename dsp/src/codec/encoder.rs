//! Frames of audio in, packets out.

use std::ops::Range;

use super::file::{HEADER_BYTES, PAGE_OVERHEAD_BYTES};
use super::framing::{Framing, MAX_PACKET_BYTES};
use super::range::{CERTAIN, Coder, RangeEncoder};
use crate::simd::Simd;
use crate::transform::mdct::Mdct;

/// Codes a spectrum with one step and an adaptive unary code.
pub(super) fn code_spectrum(
    coder: &mut impl Coder,
    gain: u32,
    spectrum: &[f32],
    mut decoded: impl FnMut(usize, f32),
) {
    let step = (coder.raw(8, gain) as f32 / 4.0 - 24.0).exp2();
    let mut chances = [CERTAIN / 2; 3];
    for (bin, value) in spectrum.iter().enumerate() {
        let target = (value.abs() / step + 0.4).min(255.0) as usize;
        let mut magnitude = 0;
        while magnitude < 255 {
            let chance = &mut chances[magnitude.min(2)];
            if !coder.bit(*chance, magnitude < target) {
                *chance -= *chance >> 4;
                break;
            }
            *chance += (CERTAIN - *chance) >> 4;
            magnitude += 1;
        }
        let negative = magnitude > 0 && coder.raw(1, u32::from(*value < 0.0)) == 1;
        decoded(bin, magnitude as f32 * if negative { -step } else { step });
    }
}

pub(crate) struct Encoder {
    framing: Framing,
    mdct: Mdct,
    input: Vec<Vec<f32>>,
    filled: usize,
    spectra: Vec<Vec<f32>>,
    coder: RangeEncoder,
    allowed_bytes: usize,
}

impl Encoder {
    pub fn new(framing: Framing, simd: Simd) -> Self {
        let len = framing.decoder_delay() + framing.encoder_reach();
        Self {
            framing,
            mdct: Mdct::new(framing.frame_len, 1, simd),
            input: vec![vec![0.0; len]; framing.channels()],
            filled: framing.decoder_delay(),
            spectra: vec![vec![0.0; len]; framing.channels()],
            coder: RangeEncoder::new(MAX_PACKET_BYTES),
            allowed_bytes: 0,
        }
    }

    pub fn reset(&mut self) {
        self.input.iter_mut().for_each(|channel| channel.fill(0.0));
        self.filled = self.framing.decoder_delay();
    }

    pub fn wanted(&self) -> usize {
        self.input[0].len() - self.filled
    }

    pub fn push(&mut self, block: &[impl AsRef<[f32]>], span: Range<usize>) {
        for (input, channel) in self.input.iter_mut().zip(block) {
            input[self.filled..][..span.len()].copy_from_slice(&channel.as_ref()[span.clone()]);
        }
        self.filled += span.len();
    }

    pub fn start_frame(&mut self, kbps: f32, _balance: f32) {
        let len = self.framing.frame_len;
        let overhead = (HEADER_BYTES + PAGE_OVERHEAD_BYTES) / self.framing.page_frames;
        self.allowed_bytes =
            (kbps.clamp(6.0, 256.0) * 123.0 * self.framing.frame_seconds()) as usize - overhead;
        for (input, spectrum) in self.input.iter_mut().zip(&mut self.spectra) {
            spectrum.copy_from_slice(input);
            self.mdct.overlaps[0].fold(spectrum, len / 2);
            self.mdct.overlaps[0].fold(spectrum, len / 2 + len);
            self.mdct.dcts[0].process(&mut spectrum[len / 2..][..len]);
            input.copy_within(len.., 0);
        }
        self.filled -= len;
    }

    pub fn step(&mut self) -> bool {
        let len = self.framing.frame_len;
        let mut gain = 255;
        for change in [128, 64, 32, 16, 8, 4, 2, 1, 0] {
            self.coder.reset();
            for spectrum in &self.spectra {
                code_spectrum(
                    &mut self.coder,
                    gain - change,
                    &spectrum[len / 2..][..len],
                    |_, _| {},
                );
            }
            if self.coder.finish() <= self.allowed_bytes {
                gain -= change;
            }
        }
        true
    }

    pub fn packet(&self) -> &[u8] {
        self.coder.packet()
    }
}

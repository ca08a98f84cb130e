//! The power spectrum of one window of a stereo signal.

use std::f32::consts::TAU;
use std::sync::Arc;

use rustfft::num_complex::Complex32;
use rustfft::{Fft, FftDirection};

use crate::simd::Simd;

/// A Hann-windowed analyser. Left and right travel as the real and imaginary parts of one signal,
/// so both cost one FFT and sound in opposite phase does not cancel.
pub(super) struct Spectrum {
    fft: Arc<dyn Fft<f32>>,
    window: Vec<f32>,
    buffer: Vec<Complex32>,
    scratch: Vec<Complex32>,
    powers: Vec<f32>,
}

impl Spectrum {
    /// White noise gives each bin its mean square times this, over the window's length.
    pub const NOISE_GAIN: f32 = 6.0;

    pub fn new(len: usize) -> Self {
        let fft = Simd::detect().plan_fft(len, FftDirection::Forward);
        // Scaled so that a full-scale sine in both channels has a power of 1.
        let window = (0..len)
            .map(|index| (1.0 - (TAU * index as f32 / len as f32).cos()) / len as f32)
            .collect();
        Self {
            window,
            buffer: vec![Complex32::ZERO; len],
            scratch: vec![Complex32::ZERO; fft.get_inplace_scratch_len()],
            powers: vec![0.0; len / 2],
            fft,
        }
    }

    pub fn len(&self) -> usize {
        self.window.len()
    }

    /// The power in each bin below the Nyquist frequency, for the window centred on `centre`.
    pub fn powers(&mut self, signal: &[Complex32], centre: usize) -> &[f32] {
        let len = self.len();
        let frame = &signal[centre - len / 2..];
        for ((slot, sample), weight) in self.buffer.iter_mut().zip(frame).zip(&self.window) {
            *slot = sample * weight;
        }
        self.fft
            .process_with_scratch(&mut self.buffer, &mut self.scratch);
        for (bin, power) in self.powers.iter_mut().enumerate() {
            let mirror = if bin == 0 { 0 } else { len - bin };
            *power = self.buffer[bin].norm_sqr() + self.buffer[mirror].norm_sqr();
        }
        &self.powers
    }
}

//! The MDCT together with its MDST, as one complex coefficient per bin.
//!
//! A steady sinusoid's MDCT coefficient swings with its phase; the pair's magnitude does not. The
//! pair is a Fourier transform at the odd frequencies (k + ½)/N, up to a fixed rotation per bin that
//! no gain can see. Having both halves also frees the hop and the windows: frames overlap by more
//! than half, and synthesis uses only the newest part of each, which is all the latency there is.
//!
//! Two channels share one FFT as left + i·right. The methods are `#[inline(always)]`, to be called
//! inside `Simd::run`.

use std::f64::consts::{FRAC_PI_2, PI};
use std::sync::Arc;

use pulp::bytemuck::cast_slice_mut;
use rustfft::num_complex::Complex32;
use rustfft::{Fft, FftDirection};

use crate::groups::{Octet, twice, vectorise_within, zip};
use crate::simd::{Aligned, Simd, aligned};

/// The lengths of a lapped transform, in samples.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub struct Framing {
    /// The analysis window: twice the number of bins, and a multiple of 8.
    pub frame_len: usize,
    /// The falling part of the analysis window.
    pub fall_len: usize,
    /// The newest part of the frame, which synthesis covers. At least two hops, and not all of it.
    pub synthesis_len: usize,
    /// The step between frames.
    pub hop: usize,
}

impl Framing {
    /// Frequency bins per frame.
    pub fn bins(self) -> usize {
        self.frame_len / 2
    }

    /// The samples from a hop's input to its output.
    pub fn delay(self) -> usize {
        self.synthesis_len - self.hop
    }

    /// Two halves of Hann windows, scaled to unit energy, so that white noise has its variance in every bin.
    fn analysis_window(self) -> Vec<f64> {
        let rise_len = self.frame_len - self.fall_len;
        let shape = |index: usize| {
            let rising = (index as f64 + 0.5) / rise_len as f64;
            let falling = (self.frame_len as f64 - index as f64 - 0.5) / self.fall_len as f64;
            (FRAC_PI_2 * rising.min(falling)).sin().powi(2)
        };
        let window: Vec<f64> = (0..self.frame_len).map(shape).collect();
        let norm = window.iter().map(|value| value * value).sum::<f64>().sqrt();
        window.iter().map(|value| value / norm).collect()
    }

    /// A sine arch, divided so that the products of the two windows overlap to one.
    fn synthesis_window(self, analysis: &[f64]) -> Vec<f64> {
        let analysis = &analysis[self.frame_len - self.synthesis_len..];
        let arch: Vec<f64> = (0..self.synthesis_len)
            .map(|index| (PI * (index as f64 + 0.5) / self.synthesis_len as f64).sin())
            .collect();
        let overlap = |index: usize| -> f64 {
            (index % self.hop..self.synthesis_len)
                .step_by(self.hop)
                .map(|other| arch[other] * analysis[other])
                .sum()
        };
        (0..self.synthesis_len)
            .map(|index| arch[index] / overlap(index))
            .collect()
    }
}

/// One frame's coefficients. Bin `k` is spread over entries `k` and `N − 1 − k`, which hold
/// left + i·right and the conjugate of left − i·right.
pub type Spectrum = [Complex32];

/// Weights both channels of each bin by its gain.
#[inline(always)]
pub fn weigh(spectrum: &mut Spectrum, gains: &[f32]) {
    let (lower, upper) = cast_slice_mut::<_, Octet>(spectrum).split_at_mut(gains.len() / 4);
    let entries = lower.iter_mut().zip(upper.iter_mut().rev());
    for ((low, high), &[a, b, c, d]) in entries.zip(gains.as_chunks().0) {
        vectorise_within();
        *low = zip(low, &twice(&[a, b, c, d]), |value, gain| value * gain);
        *high = zip(high, &twice(&[d, c, b, a]), |value, gain| value * gain);
    }
}

/// Weights each channel by gains of its own.
#[inline(always)]
pub fn weigh_apart(spectrum: &mut Spectrum, left: &[f32], right: &[f32]) {
    let (lower, upper) = spectrum.split_at_mut(left.len());
    for ((low, high), (left, right)) in lower
        .iter_mut()
        .zip(upper.iter_mut().rev())
        .zip(left.iter().zip(right))
    {
        let (same, across) = (0.5 * (left + right), 0.5 * (left - right));
        (*low, *high) = (
            *low * same + high.conj() * across,
            *high * same + low.conj() * across,
        );
    }
}

/// The forward transform of two channels.
pub struct McltAnalysis {
    /// The window, turned by half a bin.
    window: [Aligned<f32>; 2],
    fft: Arc<dyn Fft<f32>>,
    /// Working memory, which the inverse transform borrows.
    pub scratch: Aligned<Complex32>,
}

/// Real and imaginary parts of `window` times e^(direction·iπn/N), for the last samples of a frame.
fn turned(window: &[f64], frame_len: usize, direction: f64) -> [Aligned<f32>; 2] {
    let angle = |index: usize| {
        direction * PI * (frame_len - window.len() + index) as f64 / frame_len as f64
    };
    let mut turned = [(); 2].map(|()| aligned(0.0, window.len()));
    for (index, value) in window.iter().enumerate() {
        let (sin, cos) = angle(index).sin_cos();
        (turned[0][index], turned[1][index]) = ((value * cos) as f32, (value * sin) as f32);
    }
    turned
}

impl McltAnalysis {
    /// Allocates and plans.
    pub fn new(framing: Framing, simd: Simd) -> Self {
        Self::with_window(framing, &framing.analysis_window(), simd)
    }

    /// The transpose of the inverse transform. It shows how each coefficient bears on a signal.
    #[cfg(feature = "lab")]
    pub fn transpose_of_synthesis(framing: Framing, simd: Simd) -> Self {
        let mut window = vec![0.0; framing.frame_len - framing.synthesis_len];
        let synthesis = framing.synthesis_window(&framing.analysis_window());
        window.extend(
            synthesis
                .iter()
                .map(|value| value / framing.frame_len as f64),
        );
        Self::with_window(framing, &window, simd)
    }

    fn with_window(framing: Framing, window: &[f64], simd: Simd) -> Self {
        let fft = simd.plan_fft(framing.frame_len, FftDirection::Forward);
        Self {
            window: turned(window, framing.frame_len, -1.0),
            scratch: aligned(Complex32::ZERO, fft.get_inplace_scratch_len()),
            fft,
        }
    }

    /// Transforms the frame with which one or two channels end.
    #[inline(always)]
    pub fn process(&mut self, input: &[Vec<f32>], spectrum: &mut Spectrum) {
        let (len, start) = (spectrum.len(), input[0].len() - spectrum.len());
        let (left, right) = (
            &input[0][start..][..len],
            &input[input.len() - 1][start..][..len],
        );
        let second = f32::from(input.len() > 1);
        let (cos, sin) = (&self.window[0][..len], &self.window[1][..len]);
        for index in 0..len {
            spectrum[index] = Complex32::new(left[index], second * right[index])
                * Complex32::new(cos[index], sin[index]);
        }
        self.fft.process_with_scratch(spectrum, &mut self.scratch);
    }
}

/// The streaming inverse transform of two channels.
#[derive(Clone)]
pub struct McltSynthesis {
    hop: usize,
    /// Rings, whose next hop starts at `start`.
    overlap: [Aligned<f32>; 2],
    start: usize,
    window: Arc<[Aligned<f32>; 2]>,
    fft: Arc<dyn Fft<f32>>,
}

impl McltSynthesis {
    /// Allocates and plans.
    pub fn new(framing: Framing, simd: Simd) -> Self {
        // Read backwards, the forward transform is the inverse one, and its tables are in the cache.
        let fft = simd.plan_fft(framing.frame_len, FftDirection::Forward);
        let mut window = framing.synthesis_window(&framing.analysis_window());
        window
            .iter_mut()
            .for_each(|value| *value /= framing.frame_len as f64);
        Self {
            hop: framing.hop,
            overlap: [
                aligned(0.0, framing.synthesis_len),
                aligned(0.0, framing.synthesis_len),
            ],
            start: 0,
            window: Arc::new(turned(&window, framing.frame_len, 1.0)),
            fft,
        }
    }

    /// Forgets the past.
    pub fn reset(&mut self) {
        self.overlap
            .iter_mut()
            .for_each(|channel| channel.fill(0.0));
    }

    /// [`Self::process`], compiled once for all who call this.
    #[inline(never)]
    pub fn run(
        &mut self,
        simd: Simd,
        spectrum: &mut Spectrum,
        scratch: &mut [Complex32],
        output: &mut [Vec<f32>],
    ) {
        simd.run(
            #[inline(always)]
            || self.process(spectrum, scratch, output),
        );
    }

    /// Transforms a frame back, which uses up `spectrum`, and writes a hop.
    #[inline(always)]
    pub fn process(
        &mut self,
        spectrum: &mut Spectrum,
        scratch: &mut [Complex32],
        output: &mut [Vec<f32>],
    ) {
        self.fft.process_with_scratch(spectrum, scratch);

        let (len, start) = (self.overlap[0].len(), self.start);
        let frame = &spectrum[1..=len];
        for (ring, part) in [(start..len, 0..len - start), (0..start, len - start..len)] {
            let [left, right] = &mut self.overlap;
            let (count, left, right) = (ring.len(), &mut left[ring.clone()], &mut right[ring]);
            let (left, right) = (&mut left[..count], &mut right[..count]);
            let [cos, sin] = &*self.window;
            let (cos, sin) = (&cos[part.start..][..count], &sin[part.start..][..count]);
            let frame = &frame[len - part.end..][..count];
            for (index, value) in (0..count).zip(frame.iter().rev()) {
                let sample = value * Complex32::new(cos[index], sin[index]);
                left[index] += sample.re;
                right[index] += sample.im;
            }
        }
        let unwrapped = self.hop.min(len - start);
        for (channel, overlap) in self.overlap.iter_mut().enumerate() {
            for (from, part) in [(start, 0..unwrapped), (0, unwrapped..self.hop)] {
                let finished = &mut overlap[from..][..part.len()];
                if let Some(output) = output.get_mut(channel) {
                    output[part].copy_from_slice(finished);
                }
                finished.fill(0.0);
            }
        }
        self.start = (start + self.hop) % len;
    }
}

#[cfg(test)]
mod tests {
    use super::*;

    const FRAMING: Framing = Framing {
        frame_len: 96,
        fall_len: 36,
        synthesis_len: 56,
        hop: 24,
    };

    fn noise(rng: &mut fastrand::Rng, len: usize) -> Vec<f32> {
        (0..len).map(|_| rng.f32() - 0.5).collect()
    }

    #[test]
    fn flat_gains_scale_each_channel_exactly() {
        let mut rng = fastrand::Rng::with_seed(6);
        let input = [noise(&mut rng, 480), noise(&mut rng, 480)];
        let mut analysis = McltAnalysis::new(FRAMING, Simd::detect());
        let mut synthesis = McltSynthesis::new(FRAMING, Simd::detect());
        let mut spectrum = [Complex32::ZERO; FRAMING.frame_len];
        for start in (0..480).step_by(FRAMING.hop) {
            let mut hop = input
                .each_ref()
                .map(|channel| channel[start..start + FRAMING.hop].to_vec());
            let past = |channel: &Vec<f32>| [&[0.0; 96], &channel[..start + FRAMING.hop]].concat();
            analysis.process(&input.each_ref().map(past), &mut spectrum);
            weigh(&mut spectrum, &[2.0; 48]);
            weigh_apart(&mut spectrum, &[0.5; 48], &[-0.25; 48]);
            synthesis.process(&mut spectrum, &mut analysis.scratch, &mut hop);
            for ((input, output), gain) in input.iter().zip(&hop).zip([1.0, -0.5]) {
                for (offset, sample) in output.iter().enumerate() {
                    let expected = (start + offset)
                        .checked_sub(FRAMING.delay())
                        .map_or(0.0, |index| gain * input[index]);
                    assert!((sample - expected).abs() < 1e-6);
                }
            }
        }
    }

    #[test]
    fn power_is_that_of_the_mdct_plus_the_mdst() {
        let framing = Framing { hop: 96, ..FRAMING };
        let signal = noise(&mut fastrand::Rng::with_seed(7), 96);
        let mut spectrum = [Complex32::ZERO; 96];
        McltAnalysis::new(framing, Simd::detect())
            .process(std::slice::from_ref(&signal), &mut spectrum);
        let window = framing.analysis_window();
        for (bin, value) in spectrum[..48].iter().enumerate() {
            let project = |wave: fn(f64) -> f64| -> f64 {
                let angle =
                    |index: usize| PI / 48.0 * (index as f64 + 0.5 + 24.0) * (bin as f64 + 0.5);
                (0..96)
                    .map(|index| window[index] * f64::from(signal[index]) * wave(angle(index)))
                    .sum()
            };
            let power = project(f64::cos).powi(2) + project(f64::sin).powi(2);
            assert!((f64::from(value.norm_sqr()) - power).abs() < 1e-6);
        }
    }
}

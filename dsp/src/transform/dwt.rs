//! An orthogonal wavelet transform that runs as a continuous filter bank, a block at a time.
//!
//! A block of `roots · 2^levels` samples gives as many coefficients: `roots` approximation values,
//! then the details as a forest, coarsest level first. Finer levels are delayed so that children
//! lie under their parents in time. The coefficients describe the signal half of [`Wavelet::delay`]
//! ago, and synthesis adds the other half.
//!
//! `process` is `#[inline(always)]`, to be called inside `Simd::run`.

use crate::groups::{OCTET, group, vectorise_within, zip};
use crate::simd::Simd;

/// An orthogonal wavelet, given by its low-pass filter of even length.
#[derive(Clone, Copy, Debug)]
pub struct Wavelet<const TAPS: usize>([f32; TAPS]);

/// Daubechies' least asymmetric wavelet with four vanishing moments.
pub const SYMLET_8: Wavelet<8> = Wavelet([
    -0.075_765_714,
    -0.029_635_528,
    0.497_618_68,
    0.803_738_8,
    0.297_857_8,
    -0.099_219_54,
    -0.012_603_967,
    0.032_223_1,
]);

impl<const TAPS: usize> Wavelet<TAPS> {
    /// The samples from the input of analysis to the output of synthesis.
    pub const fn delay(&self, levels: usize) -> usize {
        (TAPS - 2) * ((1 << levels) - 1)
    }

    #[inline(always)]
    fn filters(&self) -> ([f32; TAPS], [f32; TAPS]) {
        let high = std::array::from_fn(|tap| {
            self.0[TAPS - 1 - tap] * if tap % 2 == 0 { 1.0 } else { -1.0 }
        });
        (self.0, high)
    }
}

/// One block of a stream, after the `past` values that came before it.
struct Line {
    values: Vec<f32>,
    past: usize,
}

impl Line {
    fn new(past: usize, block_len: usize) -> Self {
        Self {
            values: vec![0.0; past + block_len],
            past,
        }
    }

    /// Moves on by a block and returns the room for it.
    #[inline(always)]
    fn next_block(&mut self) -> &mut [f32] {
        let block_len = self.values.len() - self.past;
        self.values.copy_within(block_len.., 0);
        &mut self.values[self.past..]
    }
}

struct AnalysisLevel {
    even: Line,
    odd: Line,
    detail: Line,
}

/// The forward transform of one channel.
pub struct DwtAnalysis<const TAPS: usize> {
    wavelet: Wavelet<TAPS>,
    /// Coarsest first.
    levels: Vec<AnalysisLevel>,
}

impl<const TAPS: usize> DwtAnalysis<TAPS> {
    /// `block_len` is a multiple of `2^levels`.
    pub fn new(wavelet: Wavelet<TAPS>, levels: usize, block_len: usize) -> Self {
        let level = |level: usize| {
            let width = block_len >> (levels - level);
            AnalysisLevel {
                even: Line::new(TAPS / 2 - 1, width),
                odd: Line::new(TAPS / 2 - 1, width),
                detail: Line::new(wavelet.delay(level) / 2, width),
            }
        };
        Self {
            wavelet,
            levels: (0..levels).map(level).collect(),
        }
    }

    /// Forgets the past.
    pub fn reset(&mut self) {
        for AnalysisLevel { even, odd, detail } in &mut self.levels {
            [even, odd, detail]
                .into_iter()
                .for_each(|line| line.values.fill(0.0));
        }
    }

    /// [`Self::process`], compiled once for all who call this.
    #[inline(never)]
    pub fn run(&mut self, simd: Simd, block: &mut [f32]) {
        simd.run(
            #[inline(always)]
            || self.process(block),
        );
    }

    /// Replaces a block of samples with its coefficients.
    #[inline(always)]
    pub fn process(&mut self, block: &mut [f32]) {
        let filters = self.wavelet.filters().into();
        let mut width = block.len();
        for level in self.levels.iter_mut().rev() {
            let (pairs, _) = block[..width].as_chunks::<2>();
            for ((even, odd), pair) in level
                .even
                .next_block()
                .iter_mut()
                .zip(level.odd.next_block())
                .zip(pairs)
            {
                [*even, *odd] = *pair;
            }
            width /= 2;
            let phases = [&level.even.values[..], &level.odd.values[..]];
            let outputs = [&mut block[..width], level.detail.next_block()];
            convolve(&filters, phases, outputs);
            block[width..2 * width].copy_from_slice(&level.detail.values[..width]);
        }
    }
}

struct SynthesisLevel {
    approximation: Line,
    detail: Line,
}

/// The inverse transform of one channel.
pub struct DwtSynthesis<const TAPS: usize> {
    wavelet: Wavelet<TAPS>,
    /// Coarsest first.
    levels: Vec<SynthesisLevel>,
    phases: [Vec<f32>; 2],
}

impl<const TAPS: usize> DwtSynthesis<TAPS> {
    /// `block_len` is a multiple of `2^levels`.
    pub fn new(wavelet: Wavelet<TAPS>, levels: usize, block_len: usize) -> Self {
        let level = |level: usize| {
            let width = block_len >> (levels - level);
            SynthesisLevel {
                approximation: Line::new(TAPS / 2 - 1, width),
                detail: Line::new(TAPS / 2 - 1 + wavelet.delay(level) / 2, width),
            }
        };
        let phases = [vec![0.0; block_len / 2], vec![0.0; block_len / 2]];
        Self {
            wavelet,
            levels: (0..levels).map(level).collect(),
            phases,
        }
    }

    /// Forgets the past.
    pub fn reset(&mut self) {
        for level in &mut self.levels {
            level.approximation.values.fill(0.0);
            level.detail.values.fill(0.0);
        }
    }

    /// [`Self::process`], compiled once for all who call this.
    #[inline(never)]
    pub fn run(&mut self, simd: Simd, block: &mut [f32]) {
        simd.run(
            #[inline(always)]
            || self.process(block),
        );
    }

    /// Replaces a block of coefficients with its samples.
    #[inline(always)]
    pub fn process(&mut self, block: &mut [f32]) {
        let (low, high) = self.wavelet.filters();
        let phase_filter = |phase: usize| -> [f32; TAPS] {
            std::array::from_fn(|tap| [&low, &high][tap % 2][TAPS - 2 - tap / 2 * 2 + phase])
        };
        let filters = [phase_filter(0), phase_filter(1)];
        let mut width = block.len() >> self.levels.len();
        for level in &mut self.levels {
            level
                .approximation
                .next_block()
                .copy_from_slice(&block[..width]);
            level
                .detail
                .next_block()
                .copy_from_slice(&block[width..2 * width]);
            let bands = [&level.approximation.values[..], &level.detail.values[..]];
            let [even, odd] = &mut self.phases;
            convolve(&filters, bands, [&mut even[..width], &mut odd[..width]]);
            width *= 2;
            let (pairs, _) = block[..width].as_chunks_mut::<2>();
            for (pair, (&even, &odd)) in pairs.iter_mut().zip(even.iter().zip(odd.iter())) {
                *pair = [even, odd];
            }
        }
    }
}

/// Makes an output with each filter, whose even taps apply to one input and odd taps to the other.
#[inline(always)]
fn convolve<const TAPS: usize>(
    filters: &[[f32; TAPS]; 2],
    inputs: [&[f32]; 2],
    outputs: [&mut [f32]; 2],
) {
    if outputs[0].len() >= OCTET {
        convolve_in::<TAPS, OCTET>(*filters, inputs, outputs);
    } else {
        convolve_in::<TAPS, 1>(*filters, inputs, outputs);
    }
}

#[inline(always)]
fn convolve_in<const TAPS: usize, const LEN: usize>(
    filters: [[f32; TAPS]; 2],
    [even, odd]: [&[f32]; 2],
    [first, second]: [&mut [f32]; 2],
) {
    let len = first.len();
    for run in 0..len.div_ceil(LEN) {
        vectorise_within();
        // The last run may overlap the one before it.
        let start = (run * LEN).min(len - LEN);
        let span = start..start + LEN + TAPS / 2 - 1;
        let inputs = [&even[span.clone()], &odd[span]];
        let mut totals = [[0.0; LEN]; 2];
        for tap in 0..TAPS {
            let values = group(inputs[tap % 2], tap / 2);
            for (total, filter) in totals.iter_mut().zip(&filters) {
                *total = zip(total, values, |total, value| match tap {
                    0 => filter[tap] * value,
                    _ => total + filter[tap] * value,
                });
            }
        }
        first[start..start + LEN].copy_from_slice(&totals[0]);
        second[start..start + LEN].copy_from_slice(&totals[1]);
    }
}

#[cfg(test)]
mod tests {
    use super::*;

    fn analyse(levels: usize, block_len: usize, signal: &[f32]) -> Vec<f32> {
        let mut analysis = DwtAnalysis::new(SYMLET_8, levels, block_len);
        let mut coefficients = signal.to_vec();
        coefficients
            .chunks_mut(block_len)
            .for_each(|block| analysis.process(block));
        coefficients
    }

    #[test]
    fn reconstructs_after_its_delay_and_keeps_energy() {
        let mut rng = fastrand::Rng::with_seed(5);
        for (levels, block_len) in [(1, 2), (4, 48), (7, 128), (7, 1024)] {
            let mut signal: Vec<f32> = (0..3072).map(|_| rng.f32() - 0.5).collect();
            signal.resize(6144, 0.0);
            let mut output = analyse(levels, block_len, &signal);
            let energy = |values: &[f32]| {
                values
                    .iter()
                    .map(|&value| f64::from(value).powi(2))
                    .sum::<f64>()
            };
            assert!((energy(&output) / energy(&signal) - 1.0).abs() < 1e-5);

            let mut synthesis = DwtSynthesis::new(SYMLET_8, levels, block_len);
            output
                .chunks_mut(block_len)
                .for_each(|block| synthesis.process(block));
            for (input, output) in signal.iter().zip(&output[SYMLET_8.delay(levels)..]) {
                assert!((input - output).abs() < 2e-6);
            }
        }
    }

    #[test]
    fn a_click_lies_in_one_place_at_every_level() {
        let (levels, len) = (6, 2048);
        for click in [700, 733, 901] {
            let mut signal = vec![0.0; len];
            signal[click] = 1.0;
            let coefficients = analyse(levels, len, &signal);
            for step in (1..=levels).map(|level| 1 << level) {
                let level = &coefficients[len / step..2 * len / step];
                let peak = (0..level.len())
                    .max_by(|&a, &b| level[a].abs().total_cmp(&level[b].abs()))
                    .unwrap();
                let expected = (click + SYMLET_8.delay(levels) / 2) / step;
                assert!(
                    peak.abs_diff(expected) <= 1,
                    "step {step}: {peak} against {expected}"
                );
            }
        }
    }
}

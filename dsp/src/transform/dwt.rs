//! An orthogonal wavelet transform that runs as a continuous filter bank, a block at a time.
//!
//! A block of `roots · 2^levels` samples gives as many coefficients: `roots` approximation values,
//! then the details as a forest, coarsest level first. Finer levels are delayed so that children
//! lie under their parents in time. The coefficients describe the signal half of [`Wavelet::delay`]
//! ago, and synthesis adds the other half.

use crate::simd::{Aligned, Simd, aligned};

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

    /// The low-pass and the high-pass filter.
    #[inline(always)]
    fn filters(&self) -> [[f32; TAPS]; 2] {
        let high = |tap: usize| self.0[TAPS - 1 - tap] * [1.0, -1.0][tap % 2];
        [self.0, std::array::from_fn(high)]
    }
}

/// Working memory, which any number of transforms can share so that it stays in the cache.
pub struct DwtScratch([Aligned<f32>; 3]);

impl DwtScratch {
    /// Room for transforms that are made with the same arguments.
    pub fn new<const TAPS: usize>(wavelet: Wavelet<TAPS>, levels: usize, block_len: usize) -> Self {
        let len = TAPS + block_len / 2 + wavelet.delay(levels) / 4;
        Self([(); 3].map(|()| aligned(0.0, len)))
    }
}

/// What one level keeps from a block to the next.
struct Level<const TAPS: usize> {
    /// The last values of the filters' two inputs, at the front of each.
    tails: [[f32; TAPS]; 2],
    /// The details that are being delayed.
    waiting: Vec<f32>,
}

impl<const TAPS: usize> Level<TAPS> {
    const TAIL: usize = TAPS / 2 - 1;

    /// Coarsest first.
    fn all(wavelet: Wavelet<TAPS>, levels: usize) -> Vec<Self> {
        let level = |level| Self {
            tails: [[0.0; TAPS]; 2],
            waiting: vec![0.0; wavelet.delay(level) / 2],
        };
        (0..levels).map(level).collect()
    }

    fn reset(&mut self) {
        self.tails = [[0.0; TAPS]; 2];
        self.waiting.fill(0.0);
    }

    /// Writes the last block's tails before `width` new values of each input, and keeps their own.
    #[inline(always)]
    fn join(&mut self, inputs: [&mut [f32]; 2], width: usize) {
        for (tail, input) in self.tails.iter_mut().zip(inputs) {
            input[..Self::TAIL].copy_from_slice(&tail[..Self::TAIL]);
            tail[..Self::TAIL].copy_from_slice(&input[width..][..Self::TAIL]);
        }
    }

    /// The same for the waiting details, whose room lies at the front of `line`.
    #[inline(always)]
    fn delay(&mut self, line: &mut [f32], width: usize) {
        let len = self.waiting.len();
        line[..len].copy_from_slice(&self.waiting);
        self.waiting.copy_from_slice(&line[width..][..len]);
    }
}

/// The forward transform of one channel.
pub struct DwtAnalysis<const TAPS: usize> {
    wavelet: Wavelet<TAPS>,
    levels: Vec<Level<TAPS>>,
}

impl<const TAPS: usize> DwtAnalysis<TAPS> {
    /// The length of its blocks must be a multiple of `2^levels`.
    pub fn new(wavelet: Wavelet<TAPS>, levels: usize) -> Self {
        let levels = Level::all(wavelet, levels);
        Self { wavelet, levels }
    }

    /// Forgets the past.
    pub fn reset(&mut self) {
        self.levels.iter_mut().for_each(Level::reset);
    }

    /// Replaces a block of samples with its coefficients.
    #[inline(never)]
    pub fn run(&mut self, simd: Simd, block: &mut [f32], scratch: &mut DwtScratch) {
        simd.run_in_registers(Job(self, block, scratch));
    }

    #[inline(always)]
    fn process(&mut self, set: impl pulp::Simd, block: &mut [f32], scratch: &mut DwtScratch) {
        let (filters, [even, odd, details]) = (
            self.wavelet.filters(),
            scratch.0.each_mut().map(|row| &mut row[..]),
        );
        let (mut width, tail) = (block.len(), Level::<TAPS>::TAIL);
        for level in self.levels.iter_mut().rev() {
            deinterleave(&block[..width], &mut even[tail..], &mut odd[tail..]);
            width /= 2;
            level.join([even, odd], width);
            let outputs = [&mut block[..width], &mut details[level.waiting.len()..]];
            convolve(set, &filters, [even, odd], outputs);
            level.delay(details, width);
            block[width..2 * width].copy_from_slice(&details[..width]);
        }
    }
}

/// The inverse transform of one channel.
pub struct DwtSynthesis<const TAPS: usize> {
    wavelet: Wavelet<TAPS>,
    levels: Vec<Level<TAPS>>,
}

impl<const TAPS: usize> DwtSynthesis<TAPS> {
    /// The length of its blocks must be a multiple of `2^levels`.
    pub fn new(wavelet: Wavelet<TAPS>, levels: usize) -> Self {
        let levels = Level::all(wavelet, levels);
        Self { wavelet, levels }
    }

    /// Forgets the past.
    pub fn reset(&mut self) {
        self.levels.iter_mut().for_each(Level::reset);
    }

    /// Replaces a block of coefficients with its samples.
    #[inline(never)]
    pub fn run(&mut self, simd: Simd, block: &mut [f32], scratch: &mut DwtScratch) {
        simd.run_in_registers(Job(self, block, scratch));
    }

    #[inline(always)]
    fn process(&mut self, set: impl pulp::Simd, block: &mut [f32], scratch: &mut DwtScratch) {
        let bands = self.wavelet.filters();
        let phase_filter = |phase: usize| -> [f32; TAPS] {
            std::array::from_fn(|tap| bands[tap % 2][TAPS - 2 - tap / 2 * 2 + phase])
        };
        let filters = [phase_filter(0), phase_filter(1)];
        let [coarse, details, odd] = scratch.0.each_mut().map(|row| &mut row[..]);
        let (mut width, tail) = (block.len() >> self.levels.len(), Level::<TAPS>::TAIL);
        coarse[tail..][..width].copy_from_slice(&block[..width]);
        for level in &mut self.levels {
            details[tail + level.waiting.len()..][..width]
                .copy_from_slice(&block[width..2 * width]);
            level.delay(&mut details[tail..], width);
            level.join([coarse, details], width);
            let is_finest = 2 * width == block.len();
            convolve(set, &filters, [coarse, details], [&mut block[..width], odd]);
            if is_finest {
                coarse[..width].copy_from_slice(&block[..width]);
                interleave(&coarse[..width], odd, block);
            } else {
                interleave(&block[..width], odd, &mut coarse[tail..]);
            }
            width *= 2;
        }
    }
}

#[inline(always)]
fn deinterleave(values: &[f32], even: &mut [f32], odd: &mut [f32]) {
    for ((even, odd), pair) in even.iter_mut().zip(odd).zip(values.as_chunks::<2>().0) {
        [*even, *odd] = *pair;
    }
}

#[inline(always)]
fn interleave(even: &[f32], odd: &[f32], values: &mut [f32]) {
    for (pair, (&even, &odd)) in values
        .as_chunks_mut()
        .0
        .iter_mut()
        .zip(even.iter().zip(odd))
    {
        *pair = [even, odd];
    }
}

/// A transform with its block. Left to the compiler, the filters would mostly shuffle values.
struct Job<'a, Transform>(&'a mut Transform, &'a mut [f32], &'a mut DwtScratch);

impl<const TAPS: usize> pulp::WithSimd for Job<'_, DwtAnalysis<TAPS>> {
    type Output = ();

    #[inline(always)]
    fn with_simd<Set: pulp::Simd>(self, set: Set) {
        self.0.process(set, self.1, self.2);
    }
}

impl<const TAPS: usize> pulp::WithSimd for Job<'_, DwtSynthesis<TAPS>> {
    type Output = ();

    #[inline(always)]
    fn with_simd<Set: pulp::Simd>(self, set: Set) {
        self.0.process(set, self.1, self.2);
    }
}

/// Makes an output with each filter, whose even taps apply to one input and odd taps to the other.
/// The first output sets the length.
#[inline(always)]
fn convolve<Set: pulp::Simd, const TAPS: usize>(
    set: Set,
    filters: &[[f32; TAPS]; 2],
    inputs: [&[f32]; 2],
    outputs: [&mut [f32]; 2],
) {
    if outputs[0].len() >= Set::F32_LANES {
        convolve_in(set, filters, inputs, outputs);
    } else {
        convolve_in(pulp::Scalar::new(), filters, inputs, outputs);
    }
}

#[inline(always)]
fn convolve_in<Set: pulp::Simd, const TAPS: usize>(
    set: Set,
    filters: &[[f32; TAPS]; 2],
    [even, odd]: [&[f32]; 2],
    [first, second]: [&mut [f32]; 2],
) {
    let (len, lanes, tail) = (first.len(), Set::F32_LANES, Level::<TAPS>::TAIL);
    let mut weights = [[set.splat_f32s(0.0); TAPS]; 2];
    for (register, &weight) in weights
        .as_flattened_mut()
        .iter_mut()
        .zip(filters.as_flattened())
    {
        *register = set.splat_f32s(weight);
    }
    let whole = len - len % lanes;
    // A last run overlaps the one before it.
    for span in [0..whole, len - lanes * usize::from(whole < len)..len] {
        let runs = span.len() / lanes;
        let mut inputs = [&weights[0][..0]; TAPS];
        for (tap, input) in inputs.iter_mut().enumerate() {
            let values = &[even, odd][tap % 2][span.start..span.end + tail];
            *input = &Set::as_simd_f32s(&values[tap / 2..]).0[..runs];
        }
        let first = &mut Set::as_mut_simd_f32s(&mut first[span.clone()]).0[..runs];
        let second = &mut Set::as_mut_simd_f32s(&mut second[span]).0[..runs];
        for run in 0..runs {
            let mut totals = [set.splat_f32s(0.0); 2];
            for tap in 0..TAPS {
                for (total, weights) in totals.iter_mut().zip(&weights) {
                    *total = set.mul_add_e_f32s(weights[tap], inputs[tap][run], *total);
                }
            }
            [first[run], second[run]] = totals;
        }
    }
}

#[cfg(test)]
mod tests {
    use super::*;

    fn analyse(levels: usize, block_len: usize, signal: &[f32]) -> Vec<f32> {
        let mut analysis = DwtAnalysis::new(SYMLET_8, levels);
        let scratch = &mut DwtScratch::new(SYMLET_8, levels, block_len);
        let mut coefficients = signal.to_vec();
        coefficients
            .chunks_mut(block_len)
            .for_each(|block| analysis.run(Simd::detect(), block, scratch));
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

            let mut synthesis = DwtSynthesis::new(SYMLET_8, levels);
            let scratch = &mut DwtScratch::new(SYMLET_8, levels, block_len);
            output
                .chunks_mut(block_len)
                .for_each(|block| synthesis.run(Simd::detect(), block, scratch));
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

//! A small integer network that estimates the size of a coefficient from its context.

use std::hint::select_unpredictable;

use crate::codec::stream::range::Coder;
use crate::codec::stream::symbols::code_count;
use crate::simd::Simd;

/// The network's first inputs, which a band or an octave shares.
pub const BAND_FEATURES: usize = 8;
/// The rest, which are a cell's own.
pub const CELL_FEATURES: usize = 12;
/// All of its inputs.
pub const FEATURES: usize = BAND_FEATURES + CELL_FEATURES;
/// Its hidden units.
pub const HIDDEN: usize = 16;
/// Estimates, a quarter of an octave apart. Class 32 expects a magnitude of 1.
pub const CLASSES: usize = 64;
/// The steps of a magnitude's unary code that have probabilities of their own.
pub const UNARY_CHANCES: usize = 6;
/// The largest magnitude.
pub const MAX_MAGNITUDE: u32 = i16::MAX as u32;

/// The output counts octaves in 2^−19.
const CLASS_SHIFT: u32 = 17;
const CLASSES_AN_OCTAVE: u32 = 4;
/// Each octave above this class, which expects a magnitude of 2, adds a raw bit.
const RAW_BITS_FROM_CLASS: usize = 36;
/// Larger magnitudes all have the size 127.
const MAX_SIZED_MAGNITUDE: u16 = 254;
/// Drops all but four of the 23 bits of a float's mantissa.
const SIZE_SHIFT: u32 = 19;

/// The trained numbers of one layer.
pub struct Weights {
    /// From each feature to each hidden unit.
    pub input: [[i16; HIDDEN]; FEATURES],
    /// Where each hidden unit starts.
    pub bias: [i16; HIDDEN],
    /// From each rectified unit to the estimate.
    pub output: [i16; HIDDEN],
    /// Where the estimate starts.
    pub output_bias: i32,
    /// By class, the chance of state T in 2^−16, after R and after T.
    pub map: [[u16; 2]; CLASSES],
    /// By class, the chances of a magnitude's unary code going on, in 2^−15.
    pub unary: [[u16; UNARY_CHANCES]; CLASSES],
}

impl Weights {
    /// The hidden units before any cell's own features.
    #[inline(always)]
    pub fn prime(&self, features: &[i16; BAND_FEATURES]) -> [i16; HIDDEN] {
        let mut primed = self.bias;
        for (unit, hidden) in primed.iter_mut().enumerate() {
            *hidden = accumulate(*hidden, &self.input, unit, features);
        }
        primed
    }

    /// A cell's class.
    #[inline(always)]
    pub fn classify(
        &self,
        simd: Simd,
        primed: &[i16; HIDDEN],
        features: &[i16; CELL_FEATURES],
    ) -> usize {
        let sum = self
            .output_bias
            .wrapping_add(self.output_sum(simd, primed, features));
        (sum >> CLASS_SHIFT).clamp(0, CLASSES as i32 - 1) as usize
    }

    #[inline(always)]
    fn output_sum(
        &self,
        simd: Simd,
        primed: &[i16; HIDDEN],
        features: &[i16; CELL_FEATURES],
    ) -> i32 {
        // The hidden units fill one AVX2 register, but the compiler would take them in two halves.
        #[cfg(any(target_arch = "x86", target_arch = "x86_64"))]
        if let Some(pulp::x86::V3 {
            avx, avx2, sse2, ..
        }) = simd.avx2()
        {
            let mut hidden = pulp::cast(*primed);
            for (weights, &feature) in self.input[BAND_FEATURES..].iter().zip(features) {
                let term =
                    avx2._mm256_mullo_epi16(pulp::cast(*weights), avx._mm256_set1_epi16(feature));
                hidden = avx2._mm256_add_epi16(hidden, term);
            }
            let rectified = avx2._mm256_max_epi16(hidden, avx._mm256_setzero_si256());
            let [low, high] =
                pulp::cast(avx2._mm256_madd_epi16(rectified, pulp::cast(self.output)));
            let sums = sse2._mm_add_epi32(low, high);
            let sums = sse2._mm_add_epi32(sums, sse2._mm_shuffle_epi32::<0b1110>(sums));
            let sums = sse2._mm_add_epi32(sums, sse2._mm_shuffle_epi32::<0b01>(sums));
            return sse2._mm_cvtsi128_si32(sums);
        }
        let (_, mut sum) = (simd, 0i32);
        for (unit, (&hidden, &weight)) in primed.iter().zip(&self.output).enumerate() {
            let hidden = accumulate(hidden, &self.input[BAND_FEATURES..], unit, features);
            sum = sum.wrapping_add(i32::from(hidden.max(0)) * i32::from(weight));
        }
        sum
    }

    /// Codes a value of magnitude `least` or more, and its sign.
    #[inline(always)]
    pub fn code_value(&self, coder: &mut impl Coder, class: usize, least: u32, value: i16) -> i16 {
        let excess = u32::from(value.unsigned_abs()).saturating_sub(least);
        let raw_bits = raw_bits(class);
        let chances = &self.unary[class];
        let high = code_count(
            coder,
            #[inline(always)]
            |step| chances[step.min(UNARY_CHANCES - 1)].into(),
            excess >> raw_bits,
        );
        let magnitude =
            (least + (high << raw_bits | coder.raw(raw_bits, excess))).min(MAX_MAGNITUDE) as i16;
        if least == 0 && magnitude == 0 {
            return 0;
        }
        let is_negative = coder.raw(1, u32::from(value < 0)) == 1;
        select_unpredictable(is_negative, -magnitude, magnitude)
    }
}

/// Adds to one hidden unit. With the units as the outer loop, the compiler vectorises across them.
#[inline(always)]
fn accumulate(mut hidden: i16, weights: &[[i16; HIDDEN]], unit: usize, features: &[i16]) -> i16 {
    for (weights, &feature) in weights.iter().zip(features) {
        hidden = hidden.wrapping_add(weights[unit].wrapping_mul(feature));
    }
    hidden
}

/// The low bits of a magnitude that are as good as random in a class.
#[inline(always)]
pub fn raw_bits(class: usize) -> u32 {
    class.saturating_sub(RAW_BITS_FROM_CLASS) as u32 / CLASSES_AN_OCTAVE
}

/// A magnitude as a feature: 16·log₂(1 + magnitude), straight between powers of two, up to 127.
#[inline(always)]
pub fn size(value: i16) -> i16 {
    small_size(i32::from(value).abs().min(MAX_SIZED_MAGNITUDE.into()))
}

#[inline(always)]
const fn small_size(magnitude: i32) -> i16 {
    // The exponent and the top four bits of the mantissa are just that.
    ((((1 + magnitude) as f32).to_bits() - 1f32.to_bits()) >> SIZE_SHIFT) as i16
}

/// The same from a table, which is quicker for one value at a time.
#[inline(always)]
pub fn listed_size(value: i16) -> i16 {
    static SIZES: [u8; MAX_SIZED_MAGNITUDE as usize + 1] = {
        let (mut sizes, mut magnitude) = ([0; _], 0);
        while magnitude < sizes.len() {
            sizes[magnitude] = small_size(magnitude as i32) as u8;
            magnitude += 1;
        }
        sizes
    };
    SIZES[usize::from(value.unsigned_abs().min(MAX_SIZED_MAGNITUDE))].into()
}

#[cfg(test)]
mod tests {
    use super::*;
    use crate::codec::cells::trained::{TONAL, TRANSIENT};

    #[test]
    fn every_instruction_set_gives_the_same_sum() {
        let mut rng = fastrand::Rng::with_seed(1);
        for weights in [&TONAL, &TRANSIENT].repeat(1000) {
            let primed = std::array::from_fn(|_| rng.i16(..));
            let features = std::array::from_fn(|_| rng.i16(0..128));
            let [portable, fast] = [Simd::PORTABLE, Simd::detect()]
                .map(|simd| weights.output_sum(simd, &primed, &features));
            assert_eq!(portable, fast);
        }
    }
}

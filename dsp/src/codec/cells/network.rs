//! A small integer network that estimates the size of a coefficient from its context.

use std::hint::select_unpredictable;

use super::units::{Arithmetic, HIDDEN, Units};
use crate::codec::stream::range::Coder;
use crate::codec::stream::symbols::code_count;

/// The network's first inputs, which a band or an octave shares.
pub const BAND_FEATURES: usize = 8;
/// The rest, which are a cell's own.
pub const CELL_FEATURES: usize = 12;
/// The last of those tell of the cells just before it, and so lie on a decoder's critical path.
const RECENT_FEATURES: usize = 4;
/// A cell's features are below this.
const FEATURE_VALUES: usize = 128;
/// All of its inputs.
pub const FEATURES: usize = BAND_FEATURES + CELL_FEATURES;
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

/// Weights, with what speeds them up.
pub struct Network {
    weights: &'static Weights,
    /// By recent feature and its value, what it adds to the hidden units.
    terms: [[Units; FEATURE_VALUES]; RECENT_FEATURES],
}

impl Network {
    pub const fn new(weights: &'static Weights) -> Self {
        let mut terms = [[Units([0; HIDDEN]); FEATURE_VALUES]; RECENT_FEATURES];
        let mut index = 0;
        while index < RECENT_FEATURES * FEATURE_VALUES * HIDDEN {
            let (row, unit) = (index / HIDDEN, index % HIDDEN);
            let (feature, value) = (row / FEATURE_VALUES, row % FEATURE_VALUES);
            let weight = weights.input[FEATURES - RECENT_FEATURES + feature][unit];
            terms[feature][value].0[unit] = weight.wrapping_mul(value as i16);
            index += 1;
        }
        Self { weights, terms }
    }

    /// The hidden units before any cell's own features.
    #[inline(always)]
    pub fn prime(&self, set: impl Arithmetic, features: &[i16; BAND_FEATURES]) -> Units {
        set.add_products(Units(self.weights.bias), &self.weights.input, features)
    }

    /// A cell's class.
    #[inline(always)]
    pub fn classify(
        &self,
        set: impl Arithmetic,
        primed: Units,
        features: &[i16; CELL_FEATURES],
    ) -> usize {
        let [known @ .., previous] = features;
        let hidden = self.add_known(set, primed, known);
        self.class(set, self.add_previous(set, hidden, *previous))
    }

    /// The first step of that: all features but the last, which are known a cell ahead.
    #[inline(always)]
    pub fn add_known(
        &self,
        set: impl Arithmetic,
        primed: Units,
        features: &[i16; CELL_FEATURES - 1],
    ) -> Units {
        let (older, recent) = features.split_at(CELL_FEATURES - RECENT_FEATURES);
        let mut hidden = set.add_products(primed, &self.weights.input[BAND_FEATURES..], older);
        for (terms, &feature) in self.terms.iter().zip(recent) {
            hidden = set.add(hidden, terms[feature as usize % FEATURE_VALUES]);
        }
        hidden
    }

    /// The second: the size of the cell just before. That of a zero adds nothing.
    #[inline(always)]
    pub fn add_previous(&self, set: impl Arithmetic, hidden: Units, size: i16) -> Units {
        set.add(
            hidden,
            self.terms[RECENT_FEATURES - 1][size as usize % FEATURE_VALUES],
        )
    }

    /// The third.
    #[inline(always)]
    pub fn class(&self, set: impl Arithmetic, hidden: Units) -> usize {
        let sum = set
            .output(hidden, &self.weights.output)
            .wrapping_add(self.weights.output_bias);
        (sum >> CLASS_SHIFT).clamp(0, CLASSES as i32 - 1) as usize
    }

    /// Codes a value of magnitude `least` or more, and its sign.
    #[inline(always)]
    pub fn code_value(&self, coder: &mut impl Coder, class: usize, least: u32, value: i16) -> i16 {
        let excess = u32::from(value.unsigned_abs()).saturating_sub(least);
        let raw_bits = raw_bits(class);
        let chances = &self.weights.unary[class];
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
    use std::array::from_fn;

    use super::*;
    use crate::codec::cells::trained::{TONAL, TRANSIENT};
    use crate::codec::cells::units::with_arithmetic;
    use crate::simd::Simd;

    #[test]
    fn every_instruction_set_gives_the_class_of_the_plain_sums() {
        let mut rng = fastrand::Rng::with_seed(1);
        for weights in [&TONAL, &TRANSIENT] {
            let network = Network::new(weights);
            for most in (1..128).cycle().take(2000) {
                let band: [i16; BAND_FEATURES] = from_fn(|_| rng.i16(-most..=most));
                let cell: [i16; CELL_FEATURES] = from_fn(|_| rng.i16(0..=most));
                let mut sum = weights.output_bias;
                for unit in 0..HIDDEN {
                    let terms = weights.input.iter().zip(band.iter().chain(&cell));
                    let hidden = terms.fold(weights.bias[unit], |sum, (row, &feature)| {
                        sum.wrapping_add(row[unit].wrapping_mul(feature))
                    });
                    sum += i32::from(hidden.max(0)) * i32::from(weights.output[unit]);
                }
                for simd in [Simd::PORTABLE, Simd::detect()] {
                    let class = with_arithmetic!(simd, |set| network.classify(
                        set,
                        network.prime(set, &band),
                        &cell
                    ));
                    assert_eq!(class as i32, (sum >> CLASS_SHIFT).clamp(0, 63));
                }
            }
        }
    }
}

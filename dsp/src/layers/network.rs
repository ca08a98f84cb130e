//! A very small perceptron that weighs the cues of a cell, sixteen cells at a time.

use super::rows::zip;
use crate::math::max;
use crate::simd::Simd;

/// Cells evaluated together.
pub const GROUP: usize = 16;
/// Units in each of the two hidden layers.
pub const HIDDEN: usize = 16;

/// One value for each cell of a group.
pub type Group = [f32; GROUP];

/// The values of both hidden layers.
pub type Activations = [[Group; HIDDEN]; 2];

/// Marks a loop over groups. The compiler then turns each group's arithmetic into vector
/// instructions, where it would otherwise gather one cell from each of sixteen groups.
#[inline(always)]
pub fn vectorise_within() {
    std::hint::black_box(());
}

/// Two rectified layers and a linear one.
#[derive(Clone)]
pub struct Network<const CUES: usize, const OUTPUTS: usize> {
    /// Layer by layer and unit by unit: a bias, then a weight per input.
    pub weights: Vec<f32>,
}

impl<const CUES: usize, const OUTPUTS: usize> Network<CUES, OUTPUTS> {
    /// The widths of the input and of each layer.
    pub const WIDTHS: [usize; 4] = [CUES, HIDDEN, HIDDEN, OUTPUTS];
    /// The number of weights.
    pub const LEN: usize = (CUES + 1) * HIDDEN + (HIDDEN + 1) * (HIDDEN + OUTPUTS);

    /// Reads [`Self::LEN`] little-endian floats. A file of another size, left by a change of shape,
    /// is cut or padded, so that the trainer that replaces it can still start.
    pub fn from_bytes(bytes: &[u8]) -> Self {
        let mut weights: Vec<f32> = bytes
            .as_chunks()
            .0
            .iter()
            .copied()
            .map(f32::from_le_bytes)
            .collect();
        weights.resize(Self::LEN, 0.0);
        Self { weights }
    }

    /// Maps the cues of one group to its outputs. Call it inside `simd.run`.
    #[inline(always)]
    pub fn apply(
        &self,
        simd: Simd,
        cues: &[Group; CUES],
        activations: &mut Activations,
    ) -> [Group; OUTPUTS] {
        if simd.has_fused_multiply_add() {
            self.apply_with(cues, activations, f32::mul_add)
        } else {
            self.apply_with(cues, activations, |weight, input, sum| weight * input + sum)
        }
    }

    #[inline(always)]
    fn apply_with(
        &self,
        cues: &[Group; CUES],
        [lower, upper]: &mut Activations,
        mul_add: impl Fn(f32, f32, f32) -> f32 + Copy,
    ) -> [Group; OUTPUTS] {
        let (first, rest) = self.weights.split_at((CUES + 1) * HIDDEN);
        let (second, third) = rest.split_at((HIDDEN + 1) * HIDDEN);
        let mut outputs = [[0.0; GROUP]; OUTPUTS];
        dense::<4>(first, cues, lower, 0.0, mul_add);
        dense::<4>(second, lower, upper, 0.0, mul_add);
        dense::<OUTPUTS>(third, upper, &mut outputs, f32::MIN, mul_add);
        outputs
    }
}

/// One layer, with outputs held above `least`. It works on `UNITS` units at once, so that their
/// sums fill the pipeline and still fit in registers.
#[inline(always)]
fn dense<const UNITS: usize>(
    weights: &[f32],
    inputs: &[Group],
    outputs: &mut [Group],
    least: f32,
    mul_add: impl Fn(f32, f32, f32) -> f32,
) {
    let stride = inputs.len() + 1;
    for (outputs, weights) in outputs
        .as_chunks_mut::<UNITS>()
        .0
        .iter_mut()
        .zip(weights.chunks_exact(UNITS * stride))
    {
        let mut sums = [[0.0; GROUP]; UNITS];
        let mut rows: [&[f32]; UNITS] = [&[]; UNITS];
        for unit in 0..UNITS {
            sums[unit] = [weights[unit * stride]; GROUP];
            rows[unit] = &weights[unit * stride + 1..][..inputs.len()];
        }
        for (index, input) in inputs.iter().enumerate() {
            vectorise_within();
            for (sum, row) in sums.iter_mut().zip(rows) {
                *sum = zip(sum, input, |sum, input| mul_add(row[index], input, sum));
            }
        }
        for (output, sum) in outputs.iter_mut().zip(&sums) {
            vectorise_within();
            *output = zip(sum, &[least; GROUP], max);
        }
    }
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn equals_the_plain_formula() {
        let mut rng = fastrand::Rng::with_seed(8);
        let network = Network::<5, 2> {
            weights: (0..Network::<5, 2>::LEN).map(|_| rng.f32() - 0.5).collect(),
        };
        let cues: [Group; 5] = std::array::from_fn(|_| std::array::from_fn(|_| rng.f32() - 0.5));
        let outputs = network.apply(Simd::detect(), &cues, &mut Activations::default());
        for cell in 0..GROUP {
            let mut weights = network.weights.iter();
            let mut values: Vec<f32> = cues.iter().map(|cue| cue[cell]).collect();
            for (width, least) in [(HIDDEN, 0.0), (HIDDEN, 0.0), (2, f32::MIN)] {
                let mut unit = || {
                    [1.0]
                        .iter()
                        .chain(&values)
                        .map(|value| value * weights.next().unwrap())
                        .sum::<f32>()
                };
                values = (0..width).map(|_| unit().max(least)).collect();
            }
            assert!((0..2).all(|output| (values[output] - outputs[output][cell]).abs() < 1e-5));
        }
    }
}

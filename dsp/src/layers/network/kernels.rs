//! The network's inner loops. Each chooses its instruction set itself, so that it is compiled once
//! for each set however many networks use it.

use super::Shape;
use crate::layers::rows::{GROUP, Group, OCTET, vectorise_within, zip};
use crate::math::max;
use crate::simd::Simd;

/// Units computed at once. Their sums fill the pipeline and still fit in registers.
pub const UNITS: usize = 4;

/// The first rows of every group.
#[derive(Clone, Copy)]
pub struct Rows<'a> {
    groups: &'a [Group],
    stride: usize,
    len: usize,
}

impl<'a> Rows<'a> {
    pub fn new(groups: &'a [Group], stride: usize, len: usize) -> Self {
        Self {
            groups,
            stride,
            len,
        }
    }

    /// The number of groups.
    pub fn count(&self) -> usize {
        self.groups.len() / self.stride
    }
}

/// Reorders a layer, so that the weights of each [`UNITS`] outputs lie together.
pub fn pack(layer: &[f32], outputs: usize) -> Vec<[f32; UNITS]> {
    let (rows, stride) = (layer.as_chunks::<UNITS>().0, outputs / UNITS);
    (0..stride)
        .flat_map(|first| rows[first..].iter().step_by(stride).copied())
        .collect()
}

/// What a layer makes of its sums.
#[derive(Clone, Copy, PartialEq)]
pub enum Activation {
    Linear,
    /// Their positive part.
    Rectified,
    /// The positive part of each, added to the input of the same index.
    Residual,
}

/// A layer. Its outputs are the first rows of each `stride`.
#[inline(never)]
pub fn dense(
    simd: Simd,
    layer: &[[f32; UNITS]],
    inputs: Rows,
    activation: Activation,
    outputs: &mut [Group],
    stride: usize,
) {
    simd.run(
        #[inline(always)]
        || {
            // Two groups at once share each load of a weight, where the registers can hold their sums.
            if simd.has_widest_registers() && inputs.count().is_multiple_of(2) {
                dense_with::<2>(layer, inputs, activation, outputs, stride, f32::mul_add);
            } else if simd.has_fused_multiply_add() {
                dense_with::<1>(layer, inputs, activation, outputs, stride, f32::mul_add);
            } else {
                dense_with::<1>(layer, inputs, activation, outputs, stride, |a, b, c| {
                    a * b + c
                });
            }
        },
    );
}

#[inline(always)]
fn dense_with<const GROUPS: usize>(
    layer: &[[f32; UNITS]],
    inputs: Rows,
    activation: Activation,
    outputs: &mut [Group],
    stride: usize,
    mul_add: impl Fn(f32, f32, f32) -> f32,
) {
    let parts = stride / UNITS;
    let least = if activation == Activation::Linear {
        f32::MIN
    } else {
        0.0
    };
    let outputs = outputs
        .as_chunks_mut::<UNITS>()
        .0
        .chunks_exact_mut(GROUPS * parts);
    for (rows, outputs) in inputs
        .groups
        .chunks_exact(GROUPS * inputs.stride)
        .zip(outputs)
    {
        let rows = [rows, &rows[(GROUPS - 1) * inputs.stride..]];
        for (part, weights) in layer.chunks_exact(inputs.len + 1).enumerate() {
            let mut biases = [[0.0; GROUP]; UNITS];
            for unit in 0..UNITS {
                biases[unit] = [weights[0][unit]; GROUP];
            }
            let mut sums = [biases; GROUPS];
            if activation == Activation::Residual {
                for (sums, rows) in sums.iter_mut().zip(rows) {
                    let rows = &rows.as_chunks::<UNITS>().0[part];
                    for unit in 0..UNITS {
                        sums[unit] = zip(&sums[unit], &rows[unit], |sum, input| sum + input);
                    }
                }
            }
            for ((first, last), weights) in rows[0].iter().zip(rows[1]).zip(&weights[1..]) {
                vectorise_within();
                for (sums, row) in sums.iter_mut().zip([first, last]) {
                    for unit in 0..UNITS {
                        sums[unit] = zip(&sums[unit], row, |sum, input| {
                            mul_add(weights[unit], input, sum)
                        });
                    }
                }
            }
            for (group, sums) in sums.into_iter().enumerate() {
                let outputs = &mut outputs[group * parts + part];
                for unit in 0..UNITS {
                    outputs[unit] = zip(&sums[unit], &[least; GROUP], max);
                }
            }
        }
    }
}

/// Runs a block's memory through the steps, forwards and perhaps backwards. For each direction,
/// `gates` has the rows of the rates and then those of the candidates.
#[inline(never)]
pub fn remember(
    simd: Simd,
    shape: &Shape,
    steps: usize,
    pace: f32,
    gates: &[Group],
    memory: &mut [f32],
    gathered: &mut [Group],
) {
    simd.run(
        #[inline(always)]
        || {
            if shape.width.is_multiple_of(GROUP) {
                remember_in::<GROUP>(shape, steps, pace, gates, memory, gathered);
            } else {
                remember_in::<OCTET>(shape, steps, pace, gates, memory, gathered);
            }
        },
    );
}

/// The same, in runs of `LEN` cells: whole groups, or their halves.
#[inline(always)]
fn remember_in<const LEN: usize>(
    shape: &Shape,
    steps: usize,
    pace: f32,
    gates: &[Group],
    memory: &mut [f32],
    gathered: &mut [Group],
) {
    let (units, step_len) = (shape.memory, shape.width / LEN);
    let (least, range) = (pace * shape.slowest, pace * (1.0 - shape.slowest));
    let memories = memory
        .as_chunks_mut::<LEN>()
        .0
        .chunks_exact_mut(step_len * units);
    for (direction, memory) in memories.enumerate() {
        for step in 0..steps {
            let step = [step, steps - 1 - step][direction];
            for (run, memory) in (step * step_len..).zip(memory.chunks_exact_mut(units)) {
                let (group, part) = (run / (GROUP / LEN), run % (GROUP / LEN));
                let gates = &gates[group * shape.gates() + 2 * direction * units..];
                let first_row = group * shape.gathered() + shape.hidden + direction * units;
                let rows = gathered[first_row..][..units]
                    .iter_mut()
                    .zip(&mut memory[..units]);
                let (rates, candidates) = gates.split_at(units);
                for ((row, value), (gate, candidate)) in
                    rows.zip(rates.iter().zip(&candidates[..units]))
                {
                    vectorise_within();
                    let change = zip(&candidate.as_chunks().0[part], value, |new, old| new - old);
                    let change = zip(&gate.as_chunks().0[part], &change, |gate, change| {
                        let open = 0.5 + 0.5 * gate / (1.0 + gate.abs());
                        (least + range * open * open) * change
                    });
                    let new = zip(value, &change, |value, change| value + change);
                    (*value, row.as_chunks_mut().0[part]) = (new, new);
                }
            }
        }
    }
}

/// Mixes the first hidden units across the cells of each step.
#[inline(never)]
pub fn mix(simd: Simd, shape: &Shape, steps: usize, matrices: &[f32], gathered: &mut [Group]) {
    simd.run(
        #[inline(always)]
        || {
            if !simd.has_fused_multiply_add() {
                mix_in::<OCTET>(shape, steps, matrices, gathered, |a, b, c| a * b + c);
            } else if shape.width.is_multiple_of(GROUP) {
                mix_in::<GROUP>(shape, steps, matrices, gathered, f32::mul_add);
            } else {
                mix_in::<OCTET>(shape, steps, matrices, gathered, f32::mul_add);
            }
        },
    );
}

#[inline(always)]
fn mix_in<const LEN: usize>(
    shape: &Shape,
    steps: usize,
    matrices: &[f32],
    gathered: &mut [Group],
    mul_add: impl Fn(f32, f32, f32) -> f32,
) {
    let (stride, step_len, parts) = (shape.gathered(), shape.width / LEN, GROUP / LEN);
    let first_mixed = stride - UNITS * shape.heads;
    let mut matrices = matrices.as_chunks::<LEN>().0;
    for head in 0..shape.heads {
        for first in (0..steps).map(|step| step * step_len) {
            for target in 0..step_len {
                let mut sums = [[0.0; LEN]; UNITS];
                for source in 0..step_len {
                    let (run, weights) = (
                        first + source,
                        &matrices[source * LEN * step_len + target..],
                    );
                    let rows = &gathered[run / parts * stride + UNITS * head..][..UNITS];
                    for cell in 0..LEN {
                        vectorise_within();
                        let weights = &weights[cell * step_len];
                        for unit in 0..UNITS {
                            let value = rows[unit][run % parts * LEN + cell];
                            sums[unit] = zip(&sums[unit], weights, |sum, weight| {
                                mul_add(weight, value, sum)
                            });
                        }
                    }
                }
                let run = first + target;
                let rows =
                    &mut gathered[run / parts * stride + first_mixed + UNITS * head..][..UNITS];
                for unit in 0..UNITS {
                    rows[unit].as_chunks_mut().0[run % parts] = sums[unit];
                }
            }
        }
        matrices = &matrices[shape.width * step_len..];
    }
}

//! The network's inner loops. Each chooses its instruction set itself, so that it is compiled once
//! for each set however many networks use it.

use super::Shape;
use crate::layers::rows::{GROUP, Group, OCTET, vectorise_within, zip};
use crate::math::max;
use crate::simd::Simd;

/// Inputs added in one turn of a layer's loop. Every layer has a multiple of them.
const RUN: usize = 4;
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
            if simd.has_widest_registers() && inputs.groups.len().is_multiple_of(2 * inputs.stride)
            {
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
    // Splitting as it goes spares these short loops the divisions that chunks need.
    let (mut groups, mut later_outputs) = (inputs.groups, outputs.as_chunks_mut::<UNITS>().0);
    while let (Some(rows), Some(outputs)) = (
        groups.split_off(..GROUPS * inputs.stride),
        later_outputs.split_off_mut(..GROUPS * parts),
    ) {
        let rows = [rows, &rows[(GROUPS - 1) * inputs.stride..]];
        let mut layer = layer;
        for part in 0..parts {
            let Some(weights) = layer.split_off(..inputs.len + 1) else {
                break;
            };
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
            let runs = (rows[0].as_chunks::<RUN>().0.iter()).zip(rows[1].as_chunks::<RUN>().0);
            for ((first, last), weights) in runs.zip(weights[1..].as_chunks::<RUN>().0) {
                for input in 0..RUN {
                    vectorise_within();
                    for (sums, rows) in sums.iter_mut().zip([first, last]) {
                        for unit in 0..UNITS {
                            sums[unit] = zip(&sums[unit], &rows[input], |sum, value| {
                                mul_add(weights[input][unit], value, sum)
                            });
                        }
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

/// Runs one direction of a block's memory through the steps: 0 is forwards, and 1 backwards.
/// `gates` has the rows of the rates and then those of the candidates.
#[inline(never)]
pub fn remember(
    simd: Simd,
    shape: &Shape,
    [steps, direction]: [usize; 2],
    pace: f32,
    gates: &[Group],
    memory: &mut [f32],
    gathered: &mut [Group],
) {
    simd.run(
        #[inline(always)]
        || {
            if shape.width.is_multiple_of(GROUP) {
                remember_in::<GROUP>(shape, [steps, direction], pace, gates, memory, gathered);
            } else {
                remember_in::<OCTET>(shape, [steps, direction], pace, gates, memory, gathered);
            }
        },
    );
}

/// The same, in runs of `LEN` cells: whole groups, or their halves.
#[inline(always)]
fn remember_in<const LEN: usize>(
    shape: &Shape,
    [steps, direction]: [usize; 2],
    pace: f32,
    gates: &[Group],
    memory: &mut [f32],
    gathered: &mut [Group],
) {
    let (units, step_len) = (shape.memory, shape.width / LEN);
    let (least, range) = (pace * shape.slowest, pace * (1.0 - shape.slowest));
    let memory = &mut memory.as_chunks_mut::<LEN>().0[direction * step_len * units..];
    for step in 0..steps {
        let step = [step, steps - 1 - step][direction];
        for place in 0..step_len {
            let (run, memory) = (step * step_len + place, &mut memory[place * units..]);
            let (group, part) = (run / (GROUP / LEN), run % (GROUP / LEN));
            let gates = &gates[group * 2 * units..];
            let first_row = group * shape.gathered() + shape.hidden + direction * units;
            let (rates, candidates) = (&gates[..units], &gates[units..][..units]);
            let (rows, memory) = (&mut gathered[first_row..][..units], &mut memory[..units]);
            for unit in 0..units {
                vectorise_within();
                let (value, gate) = (memory[unit], &rates[unit].as_chunks().0[part]);
                let change = zip(&candidates[unit].as_chunks().0[part], &value, |new, old| {
                    new - old
                });
                let change = zip(gate, &change, |gate, change| {
                    let open = 1.0 + gate / (1.0 + gate.abs());
                    least * change + (0.25 * range * change) * (open * open)
                });
                let new = zip(&value, &change, |value, change| value + change);
                (memory[unit], rows[unit].as_chunks_mut().0[part]) = (new, new);
            }
        }
    }
}

/// Mixes the first hidden units across the cells of each step, which fill an octet or whole groups.
#[inline(never)]
pub fn mix(simd: Simd, shape: &Shape, matrices: &[f32], gathered: &mut [Group]) {
    simd.run(
        #[inline(always)]
        || match (shape.width == OCTET, simd.has_fused_multiply_add()) {
            (true, true) => mix_octets(shape, matrices, gathered, f32::mul_add),
            (true, false) => mix_octets(shape, matrices, gathered, |a, b, c| a * b + c),
            (false, true) => mix_groups(shape, matrices, gathered, f32::mul_add),
            (false, false) => mix_groups(shape, matrices, gathered, |a, b, c| a * b + c),
        },
    );
}

/// For two steps to a group.
#[inline(always)]
fn mix_octets(
    shape: &Shape,
    matrices: &[f32],
    gathered: &mut [Group],
    mul_add: impl Fn(f32, f32, f32) -> f32,
) {
    let matrices = matrices.as_chunks::<OCTET>().0.as_chunks::<OCTET>().0;
    for rows in gathered.chunks_exact_mut(shape.gathered()) {
        let (hidden, mixed) = rows.split_at_mut(shape.gathered() - UNITS * shape.heads);
        let heads = (hidden.as_chunks::<UNITS>().0.iter()).zip(mixed.as_chunks_mut::<UNITS>().0);
        for ((hidden, mixed), matrix) in heads.zip(matrices) {
            let mut sums = [[0.0; GROUP]; UNITS];
            // The compiler would unroll this loop, and then run out of registers.
            for cell in 0..std::hint::black_box(OCTET).min(OCTET) {
                vectorise_within();
                for (sums, row) in sums.iter_mut().zip(hidden) {
                    for (target, sum) in sums.iter_mut().enumerate() {
                        let value = row[target / OCTET * OCTET + cell];
                        *sum = mul_add(matrix[cell][target % OCTET], value, *sum);
                    }
                }
            }
            *mixed = sums;
        }
    }
}

#[inline(always)]
fn mix_groups(
    shape: &Shape,
    matrices: &[f32],
    gathered: &mut [Group],
    mul_add: impl Fn(f32, f32, f32) -> f32,
) {
    let (stride, step_len) = (shape.gathered(), shape.width / GROUP);
    let first_mixed = stride - UNITS * shape.heads;
    for step in gathered.chunks_exact_mut(step_len * stride) {
        let mut blocks = matrices
            .as_chunks::<GROUP>()
            .0
            .as_chunks::<GROUP>()
            .0
            .iter();
        for first in (0..shape.heads).map(|head| UNITS * head) {
            for target in 0..step_len {
                let mut sums = [[0.0; GROUP]; UNITS];
                for (source, block) in (0..step_len).zip(&mut blocks) {
                    let rows = &step[source * stride + first..].as_chunks::<UNITS>().0[0];
                    for cell in 0..std::hint::black_box(GROUP).min(GROUP) {
                        vectorise_within();
                        for (sums, row) in sums.iter_mut().zip(rows) {
                            for (sum, &weight) in sums.iter_mut().zip(&block[cell]) {
                                *sum = mul_add(weight, row[cell], *sum);
                            }
                        }
                    }
                }
                step[target * stride + first_mixed + first..]
                    .as_chunks_mut()
                    .0[0] = sums;
            }
        }
    }
}

/// Reorders the mixing matrices, so that each head's weights in one group of cells lie together.
pub fn pack_mixing(matrices: &[f32], width: usize) -> Vec<f32> {
    let (len, mut packed) = (width.min(GROUP), Vec::new());
    for matrix in matrices.chunks_exact(width * width) {
        for first in (0..width).step_by(len) {
            packed.extend(
                matrix
                    .chunks_exact(width)
                    .flat_map(|row| &row[first..][..len]),
            );
        }
    }
    packed
}

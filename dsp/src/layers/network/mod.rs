//! The small recurrent network that turns features into evidence and shares.
//!
//! It works on *cells*: the lanes or bands of one step in time, which all share its weights. A cell's
//! features are mapped to hidden units, which pass through some blocks and are read out. In a block,
//!
//! 1. each cell updates its memory, `memory += rate · (candidate − memory)`, where the rate and the
//!    candidate depend on its hidden units alone (a minimal gated recurrent unit);
//! 2. the first hidden units are mixed across the cells of the step, four to a learnt matrix;
//! 3. `hidden = max(0, hidden + W · [hidden, memory, mixed])`.
//!
//! `lab/train/networks.py` is the same computation in JAX.

mod kernels;
mod weights;

use kernels::Activation::{Linear, Rectified, Residual};
use kernels::{Rows, UNITS, dense};
pub use weights::Networks;

use super::rows::{GROUP, Group};
use crate::simd::{Aligned, Simd, aligned};

/// A long run is taken this many steps at a time, so that their units stay in the cache. It is even.
const TILE_STEPS: usize = 10;

/// The sizes of a network.
#[derive(Clone, Copy, Debug)]
pub struct Shape {
    /// Cells in a step: half a group, or whole groups.
    pub width: usize,
    /// Features of a cell.
    pub inputs: usize,
    /// Hidden units of a cell.
    pub hidden: usize,
    /// Memory units of a cell, in each block and direction.
    pub memory: usize,
    /// Mixing matrices in each block.
    pub heads: usize,
    /// Blocks.
    pub blocks: usize,
    /// Outputs of a cell.
    pub outputs: usize,
    /// 1 for memory of the past, or 2 for memory of the future as well.
    pub directions: usize,
    /// The least rate. All memory fades, so an hour of sound is treated as its last seconds are.
    pub slowest: f32,
}

impl Shape {
    /// The inputs of a block's update.
    const fn gathered(&self) -> usize {
        self.hidden + self.directions * self.memory + UNITS * self.heads
    }

    const fn gates(&self) -> usize {
        2 * self.directions * self.memory
    }

    /// The number of weights.
    pub const fn weights(&self) -> usize {
        let block = (self.hidden + 1) * self.gates()
            + self.heads * self.width * self.width
            + (self.gathered() + 1) * self.hidden;
        (self.inputs + 1) * self.hidden + self.blocks * block + (self.hidden + 1) * self.outputs
    }

    /// The groups that hold the cells of some steps, one step after another.
    pub const fn groups(&self, steps: usize) -> usize {
        (steps * self.width).div_ceil(GROUP)
    }
}

struct Block {
    gates: Vec<[f32; UNITS]>,
    mixing: Aligned<f32>,
    update: Vec<[f32; UNITS]>,
}

/// A network's weights, in the order in which the kernels read them.
pub struct Network {
    shape: Shape,
    embedding: Vec<[f32; UNITS]>,
    blocks: Vec<Block>,
    readout: Vec<[f32; UNITS]>,
}

/// What the cells of a step remember.
#[derive(Clone)]
pub struct Memory {
    values: Aligned<f32>,
    /// Scales every rate, for steps that are shorter than those of training.
    pace: f32,
}

impl Memory {
    /// An empty memory. `pace` is at most 1.
    pub fn new(shape: &Shape, pace: f32) -> Self {
        let len = shape.blocks * shape.directions * shape.memory * shape.width;
        Self {
            values: aligned(0.0, len),
            pace,
        }
    }

    /// Forgets everything.
    pub fn reset(&mut self) {
        self.values.fill(0.0);
    }
}

/// Working memory for runs of up to a given length.
pub struct Workspace {
    /// For each group: hidden units, memory and mixed units. A block reads one and writes the other.
    gathered: [Aligned<Group>; 2],
    gates: Aligned<Group>,
    simd: Simd,
}

impl Workspace {
    /// Room for `steps` steps.
    pub fn new(shape: &Shape, steps: usize, simd: Simd) -> Self {
        let mut workspace = Self {
            gathered: [(); 2].map(|()| aligned([0.0; GROUP], 0)),
            gates: aligned([0.0; GROUP], 0),
            simd,
        };
        workspace.reserve(shape, steps);
        workspace
    }

    /// Makes room for another run. It may allocate.
    pub fn reserve(&mut self, shape: &Shape, steps: usize) {
        let (len, tile) = (
            shape.groups(steps) * shape.gathered(),
            shape.groups(steps.min(TILE_STEPS)),
        );
        let [first, second] = &mut self.gathered;
        for (rows, len) in [
            (first, len),
            (second, len),
            (&mut self.gates, tile * 2 * shape.memory),
        ] {
            // Growing in place would copy what is of no more use.
            if rows.len() < len {
                *rows = aligned([0.0; GROUP], len);
            }
        }
    }
}

impl Network {
    /// Takes [`Shape::weights`] values: the embedding, each block's gates, mixing and update, and
    /// the readout. A layer is its biases and then a row of weights for each input.
    fn new(shape: Shape, weights: &mut impl Iterator<Item = f32>) -> Self {
        let mut take = |len: usize| weights.take(len).collect::<Vec<_>>();
        let layer = |values: Vec<f32>, outputs: usize| kernels::pack(&values, outputs);
        let hidden = shape.hidden;
        Self {
            shape,
            embedding: layer(take((shape.inputs + 1) * hidden), hidden),
            blocks: (0..shape.blocks)
                .map(|_| Block {
                    gates: layer(take((hidden + 1) * shape.gates()), shape.gates()),
                    mixing: Aligned::from_slice(
                        0,
                        &kernels::pack_mixing(
                            &take(shape.heads * shape.width * shape.width),
                            shape.width,
                        ),
                    ),
                    update: layer(take((shape.gathered() + 1) * hidden), hidden),
                })
                .collect(),
            readout: layer(take((hidden + 1) * shape.outputs), shape.outputs),
        }
    }

    /// The network's sizes.
    pub fn shape(&self) -> &Shape {
        &self.shape
    }

    /// Maps the features of some steps to their outputs. Both hold one group after another, each
    /// with a row for every feature or output. The features may come in parts.
    pub fn run<'a>(
        &self,
        steps: usize,
        features: impl IntoIterator<Item = &'a [Group]>,
        memory: &mut Memory,
        workspace: &mut Workspace,
        outputs: &mut [Group],
    ) {
        let (shape, simd) = (&self.shape, workspace.simd);
        let (groups, stride) = (shape.groups(steps), shape.gathered());
        let [gathered, next] = &mut workspace.gathered;
        let (mut gathered, mut next) = (
            &mut gathered[..groups * stride],
            &mut next[..groups * stride],
        );
        let gates = &mut workspace.gates;
        let mut done = 0;
        for features in features {
            let rows = Rows::new(features, shape.inputs, shape.inputs);
            dense(
                simd,
                &self.embedding,
                rows,
                Rectified,
                &mut gathered[done * stride..],
                stride,
            );
            done += features.len() / shape.inputs;
        }
        let (tiles, gates_len) = (steps.div_ceil(TILE_STEPS), 2 * shape.memory);
        for (index, block) in self.blocks.iter().enumerate() {
            let values = &mut memory.values[index * shape.gates() / 2 * shape.width..];
            for direction in 0..shape.directions {
                let len = gates_len / UNITS * (shape.hidden + 1);
                let weights = &block.gates[direction * len..][..len];
                for tile in 0..tiles {
                    let first = TILE_STEPS * [tile, tiles - 1 - tile][direction];
                    let steps = TILE_STEPS.min(steps - first);
                    let span = shape.groups(first) * stride..shape.groups(first + steps) * stride;
                    let rows = &mut gathered[span.clone()];
                    dense(
                        simd,
                        weights,
                        Rows::new(rows, stride, shape.hidden),
                        Linear,
                        gates,
                        gates_len,
                    );
                    kernels::remember(
                        simd,
                        shape,
                        [steps, direction],
                        memory.pace,
                        gates,
                        values,
                        rows,
                    );
                    if direction + 1 < shape.directions {
                        continue;
                    }
                    if shape.heads > 0 {
                        kernels::mix(simd, shape, &block.mixing, rows);
                    }
                    // The last block's units are read out at once, so each tile can use the same room.
                    let is_last = index + 1 == shape.blocks;
                    let next = &mut next[if is_last { 0..span.len() } else { span }];
                    dense(
                        simd,
                        &block.update,
                        Rows::new(rows, stride, stride),
                        Residual,
                        next,
                        stride,
                    );
                    if is_last {
                        let hidden = Rows::new(next, stride, shape.hidden);
                        let outputs = &mut outputs[shape.groups(first) * shape.outputs..];
                        dense(simd, &self.readout, hidden, Linear, outputs, shape.outputs);
                    }
                }
            }
            std::mem::swap(&mut gathered, &mut next);
        }
    }
}

#[cfg(test)]
mod tests;

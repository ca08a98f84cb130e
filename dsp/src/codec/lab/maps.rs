//! The packet's map coders, run on bare maps. With no coefficients around, every cell of a tonal map
//! is in one class, which leaves the paper's two-state chain; a tree has a class for each level.

use crate::codec::cells::map::MapModel;
use crate::codec::cells::trained::{TONAL, TRANSIENT};
use crate::codec::cells::trees::walk_trees;
use crate::codec::stream::range::{Coder, RangeDecoder, RangeEncoder};
use crate::markov::tree::Shape;

/// A class whose trained chances expect a sparse map.
const CLASS: usize = 12;

/// Codes `map`, which holds one frame of `bins` states after another. `true` is state T.
pub fn encode_tonal_map(map: &[bool], bins: usize) -> Vec<u8> {
    encode(map, |coder, map| code_tonal_map(coder, map, bins))
}

/// Undoes [`encode_tonal_map`] for a map of `cells` states in all.
pub fn decode_tonal_map(bytes: &[u8], cells: usize, bins: usize) -> Vec<bool> {
    let mut map = vec![false; cells];
    code_tonal_map(&mut RangeDecoder::new(bytes), &mut map, bins);
    map
}

/// Codes `states`, which holds one forest after another. The child of an R node is taken to be R.
pub fn encode_trees(states: &[bool], shape: Shape) -> Vec<u8> {
    encode(states, |coder, states| code_trees(coder, states, shape))
}

/// Undoes [`encode_trees`] for forests of `nodes` states in all.
pub fn decode_trees(bytes: &[u8], nodes: usize, shape: Shape) -> Vec<bool> {
    let mut states = vec![false; nodes];
    code_trees(&mut RangeDecoder::new(bytes), &mut states, shape);
    states
}

fn encode(states: &[bool], code: impl FnOnce(&mut RangeEncoder, &mut [bool])) -> Vec<u8> {
    // No decision takes as much as two bytes.
    let mut coder = RangeEncoder::new(2 * states.len() + 2);
    code(&mut coder, &mut states.to_vec());
    coder.finish();
    coder.packet().to_vec()
}

fn code_tonal_map(coder: &mut impl Coder, map: &mut [bool], bins: usize) {
    let mut model = MapModel::new(&TONAL);
    for cell in 0..map.len() {
        let before = cell >= bins && map[cell - bins];
        map[cell] = model.transition(CLASS, before).code(coder, map[cell]);
    }
}

fn code_trees(coder: &mut impl Coder, states: &mut [bool], shape: Shape) {
    let mut model = MapModel::new(&TRANSIENT);
    let mut block = vec![false; shape.roots + shape.nodes()];
    for forest in states.chunks_exact_mut(shape.nodes()) {
        block[shape.roots..].copy_from_slice(forest);
        walk_trees(&mut block, shape.levels, |states, octave, node| {
            model
                .transition(CLASS + octave, false)
                .code(coder, states[node])
        });
        forest.copy_from_slice(&block[shape.roots..]);
    }
}

//! Significance maps: choosing them, comparing them, and what the codec's coder spends on them.

use std::ops::Range;

use trisect_dsp::codec::lab::{decode_trees, encode_tonal_map, encode_trees};
use trisect_dsp::lab::top::keep_top;

use crate::bases::{self, FRAME, LEVELS};

pub fn from_states(states: &[f32]) -> Vec<bool> {
    states.iter().map(|&state| state > 0.5).collect()
}

pub fn top(scores: &[f32], count: usize) -> Vec<bool> {
    let mut states = scores.to_vec();
    keep_top(&mut states, count);
    from_states(&states)
}

pub fn size(map: &[bool]) -> usize {
    map.iter().filter(|&&state| state).count()
}

pub fn percent(map: &[bool]) -> f64 {
    100.0 * size(map) as f64 / map.len() as f64
}

/// The percentage of the cells of `map` that are also in `other`.
pub fn percent_in(map: &[bool], other: &[bool]) -> f64 {
    let both = map
        .iter()
        .zip(other)
        .filter(|&(&first, &second)| first && second)
        .count();
    100.0 * both as f64 / size(map) as f64
}

/// An MDCT map whose bins all share one set of statistics.
pub fn chain_bits(map: &[bool]) -> f64 {
    8.0 * encode_tonal_map(map, FRAME).len() as f64
}

/// An MDCT map: each cell given the one a frame earlier, with statistics for each octave.
pub fn ridge_bits(map: &[bool]) -> f64 {
    let bytes =
        octaves().map(|bins| encode_tonal_map(&columns(map, bins.clone()), bins.len()).len());
    8.0 * bytes.sum::<usize>() as f64
}

/// Any wavelet map: each node given its earlier neighbour, with statistics for each level.
pub fn scattered_bits(map: &[bool]) -> f64 {
    let bytes = octaves().map(|nodes| encode_tonal_map(&columns(map, nodes), 1).len());
    8.0 * bytes.sum::<usize>() as f64
}

/// A wavelet map of connected trees: nothing is coded below an R node.
pub fn tree_bits(map: &[bool]) -> f64 {
    let (nodes, shape) = (columns(map, 1..FRAME), bases::forest_shape(FRAME));
    let packet = encode_trees(&nodes, shape);
    assert!(
        decode_trees(&packet, nodes.len(), shape) == nodes,
        "a tree is not connected"
    );
    8.0 * packet.len() as f64
}

/// The MDCT bins of each octave, which are also the wavelet nodes of each level.
fn octaves() -> impl Iterator<Item = Range<usize>> {
    std::iter::once(0..1).chain((0..LEVELS).map(|level| 1 << level..2 << level))
}

/// The same cells of each frame, one frame after another.
pub fn columns(map: &[bool], cells: Range<usize>) -> Vec<bool> {
    map.chunks(FRAME)
        .flat_map(|frame| &frame[cells.clone()])
        .copied()
        .collect()
}

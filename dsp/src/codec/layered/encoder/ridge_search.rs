//! Finds the ridge map that follows the separator most closely for its bits, by the Viterbi algorithm.

use crate::codec::encoder::cost::rough_log2;
use crate::codec::layered::ridges::{MAX_CELLS, RidgeModel, cells};
use crate::codec::range::CERTAIN;

/// Fills in `ridges`, a block's map. `merits` gives for each bin what it is worth, in bits, that it
/// should be on a ridge and not off one.
#[inline(always)]
pub fn search(model: &RidgeModel, depth: usize, merits: &[f32], ridges: &mut [bool]) {
    let prices = model
        .chances(depth)
        .map(|chance| [CERTAIN - chance, chance].map(|share| -rough_log2(share as f32)));
    // By cell: where it starts, and for each of its states the best state of the cell below.
    let mut paths = [(0u16, [false; 2]); MAX_CELLS];
    let (mut costs, mut count) = ([0.0, f32::MAX], 0);
    for (cell, path) in cells(depth, ridges.len()).zip(&mut paths) {
        let context = model.context(depth, &cell);
        let merit: f32 = merits[cell.clone()].iter().sum();
        let ways =
            [0, 1].map(|state| [0, 1].map(|below| costs[below] + prices[context | below][state]));
        *path = (cell.start as u16, ways.map(|[off, on]| on < off));
        costs = [
            ways[0][0].min(ways[0][1]),
            ways[1][0].min(ways[1][1]) - merit,
        ];
        count += 1;
    }
    let (mut state, mut end) = (costs[1] < costs[0], ridges.len());
    for &(start, below) in paths[..count].iter().rev() {
        ridges[start.into()..end].fill(state);
        (state, end) = (below[usize::from(state)], start.into());
    }
}

//! Finds the maps that follow the separator most closely for their bits, by the Viterbi algorithm.

use crate::codec::layered::ridges::{MAX_CELLS, RidgeModel, cells};
use crate::codec::layered::zones::{Mode, ModeModel, ZONES, Zone};
use crate::codec::quantise::cost::rough_log2;
use crate::codec::stream::range::CERTAIN;

/// Fills in `ridges`, a block's map. `merits` gives for each bin what it is worth, in bits, that it
/// should be on a ridge and not off one.
#[inline(always)]
pub fn search_ridges(model: &RidgeModel, depth: usize, merits: &[f32], ridges: &mut [bool]) {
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

/// The modes with the least cost. `costs` gives each zone's by mode, in bits.
pub fn search_modes(zones: &[Zone], costs: &[[f32; 3]], model: &ModeModel) -> [Mode; ZONES] {
    let bits = |chance: u32| -rough_log2(chance as f32 / CERTAIN as f32);
    let mut paths = [(0.0, [Mode::Off; ZONES]); 3];
    for (order, (zone, costs)) in zones.iter().zip(costs).enumerate() {
        let prices = Mode::ALL.map(|below| {
            let [any, share] = model.chances(zone.index, (order > 0).then_some(below));
            [
                bits(CERTAIN - any),
                bits(any) + bits(CERTAIN - share),
                bits(any) + bits(share),
            ]
        });
        paths = Mode::ALL.map(|mode| {
            let way = |below: usize| {
                (
                    paths[below].0 + prices[below][mode as usize],
                    paths[below].1,
                )
            };
            let (cost, mut path) = cheapest([0, 1, 2].map(way));
            path[zone.index] = mode;
            (cost + costs[mode as usize], path)
        });
    }
    cheapest(paths).1
}

fn cheapest<T: Copy>([first, second, third]: [(f32, T); 3]) -> (f32, T) {
    let better = if second.0 < first.0 { second } else { first };
    if third.0 < better.0 { third } else { better }
}

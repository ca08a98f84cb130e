//! Finds the maps that follow the separator most closely for their bits, by the Viterbi algorithm.

use crate::codec::layered::ridges::{MAX_CELLS, RidgeModel, cells};
use crate::codec::layered::zones::{Mode, ModeModel, ZONES, Zone};
use crate::codec::quantise::cost::rough_log2;
use crate::codec::stream::range::CERTAIN;
use crate::math::min;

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
        let merit = match merits[cell.clone()] {
            [low, high] => low + high,
            [a, b, c, d] => (a + b) + (c + d),
            [a, b, c, d, e, f, g, h] => ((a + b) + (c + d)) + ((e + f) + (g + h)),
            ref cut_short => cut_short.iter().sum(),
        };
        let [from_off, from_on] = [prices[context], prices[context | 1]];
        let to_off = [costs[0] + from_off[0], costs[1] + from_on[0]];
        let to_on = [costs[0] + from_off[1], costs[1] + from_on[1]];
        *path = (
            cell.start as u16,
            [to_off[1] < to_off[0], to_on[1] < to_on[0]],
        );
        costs = [min(to_off[0], to_off[1]), min(to_on[0], to_on[1]) - merit];
        count += 1;
    }
    let (mut state, mut end) = (costs[1] < costs[0], ridges.len());
    for &(start, below) in paths[..count].iter().rev() {
        if below[usize::from(state)] != state {
            ridges[start.into()..end].fill(state);
            (state, end) = (!state, start.into());
        }
    }
    ridges[..end].fill(state);
}

/// The modes with the least cost. `costs` gives each zone's by mode, in bits.
#[inline(always)]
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

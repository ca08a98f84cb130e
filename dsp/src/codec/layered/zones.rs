//! Zones, which are groups of bands about an octave wide, and what the transient layer takes of each.

use std::ops::Range;

use crate::codec::stream::bands::CriticalBand;
use crate::codec::stream::range::Coder;
use crate::codec::stream::symbols::Adaptive;

pub const ZONES: usize = 8;
/// The rows of the band table at which the zones start.
const FIRST_ROWS: [usize; ZONES] = [0, 1, 2, 4, 7, 11, 16, 22];

/// One zone of one block length.
pub struct Zone {
    pub index: usize,
    pub bands: Range<usize>,
    pub bins: Range<usize>,
}

/// The zones that have any of these bands.
pub fn layout(bands: &[CriticalBand]) -> Vec<Zone> {
    let index =
        |band: &CriticalBand| FIRST_ROWS.partition_point(|&first| first <= band.middle_row()) - 1;
    let mut end = 0;
    let zone = |run: &[CriticalBand]| {
        end += run.len();
        Zone {
            index: index(&run[0]),
            bands: end - run.len()..end,
            bins: run[0].bins.start..run[run.len() - 1].bins.end,
        }
    };
    bands
        .chunk_by(|below, above| index(below) == index(above))
        .map(zone)
        .collect()
}

/// The mode of a zone: what the transient layer takes of it.
#[derive(Clone, Copy, Default, PartialEq)]
pub enum Mode {
    #[default]
    Off,
    /// The bins off the ridges, which leaves the residual none.
    Exclusive,
    /// A part of every bin, on top of the other two layers.
    Shared,
}

impl Mode {
    pub const ALL: [Self; 3] = [Self::Off, Self::Exclusive, Self::Shared];
}

/// The chances that a page starts with, in 2^−16, by the zone's mode in the last block and the
/// mode of the zone below: that the transient layer takes anything, and then that it is a share.
const INITIAL_CHANCES: [[[u16; 2]; 3]; 3] = [
    [[4_000, 20_000], [36_000, 8_000], [30_000, 46_000]],
    [[32_000, 12_000], [60_000, 4_000], [56_000, 20_000]],
    [[34_000, 54_000], [58_000, 30_000], [58_000, 58_000]],
];
/// Those chances remember 2^5 zones.
const SHIFT: u32 = 5;

#[derive(Clone, Copy)]
pub struct ModeModel {
    chances: [[[Adaptive; 2]; 3]; 3],
    last: [Mode; ZONES],
}

impl ModeModel {
    pub fn new() -> Self {
        Self {
            chances: INITIAL_CHANCES.map(|row| row.map(|pair| pair.map(Adaptive))),
            last: [Mode::Off; ZONES],
        }
    }

    /// The chances of a zone's two decisions. The lowest zone has none below it, and stands in itself.
    pub fn chances(&self, zone: usize, below: Option<Mode>) -> [u32; 2] {
        let last = self.last[zone];
        self.chances[last as usize][below.unwrap_or(last) as usize].map(Adaptive::chance)
    }

    pub fn code(&mut self, coder: &mut impl Coder, zones: &[Zone], modes: &mut [Mode; ZONES]) {
        let mut below = None;
        for zone in zones {
            let (last, mode) = (&mut self.last[zone.index], &mut modes[zone.index]);
            let [any, share] = &mut self.chances[*last as usize][below.unwrap_or(*last) as usize];
            *mode = if !any.code(coder, SHIFT, *mode != Mode::Off) {
                Mode::Off
            } else if share.code(coder, SHIFT, *mode == Mode::Shared) {
                Mode::Shared
            } else {
                Mode::Exclusive
            };
            (*last, below) = (*mode, Some(*mode));
        }
    }
}

//! Zones, which are groups of bands about an octave wide, and what the transient layer takes of each.

use std::ops::Range;

use crate::codec::bands::Band;
use crate::codec::packet::symbols::Adaptive;
use crate::codec::range::Coder;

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
pub fn layout(bands: &[Band]) -> Vec<Zone> {
    let index = |band: &Band| FIRST_ROWS.partition_point(|&first| first <= band.middle_row()) - 1;
    let mut end = 0;
    let zone = |run: &[Band]| {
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

/// What the transient layer takes of a zone.
#[derive(Clone, Copy, Default, PartialEq)]
pub enum Portion {
    #[default]
    Nothing,
    /// The bins off the ridges, which leaves the residual none.
    All,
    /// A part of every bin, on top of the other two layers.
    Share,
}

impl Portion {
    pub const ALL: [Self; 3] = [Self::Nothing, Self::All, Self::Share];
}

/// The chances that a page starts with, in 2^−16, by the zone's portion in the last block and the
/// portion of the zone below: that the transient layer takes anything, and then that it is a share.
const INITIAL_CHANCES: [[[u16; 2]; 3]; 3] = [
    [[4_000, 20_000], [36_000, 8_000], [30_000, 46_000]],
    [[32_000, 12_000], [60_000, 4_000], [56_000, 20_000]],
    [[34_000, 54_000], [58_000, 30_000], [58_000, 58_000]],
];
/// Those chances remember 2^5 zones.
const SHIFT: u32 = 5;

#[derive(Clone, Copy)]
pub struct PortionModel {
    chances: [[[Adaptive; 2]; 3]; 3],
    last: [Portion; ZONES],
}

impl PortionModel {
    pub fn new() -> Self {
        Self {
            chances: INITIAL_CHANCES.map(|row| row.map(|pair| pair.map(Adaptive))),
            last: [Portion::Nothing; ZONES],
        }
    }

    /// The chances of a zone's two decisions. The lowest zone has none below it, and stands in itself.
    pub fn chances(&self, zone: usize, below: Option<Portion>) -> [u32; 2] {
        let last = self.last[zone];
        self.chances[last as usize][below.unwrap_or(last) as usize].map(Adaptive::chance)
    }

    pub fn code(
        &mut self,
        coder: &mut impl Coder,
        zones: &[Zone],
        portions: &mut [Portion; ZONES],
    ) {
        let mut below = None;
        for zone in zones {
            let (last, portion) = (&mut self.last[zone.index], &mut portions[zone.index]);
            let [any, share] = &mut self.chances[*last as usize][below.unwrap_or(*last) as usize];
            *portion = if !any.code(coder, SHIFT, *portion != Portion::Nothing) {
                Portion::Nothing
            } else if share.code(coder, SHIFT, *portion == Portion::Share) {
                Portion::Share
            } else {
                Portion::All
            };
            (*last, below) = (*portion, Some(*portion));
        }
    }
}

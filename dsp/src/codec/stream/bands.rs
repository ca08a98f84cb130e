//! The frequency bands of the envelope, for each block length.

use std::ops::Range;

use super::config::StreamConfig;

/// Room for the rows of the table, in whole SIMD registers.
pub const MAX_BANDS: usize = 32;
/// The most bins that lie inside the bands: those of the longest frame at 56 kHz.
pub const MAX_BINS: usize = 2256;
/// Rows are merged until a band has this many bins: in a whole-frame block, and in shorter ones.
const NARROWEST_BINS: [usize; 2] = [2, 4];

struct Row {
    top_hz: usize,
    tilt: i32,
    floor: i32,
    resolution: i32,
}

const fn row(top_hz: usize, tilt: i32, floor: i32, resolution: i32) -> Row {
    Row {
        top_hz,
        tilt,
        floor,
        resolution,
    }
}

/// Each row is about 145 Hz wider than 11% of its lower edge, which is near one auditory filter.
///
/// The tilt rises because a high band's many bins average their errors out in the ear. That leaves
/// high bands to the residual, whose level then matters most, so they get the finest resolution.
const TABLE: [Row; 27] = [
    row(140, -2, 78, 13),
    row(310, 2, 61, 13),
    row(480, 8, 52, 12),
    row(680, 13, 51, 11),
    row(900, 17, 51, 11),
    row(1_150, 20, 50, 10),
    row(1_420, 25, 46, 10),
    row(1_720, 28, 44, 9),
    row(2_050, 32, 41, 9),
    row(2_420, 35, 34, 9),
    row(2_840, 37, 25, 8),
    row(3_300, 39, 17, 8),
    row(3_800, 41, 9, 7),
    row(4_400, 43, 2, 7),
    row(5_000, 46, -1, 7),
    row(5_700, 49, -3, 6),
    row(6_500, 51, -5, 6),
    row(7_300, 54, -8, 6),
    row(8_300, 56, -9, 6),
    row(9_300, 57, -10, 6),
    row(10_500, 59, -11, 5),
    row(11_800, 61, -11, 5),
    row(13_200, 63, -11, 5),
    row(14_800, 67, -7, 5),
    row(16_600, 71, -4, 6),
    row(18_600, 75, -1, 6),
    row(20_500, 76, 0, 6),
];

/// One band of one block length.
pub struct CriticalBand {
    /// Its bins in a block of that length.
    pub bins: Range<usize>,
    /// The rows of the table that it merges.
    pub rows: Range<usize>,
    /// The quantiser step over the masking level, in level units.
    pub tilt: i32,
    /// Its own floor over the frame's, in level units.
    pub floor: i32,
    /// The envelope's step, in level units.
    pub resolution: i32,
}

impl CriticalBand {
    /// The row that stands for it.
    pub fn middle_row(&self) -> usize {
        (self.rows.start + self.rows.end) / 2
    }
}

/// The bands of every block length, indexed by depth.
pub fn layout(config: &StreamConfig) -> Vec<Vec<CriticalBand>> {
    (0..config.depths)
        .map(|depth| bands_at(config, depth))
        .collect()
}

fn bands_at(config: &StreamConfig, depth: usize) -> Vec<CriticalBand> {
    let (rate, len) = (
        config.format.sample_rate() as usize,
        config.frame_len >> depth,
    );
    let ends =
        TABLE.map(|row| ((4 * row.top_hz * len + rate) / (2 * rate)).min(config.bins >> depth));
    let (top, narrowest) = (ends[ends.len() - 1], NARROWEST_BINS[depth.min(1)]);
    let mut bands = Vec::new();
    let (mut first_bin, mut first_row) = (0, 0);
    for (row, end) in ends.into_iter().enumerate() {
        let leaves_room = end >= first_bin + narrowest && end + narrowest <= top;
        if leaves_room || (end == top && first_bin < top) {
            let Row {
                tilt,
                floor,
                resolution,
                ..
            } = TABLE[(first_row + row).div_ceil(2)];
            bands.push(CriticalBand {
                bins: first_bin..end,
                rows: first_row..row + 1,
                tilt,
                floor,
                resolution,
            });
            (first_bin, first_row) = (end, row + 1);
        }
    }
    bands
}

#[cfg(test)]
mod tests {
    use super::*;
    use crate::{Coding, Format, Resolution};

    #[test]
    fn the_bands_tile_the_spectrum_at_every_rate() {
        for rate in Format::SAMPLE_RATES.step_by(500) {
            for resolution in Resolution::ALL {
                let config =
                    StreamConfig::new(Format::new(rate, 1).unwrap(), resolution, Coding::Joint);
                for (depth, bands) in layout(&config).iter().enumerate() {
                    assert!(bands.iter().all(|band| band.bins.len() >= 2));
                    assert!(
                        bands
                            .windows(2)
                            .all(|pair| pair[0].bins.end == pair[1].bins.start)
                    );
                    let top = bands[bands.len() - 1].bins.end << depth;
                    assert!(top <= MAX_BINS.min(config.bins));
                    let top_hz = top as f32 / (2.0 * config.frame_seconds());
                    assert!(top_hz > 0.999 * (rate as f32 / 2.0).min(20_000.0));
                }
            }
        }
    }
}

//! Lanes: the bins that one chain follows.
//!
//! Up to a few kilohertz a lane is a single bin. A partial's wobble grows with its frequency, so each
//! octave above that doubles the width, which keeps lanes near a tenth of a semitone.

use std::ops::Range;

use crate::groups::{OCTET, each, pair_sums, vectorise_within};
use crate::layers::geometry::Geometry;

/// Neighbouring lanes that share one chain model.
pub const BAND_LANES: usize = 32;
/// Lanes stop widening at 32 bins, far above hearing.
const MOST_DOUBLINGS: u32 = 5;

/// The map between bins and lanes.
#[derive(Clone)]
pub struct Lanes {
    /// Runs of lanes of one width: the bins covered and log₂ of the width.
    octaves: Vec<(Range<usize>, u32)>,
    /// Lanes that hold bins. The rest repeat the last of them, to fill a band.
    used: usize,
    /// Working memory for pooling.
    halves: [Vec<f32>; 2],
}

impl Lanes {
    /// The lanes of a geometry.
    pub fn new(geometry: &Geometry) -> Self {
        let bins = geometry.framing.bins();
        let (mut octaves, mut start, mut used) = (Vec::new(), 0, 0);
        while start < bins {
            let end = (geometry.low_bins << octaves.len()).min(bins);
            let doublings = MOST_DOUBLINGS.min(octaves.len() as u32);
            octaves.push((start..end, doublings));
            used += (end - start) >> doublings;
            start = end;
        }
        Self {
            octaves,
            used,
            halves: [vec![0.0; bins / 2], vec![0.0; bins / 2]],
        }
    }

    /// The number of lanes: a whole number of bands.
    pub fn count(&self) -> usize {
        self.used.next_multiple_of(BAND_LANES)
    }

    /// The bins of each lane that has any.
    pub fn bins(&self) -> impl Iterator<Item = Range<usize>> {
        self.octaves.iter().flat_map(|(bins, doublings)| {
            bins.clone()
                .step_by(1 << doublings)
                .map(move |start| start..start + (1 << doublings))
        })
    }

    /// Averages the bins of each lane.
    #[inline(always)]
    pub fn pool(&mut self, bins: &[f32], lanes: &mut [f32]) {
        let mut start = 0;
        for (range, doublings) in &self.octaves {
            let output = &mut lanes[start..start + (range.len() >> doublings)];
            let input = &bins[range.clone()];
            // Halving again and again vectorises, where a sum along each lane does not.
            let [from, to] = &mut self.halves;
            match doublings {
                0 => output.copy_from_slice(input),
                1 => halve(input, output),
                _ => {
                    halve(input, from);
                    for done in 1..doublings - 1 {
                        halve(&from[..input.len() >> done], to);
                        std::mem::swap(from, to);
                    }
                    halve(from, output);
                }
            }
            start += output.len();
        }
        self.pad(lanes);
    }

    /// Runs of at most `len` bins whose lanes have one width: the bins, the first lane, and log₂ of the width.
    pub fn tiles(&self, len: usize) -> Vec<(Range<usize>, usize, u32)> {
        let (mut tiles, mut lane) = (Vec::new(), 0);
        for (bins, doublings) in &self.octaves {
            for start in bins.clone().step_by(len) {
                let end = bins.end.min(start + len);
                tiles.push((start..end, lane, *doublings));
                lane += (end - start) >> doublings;
            }
        }
        tiles
    }

    /// Gives the lanes that hold no bins the value of the last that does.
    #[inline(always)]
    pub fn pad(&self, lanes: &mut [f32]) {
        let last = lanes[self.used - 1];
        lanes[self.used..].fill(last);
    }

    /// Gives each bin the value of its lane.
    #[inline(always)]
    pub fn spread(&self, mut lanes: &[f32], bins: &mut [f32]) {
        for (range, doublings) in &self.octaves {
            let output = &mut bins[range.clone()];
            match doublings {
                0 => repeat::<1>(lanes, output),
                1 => repeat::<2>(lanes, output),
                2 => repeat::<4>(lanes, output),
                3 => repeat::<8>(lanes, output),
                4 => repeat::<16>(lanes, output),
                _ => repeat::<32>(lanes, output),
            }
            lanes = &lanes[range.len() >> doublings..];
        }
    }
}

/// Averages each two neighbours.
#[inline(always)]
pub fn halve(values: &[f32], means: &mut [f32]) {
    let (groups, rest) = values.as_chunks();
    for (means, group) in means.as_chunks_mut().0.iter_mut().zip(groups) {
        vectorise_within();
        *means = each(&pair_sums(group), |sum| 0.5 * sum);
    }
    let last = means.iter_mut().skip(OCTET * groups.len());
    for (mean, [even, odd]) in last.zip(rest.as_chunks().0) {
        *mean = 0.5 * (even + odd);
    }
}

#[inline(always)]
fn repeat<const WIDTH: usize>(lanes: &[f32], bins: &mut [f32]) {
    for (&lane, bins) in lanes.iter().zip(bins.as_chunks_mut::<WIDTH>().0) {
        *bins = [lane; WIDTH];
    }
}

#[cfg(test)]
mod tests {
    use super::*;
    use crate::{Format, Resolution};

    #[test]
    fn every_bin_has_one_lane_at_every_rate() {
        for rate in Format::SAMPLE_RATES.step_by(4000) {
            for resolution in Resolution::ALL {
                let geometry = Geometry::new(Format::new(rate, 1).unwrap(), resolution);
                let mut lanes = Lanes::new(&geometry);
                let numbers: Vec<f32> = (0..lanes.count()).map(|lane| lane as f32).collect();
                let (mut bins, mut pooled) = (vec![-1.0; geometry.framing.bins()], numbers.clone());
                lanes.spread(&numbers, &mut bins);
                let expected = lanes
                    .bins()
                    .zip(&numbers)
                    .flat_map(|(bins, &lane)| bins.map(move |_| lane));
                assert_eq!(bins, expected.collect::<Vec<_>>());
                lanes.pool(&bins, &mut pooled);
                assert_eq!(pooled[..lanes.used], numbers[..lanes.used]);
            }
        }
    }
}

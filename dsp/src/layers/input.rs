//! Prepares the input for analysis. What it takes out stays in the residual.
//!
//! An offset lies in the same wavelet band as a kick drum, so every hit would chop a thump out of
//! it. A high-pass filter would turn the phase of the bass; a median of slow means leaves it alone.

use super::geometry::Geometry;
use crate::math::{exp, sum};

/// Quieter samples (−200 dBFS) are analysed as zero, which keeps their squares normal.
const QUIETEST_SAMPLE: f32 = 1e-10;
/// The means are taken over this many blocks of a hop, and smoothed three times at this frequency.
const BLOCKS: usize = 8;
const SMOOTHING_HERTZ: f32 = 6.0;
/// The window of the median. A hit moves the mean for less than half of it.
pub const MEDIAN_SECONDS: f32 = 0.7;

/// Takes the offset out of one channel.
pub struct Conditioner {
    rate: f32,
    means: [f32; 3],
    /// The mean after each recent hop, as a ring of odd length.
    recent: Vec<f32>,
    next_recent: usize,
    ranked: Vec<f32>,
    offset: f32,
}

impl Conditioner {
    pub fn new(geometry: &Geometry) -> Self {
        let block_seconds = geometry.hop_seconds() / BLOCKS as f32;
        let recent = vec![0.0; geometry.hops(MEDIAN_SECONDS) | 1];
        Self {
            rate: 1.0 - exp(-std::f32::consts::TAU * SMOOTHING_HERTZ * block_seconds),
            means: [0.0; 3],
            ranked: recent.clone(),
            recent,
            next_recent: 0,
            offset: 0.0,
        }
    }

    pub fn reset(&mut self) {
        (self.means, self.offset) = ([0.0; 3], 0.0);
        self.recent.fill(0.0);
    }

    /// Changes a hop in place, and returns whether it holds any sound. Silence stays silent.
    #[inline(always)]
    pub fn process(&mut self, hop: &mut [f32]) -> bool {
        if !flush(hop) {
            self.reset();
            return false;
        }
        for block in hop.chunks_exact(hop.len() / BLOCKS) {
            let mut value = sum(block, |sample| sample) / block.len() as f32;
            for mean in &mut self.means {
                *mean += self.rate * (value - *mean);
                *mean *= f32::from(mean.abs() > QUIETEST_SAMPLE * QUIETEST_SAMPLE);
                value = *mean;
            }
        }
        self.recent[self.next_recent] = self.means[2];
        self.next_recent = (self.next_recent + 1) % self.recent.len();
        self.ranked.copy_from_slice(&self.recent);
        let middle = self.ranked.len() / 2;
        let (_, &mut median, _) = self.ranked.select_nth_unstable_by(middle, f32::total_cmp);

        let step = (median - self.offset) / hop.len() as f32;
        for (index, sample) in (0..hop.len() as i32).zip(hop.iter_mut()) {
            *sample -= self.offset + step * index as f32;
        }
        self.offset = median;
        flush(hop)
    }
}

/// Zeroes the samples that are too quiet to analyse, and returns whether any others are left.
#[inline(always)]
fn flush(samples: &mut [f32]) -> bool {
    let mut bits = 0;
    for sample in samples {
        // A choice would become a masked store, which is slow on AMD processors.
        *sample *= f32::from(sample.abs() > QUIETEST_SAMPLE);
        bits |= sample.to_bits();
    }
    // Without the signs.
    bits << 1 != 0
}

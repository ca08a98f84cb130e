//! A histogram of a frame's coefficients, which tells what any gain would cost without coding them.

use std::sync::LazyLock;

use crate::codec::stream::level::{self, OCTAVE};
use crate::codec::stream::parameter::GAIN;
use crate::math::{ln, sum_pairs};

/// Magnitudes are counted in buckets a quarter of an octave wide, which their bit patterns give.
const BUCKET_LEVELS: i32 = OCTAVE / 4;
const BUCKETS: usize = 128;
/// The values whose buckets are found together, in vector registers.
const RUN: usize = 128;
/// The bucket of magnitude 1.
const UNIT_BUCKET: i32 = 60;

/// The bits of a coefficient in each bucket at the highest gain, and in as many buckets above as lower
/// gains shift them by. There is a row for each part of a bucket.
static BITS: LazyLock<[[f32; 2 * BUCKETS]; BUCKET_LEVELS as usize]> = LazyLock::new(|| {
    let bits = |bucket: i32, phase: i32| {
        let size = (bucket - UNIT_BUCKET) * BUCKET_LEVELS + BUCKET_LEVELS / 2 + phase - GAIN.max();
        let square = level::ratio(2.0 * size.clamp(-96, 240) as f32);
        // Half of log₂(40·square) for large values, falling steeply inside the dead zone.
        0.72 * ln(1.0 + 40.0 * square * (square * square / (0.15 + square * square)))
    };
    std::array::from_fn(|phase| std::array::from_fn(|bucket| bits(bucket as i32, phase as i32)))
});

/// Counts of coefficients by their size in steps at gain 0.
#[derive(Clone, Copy)]
pub struct Histogram([f32; BUCKETS]);

impl Histogram {
    pub const EMPTY: Self = Self([0.0; BUCKETS]);

    /// An empty one. Making the first works out the table, so that the audio thread need not.
    pub fn new() -> Self {
        LazyLock::force(&BITS);
        Self::EMPTY
    }

    #[inline(always)]
    pub fn count(&mut self, values: &[f32]) {
        // Separate tallies keep a run of equal buckets from waiting on one counter.
        let mut tallies = [[0u16; BUCKETS]; 4];
        for values in values[..values.len() / 4 * 4].chunks(RUN) {
            let mut buckets = [0u8; RUN];
            for (bucket, value) in buckets.iter_mut().zip(values) {
                let size = (value.abs().to_bits() >> 21) as i32 - 4 * 127 + UNIT_BUCKET;
                *bucket = size.clamp(0, BUCKETS as i32 - 1) as u8;
            }
            for buckets in buckets[..values.len()].as_chunks::<4>().0 {
                for (tally, &bucket) in tallies.iter_mut().zip(buckets) {
                    tally[usize::from(bucket) % BUCKETS] += 1;
                }
            }
        }
        for tally in tallies {
            for (total, count) in self.0.iter_mut().zip(tally) {
                *total += f32::from(count);
            }
        }
        self.0[0] = 0.0;
    }

    /// Moves a share of the way to `other`.
    #[inline(always)]
    pub fn approach(&mut self, other: &Self, share: f32) {
        for (own, other) in self.0.iter_mut().zip(other.0) {
            // The offset keeps counts from decaying into denormals.
            *own += share * (other + 1e-9 - *own);
        }
    }

    /// About how many bits the coefficients take at a gain.
    #[inline(always)]
    pub fn bits(&self, gain: i32) -> f32 {
        let fineness = GAIN.max() - gain.clamp(GAIN.min, GAIN.max());
        let (shift, phase) = (fineness / BUCKET_LEVELS, fineness % BUCKET_LEVELS);
        let bits = &BITS[phase as usize][shift as usize..][..BUCKETS];
        sum_pairs(&self.0, bits, |count, bits| count * bits)
    }

    /// The lowest gain at which they take at most `bits`.
    #[inline(always)]
    pub fn gain_for(&self, bits: f32) -> i32 {
        let (mut low, mut high) = (0, GAIN.last_index());
        while low < high {
            let middle = (low + high) / 2;
            if self.bits(GAIN.value(middle)) <= bits {
                high = middle
            } else {
                low = middle + 1
            }
        }
        GAIN.value(low)
    }
}

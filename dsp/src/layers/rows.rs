//! Rows of values across frequency, and the filters that run along them or through time.

use std::ops::{Deref, DerefMut};

pub use crate::groups::{GROUP, Group, OCTET, Octet};
pub(super) use crate::groups::{each, group, vectorise_within, zip};
use crate::math::{max, min};
use crate::simd::{Aligned, aligned};

/// How far beyond either end a [`Row`] can be read.
const MARGIN: usize = 32;

/// A row that is mirrored at both ends, so that filters need no special cases there.
#[derive(Clone)]
pub(super) struct Row(Aligned<f32>);

impl Row {
    pub fn new(len: usize) -> Self {
        Self(aligned(0.0, len + 2 * MARGIN))
    }

    pub fn several<const COUNT: usize>(len: usize) -> [Self; COUNT] {
        std::array::from_fn(|_| Self::new(len))
    }

    /// Brings the mirror images up to date after writing.
    #[inline(always)]
    pub fn mirror(&mut self) {
        let end = self.0.len() - MARGIN;
        for (from, to) in [(MARGIN, 0), (end - MARGIN, end)] {
            let values = *group::<MARGIN>(&self.0, from);
            let mirrored: [f32; MARGIN] = std::array::from_fn(|cell| values[MARGIN - 1 - cell]);
            self.0[to..to + MARGIN].copy_from_slice(&mirrored);
        }
    }

    /// The row as seen from `offset` lanes further up.
    #[inline(always)]
    pub fn shifted(&self, offset: isize) -> &[f32] {
        &self.0[MARGIN.wrapping_add_signed(offset)..][..self.len()]
    }

    /// The group that starts `offset` lanes above `start`.
    #[inline(always)]
    pub fn group(&self, start: usize, offset: isize) -> &Group {
        group(&self.0, (MARGIN + start).wrapping_add_signed(offset))
    }

    /// Sets each value from nine of `source`, `stride` lanes apart and centred on it.
    #[inline(always)]
    pub fn filter(&mut self, source: &Row, stride: isize, combine: impl Fn([f32; 9]) -> f32) {
        let len = self.len();
        let mut taps: [&[f32]; 9] = [&[]; 9];
        for (tap, offset) in taps.iter_mut().zip(-4..) {
            *tap = &source.shifted(offset * stride)[..len];
        }
        let [a, b, c, d, e, f, g, h, i] = taps;
        let output = &mut self[..len];
        for lane in 0..len {
            output[lane] = combine([
                a[lane], b[lane], c[lane], d[lane], e[lane], f[lane], g[lane], h[lane], i[lane],
            ]);
        }
        self.mirror();
    }
}

impl Deref for Row {
    type Target = [f32];

    #[inline(always)]
    fn deref(&self) -> &[f32] {
        &self.0[MARGIN..self.0.len() - MARGIN]
    }
}

impl DerefMut for Row {
    #[inline(always)]
    fn deref_mut(&mut self) -> &mut [f32] {
        let end = self.0.len() - MARGIN;
        &mut self.0[MARGIN..end]
    }
}

/// The sum of each octet's cells. It overwrites them, and `work`, which is half as long. Adding
/// neighbours again and again vectorises, where a sum along each octet does not.
#[inline(always)]
pub(super) fn totals<'a>(octets: &mut [Octet], work: &'a mut [f32]) -> &'a [f32] {
    #[inline(always)]
    fn add_neighbours(values: &[f32], sums: &mut [f32]) {
        for (sum, [even, odd]) in sums.iter_mut().zip(values.as_chunks().0) {
            *sum = even + odd;
        }
    }
    let (len, cells) = (octets.len(), octets.as_flattened_mut());
    add_neighbours(cells, work);
    add_neighbours(&work[..4 * len], cells);
    add_neighbours(&cells[..2 * len], work);
    &work[..len]
}

/// The median of nine values, without branches.
#[inline(always)]
pub(super) fn median_of_nine([a, b, c, d, e, f, g, h, i]: [f32; 9]) -> f32 {
    #[inline(always)]
    fn middle(a: f32, b: f32, c: f32) -> f32 {
        max(min(a, b), min(max(a, b), c))
    }
    // With three triples, it is the median of the largest low, the middle middle and the least high.
    let low = max(max(min(min(a, b), c), min(min(d, e), f)), min(min(g, h), i));
    let high = min(min(max(max(a, b), c), max(max(d, e), f)), max(max(g, h), i));
    middle(
        low,
        middle(middle(a, b, c), middle(d, e, f), middle(g, h, i)),
        high,
    )
}

/// For each cell, the value that would stand at `rank` if a few groups were sorted. Without branches.
#[inline(always)]
pub(super) fn ranked(groups: &[Octet], rank: usize) -> Octet {
    let mut result = [f32::MIN; OCTET];
    for candidate in groups {
        let mut lower = [0.0; OCTET];
        for other in groups {
            vectorise_within();
            let is_lower = zip(other, candidate, |other, own| f32::from(other < own));
            lower = zip(&lower, &is_lower, |count, more| count + more);
        }
        let eligible = zip(candidate, &lower, |own, lower| {
            if lower <= rank as f32 { own } else { f32::MIN }
        });
        result = zip(&result, &eligible, max);
    }
    result
}

/// The least recent value of each lane. Its memory varies between three and four parts of a window.
pub(super) struct SlidingMinimum {
    /// The minimum over each part, newest first.
    parts: [Aligned<f32>; 4],
    part_len: usize,
    filled: usize,
}

impl SlidingMinimum {
    pub fn new(lanes: usize, window_len: usize) -> Self {
        Self {
            parts: std::array::from_fn(|_| aligned(0.0, lanes)),
            part_len: window_len.div_ceil(4),
            filled: 0,
        }
    }

    pub fn reset(&mut self, value: f32) {
        self.parts.iter_mut().for_each(|part| part.fill(value));
        self.filled = 0;
    }

    #[inline(always)]
    pub fn push(&mut self, values: &[f32]) {
        if self.filled == self.part_len {
            self.filled = 0;
            self.parts.rotate_right(1);
            self.parts[0].copy_from_slice(values);
        }
        self.filled += 1;
        for (least, &value) in self.parts[0].iter_mut().zip(values) {
            // Our own `min` would become a masked store here, which is slow on AMD processors.
            *least = least.min(value);
        }
    }

    /// The minima of the lanes from `start` on.
    #[inline(always)]
    pub fn group<const LEN: usize>(&self, start: usize) -> [f32; LEN] {
        let [a, b, c, d] = &self.parts;
        zip(
            &zip(group(a, start), group(b, start), min),
            &zip(group(c, start), group(d, start), min),
            min,
        )
    }
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn the_median_is_the_middle_of_the_sorted_values() {
        // A network of minima and maxima that is right for all zeros and ones is right for anything.
        for bits in 0..512u32 {
            let values = std::array::from_fn(|index| (bits >> index & 1) as f32);
            assert_eq!(median_of_nine(values), f32::from(bits.count_ones() > 4));
        }
    }

    #[test]
    fn a_rank_is_that_of_a_sort_even_among_ties() {
        let mut rng = fastrand::Rng::with_seed(3);
        let groups: [Octet; 11] =
            std::array::from_fn(|_| std::array::from_fn(|_| f32::from(rng.i8(-4..4))));
        for cell in 0..OCTET {
            let mut sorted = groups.map(|group| group[cell]);
            sorted.sort_by(f32::total_cmp);
            assert_eq!(
                std::array::from_fn(|rank| ranked(&groups, rank)[cell]),
                sorted
            );
        }
    }

    #[test]
    fn the_minimum_forgets_within_its_window() {
        let mut minimum = SlidingMinimum::new(GROUP, 8);
        minimum.reset(5.0);
        let seen = [1.0, 5.0, 5.0, 5.0, 5.0, 5.0, 5.0, 5.0, 5.0].map(|value| {
            minimum.push(&[value; GROUP]);
            minimum.group::<GROUP>(0)[3]
        });
        assert_eq!(seen, [1.0, 1.0, 1.0, 1.0, 1.0, 1.0, 1.0, 1.0, 5.0]);
    }
}

//! Rows of values across frequency, and the filters that run along them or through time.

use std::ops::{Deref, DerefMut};

use crate::math::{max, min};
use crate::simd::{Aligned, aligned};

/// Values that are worked on together, as one vector.
pub const GROUP: usize = 16;
/// Half a group.
pub const OCTET: usize = 8;

/// One value for each of [`GROUP`] neighbours.
pub type Group = [f32; GROUP];
/// One value for each of [`OCTET`] neighbours.
pub type Octet = [f32; OCTET];

/// Marks a loop over groups. The compiler then turns each group's arithmetic into vector
/// instructions, where it would otherwise gather one cell from each of sixteen groups.
#[inline(always)]
pub(super) fn vectorise_within() {
    std::hint::black_box(());
}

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
        for offset in 0..MARGIN {
            self.0[MARGIN - 1 - offset] = self.0[MARGIN + offset];
            self.0[end + offset] = self.0[end - 1 - offset];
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

/// The values from `start` on, as a group or an octet.
#[inline(always)]
pub(super) fn group<const LEN: usize>(values: &[f32], start: usize) -> &[f32; LEN] {
    &values[start..start + LEN].as_chunks().0[0]
}

/// Combines two groups cell by cell.
#[inline(always)]
pub(super) fn zip<const LEN: usize>(
    left: &[f32; LEN],
    right: &[f32; LEN],
    combine: impl Fn(f32, f32) -> f32,
) -> [f32; LEN] {
    let mut result = [0.0; LEN];
    for cell in 0..LEN {
        result[cell] = combine(left[cell], right[cell]);
    }
    result
}

/// Changes each cell of a group.
#[inline(always)]
pub(super) fn each<const LEN: usize>(
    values: &[f32; LEN],
    change: impl Fn(f32) -> f32,
) -> [f32; LEN] {
    zip(
        values,
        values,
        #[inline(always)]
        |value, _| change(value),
    )
}

/// The sum of each group's cells. Adding neighbours again and again vectorises, where a sum along
/// each group does not.
#[inline(always)]
pub(super) fn totals<const LEN: usize>(groups: &[Group; LEN]) -> [f32; LEN] {
    #[inline(always)]
    fn add_neighbours(values: &[f32], sums: &mut [f32]) {
        for (sum, [even, odd]) in sums.iter_mut().zip(values.as_chunks().0) {
            *sum = even + odd;
        }
    }
    let (mut eights, mut fours, mut twos, mut totals) = (
        [[0.0; 8]; LEN],
        [[0.0; 4]; LEN],
        [[0.0; 2]; LEN],
        [0.0; LEN],
    );
    add_neighbours(groups.as_flattened(), eights.as_flattened_mut());
    add_neighbours(eights.as_flattened(), fours.as_flattened_mut());
    add_neighbours(fours.as_flattened(), twos.as_flattened_mut());
    add_neighbours(twos.as_flattened(), &mut totals);
    totals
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
            *least = min(*least, value);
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

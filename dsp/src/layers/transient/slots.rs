//! The grid on which the attack network sees a hop: slots of about 3 ms, by eight bands.

use std::ops::Range;

use super::BANDS;
use crate::Resolution;
use crate::groups::{OCTET, Octet, octet_total, vectorise_within, zip};
use crate::layers::geometry::Geometry;
use crate::markov::tree::Shape;

/// A slot's duration at 48 kHz.
const USUAL_SECONDS: f32 = 128.0 / 48_000.0;

/// The map between a row of wavelet coefficients and the grid.
#[derive(Clone, Copy)]
pub struct Slots {
    /// Slots in a hop.
    pub count: usize,
    /// The trees of a hop.
    pub forest: Shape,
    /// The band of the approximation. Live has fewer levels, and leaves the lowest bands empty.
    pub first_band: usize,
    /// The duration of a slot.
    pub seconds: f32,
}

impl Slots {
    /// The grid of a geometry.
    pub fn new(geometry: &Geometry) -> Self {
        // A slot is one tree, or several of Live's small ones.
        let (count, first_band) = match geometry.resolution {
            Resolution::Live => (5, 2),
            Resolution::Standard | Resolution::Fine => (geometry.forest.roots, 0),
        };
        Self {
            count,
            forest: geometry.forest,
            first_band,
            seconds: geometry.hop_seconds() / count as f32,
        }
    }

    /// How much slower memories must run at the sample rates whose slots are shorter.
    pub(in crate::layers) fn pace(&self) -> f32 {
        (self.seconds / USUAL_SECONDS).min(1.0)
    }

    /// The approximation and then each level: its band, and its place in a row. Ultrasonic levels
    /// go with the highest band.
    #[inline(always)]
    pub fn levels(&self) -> impl Iterator<Item = (usize, Range<usize>)> + use<> {
        let (roots, first_band) = (self.forest.roots, self.first_band);
        (0..self.forest.levels + 1).map(move |index| {
            let start = if index == 0 { 0 } else { roots << (index - 1) };
            ((first_band + index).min(BANDS - 1), start..roots << index)
        })
    }

    /// The mean of a row in each slot and band, leaving out ultrasound.
    #[inline(always)]
    pub(super) fn pool(&self, row: &[f32], grid: &mut [Octet]) {
        for (band, range) in self.levels().take(BANDS - self.first_band) {
            let width = range.len() / self.count;
            let row = &row[range];
            let scale = 1.0 / width as f32;
            for (slot, values) in grid.iter_mut().zip(row.chunks(width)) {
                let (octets, rest) = values.as_chunks::<OCTET>();
                let mut total: f32 = rest.iter().sum();
                if let [first, later @ ..] = octets {
                    let mut sums = *first;
                    for octet in later {
                        vectorise_within();
                        sums = zip(&sums, octet, |a, b| a + b);
                    }
                    total += octet_total(sums);
                }
                slot[band] = scale * total;
            }
        }
    }

    /// Gives each coefficient the value of its slot and band.
    #[inline(always)]
    pub(super) fn spread<'a>(&self, grid: impl Fn(usize) -> &'a Octet, row: &mut [f32]) {
        for (band, range) in self.levels() {
            let width = range.len() / self.count;
            for (slot, values) in row[range].chunks_exact_mut(width).enumerate() {
                values.fill(grid(slot)[band]);
            }
        }
    }
}

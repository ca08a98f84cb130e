//! Where a frequency lies in the picture.

use crate::Format;

/// A logarithmic axis over the audible part of a stream's band.
#[derive(Clone, Copy, Debug, PartialEq)]
pub struct FrequencyAxis {
    octaves: f32,
}

impl FrequencyAxis {
    const LOWEST_HZ: f32 = 35.0;
    const HIGHEST_HZ: f32 = 20_000.0;

    /// Round frequencies to mark, in Hz, with their labels.
    const TICKS: [(f32, &str); 8] = [
        (50.0, "50"),
        (100.0, "100"),
        (200.0, "200"),
        (500.0, "500"),
        (1_000.0, "1k"),
        (2_000.0, "2k"),
        (5_000.0, "5k"),
        (10_000.0, "10k"),
    ];

    /// The axis for a stream.
    pub fn new(format: Format) -> Self {
        let highest_hz = Self::HIGHEST_HZ.min(format.sample_rate() as f32 / 2.0);
        Self {
            octaves: (highest_hz / Self::LOWEST_HZ).log2(),
        }
    }

    /// How far down a frequency lies: 0 at the top edge and 1 at the bottom edge.
    pub fn depth(self, frequency_hz: f32) -> f32 {
        1.0 - (frequency_hz / Self::LOWEST_HZ).log2() / self.octaves
    }

    /// The inverse of [`Self::depth`].
    pub fn frequency_hz(self, depth: f32) -> f32 {
        Self::LOWEST_HZ * ((1.0 - depth) * self.octaves).exp2()
    }

    /// The depth and label of each round frequency on the axis.
    pub fn ticks(self) -> impl Iterator<Item = (f32, &'static str)> {
        Self::TICKS
            .into_iter()
            .map(move |(frequency_hz, label)| (self.depth(frequency_hz), label))
            .filter(|(depth, _)| *depth > 0.01)
    }
}

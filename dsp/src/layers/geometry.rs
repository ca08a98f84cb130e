//! The sizes of the analysis at each resolution and sample rate.

use crate::markov::tree::Shape;
use crate::transform::dwt::SYMLET_8;
use crate::transform::mclt::Framing;
use crate::{Format, Resolution};

/// Sizes, in samples unless they say otherwise.
#[derive(Clone, Copy, Debug)]
pub struct Geometry {
    /// The stream's rate and channels.
    pub format: Format,
    /// The resolution that these sizes implement.
    pub resolution: Resolution,
    /// The lapped transform.
    pub framing: Framing,
    /// The frames that the chains look ahead.
    pub lag: usize,
    /// The wavelet trees of one hop.
    pub forest: Shape,
    /// The bins below about 3 kHz.
    pub low_bins: usize,
}

impl Geometry {
    /// The latency of each resolution is split between the synthesis window, the chains'
    /// look-ahead, the wavelet filters and a little slack for scheduling.
    pub fn new(format: Format, resolution: Resolution) -> Self {
        let (frame_len, fall_len, synthesis_len, hop, lag, levels) = match resolution {
            Resolution::Live => (2048, 512, 1024, 512, 0, 6),
            Resolution::Standard => (4096, 1536, 3072, 1024, 0, 7),
            Resolution::Fine => (6144, 3072, 6144, 1024, 1, 7),
        };
        let framing = Framing {
            frame_len: format.scaled(frame_len),
            fall_len: format.scaled(fall_len),
            synthesis_len: format.scaled(synthesis_len),
            hop: format.scaled(hop),
        };
        // The coarsest level stays near the same frequency, so higher rates add finer ones.
        let levels = format.scaled(1 << levels).ilog2() as usize;
        let forest = Shape {
            roots: framing.hop >> levels,
            levels,
        };
        Self {
            format,
            resolution,
            framing,
            lag,
            forest,
            low_bins: frame_len / 16,
        }
    }

    /// The delay of the tonal stage.
    pub fn tonal_delay(&self) -> usize {
        self.framing.delay() + self.lag * self.framing.hop
    }

    /// The further delay of the transient stage.
    pub fn transient_delay(&self) -> usize {
        SYMLET_8.delay(self.forest.levels)
    }

    /// The whole number of hops, at least one, nearest to a duration.
    pub fn hops(&self, seconds: f32) -> usize {
        ((seconds / self.hop_seconds()).round() as usize).max(1)
    }

    /// The duration of a hop.
    pub fn hop_seconds(&self) -> f32 {
        self.framing.hop as f32 / self.format.sample_rate() as f32
    }
}

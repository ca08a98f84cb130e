//! The sizes of the analysis at each resolution and sample rate.

use crate::markov::tree::Shape;
use crate::transform::dwt::SYMLET_8;
use crate::transform::mclt::Framing;
use crate::{Format, Resolution};

/// The rate at which sizes are given, in Hz.
const REFERENCE_RATE: f32 = 48_000.0;
/// Far enough below the lowest notes to leave their whole main lobes alone.
const INFRASONIC_HERTZ: f32 = 15.0;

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
    /// The frame's length at [`REFERENCE_RATE`], which sets the width of a bin at every rate.
    reference_frame_len: usize,
    /// The bins that have a lane each.
    pub low_bins: usize,
    /// 1 if the networks remember only the past, or 2 if they remember the future too.
    pub directions: usize,
}

impl Geometry {
    /// The latency of each resolution is split between the synthesis window, the chains'
    /// look-ahead, the wavelet filters and a little slack for scheduling. Changing a size calls for
    /// retraining that resolution's networks.
    pub fn new(format: Format, resolution: Resolution) -> Self {
        let (frame_len, fall_len, synthesis_len, hop) = match resolution {
            Resolution::Live => (3072, 640, 1280, 640),
            Resolution::Standard => (4608, 1536, 3072, 1280),
            Resolution::Fine => (6144, 2560, 5120, 1024),
        };
        // Only Fine has latency to spare: elsewhere a longer synthesis window gains more than a lag.
        let (lag, levels, low_bins) = match resolution {
            Resolution::Live => (0, 5, 128),
            Resolution::Standard => (0, 7, 256),
            Resolution::Fine => (1, 7, 512),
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
            reference_frame_len: frame_len,
            low_bins,
            directions: 1,
        }
    }

    /// Fine's sizes for work that has no deadline: the chains and networks see the whole future in
    /// place of a lag. Longer or symmetric windows separate no better, and have more pre-echo.
    pub fn offline(format: Format) -> Self {
        let mut geometry = Self::new(format, Resolution::Fine);
        (geometry.lag, geometry.directions) = (0, 2);
        geometry
    }

    /// The width of a bin, roughly.
    pub fn bin_hertz(&self) -> f32 {
        REFERENCE_RATE / self.reference_frame_len as f32
    }

    /// The bins that hold only offset and drift, which are never tonal.
    pub fn infrasonic_bins(&self) -> usize {
        (INFRASONIC_HERTZ / self.bin_hertz()).round() as usize
    }

    /// The delay of the tonal stage.
    pub fn tonal_delay(&self) -> usize {
        self.framing.delay() + self.lag * self.framing.hop
    }

    /// The further delay of the transient stage.
    pub fn transient_delay(&self) -> usize {
        SYMLET_8.delay(self.forest.levels)
    }

    /// What the latency leaves for doing a hop's work.
    pub fn slack(&self) -> usize {
        let delay = self.framing.hop + self.tonal_delay() + self.transient_delay();
        self.resolution.latency(self.format) - delay
    }

    /// The ages, in hops, of the two frames that the transient stage is told about: the one just
    /// decided, which shows what is coming, and the one whose window peaks nearest to the middle of the wavelets' hop.
    pub fn frame_ages(&self) -> [usize; 2] {
        let Framing { hop, fall_len, .. } = self.framing;
        let middle = self.tonal_delay() + self.transient_delay() / 2 + hop / 2;
        [self.lag, (middle + hop / 2 - fall_len) / hop]
    }

    /// The hops from a hop of input to the last that its layers can reach.
    pub fn delay_hops(&self) -> usize {
        (self.tonal_delay() + self.transient_delay()).div_ceil(self.framing.hop)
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

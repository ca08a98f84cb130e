//! What is known about one channel of a block when its coefficients are coded.

use crate::codec::stream::bands::MAX_BANDS;
use crate::codec::stream::range::{Coder, RangeDecoder, RangeEncoder};
use crate::codec::stream::shaping::Shaping;
use crate::codec::stream::side_info::SideInfo;
use crate::simd::Simd;

// These scales bring every feature to a like range, within ±127.
/// What one unit of a small count, such as a number of halvings, adds to a feature.
pub const FEATURE_A_COUNT: i16 = 16;
const FEATURE_A_ROW: i16 = 2;
const MAX_PROMINENCE: i32 = 127;
const SECOND_CHANNEL_ROLE: i16 = 32;
const ROLE_A_COHERENCE: i16 = 8;

/// The running means of sizes are kept in 2^−4, and remember 2^2 and 2^4 cells.
const MEAN_FRACTION_BITS: u32 = 4;
const FAST_SHIFT: u32 = 2;
const SLOW_SHIFT: u32 = 4;

pub struct Context<'a> {
    pub shaping: Shaping<'a>,
    pub channel: usize,
    pub depth: usize,
    /// How many halvings the block is shorter than 1024 samples at 48 kHz.
    pub shortness: i16,
    pub simd: Simd,
    /// By band, in level units.
    pub steps: [i32; MAX_BANDS],
    pub prominences: [i32; MAX_BANDS],
}

impl<'a> Context<'a> {
    /// `shaping` is the block's, with a layer's own levels if it has any.
    #[inline(always)]
    pub fn new(
        side_info: &SideInfo,
        shaping: Shaping<'a>,
        block: usize,
        channel: usize,
        simd: Simd,
    ) -> Self {
        let depth = side_info.partition.blocks()[block].depth;
        let [mut steps, mut prominences] = [[0; MAX_BANDS]; 2];
        for band in 0..shaping.bands.len() {
            steps[band] = shaping.step_level(band, channel);
            prominences[band] = shaping.prominence(band, channel);
        }
        Self {
            shaping,
            channel,
            depth,
            shortness: depth as i16 + side_info.config.shortness,
            simd,
            steps,
            prominences,
        }
    }

    /// Tells the first channel from a second that is coded apart, and from a difference.
    #[inline(always)]
    pub fn role(&self, band: usize) -> i16 {
        self.channel as i16
            * (SECOND_CHANNEL_ROLE
                + ROLE_A_COHERENCE * self.shaping.envelope[band].coherence.abs() as i16)
    }

    /// The prominence as a feature.
    #[inline(always)]
    pub fn prominence_feature(&self, band: usize) -> i16 {
        self.prominences[band].clamp(-MAX_PROMINENCE, MAX_PROMINENCE) as i16
    }

    /// A band's place in the spectrum, as a feature.
    #[inline(always)]
    pub fn frequency_feature(&self, band: usize) -> i16 {
        FEATURE_A_ROW * self.shaping.bands[band].rows.start as i16
    }
}

/// Running means of the sizes of the cells that were coded before the last two.
#[derive(Clone, Copy, Default)]
pub struct RunningSizes {
    fast: i32,
    slow: i32,
}

impl RunningSizes {
    #[inline(always)]
    pub fn fast(self) -> i16 {
        (self.fast >> MEAN_FRACTION_BITS) as i16
    }

    #[inline(always)]
    pub fn slow(self) -> i16 {
        (self.slow >> MEAN_FRACTION_BITS) as i16
    }

    #[inline(always)]
    pub fn learn(&mut self, size: i16) {
        let size = i32::from(size);
        self.fast += ((size << MEAN_FRACTION_BITS) - self.fast) >> FAST_SHIFT;
        self.slow += ((size << MEAN_FRACTION_BITS) - self.slow) >> SLOW_SHIFT;
    }
}

/// A coder of cells. The lab's also look at each one.
pub trait CellCoder: Coder {
    #[cfg(feature = "lab")]
    #[inline(always)]
    fn observe(&mut self, _: CodedCell) {}
}

impl CellCoder for RangeEncoder {}
impl CellCoder for RangeDecoder<'_> {}

/// A coded cell with what the network knew of it, for training.
#[cfg(feature = "lab")]
pub struct CodedCell {
    /// Tonal or transient.
    pub layer: crate::Layer,
    /// What its band or octave shares.
    pub band_features: [i16; super::network::BAND_FEATURES],
    /// The sizes of its neighbours.
    pub cell_features: [i16; super::network::CELL_FEATURES],
    /// What the network made of them.
    pub class: usize,
    /// Whether the state before it in the chain was T.
    pub before: bool,
    /// Whether its own state is T.
    pub is_significant: bool,
    /// The quantised coefficient.
    pub value: i16,
}

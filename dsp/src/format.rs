//! The sample rate and channel count of a stream, and the sizes that follow from them.

use std::ops::RangeInclusive;

pub(crate) const MAX_CHANNELS: usize = 2;

/// A sample rate and channel count that Trisect supports.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub struct Format {
    sample_rate: u32,
    channels: usize,
}

/// Why a stream cannot be processed.
#[derive(Clone, Copy, Debug, PartialEq, Eq, thiserror::Error)]
#[non_exhaustive]
pub enum FormatError {
    /// The rate, in Hz, is outside [`Format::SAMPLE_RATES`].
    #[error("a sample rate of {0} Hz is outside the supported 8000 to 192000 Hz")]
    SampleRate(u32),
    /// The stream is neither mono nor stereo.
    #[error("{0} channels, but only mono and stereo are supported")]
    Channels(usize),
}

impl Format {
    /// The supported sample rates, in Hz.
    pub const SAMPLE_RATES: RangeInclusive<u32> = 8_000..=192_000;

    /// Checks a rate in Hz and a channel count, which is 1 or 2.
    pub fn new(sample_rate: u32, channels: usize) -> Result<Self, FormatError> {
        if !Self::SAMPLE_RATES.contains(&sample_rate) {
            return Err(FormatError::SampleRate(sample_rate));
        }
        if !(1..=MAX_CHANNELS).contains(&channels) {
            return Err(FormatError::Channels(channels));
        }
        Ok(Self {
            sample_rate,
            channels,
        })
    }

    /// Samples per second.
    pub fn sample_rate(self) -> u32 {
        self.sample_rate
    }

    /// 1 or 2.
    pub fn channels(self) -> usize {
        self.channels
    }

    /// The length at this rate that lasts about as long as `samples_at_48k` does at 48 kHz.
    ///
    /// The factor is a power of two or three quarters of one, so that FFTs stay fast. It is exact
    /// for multiples of 16. Stored streams depend on this table.
    pub(crate) fn scaled(self, samples_at_48k: usize) -> usize {
        let sixteenths = match self.sample_rate {
            ..10_000 => 3,
            10_000..14_000 => 4,
            14_000..20_000 => 6,
            20_000..28_000 => 8,
            28_000..40_000 => 12,
            40_000..56_000 => 16,
            56_000..80_000 => 24,
            80_000..112_000 => 32,
            112_000..160_000 => 48,
            _ => 64,
        };
        samples_at_48k * sixteenths / 16
    }
}

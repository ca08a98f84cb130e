//! The settings of the low cut and the high cut.

use std::ops::RangeInclusive;

use super::Band;
use crate::settings::clamp;

/// How steeply a cut falls away beyond its frequency.
#[derive(Clone, Copy, Debug, Default, PartialEq, Eq)]
#[non_exhaustive]
pub enum Slope {
    /// The layer is not cut.
    #[default]
    Off,
    /// 12 dB an octave.
    Db12,
    /// 24 dB an octave.
    Db24,
    /// 48 dB an octave.
    Db48,
}

impl Slope {
    /// The slopes from none to the steepest.
    pub const ALL: &'static [Self] = &[Self::Off, Self::Db12, Self::Db24, Self::Db48];

    /// The slope in dB an octave.
    pub fn db_per_octave(self) -> u32 {
        match self {
            Self::Off => 0,
            Self::Db12 => 12,
            Self::Db24 => 24,
            Self::Db48 => 48,
        }
    }
}

/// A Butterworth filter. The layers share its frequency, and each has its own slope.
#[derive(Clone, Copy, Debug, PartialEq)]
#[non_exhaustive]
pub struct Cut {
    /// Where a layer that is cut is 3 dB down. Within [`Self::FREQUENCY_HZ`].
    pub frequency_hz: f32,
    /// Indexed by `Layer as usize`.
    pub slopes: [Slope; 3],
}

impl Cut {
    /// The range of the frequency.
    pub const FREQUENCY_HZ: RangeInclusive<f32> = Band::FREQUENCY_HZ;

    /// A cut at a frequency, with a slope for each layer.
    pub const fn new(frequency_hz: f32, slopes: [Slope; 3]) -> Self {
        Self {
            frequency_hz,
            slopes,
        }
    }

    /// Whether any layer is cut.
    pub fn is_on(&self) -> bool {
        self.slopes != [Slope::Off; 3]
    }
}

/// The cuts at both ends of the spectrum. By default no layer is cut.
#[derive(Clone, Copy, Debug, PartialEq)]
#[non_exhaustive]
pub struct Cuts {
    /// Takes away what lies below its frequency.
    pub low: Cut,
    /// Takes away what lies above its frequency.
    pub high: Cut,
}

impl Default for Cuts {
    fn default() -> Self {
        Self {
            low: Cut::new(40.0, [Slope::Off; 3]),
            high: Cut::new(16_000.0, [Slope::Off; 3]),
        }
    }
}

impl Cuts {
    /// Brings both frequencies into their range, and reads NaN as the default.
    pub(crate) fn clamp(&mut self) {
        let default = Self::default();
        for (cut, default) in [(&mut self.low, default.low), (&mut self.high, default.high)] {
            clamp(
                &mut cut.frequency_hz,
                Cut::FREQUENCY_HZ,
                default.frequency_hz,
            );
        }
    }
}

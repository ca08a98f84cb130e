//! The settings of the EQ.

use std::ops::RangeInclusive;

use crate::Layer;
use crate::settings::clamp;

/// The outline of a band's gain over frequency.
#[derive(Clone, Copy, Debug, Default, PartialEq, Eq)]
#[non_exhaustive]
pub enum Shape {
    /// The gain applies around the frequency, over a width that narrows as Q rises.
    #[default]
    Bell,
    /// The gain applies below the frequency, where half of it is reached. A Q above 0.707
    /// steepens the slope and overshoots at both of its ends.
    LowShelf,
    /// The mirror image of [`Self::LowShelf`]: the gain applies above the frequency.
    HighShelf,
}

/// One band of the EQ. The layers share its shape, frequency and Q, and each has its own gain.
#[derive(Clone, Copy, Debug, PartialEq)]
#[non_exhaustive]
pub struct Band {
    /// A band that is off keeps its settings and does nothing.
    pub on: bool,
    /// The outline of the gain over frequency.
    pub shape: Shape,
    /// Within [`Self::FREQUENCY_HZ`].
    pub frequency_hz: f32,
    /// Within [`Self::Q`].
    pub q: f32,
    /// Indexed by `Layer as usize`, each within [`Self::GAIN_DB`].
    pub gains_db: [f32; 3],
}

impl Band {
    /// The range of the frequency.
    pub const FREQUENCY_HZ: RangeInclusive<f32> = 20.0..=20_000.0;
    /// The range of Q.
    pub const Q: RangeInclusive<f32> = 0.1..=20.0;
    /// The range of each layer's gain.
    pub const GAIN_DB: RangeInclusive<f32> = -18.0..=18.0;
    /// The steepest shelf that does not overshoot.
    pub const PLAIN_SHELF_Q: f32 = 0.707;

    /// The bands of [`crate::Settings::default`]: all off, and spread over the spectrum.
    pub const DEFAULTS: [Self; 6] = [
        Self::unused(Shape::LowShelf, 80.0, Self::PLAIN_SHELF_Q),
        Self::unused(Shape::Bell, 200.0, 1.0),
        Self::unused(Shape::Bell, 500.0, 1.0),
        Self::unused(Shape::Bell, 1_500.0, 1.0),
        Self::unused(Shape::Bell, 4_000.0, 1.0),
        Self::unused(Shape::HighShelf, 10_000.0, Self::PLAIN_SHELF_Q),
    ];

    /// A band that is on.
    pub const fn new(shape: Shape, frequency_hz: f32, q: f32, gains_db: [f32; 3]) -> Self {
        Self {
            on: true,
            shape,
            frequency_hz,
            q,
            gains_db,
        }
    }

    const fn unused(shape: Shape, frequency_hz: f32, q: f32) -> Self {
        Self {
            on: false,
            ..Self::new(shape, frequency_hz, q, [0.0; 3])
        }
    }

    /// The gains that take effect: none while the band is off.
    pub(crate) fn active_gains_db(&self) -> [f32; 3] {
        if self.on { self.gains_db } else { [0.0; 3] }
    }

    /// Brings every number into its range, and takes NaN from `default`.
    pub(crate) fn clamp(&mut self, default: &Self) {
        clamp(
            &mut self.frequency_hz,
            Self::FREQUENCY_HZ,
            default.frequency_hz,
        );
        clamp(&mut self.q, Self::Q, default.q);
        for gain_db in &mut self.gains_db {
            clamp(gain_db, Self::GAIN_DB, 0.0);
        }
    }
}

/// Asks to hear only the frequencies that one band works on.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub struct Listen {
    /// An index into [`crate::Settings::bands`].
    pub band: usize,
    /// The layer to hear, whatever is soloed or muted, or `None` for the mix.
    pub layer: Option<Layer>,
}

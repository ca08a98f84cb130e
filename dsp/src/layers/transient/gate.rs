//! A gate that an onset opens, and that holds for a length and then falls.

use crate::math::{exp, max, min};

/// An onset renews itself for about this long, until the recent peak has caught up with it.
pub const RENEWING_SECONDS: f32 = 0.008;
/// The gate's time constant as it falls: this share of the length, and a little more.
const RELEASE_SHARE: f32 = 0.3;
const LEAST_RELEASE_SECONDS: f32 = 0.001;

#[derive(Clone, Copy, Default)]
pub struct Gate {
    /// The strength of the last onset, and the seconds since.
    strength: f32,
    age: f32,
}

impl Gate {
    /// How far it is open after some more `seconds`, in which an onset had a strength from 0 to 1.
    #[inline(always)]
    pub fn advance(&mut self, onset: f32, seconds: f32, length: f32) -> f32 {
        let (age, hold) = (
            min(self.age + seconds, 60.0),
            max(length - RENEWING_SECONDS, 0.0),
        );
        let falling = self.strength * exp(-max(age - hold, 0.0) / release_seconds(length));
        let is_new = onset >= falling;
        self.age = if is_new { 0.0 } else { age };
        self.strength = if is_new { onset } else { self.strength };
        max(onset, falling)
    }
}

/// The time constant with which the gate falls, for a length in seconds.
#[inline(always)]
pub fn release_seconds(length: f32) -> f32 {
    RELEASE_SHARE * length + LEAST_RELEASE_SECONDS
}

//! Chooses each frame's gain: steady, so that quality is, and such that the budget is spent.

use super::histogram::Histogram;
use super::reservoir::Reservoir;
use crate::codec::config::StreamConfig;
use crate::codec::packet::parameter::GAIN;

/// How long the usual frame is averaged over.
const MEMORY_SECONDS: f32 = 1.0;
/// The reservoir is steered to this share, which leaves more room to save than to spend: at the end
/// of a file, what is in it is wasted.
const AIMED_FULLNESS: f32 = 0.33;
/// How much faster than the budget a reservoir that is fuller by its whole capacity is spent.
const FEEDBACK: f32 = 0.5;
/// One frame may plan on this share of the reservoir, so that errors of estimate still fit.
const LARGEST_SHARE: f32 = 0.62;
/// When the reservoir is nearly dry, a frame may still plan on this share of its own budget.
const TIGHT_SHARE: f32 = 0.8;
/// The share of the budget that coefficients are granted however dear the envelopes are.
const LEAST_SHARE: f32 = 0.25;
/// A stream's first frame is usually an onset, yet it is all that is known of the usual one. It gets
/// this share of the reservoir on top of its budget, and the next few get less and less.
const OPENING_SHARE: f32 = 0.3;
/// Bits that would overflow the reservoir may lower a frame's gain by this many level units.
const OVERFLOW_BONUS: i32 = 16;
/// A packet's closing and its gain, which come on top of the bits counted in its side information.
const CLOSING_BITS: f32 = 8.0;
/// The share of the calibration that outlasts a frame, and the bits added to both of its sums so
/// that near-empty frames do not sway it.
const CALIBRATION_MEMORY: f32 = 0.95;
const CALIBRATION_BITS: f32 = 5.0;
/// The gain before any frame is seen: that of music near 16 kb/s a channel.
const INITIAL_GAIN: i32 = -32;

#[derive(Clone, Copy)]
pub struct RateControl {
    frame_seconds: f32,
    /// Running means over recent frames, and the number of frames that they stand for.
    usual: Histogram,
    usual_side_bits: f32,
    frames: f32,
    /// Running sums, whose ratio corrects the histogram's estimates.
    estimated_bits: f32,
    actual_bits: f32,
    /// The gain that a usual frame gets.
    pub steady_gain: i32,
}

impl RateControl {
    pub fn new(config: &StreamConfig) -> Self {
        Self {
            frame_seconds: config.frame_seconds(),
            usual: Histogram::EMPTY,
            usual_side_bits: 0.0,
            frames: 0.0,
            estimated_bits: CALIBRATION_BITS / (1.0 - CALIBRATION_MEMORY),
            actual_bits: CALIBRATION_BITS / (1.0 - CALIBRATION_MEMORY),
            steady_gain: INITIAL_GAIN,
        }
    }

    /// Adds a frame to the running means.
    #[inline(always)]
    pub fn observe(&mut self, histogram: &Histogram, side_bits: f32) {
        self.frames = self.frames * (1.0 - self.frame_seconds / MEMORY_SECONDS) + 1.0;
        self.usual.approach(histogram, 1.0 / self.frames);
        self.usual_side_bits += (side_bits + CLOSING_BITS - self.usual_side_bits) / self.frames;
    }

    /// The gain for a frame with these coefficients that has spent `side_bits` on its envelopes.
    #[inline(always)]
    pub fn choose_gain(
        &mut self,
        reservoir: &Reservoir,
        histogram: &Histogram,
        side_bits: f32,
    ) -> i32 {
        self.observe(histogram, side_bits);
        let scale = self.estimated_bits / self.actual_bits;

        let share = 1.0 + FEEDBACK * (reservoir.fullness() - AIMED_FULLNESS);
        let available = 8.0 * reservoir.max_bytes() as f32;
        let target = (share * reservoir.frame_bits - self.usual_side_bits)
            .max(LEAST_SHARE * reservoir.frame_bits);
        let opening_bits = OPENING_SHARE * available / (self.frames * self.frames);
        let steady = self.usual.gain_for(scale * (target + opening_bits));
        if (steady - self.steady_gain).abs() > GAIN.step {
            self.steady_gain = steady;
        }

        let most =
            (LARGEST_SHARE * available).max(TIGHT_SHARE * reservoir.frame_bits.min(available));
        let most = scale * (most - side_bits).max(1.0);
        let least = (scale * (reservoir.overflow_bits() - side_bits)).min(most);
        let bits = histogram.bits(self.steady_gain);
        if bits > most {
            histogram.gain_for(most)
        } else if bits < least {
            histogram
                .gain_for(least)
                .max(self.steady_gain - OVERFLOW_BONUS)
        } else {
            self.steady_gain
        }
    }

    /// Learns that the coefficients took `bits` at this gain.
    #[inline(always)]
    pub fn calibrate(&mut self, histogram: &Histogram, gain: i32, bits: f32) {
        self.estimated_bits =
            CALIBRATION_MEMORY * self.estimated_bits + histogram.bits(gain) + CALIBRATION_BITS;
        self.actual_bits = CALIBRATION_MEMORY * self.actual_bits + bits + CALIBRATION_BITS;
    }

    /// The gain for another attempt, after the coefficients took `bits` and only `room` was left.
    pub fn retry_gain(histogram: &Histogram, gain: i32, bits: f32, room: f32) -> i32 {
        let gain_that_fits =
            histogram.gain_for(0.8 * histogram.bits(gain) * room.max(1.0) / bits.max(1.0));
        gain_that_fits.max(gain + GAIN.step).min(GAIN.max())
    }
}

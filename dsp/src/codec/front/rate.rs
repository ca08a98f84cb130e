//! Chooses each frame's gain: steady, so that quality is, and such that the budget is spent.

use super::histogram::Histogram;
use super::reservoir::Reservoir;
use crate::codec::stream::config::StreamConfig;
use crate::codec::stream::parameter::GAIN;

/// How long the usual frame is averaged over, and the recent one.
const USUAL_SECONDS: f32 = 1.0;
const RECENT_SECONDS: f32 = 0.08;
/// A run of hard frames must make the reservoir last this long, which is about a spoken word.
const DRAIN_SECONDS: f32 = 0.3;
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
/// Bits that would overflow the reservoir may lower a frame's gain by this many level units (48 dB).
const OVERFLOW_BONUS: i32 = 128;
/// A packet's closing and its gain, which come on top of the bits counted in its side information.
const CLOSING_BITS: f32 = 8.0;
/// The share of the calibration that outlasts a frame, and the bits added to both of its sums so
/// that near-empty frames do not sway it.
const CALIBRATION_MEMORY: f32 = 0.95;
const CALIBRATION_BITS: f32 = 5.0;
/// The gain before any frame is seen: that of music near 16 kb/s a channel.
const INITIAL_GAIN: i32 = -32;

/// What a frame, or the mean of several, asks of the budget.
#[derive(Clone, Copy)]
struct Demand {
    histogram: Histogram,
    side_bits: f32,
}

impl Demand {
    const NONE: Self = Self {
        histogram: Histogram::EMPTY,
        side_bits: CLOSING_BITS,
    };

    /// Moves a share of the way to `other`.
    #[inline(always)]
    fn approach(&mut self, other: &Self, share: f32) {
        self.histogram.approach(&other.histogram, share);
        self.side_bits += share * (other.side_bits - self.side_bits);
    }
}

#[derive(Clone, Copy)]
pub struct RateControl {
    frame_seconds: f32,
    usual: Demand,
    /// The number of frames that the usual one stands for.
    frames: f32,
    recent: Demand,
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
            usual: Demand::NONE,
            frames: 0.0,
            recent: Demand::NONE,
            estimated_bits: CALIBRATION_BITS / (1.0 - CALIBRATION_MEMORY),
            actual_bits: CALIBRATION_BITS / (1.0 - CALIBRATION_MEMORY),
            steady_gain: INITIAL_GAIN,
        }
    }

    /// Takes note of a frame that has no coefficients.
    #[inline(always)]
    pub fn observe_silence(&mut self, reservoir: &Reservoir) {
        self.observe(reservoir, &Demand::NONE);
    }

    /// The gain for a frame with these coefficients that has spent `side_bits` on its envelopes.
    #[inline(always)]
    pub fn choose_gain(
        &mut self,
        reservoir: &Reservoir,
        histogram: &Histogram,
        side_bits: f32,
    ) -> i32 {
        let frame = Demand {
            histogram: *histogram,
            side_bits: side_bits + CLOSING_BITS,
        };
        self.observe(reservoir, &frame);
        let (budget, available) = (reservoir.frame_bits, 8.0 * reservoir.max_bytes() as f32);
        let scale = self.estimated_bits / self.actual_bits;
        let gain_for = |demand: &Demand, bits: f32| {
            let bits = (bits - demand.side_bits).max(LEAST_SHARE * budget);
            demand.histogram.gain_for(scale * bits)
        };

        let share = 1.0 + FEEDBACK * (reservoir.fullness() - AIMED_FULLNESS);
        let steady = gain_for(&self.usual, share * budget);
        if (steady - self.steady_gain).abs() > GAIN.step {
            self.steady_gain = steady;
        }

        // The steady gain is too slow for a sound that turns hard. One hard frame may still take
        // what it needs, and so may an easy frame after hard ones.
        let lasting = budget + (available - budget) * self.frame_seconds / DRAIN_SECONDS;
        let thrifty = gain_for(&self.recent, lasting).min(gain_for(&frame, lasting));
        let gain = self.steady_gain.max(thrifty);

        let most = (LARGEST_SHARE * available).max(TIGHT_SHARE * budget.min(available));
        let most = scale * (most - side_bits).max(1.0);
        let least = (scale * (reservoir.overflow_bits() - side_bits)).min(most);
        let bits = histogram.bits(gain);
        if bits > most {
            histogram.gain_for(most)
        } else if bits < least {
            histogram.gain_for(least).max(gain - OVERFLOW_BONUS)
        } else {
            gain
        }
    }

    /// Adds a frame to the running means. What a pause saves once the reservoir is full is lost, so
    /// such a frame counts towards the usual one only as far as it needs its budget. Otherwise the
    /// sound after the pause would start on savings that do not exist, and then starve.
    #[inline(always)]
    fn observe(&mut self, reservoir: &Reservoir, frame: &Demand) {
        self.recent
            .approach(frame, self.frame_seconds / RECENT_SECONDS);
        let bits = frame.histogram.bits(self.steady_gain) * self.actual_bits / self.estimated_bits;
        let weight = if bits + frame.side_bits < reservoir.overflow_bits() {
            (bits / reservoir.frame_bits).min(1.0)
        } else {
            1.0
        };
        if weight > 0.0 {
            self.frames += weight * (1.0 - self.frames * self.frame_seconds / USUAL_SECONDS);
            self.usual.approach(frame, weight / self.frames);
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

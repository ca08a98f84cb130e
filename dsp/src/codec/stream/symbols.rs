//! Integers as strings of binary decisions.

use crate::codec::stream::range::{CERTAIN, Coder};

/// Unary codes escape to an exponential code after this many steps.
const UNARY_LIMIT: u32 = 12;
/// The longest prefix of the exponential code.
const MAX_ESCAPE_BITS: u32 = 15;

/// The activity of a parameter that changes by 1 every time.
const ACTIVITY_UNIT: u32 = 256;
/// Larger changes count as this, so that one onset does not make the next blocks dear.
const MAX_LEARNT_CHANGE: u32 = 8;

// The odds of a change's decisions, in units of activity, were fitted to real envelopes.
/// Added to every activity, so that a change is always possible.
const LEAST_ACTIVITY: u32 = 3;
/// The odds of a change are the activity against these, which fall as the activity rises.
const ZERO_ODDS: u32 = 270;
const ACTIVITY_A_ZERO_ODD: u32 = 3;
const LEAST_ZERO_ODDS: u32 = 96;
/// The odds of a size going on are the activity plus the first two against the third. They rise
/// with each step, since an onset is far larger than a usual change.
const ONWARD_ODDS: u32 = 10;
const ONWARD_ODDS_A_STEP: u32 = 40;
const STOPPING_ODDS: u32 = 360;

/// A tracked parameter starts with this activity, which then remembers 2^3 changes.
const INITIAL_TRACKED_ACTIVITY: Activity = Activity(100);
const TRACKED_SHIFT: u32 = 3;

/// Codes a count in unary, where `chance(n)` is the probability of going on past `n`.
#[inline(always)]
pub fn code_count(coder: &mut impl Coder, chance: impl Fn(usize) -> u32, count: u32) -> u32 {
    for step in 0..UNARY_LIMIT {
        let chance = chance(step as usize);
        if !coder.peek(chance, count > step) {
            coder.take(chance, false);
            return step;
        }
        coder.take(chance, true);
    }
    std::hint::cold_path();
    UNARY_LIMIT + code_escape(coder, count.saturating_sub(UNARY_LIMIT))
}

/// The exponential Golomb code of order 0.
#[inline(always)]
fn code_escape(coder: &mut impl Coder, excess: u32) -> u32 {
    let mut bits = 0;
    while bits < MAX_ESCAPE_BITS && coder.bit(CERTAIN / 2, (excess + 1) >> bits > 1) {
        bits += 1;
    }
    (1 << bits | coder.raw(bits, excess + 1)) - 1
}

/// The recent mean size of a parameter's changes, in 1/256, which sets their distribution.
#[derive(Clone, Copy, Debug)]
pub struct Activity(pub u32);

impl Activity {
    /// Moves a share 2^−`shift` of the way to the size of `change`.
    pub fn learn(&mut self, change: i32, shift: u32) {
        let target = ACTIVITY_UNIT * change.unsigned_abs().min(MAX_LEARNT_CHANGE);
        self.0 = (self.0 * ((1 << shift) - 1) + target) >> shift;
    }

    /// The mean of two.
    pub fn with(self, other: Self) -> Self {
        Self((self.0 + other.0) / 2)
    }

    /// Codes a change: whether it is zero, its sign, and its size with a geometric distribution.
    #[inline(always)]
    pub fn code(self, coder: &mut impl Coder, change: i32) -> i32 {
        let mean = self.0 + LEAST_ACTIVITY;
        let chance = |yes: u32, no: u32| CERTAIN * yes / (yes + no);
        let zero_odds = ZERO_ODDS
            .saturating_sub(mean / ACTIVITY_A_ZERO_ODD)
            .max(LEAST_ZERO_ODDS);
        if !coder.bit(chance(mean, zero_odds), change != 0) {
            return 0;
        }
        let is_negative = coder.raw(1, u32::from(change < 0)) == 1;
        let chance = |step: usize| {
            chance(
                mean + ONWARD_ODDS + ONWARD_ODDS_A_STEP * step as u32,
                STOPPING_ODDS,
            )
        };
        let size = 1 + code_count(coder, chance, change.unsigned_abs().saturating_sub(1)) as i32;
        if is_negative { -size } else { size }
    }
}

/// A parameter that is coded as its change from the last value.
#[derive(Clone, Copy, Debug)]
pub struct Tracked {
    pub value: i32,
    activity: Activity,
}

impl Tracked {
    pub fn new(value: i32) -> Self {
        Self {
            value,
            activity: INITIAL_TRACKED_ACTIVITY,
        }
    }

    /// Codes a value from 0 to `max`.
    pub fn code(&mut self, coder: &mut impl Coder, max: i32, value: i32) -> i32 {
        let change = self.activity.code(coder, value - self.value);
        self.activity.learn(change, TRACKED_SHIFT);
        self.value = (self.value + change).clamp(0, max);
        self.value
    }
}

/// A probability that follows the bits it codes.
#[derive(Clone, Copy, Debug)]
pub struct Adaptive(pub u16);

impl Adaptive {
    /// No probability comes closer than this to 0 or 1.
    const MARGIN: u32 = 8;

    /// Codes a bit and moves a share 2^−`shift` of the way towards it.
    #[inline(always)]
    pub fn code(&mut self, coder: &mut impl Coder, shift: u32, value: bool) -> bool {
        let value = coder.bit(self.chance(), value);
        let target = if value { i32::from(u16::MAX) } else { 0 };
        self.0 = (i32::from(self.0) + ((target - i32::from(self.0)) >> shift)) as u16;
        value
    }

    /// The probability in the range coder's units. It is kept with one more bit.
    #[inline(always)]
    pub fn chance(self) -> u32 {
        (u32::from(self.0) >> 1).clamp(Self::MARGIN, CERTAIN - Self::MARGIN)
    }
}

//! Values that move to their targets in a straight line.

/// Long enough not to click on the lowest notes, short enough to feel immediate.
pub const GLIDE_SECONDS: f32 = 0.02;

/// Constant automation restarts a glide for ever, so a value this near its target has arrived.
const ARRIVED: f32 = 1e-7;

/// `N` values that glide together. Their path depends only on the count of ticks, which are
/// samples or steps as the owner chooses, and they end on their targets exactly.
#[derive(Clone, Copy)]
pub struct Glide<const N: usize> {
    target: [f32; N],
    /// The values at the start of the glide, less the target.
    offset: [f32; N],
    /// The share of the glide that one tick covers.
    tick: f32,
    remaining: usize,
}

impl<const N: usize> Glide<N> {
    pub fn at(values: [f32; N]) -> Self {
        Self {
            target: values,
            offset: [0.0; N],
            tick: 0.0,
            remaining: 0,
        }
    }

    /// Heads for `target` over `len` ticks, unless that is the target already. A `len` of 0 jumps.
    pub fn head_for(&mut self, target: [f32; N], len: usize) {
        if len == 0 {
            *self = Self::at(target);
        } else if target != self.target {
            let share = self.remaining as f32 * self.tick;
            for ((offset, old), new) in self.offset.iter_mut().zip(self.target).zip(target) {
                let distance = (old - new) + *offset * share;
                *offset = if distance.abs() > ARRIVED {
                    distance
                } else {
                    0.0
                };
            }
            (self.target, self.tick, self.remaining) = (target, 1.0 / len as f32, len);
        }
    }

    pub fn target(&self) -> [f32; N] {
        self.target
    }

    /// The ticks until the glide ends, if one is under way.
    pub fn remaining(&self) -> Option<usize> {
        (self.remaining > 0).then_some(self.remaining)
    }

    /// Whether it has arrived at these values.
    pub fn rests_at(&self, values: [f32; N]) -> bool {
        self.remaining == 0 && self.target == values
    }

    /// Whether one value is zero and will stay so.
    pub fn rests_at_zero(&self, index: usize) -> bool {
        self.target[index] == 0.0 && self.offset[index] == 0.0
    }

    /// The values after `ticks` more ticks.
    #[inline(always)]
    pub fn after(&self, ticks: usize) -> [f32; N] {
        let share = self.share_after(ticks);
        let mut values = self.target;
        for (value, offset) in values.iter_mut().zip(self.offset) {
            *value += offset * share;
        }
        values
    }

    /// One of the values of [`Self::after`].
    #[inline(always)]
    pub fn one_after(&self, index: usize, ticks: usize) -> f32 {
        self.target[index] + self.offset[index] * self.share_after(ticks)
    }

    /// The share of the glide that is left after `ticks` more ticks.
    #[inline(always)]
    fn share_after(&self, ticks: usize) -> f32 {
        (self.remaining as i32).wrapping_sub(ticks as i32).max(0) as f32 * self.tick
    }

    pub fn advance(&mut self, ticks: usize) {
        self.remaining = self.remaining.saturating_sub(ticks);
        if self.remaining == 0 {
            self.offset = [0.0; N];
        }
    }
}

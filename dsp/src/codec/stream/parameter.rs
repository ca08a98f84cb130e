//! The numbers that a whole frame shares.

use super::symbols::Tracked;
use crate::codec::stream::range::Coder;

/// The values that a parameter can take: 2^`bits` of them, evenly spaced.
#[derive(Clone, Copy)]
pub struct Scale {
    pub min: i32,
    pub step: i32,
    bits: u32,
}

/// In level units.
pub const FLOOR: Scale = Scale {
    min: 0,
    step: 8,
    bits: 7,
};
/// In eighths.
pub const COARSENESS: Scale = Scale {
    min: 3,
    step: 1,
    bits: 5,
};
/// In level units.
pub const GAIN: Scale = Scale {
    min: -192,
    step: 2,
    bits: 8,
};

impl Scale {
    pub fn last_index(self) -> i32 {
        (1 << self.bits) - 1
    }

    pub fn value(self, index: i32) -> i32 {
        self.min + self.step * index
    }

    pub fn max(self) -> i32 {
        self.value(self.last_index())
    }

    pub fn nearest(self, value: f32) -> i32 {
        let index = ((value - self.min as f32) / self.step as f32).round() as i32;
        self.value(index.clamp(0, self.last_index()))
    }
}

/// Coded plainly the first time in a page, and then by its changes.
#[derive(Clone, Copy)]
pub struct Parameter {
    scale: Scale,
    last: Option<Tracked>,
}

impl Parameter {
    pub fn new(scale: Scale) -> Self {
        Self { scale, last: None }
    }

    /// Codes a value that lies on the scale.
    pub fn code(&mut self, coder: &mut impl Coder, value: i32) -> i32 {
        let index = (value - self.scale.min) / self.scale.step;
        let index = match &mut self.last {
            Some(last) => last.code(coder, self.scale.last_index(), index),
            None => {
                self.last
                    .insert(Tracked::new(coder.raw(self.scale.bits, index as u32) as i32))
                    .value
            }
        };
        self.scale.value(index)
    }
}

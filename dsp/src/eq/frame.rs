//! One sample of all the mixer's signals, and arithmetic on it.
//!
//! The filters are recursive, so they cannot be vectorised along time. They are vectorised across
//! the signals, which fill one 256-bit register.

#[cfg(any(target_arch = "x86", target_arch = "x86_64"))]
use pulp::cast;

pub const SIGNALS: usize = 8;

/// Left and right of the three layers, then of the dry input.
#[derive(Clone, Copy, Default, PartialEq)]
#[repr(align(32))]
pub struct Frame(pub [f32; SIGNALS]);

/// Signal-by-signal arithmetic. Implementations differ only by rounding.
pub trait Arithmetic: Copy {
    fn add(self, left: Frame, right: Frame) -> Frame;
    fn mul(self, left: Frame, right: Frame) -> Frame;

    /// `left` times `right`, plus `sum`.
    #[inline(always)]
    fn mul_add(self, left: Frame, right: Frame, sum: Frame) -> Frame {
        self.add(self.mul(left, right), sum)
    }
}

/// Plain loops, which the compiler vectorises for any CPU.
#[derive(Clone, Copy)]
pub struct Loops;

impl Arithmetic for Loops {
    #[inline(always)]
    fn add(self, mut left: Frame, right: Frame) -> Frame {
        for signal in 0..SIGNALS {
            left.0[signal] += right.0[signal];
        }
        left
    }

    #[inline(always)]
    fn mul(self, mut left: Frame, right: Frame) -> Frame {
        for signal in 0..SIGNALS {
            left.0[signal] *= right.0[signal];
        }
        left
    }
}

/// Given plain loops and AVX-512, the compiler packs unrelated frames into one register, and the
/// shuffling doubles the filters' time.
#[cfg(any(target_arch = "x86", target_arch = "x86_64"))]
impl Arithmetic for pulp::x86::V3 {
    #[inline(always)]
    fn add(self, left: Frame, right: Frame) -> Frame {
        Frame(cast(self.add_f32x8(cast(left.0), cast(right.0))))
    }

    #[inline(always)]
    fn mul(self, left: Frame, right: Frame) -> Frame {
        Frame(cast(self.mul_f32x8(cast(left.0), cast(right.0))))
    }

    #[inline(always)]
    fn mul_add(self, left: Frame, right: Frame, sum: Frame) -> Frame {
        Frame(cast(self.mul_add_f32x8(
            cast(left.0),
            cast(right.0),
            cast(sum.0),
        )))
    }
}

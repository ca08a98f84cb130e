//! The arithmetic of the context network's hidden units, which fill one AVX2 register.
//!
//! AVX2's instructions are named, because the compiler would take the units in two halves.

use std::array::from_fn;

pub const HIDDEN: usize = 16;

#[derive(Clone, Copy)]
#[repr(align(32))]
pub struct Units(pub [i16; HIDDEN]);

/// An instruction set. All sums and products wrap.
pub trait Arithmetic: Copy {
    fn add(self, left: Units, right: Units) -> Units;
    fn multiply(self, weights: &[i16; HIDDEN], feature: i16) -> Units;
    /// The weighted sum of the rectified units.
    fn output(self, units: Units, weights: &[i16; HIDDEN]) -> i32;

    #[inline(always)]
    fn add_products(self, mut sums: Units, weights: &[[i16; HIDDEN]], features: &[i16]) -> Units {
        for (weights, &feature) in weights.iter().zip(features) {
            sums = self.add(sums, self.multiply(weights, feature));
        }
        sums
    }
}

/// Evaluates `$work` with `$set` as the best [`Arithmetic`] that a `Simd` has. It gets a function to
/// itself, and with that all of the registers.
macro_rules! with_arithmetic {
    ($simd:expr, |$set:ident| $work:expr) => {
        match $simd {
            #[cfg(any(target_arch = "x86", target_arch = "x86_64"))]
            simd if let Some($set) = simd.avx2() => $crate::codec::cells::units::with_avx2(
                $set,
                #[inline(always)]
                || $work,
            ),
            _ => $crate::codec::cells::units::Plain.run(|$set| $work),
        }
    };
}
pub(super) use with_arithmetic;

/// The bound makes a closure one that is called once. Any other would be called through a shim that lacks AVX2.
#[cfg(any(target_arch = "x86", target_arch = "x86_64"))]
#[inline(always)]
pub fn with_avx2<T>(set: pulp::x86::V3, work: impl FnOnce() -> T) -> T {
    set.vectorize(work)
}

/// Plain loops, for every other CPU.
#[derive(Clone, Copy)]
pub struct Plain;

impl Plain {
    #[inline(never)]
    pub fn run<T>(self, work: impl FnOnce(Self) -> T) -> T {
        work(self)
    }
}

impl Arithmetic for Plain {
    #[inline(always)]
    fn add(self, left: Units, right: Units) -> Units {
        Units(from_fn(|unit| left.0[unit].wrapping_add(right.0[unit])))
    }

    #[inline(always)]
    fn multiply(self, weights: &[i16; HIDDEN], feature: i16) -> Units {
        Units(from_fn(|unit| weights[unit].wrapping_mul(feature)))
    }

    #[inline(always)]
    fn output(self, units: Units, weights: &[i16; HIDDEN]) -> i32 {
        let mut sum = 0i32;
        for (&unit, &weight) in units.0.iter().zip(weights) {
            sum = sum.wrapping_add(i32::from(unit.max(0)) * i32::from(weight));
        }
        sum
    }
}

#[cfg(any(target_arch = "x86", target_arch = "x86_64"))]
impl Arithmetic for pulp::x86::V3 {
    #[inline(always)]
    fn add(self, left: Units, right: Units) -> Units {
        let sums = (self.avx2)._mm256_add_epi16(pulp::cast(left.0), pulp::cast(right.0));
        Units(pulp::cast(sums))
    }

    #[inline(always)]
    fn multiply(self, weights: &[i16; HIDDEN], feature: i16) -> Units {
        let features = self.avx._mm256_set1_epi16(feature);
        let products = (self.avx2)._mm256_mullo_epi16(pulp::cast(*weights), features);
        Units(pulp::cast(products))
    }

    #[inline(always)]
    fn output(self, units: Units, weights: &[i16; HIDDEN]) -> i32 {
        let Self {
            avx, avx2, sse2, ..
        } = self;
        let rectified = avx2._mm256_max_epi16(pulp::cast(units.0), avx._mm256_setzero_si256());
        let [low, high] = pulp::cast(avx2._mm256_madd_epi16(rectified, pulp::cast(*weights)));
        let sums = sse2._mm_add_epi32(low, high);
        let sums = sse2._mm_add_epi32(sums, sse2._mm_shuffle_epi32::<0b1110>(sums));
        let sums = sse2._mm_add_epi32(sums, sse2._mm_shuffle_epi32::<0b01>(sums));
        sse2._mm_cvtsi128_si32(sums)
    }
}

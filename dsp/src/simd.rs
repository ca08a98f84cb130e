//! Run-time choice of instruction set for the inner loops.
//!
//! Kernels are plain loops marked `#[inline(always)]`; [`Simd::run`] compiles them once per
//! instruction set. Only the FFT, the separator's networks and wavelets, and the EQ fuse floating-point
//! operations, so only they differ between sets, and only by rounding.

use std::sync::{Arc, Mutex, PoisonError, Weak};

use aligned_vec::{AVec, ConstAlign};
use rustfft::{Fft, FftDirection, FftPlanner, FftPlannerScalar};

/// A vector that starts on a cache line. A wide register that straddles two lines takes twice as
/// long to load or store.
pub type Aligned<T> = AVec<T, ConstAlign<CACHE_LINE>>;
const CACHE_LINE: usize = 64;

/// Like `vec![value; len]`.
pub fn aligned<T: Clone>(value: T, len: usize) -> Aligned<T> {
    AVec::from_iter(CACHE_LINE, std::iter::repeat_n(value, len))
}

/// An instruction set.
#[derive(Clone, Copy, Debug)]
pub struct Simd(pulp::Arch);

impl Simd {
    /// The code that every CPU of the target architecture runs.
    pub const PORTABLE: Self = Self(pulp::Arch::Scalar);

    /// The widest set that this CPU has, unless the environment holds it back: `TRISECT_SIMD` may
    /// be `portable` or `avx2`, and `TRISECT_PORTABLE` means the first. Not for the audio thread.
    pub fn detect() -> Self {
        let limit = std::env::var("TRISECT_SIMD").unwrap_or_default();
        if limit == "portable" || std::env::var_os("TRISECT_PORTABLE").is_some() {
            return Self::PORTABLE;
        }
        let widest = Self(pulp::Arch::new());
        #[cfg(any(target_arch = "x86", target_arch = "x86_64"))]
        if let ("avx2", Some(set)) = (limit.as_str(), widest.avx2()) {
            return Self(pulp::Arch::V3(set));
        }
        widest
    }

    /// Runs a closure marked `#[inline(always)]` with this instruction set enabled.
    #[inline(always)]
    pub fn run<T>(self, kernel: impl FnOnce() -> T) -> T {
        struct Kernel<F>(F);
        impl<T, F: FnOnce() -> T> pulp::WithSimd for Kernel<F> {
            type Output = T;
            #[inline(always)]
            fn with_simd<S: pulp::Simd>(self, _: S) -> T {
                (self.0)()
            }
        }
        self.0.dispatch(Kernel(kernel))
    }

    /// Runs a kernel that names this set's registers itself.
    #[inline(always)]
    pub(crate) fn run_in_registers<K: pulp::WithSimd>(self, kernel: K) -> K::Output {
        self.0.dispatch(kernel)
    }

    /// Whether `mul_add` is one instruction inside [`Self::run`], and not a slow library call.
    #[inline(always)]
    pub fn has_fused_multiply_add(self) -> bool {
        !matches!(self.0, pulp::Arch::Scalar)
    }

    /// Whether a register holds sixteen floats.
    #[inline(always)]
    pub(crate) fn has_widest_registers(self) -> bool {
        #[cfg(any(target_arch = "x86", target_arch = "x86_64"))]
        return matches!(self.0, pulp::Arch::V4(_));
        #[cfg(not(any(target_arch = "x86", target_arch = "x86_64")))]
        false
    }

    /// The proof that AVX2's instructions can be named inside [`Self::run`], if they can.
    #[cfg(any(target_arch = "x86", target_arch = "x86_64"))]
    pub(crate) fn avx2(self) -> Option<pulp::x86::V3> {
        match self.0 {
            pulp::Arch::V3(set) => Some(set),
            pulp::Arch::V4(set) => Some(*set),
            _ => None,
        }
    }

    /// Plans a complex FFT for this instruction set. All its users in the process share its tables,
    /// and so find them in the cache. Not for the audio thread.
    pub fn plan_fft(self, len: usize, direction: FftDirection) -> Arc<dyn Fft<f32>> {
        type Plan = ((bool, usize, FftDirection), Weak<dyn Fft<f32>>);
        static PLANS: Mutex<Vec<Plan>> = Mutex::new(Vec::new());

        let is_scalar = matches!(self.0, pulp::Arch::Scalar);
        let key = (is_scalar, len, direction);
        let mut plans = PLANS.lock().unwrap_or_else(PoisonError::into_inner);
        plans.retain(|(_, plan)| plan.strong_count() > 0);
        let known = plans.iter().find(|(other, _)| *other == key);
        known
            .and_then(|(_, plan)| plan.upgrade())
            .unwrap_or_else(|| {
                let plan = match is_scalar {
                    true => FftPlannerScalar::new().plan_fft(len, direction),
                    false => FftPlanner::new().plan_fft(len, direction),
                };
                plans.push((key, Arc::downgrade(&plan)));
                plan
            })
    }
}

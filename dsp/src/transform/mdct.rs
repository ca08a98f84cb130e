//! The critically sampled MDCT, in two orthonormal halves: folding and a DCT-IV.
//!
//! Folding a signal at each boundary between blocks, and then taking each block's DCT-IV, gives the
//! MDCT. Keeping the halves apart lets neighbouring blocks differ in length.

use std::f64::consts::PI;
use std::sync::Arc;

use rustfft::num_complex::Complex32;
use rustfft::{Fft, FftDirection};

use crate::simd::{Aligned, Simd, aligned};

/// The orthonormal DCT-IV of one even length. It is its own inverse.
pub struct Dct4 {
    fft: Arc<dyn Fft<f32>>,
    twiddles: Aligned<Complex32>,
    packed: Aligned<Complex32>,
    scratch: Aligned<Complex32>,
    simd: Simd,
}

impl Dct4 {
    /// Plans for blocks of `len` values.
    pub fn new(len: usize, simd: Simd) -> Self {
        let fft = simd.plan_fft(len / 2, FftDirection::Forward);
        // The twiddles are applied twice, so each carries the square root of the scale.
        let scale = (2.0 / len as f64).powf(0.25);
        let twiddles = (0..len / 2).map(|index| {
            let angle = -PI * (index as f64 + 0.125) / len as f64;
            Complex32::new((scale * angle.cos()) as f32, (scale * angle.sin()) as f32)
        });
        Self {
            twiddles: Aligned::from_iter(0, twiddles),
            packed: aligned(Complex32::ZERO, len / 2),
            scratch: aligned(Complex32::ZERO, fft.get_inplace_scratch_len()),
            fft,
            simd,
        }
    }

    /// Transforms a block of the planned length in place.
    pub fn process(&mut self, block: &mut [f32]) {
        #[cfg(any(target_arch = "x86", target_arch = "x86_64"))]
        if let Some(set) = self.simd.avx2()
            && block.len().is_multiple_of(8)
        {
            return set.vectorize(
                #[inline(always)]
                || self.process_in_registers(set, block),
            );
        }
        let (pairs, _) = block.as_chunks_mut::<2>();
        self.simd.run(
            #[inline(always)]
            || {
                let inputs = pairs.iter().zip(pairs.iter().rev()).zip(&*self.twiddles);
                for (packed, ((front, back), twiddle)) in self.packed.iter_mut().zip(inputs) {
                    *packed = Complex32::new(front[0], back[1]) * twiddle;
                }
                self.fft
                    .process_with_scratch(&mut self.packed, &mut self.scratch);
                for (packed, twiddle) in self.packed.iter_mut().zip(&*self.twiddles) {
                    *packed *= twiddle;
                }
                let outputs = self.packed.iter().zip(self.packed.iter().rev());
                for (pair, (front, back)) in pairs.iter_mut().zip(outputs) {
                    *pair = [front.re, -back.im];
                }
            },
        );
    }

    /// The same arithmetic on four complex numbers a register. The compiler would take their parts
    /// apart, and spend most of its time shuffling.
    #[cfg(any(target_arch = "x86", target_arch = "x86_64"))]
    #[inline(always)]
    fn process_in_registers(&mut self, set: pulp::x86::V3, block: &mut [f32]) {
        use pulp::bytemuck::{cast_slice, cast_slice_mut};
        use pulp::cast;

        const SWAP_PARTS: i32 = 0b1011_0001;
        const ODD_LANES: i32 = 0b1010_1010;
        let pulp::x86::V3 { avx, avx2, .. } = set;
        macro_rules! odd_reversed {
            ($values:expr) => {
                avx2._mm256_permutevar8x32_ps($values, cast([7, 7, 5, 5, 3, 3, 1, 1]))
            };
        }
        macro_rules! turn {
            ($real:expr, $imaginary:expr, $twiddles:expr) => {{
                let twiddles = cast($twiddles);
                let swapped = avx._mm256_permute_ps::<SWAP_PARTS>(twiddles);
                avx._mm256_addsub_ps(
                    avx._mm256_mul_ps($real, twiddles),
                    avx._mm256_mul_ps($imaginary, swapped),
                )
            }};
        }
        let (block, _) = block.as_chunks_mut::<8>();
        let twiddles: &[[f32; 8]] = &cast_slice(&self.twiddles)[..block.len()];
        let packed: &mut [[f32; 8]] = cast_slice_mut(&mut self.packed);
        let inputs = block.iter().zip(block.iter().rev()).zip(twiddles);
        for (packed, ((&front, &back), &twiddles)) in packed.iter_mut().zip(inputs) {
            let real = avx._mm256_moveldup_ps(cast(front));
            *packed = cast(turn!(real, odd_reversed!(cast(back)), twiddles));
        }
        self.fft
            .process_with_scratch(&mut self.packed, &mut self.scratch);
        let packed: &[[f32; 8]] = &cast_slice(&self.packed)[..block.len()];
        macro_rules! turned {
            ($index:expr) => {{
                let values = cast(packed[$index]);
                let real = avx._mm256_moveldup_ps(values);
                turn!(real, avx._mm256_movehdup_ps(values), twiddles[$index])
            }};
        }
        for front in 0..block.len().div_ceil(2) {
            let back = block.len() - 1 - front;
            let (early, late) = (turned!(front), turned!(back));
            for (index, own, mirror) in [(front, early, late), (back, late, early)] {
                let odd = avx._mm256_xor_ps(odd_reversed!(mirror), cast([-0f32; 8]));
                block[index] = cast(avx._mm256_blend_ps::<ODD_LANES>(own, odd));
            }
        }
    }
}

/// The cross-fade between two blocks.
pub struct Overlap {
    /// The window of the block that a sample lies in, by distance from the boundary.
    own: Vec<f32>,
    /// The window of the block across the boundary.
    other: Vec<f32>,
    /// The two from the farthest sample to the nearest.
    reversed: [Vec<f32>; 2],
    simd: Simd,
}

/// How far the window leans from the sine (0), whose main lobe is narrowest, towards faster decay
/// of the side lobes.
pub const STEEPNESS: f64 = 0.13;

/// The rising slope of the window, for `position` from 0 to 1.
fn slope(position: f64, steepness: f64) -> f64 {
    (PI / 2.0 * (position - steepness * (2.0 * PI * position).sin())).sin()
}

impl Overlap {
    /// A cross-fade of `len` samples, half on each side of the boundary.
    pub fn new(len: usize, simd: Simd) -> Self {
        Self::with_steepness(len, STEEPNESS, simd)
    }

    /// The same with another value in the place of [`STEEPNESS`].
    pub fn with_steepness(len: usize, steepness: f64, simd: Simd) -> Self {
        let side = |direction: f64| -> Vec<f32> {
            (0..len / 2)
                .map(|distance| {
                    slope(
                        0.5 + direction * (distance as f64 + 0.5) / len as f64,
                        steepness,
                    ) as f32
                })
                .collect()
        };
        let (own, other) = (side(1.0), side(-1.0));
        Self {
            reversed: [&own, &other].map(|side| side.iter().rev().copied().collect()),
            own,
            other,
            simd,
        }
    }

    /// Folds the signal around the boundary just before `signal[boundary]`.
    pub fn fold(&self, signal: &mut [f32], boundary: usize) {
        self.rotate(signal, boundary, 1.0);
    }

    /// How far it reaches on each side of the boundary.
    pub fn reach(&self) -> usize {
        self.own.len()
    }

    /// Writes what [`Overlap::fold`] would leave after the boundary, as far as it reaches.
    #[inline(always)]
    pub fn fold_start(&self, signal: &[f32], boundary: usize, folded: &mut [f32]) {
        let (before, after) = signal.split_at(boundary);
        let samples = after.iter().zip(before.iter().rev());
        let windows = self.own.iter().zip(&self.other);
        for (folded, ((late, early), (own, other))) in folded.iter_mut().zip(samples.zip(windows)) {
            *folded = own * late + other * early;
        }
    }

    /// The same for the samples before the boundary.
    #[inline(always)]
    pub fn fold_end(&self, signal: &[f32], boundary: usize, folded: &mut [f32]) {
        let (before, after) = signal[boundary - self.reach()..].split_at(self.reach());
        let samples = before.iter().zip(after[..self.reach()].iter().rev());
        let windows = self.reversed[0].iter().zip(&self.reversed[1]);
        for (folded, ((early, late), (own, other))) in folded.iter_mut().zip(samples.zip(windows)) {
            *folded = own * early - other * late;
        }
    }

    /// Undoes [`Overlap::fold`].
    pub fn unfold(&self, signal: &mut [f32], boundary: usize) {
        self.rotate(signal, boundary, -1.0);
    }

    fn rotate(&self, signal: &mut [f32], boundary: usize, direction: f32) {
        let (before, after) = signal.split_at_mut(boundary);
        let before = &mut before[boundary - self.own.len()..];
        self.simd.run(
            #[inline(always)]
            || {
                let windows = self.own.iter().zip(&self.other);
                for ((early, late), (own, other)) in before.iter_mut().rev().zip(after).zip(windows)
                {
                    let other = direction * other;
                    (*early, *late) = (own * *early - other * *late, own * *late + other * *early);
                }
            },
        );
    }
}

/// The transforms and overlaps for a length and its halvings. Depth 0 is the longest.
pub struct Mdct {
    /// Indexed by depth.
    pub dcts: Vec<Dct4>,
    /// Indexed by depth.
    pub overlaps: Vec<Overlap>,
}

impl Mdct {
    /// Plans `depths` lengths, of which the shortest must still be even.
    pub fn new(longest: usize, depths: usize, simd: Simd) -> Self {
        let lengths = (0..depths).map(|depth| longest >> depth);
        Self {
            dcts: lengths.clone().map(|len| Dct4::new(len, simd)).collect(),
            overlaps: lengths.map(|len| Overlap::new(len, simd)).collect(),
        }
    }
}

#[cfg(test)]
mod tests {
    use super::*;

    fn noise(len: usize) -> Vec<f32> {
        let mut rng = fastrand::Rng::with_seed(1);
        (0..len).map(|_| rng.f32() - 0.5).collect()
    }

    #[test]
    fn equals_the_textbook_mdct_with_unequal_overlaps() {
        for simd in [Simd::PORTABLE, Simd::detect()] {
            for len in [8, 24, 256] {
                let signal = noise(3 * len);
                let mut mdct = Mdct::new(len, 3, simd);
                let mut folded = signal.clone();
                mdct.overlaps[0].fold(&mut folded, len);
                mdct.overlaps[2].fold(&mut folded, 2 * len);
                mdct.dcts[0].process(&mut folded[len..2 * len]);

                let size = len as f64;
                for bin in 0..len {
                    let terms = signal.iter().enumerate().map(|(index, &sample)| {
                        let time = index as f64 + 0.5 - size;
                        let window = slope((0.5 + time / size).clamp(0.0, 1.0), STEEPNESS)
                            * slope(
                                (0.5 + (size - time) / (size / 4.0)).clamp(0.0, 1.0),
                                STEEPNESS,
                            );
                        f64::from(sample) * window * (PI / size * time * (bin as f64 + 0.5)).cos()
                    });
                    let expected = terms.sum::<f64>() * (2.0 / size).sqrt();
                    assert!((f64::from(folded[len + bin]) - expected).abs() < 1e-5);
                }
            }
        }
    }

    #[test]
    fn the_two_sides_of_a_fold_can_be_had_apart() {
        let (signal, overlap) = (noise(50), Overlap::new(38, Simd::detect()));
        let (mut whole, mut apart) = (signal.clone(), signal.clone());
        overlap.fold(&mut whole, 24);
        overlap.fold_end(&signal, 24, &mut apart[24 - overlap.reach()..]);
        overlap.fold_start(&signal, 24, &mut apart[24..]);
        assert_eq!(whole, apart);
    }

    #[test]
    fn reconstructs() {
        let signal = noise(192);
        let mut mdct = Mdct::new(96, 1, Simd::detect());
        let mut copy = signal.clone();
        mdct.overlaps[0].fold(&mut copy, 96);
        for block in copy.chunks_mut(96) {
            mdct.dcts[0].process(block);
            mdct.dcts[0].process(block);
        }
        mdct.overlaps[0].unfold(&mut copy, 96);
        assert!(copy.iter().zip(&signal).all(|(a, b)| (a - b).abs() < 1e-6));
    }
}

//! The second-order statistics of a spectrum, summed over a side's channels and pooled into lanes.

use std::f32::consts::FRAC_1_SQRT_2;
use std::ops::Range;

use rustfft::num_complex::Complex32;

use crate::layers::geometry::Geometry;
use crate::layers::lanes::{Lanes, halve};
use crate::layers::link::Weights;
use crate::layers::rows::Row;
use crate::simd::{Aligned, aligned};
use crate::transform::mclt::Spectrum;

/// The bins that are measured together, so that their products stay in the nearest cache.
const TILE: usize = 256;
/// The power, and the two parts of the advance and of the timing.
const PRODUCTS: usize = 5;

/// Real and imaginary parts.
pub(super) type ComplexRow = [Row; 2];

/// The real and imaginary parts of the left channel's spectrum, then of i times the right one's.
type Planes = [Aligned<f32>; 4];

pub(super) struct Products {
    lanes: Lanes,
    tiles: Vec<(Range<usize>, usize, u32)>,
    /// The last frame whose phases were wanted, with a zero after its highest bin.
    planes: Planes,
    /// A tile of each product, and room to halve them.
    work: [Aligned<f32>; 2],
    pub power: Row,
    /// The next bin up times each bin's conjugate. Its angle says when in the frame the energy is.
    pub timing: ComplexRow,
    /// Each bin times its conjugate a frame ago. Its angle is the phase advance.
    pub advance: ComplexRow,
}

impl Products {
    pub fn new(geometry: &Geometry, lanes: &Lanes) -> Self {
        let bins = geometry.framing.bins();
        Self {
            lanes: lanes.clone(),
            tiles: lanes.tiles(TILE),
            planes: std::array::from_fn(|_| aligned(0.0, bins + 1)),
            work: [(); 2].map(|()| aligned(0.0, PRODUCTS * TILE)),
            power: Row::new(lanes.count()),
            timing: Row::several(lanes.count()),
            advance: Row::several(lanes.count()),
        }
    }

    pub fn reset(&mut self) {
        self.planes.iter_mut().for_each(|plane| plane.fill(0.0));
    }

    /// Measures the power, and the timing and the advance if `has_phases`.
    #[inline(always)]
    pub fn measure(&mut self, spectrum: &Spectrum, weights: Weights, has_phases: bool) {
        let count = if has_phases { PRODUCTS } else { 1 };
        let ([advance_re, advance_im], [timing_re, timing_im]) =
            (&mut self.advance, &mut self.timing);
        let rows = &mut [
            &mut self.power,
            advance_re,
            advance_im,
            timing_re,
            timing_im,
        ][..count];
        let weights = weights.map(|weight| FRAC_1_SQRT_2 * weight);
        // From the top down, because the timing needs the bin above.
        for (bins, lane, doublings) in self.tiles.iter().rev() {
            let ([from, to], len) = (&mut self.work, bins.len());
            let (mut from, mut to) = (&mut from[..count * len], &mut to[..count * len]);
            let halves = [
                &spectrum[bins.clone()],
                &spectrum[spectrum.len() - bins.end..][..len],
            ];
            let (power, phases) = from.split_at_mut(len);
            if has_phases {
                let (advance, timing) = phases.split_at_mut(2 * len);
                let [a, b, c, d] = self.planes.each_mut().map(|plane| &mut plane[bins.start..]);
                measure_advance(halves, weights, a, b, c, d, power, advance);
                measure_timing([a, b, c, d], timing);
            } else {
                for (power, (low, high)) in power
                    .iter_mut()
                    .zip(halves[0].iter().zip(halves[1].iter().rev()))
                {
                    let [left, right] = unpack(*low, *high, weights);
                    *power = left.norm_sqr() + right.norm_sqr();
                }
            }
            for done in 0..*doublings {
                halve(&from[..from.len() >> done], to);
                std::mem::swap(&mut from, &mut to);
            }
            for (row, means) in rows.iter_mut().zip(from.chunks_exact(len >> doublings)) {
                row[*lane..][..means.len()].copy_from_slice(means);
            }
        }
        for row in rows {
            self.lanes.pad(row);
            row.mirror();
        }
    }
}

/// A bin's left channel and i times its right one, from its two entries in the spectrum.
#[inline(always)]
fn unpack(low: Complex32, high: Complex32, [left, right]: Weights) -> [Complex32; 2] {
    [(low + high.conj()) * left, (low - high.conj()) * right]
}

/// Measures some bins against the planes `a` to `d`, and leaves them there. As separate arguments,
/// the rows are known not to overlap.
#[inline(always)]
#[expect(clippy::too_many_arguments)]
fn measure_advance(
    [lower, upper]: [&Spectrum; 2],
    weights: Weights,
    a: &mut [f32],
    b: &mut [f32],
    c: &mut [f32],
    d: &mut [f32],
    power: &mut [f32],
    advance: &mut [f32],
) {
    let len = power.len();
    let (lower, upper, (real, imaginary)) =
        (&lower[..len], &upper[..len], advance.split_at_mut(len));
    let (a, b, c, d) = (&mut a[..len], &mut b[..len], &mut c[..len], &mut d[..len]);
    let imaginary = &mut imaginary[..len];
    for (bin, high) in (0..len).zip(upper.iter().rev()) {
        let [left, right] = unpack(lower[bin], *high, weights);
        let now = [left.re, left.im, right.re, right.im];
        [real[bin], imaginary[bin]] = times_conjugate(now, [a[bin], b[bin], c[bin], d[bin]]);
        [a[bin], b[bin], c[bin], d[bin]] = now;
        power[bin] = left.norm_sqr() + right.norm_sqr();
    }
}

#[inline(always)]
fn measure_timing([a, b, c, d]: [&[f32]; 4], timing: &mut [f32]) {
    let len = timing.len() / 2;
    let (real, imaginary) = timing.split_at_mut(len);
    let imaginary = &mut imaginary[..len];
    let (e, f, g, h) = (
        &a[1..][..len],
        &b[1..][..len],
        &c[1..][..len],
        &d[1..][..len],
    );
    let (a, b, c, d) = (&a[..len], &b[..len], &c[..len], &d[..len]);
    for bin in 0..len {
        [real[bin], imaginary[bin]] = times_conjugate(
            [e[bin], f[bin], g[bin], h[bin]],
            [a[bin], b[bin], c[bin], d[bin]],
        );
    }
}

/// Summed over both channels.
#[inline(always)]
fn times_conjugate([a, b, c, d]: [f32; 4], [e, f, g, h]: [f32; 4]) -> [f32; 2] {
    [
        (a * e + b * f) + (c * g + d * h),
        (b * e - a * f) + (d * g - c * h),
    ]
}

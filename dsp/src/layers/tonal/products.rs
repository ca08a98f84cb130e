//! The second-order statistics of a spectrum, summed over a side's channels and pooled into lanes.

use std::f32::consts::FRAC_1_SQRT_2;

use crate::layers::geometry::Geometry;
use crate::layers::lanes::Lanes;
use crate::layers::link::Weights;
use crate::layers::rows::Row;
use crate::simd::{Aligned, aligned};
use crate::transform::mclt::Spectrum;

/// Real and imaginary parts.
pub(super) type ComplexRow = [Row; 2];

/// The real and imaginary parts of the left channel's spectrum, then of i times the right one's.
type Planes = [Aligned<f32>; 4];

pub(super) struct Products {
    lanes: Lanes,
    /// This frame and the last, each with a zero after its highest bin.
    planes: [Planes; 2],
    per_bin: [Aligned<f32>; 2],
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
            planes: std::array::from_fn(|_| std::array::from_fn(|_| aligned(0.0, bins + 1))),
            per_bin: [aligned(0.0, bins), aligned(0.0, bins)],
            power: Row::new(lanes.count()),
            timing: Row::several(lanes.count()),
            advance: Row::several(lanes.count()),
        }
    }

    pub fn reset(&mut self) {
        self.planes
            .iter_mut()
            .flatten()
            .for_each(|plane| plane.fill(0.0));
    }

    /// Measures the power, and the timing and the advance if they are wanted.
    #[inline(always)]
    pub fn measure(&mut self, spectrum: &Spectrum, weights: Weights, [timing, advance]: [bool; 2]) {
        self.planes.swap(0, 1);
        let [now, before] = &mut self.planes;
        let [real, imaginary] = &mut self.per_bin;
        unpack(spectrum, weights, now, real);
        self.lanes.pool(real, &mut self.power);
        self.power.mirror();

        for (is_wanted, rows, offset, other) in [
            (timing, &mut self.timing, 1, &*now),
            (advance, &mut self.advance, 0, &*before),
        ] {
            if !is_wanted {
                continue;
            }
            multiply_by_conjugate(from(now, offset), from(other, 0), real, imaginary);
            for (row, part) in rows.iter_mut().zip([&*real, &*imaginary]) {
                self.lanes.pool(part, row);
                row.mirror();
            }
        }
    }
}

#[inline(always)]
fn from([a, b, c, d]: &Planes, bin: usize) -> [&[f32]; 4] {
    [&a[bin..], &b[bin..], &c[bin..], &d[bin..]]
}

#[inline(always)]
fn unpack(spectrum: &Spectrum, weights: Weights, planes: &mut Planes, power: &mut [f32]) {
    let len = power.len();
    let [a, b, c, d] = planes;
    let (lower, upper) = spectrum.split_at(len);
    unpack_into(lower, upper, weights, a, b, c, d, power);
}

/// As separate arguments, the rows are known not to overlap.
#[inline(always)]
#[expect(clippy::too_many_arguments)]
fn unpack_into(
    lower: &Spectrum,
    upper: &Spectrum,
    weights: Weights,
    a: &mut [f32],
    b: &mut [f32],
    c: &mut [f32],
    d: &mut [f32],
    power: &mut [f32],
) {
    let len = power.len();
    let (lower, upper) = (&lower[..len], &upper[..len]);
    let (a, b, c, d) = (&mut a[..len], &mut b[..len], &mut c[..len], &mut d[..len]);
    let [left, right] = [FRAC_1_SQRT_2 * weights[0], FRAC_1_SQRT_2 * weights[1]];
    for (bin, high) in (0..len).zip(upper.iter().rev()) {
        // Left + i·right, and left − i·right.
        let (plus, minus) = (lower[bin], high.conj());
        let (first, second) = ((plus + minus) * left, (plus - minus) * right);
        (a[bin], b[bin], c[bin], d[bin]) = (first.re, first.im, second.re, second.im);
        power[bin] = first.norm_sqr() + second.norm_sqr();
    }
}

#[inline(always)]
fn multiply_by_conjugate(
    left: [&[f32]; 4],
    right: [&[f32]; 4],
    real: &mut [f32],
    imaginary: &mut [f32],
) {
    let (len, imaginary) = (real.len(), &mut imaginary[..real.len()]);
    let [a, b, c, d] = [
        &left[0][..len],
        &left[1][..len],
        &left[2][..len],
        &left[3][..len],
    ];
    let [e, f, g, h] = [
        &right[0][..len],
        &right[1][..len],
        &right[2][..len],
        &right[3][..len],
    ];
    for bin in 0..len {
        real[bin] = (a[bin] * e[bin] + b[bin] * f[bin]) + (c[bin] * g[bin] + d[bin] * h[bin]);
        imaginary[bin] = (b[bin] * e[bin] - a[bin] * f[bin]) + (d[bin] * g[bin] - c[bin] * h[bin]);
    }
}

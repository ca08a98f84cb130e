//! The second-order statistics of a spectrum, summed over the channels and pooled into lanes.

use super::geometry::Geometry;
use super::lanes::Lanes;
use super::rows::Row;
use crate::transform::mclt::Spectrum;

/// Real and imaginary parts.
pub type ComplexRow = [Row; 2];

/// The real and imaginary parts of the spectrum's lower half, then of the conjugate of its upper
/// half in reverse. Summing a product over the two halves sums it over the two channels.
type Planes = [Vec<f32>; 4];

pub struct Products {
    lanes: Lanes,
    /// This frame and the last, each with a zero after its highest bin.
    planes: [Planes; 2],
    per_bin: [Vec<f32>; 2],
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
            planes: std::array::from_fn(|_| std::array::from_fn(|_| vec![0.0; bins + 1])),
            per_bin: [vec![0.0; bins], vec![0.0; bins]],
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

    #[inline(always)]
    pub fn measure(&mut self, spectrum: &Spectrum) {
        self.planes.swap(0, 1);
        let [now, before] = &mut self.planes;
        let [real, imaginary] = &mut self.per_bin;
        unpack(spectrum, now, real);
        self.lanes.pool(real, &mut self.power);
        self.power.mirror();

        for (rows, offset, other) in [
            (&mut self.timing, 1, &*now),
            (&mut self.advance, 0, &*before),
        ] {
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
fn unpack(spectrum: &Spectrum, [a, b, c, d]: &mut Planes, power: &mut [f32]) {
    let (lower, upper) = spectrum.split_at(power.len());
    for ((re, im), (value, power)) in a.iter_mut().zip(b).zip(lower.iter().zip(power.iter_mut())) {
        (*re, *im, *power) = (value.re, value.im, value.norm_sqr());
    }
    for ((re, im), (value, power)) in c.iter_mut().zip(d).zip(upper.iter().rev().zip(power)) {
        (*re, *im, *power) = (value.re, -value.im, *power + value.norm_sqr());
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

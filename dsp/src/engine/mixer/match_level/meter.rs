//! Measures loudness, which is power after the K-weighting of ITU-R BS.1770, and peaks.

use crate::eq::design::Design;
use crate::eq::filter::Filter;
use crate::eq::frame::{Arithmetic, Frame, Loops, SIGNALS};
use crate::math::max;
use crate::simd::Simd;
use crate::{Format, Shape};

/// The K-weighting's shelf as (Hz, Q, dB) and its high-pass as (Hz, Q).
const SHELF: (f64, f64, f64) = (1_499.0, 0.707, 4.0);
const HIGH_PASS: (f64, f64) = (38.135, 0.5);

/// Where the input's left channel lies in a [`Frame`].
pub const INPUT: usize = 6;

/// What is known of a stretch of sound, for the signals of a [`Frame`]. The loudness of any mix of
/// them follows from it.
#[derive(Clone, Copy, Default)]
pub struct Measure {
    /// The sum of the weighted products of each pair of signals.
    pub products: [[f64; SIGNALS]; SIGNALS],
    /// The square of each signal's largest sample.
    pub peak_powers: [f64; SIGNALS],
}

impl Measure {
    pub fn input_energy(&self) -> f64 {
        self.products[INPUT][INPUT] + self.products[INPUT + 1][INPUT + 1]
    }

    pub fn input_peak_power(&self) -> f64 {
        self.peak_powers[INPUT].max(self.peak_powers[INPUT + 1])
    }

    /// The energy of the input and the layers together.
    pub fn energy(&self) -> f64 {
        (0..SIGNALS)
            .map(|signal| self.products[signal][signal])
            .sum()
    }

    /// Takes in another stretch, as if its power were `weight` times what it is.
    pub fn add(&mut self, other: &Self, weight: f64) {
        let sums = self.products.as_flattened_mut().iter_mut();
        for (sum, product) in sums.zip(other.products.as_flattened()) {
            *sum += weight * product;
        }
        for (peak, other) in self.peak_powers.iter_mut().zip(other.peak_powers) {
            *peak = peak.max(weight * other);
        }
    }

    /// Moves a `share` of the way to `other`, taken in proportion to its input, which is not silent.
    pub fn approach(&mut self, other: &Self, share: f64) {
        let approach = |values: &mut [f64], targets: &[f64], unit: f64| {
            let scale = unit.recip();
            for (value, target) in values.iter_mut().zip(targets) {
                let moved = *value + share * (scale * target - *value);
                // A layer that stays empty would take its values down to denormals.
                *value = if moved.abs() > 1e-30 { moved } else { 0.0 };
            }
        };
        let (products, targets) = (
            self.products.as_flattened_mut(),
            other.products.as_flattened(),
        );
        approach(products, targets, other.input_energy());
        approach(
            &mut self.peak_powers,
            &other.peak_powers,
            other.input_peak_power(),
        );
    }
}

#[derive(Clone)]
pub struct Meter {
    weighting: [Filter; 2],
    sums: [Frame; SIGNALS],
    peaks: Frame,
}

impl Meter {
    pub fn new(format: Format) -> Self {
        let rate = f64::from(format.sample_rate());
        let designs = [
            Design::band(Shape::HighShelf, SHELF.0 / rate, SHELF.1, SHELF.2),
            Design::pass(Shape::HighShelf, HIGH_PASS.0 / rate, HIGH_PASS.1, 1.0),
        ];
        Self {
            weighting: designs.map(|design| {
                let mut filter = Filter::default();
                filter.jump_to(&[design; 4]);
                filter
            }),
            sums: Default::default(),
            peaks: Frame::default(),
        }
    }

    pub fn reset(&mut self) {
        self.weighting.iter_mut().for_each(Filter::clear);
        (self.sums, self.peaks) = Default::default();
    }

    /// Leaves `frames` weighted.
    #[inline(always)]
    pub fn process(&mut self, simd: Simd, frames: &mut [Frame]) {
        let (mut sums, mut peaks) = (self.sums, self.peaks);
        for frame in &*frames {
            for (peak, sample) in peaks.0.iter_mut().zip(frame.0) {
                *peak = max(sample.abs(), *peak);
            }
        }
        Filter::run_in_series(simd, self.weighting.iter_mut(), frames);
        for frame in frames {
            for (sum, sample) in sums.iter_mut().zip(frame.0) {
                *sum = Loops.add(*sum, Loops.mul(Frame([sample; SIGNALS]), *frame));
            }
        }
        (self.sums, self.peaks) = (sums, peaks);
    }

    /// What has been measured since the last call, which is due every few milliseconds.
    pub fn take(&mut self) -> Measure {
        self.weighting.iter_mut().for_each(Filter::settle);
        let measure = Measure {
            products: std::mem::take(&mut self.sums).map(|sums| sums.0.map(f64::from)),
            peak_powers: (std::mem::take(&mut self.peaks).0).map(|peak| f64::from(peak).powi(2)),
        };
        match measure.energy().is_finite() {
            true => measure,
            false => Measure::default(),
        }
    }
}

//! The products of the input and the separator's layers, bin by bin, from which the mode decision is made.

use std::ops::Range;

use crate::codec::layered::packet::Element;

/// By coded channel, a frame's spectra in units of the shared steps.
pub struct Spectra {
    pub input: Vec<Vec<f32>>,
    /// The separator's two layers. Once a block is divided, they are what those layers are to code.
    pub tonal: Vec<Vec<f32>>,
    pub transient: Vec<Vec<f32>>,
    /// What the residual is to code.
    pub residual: Vec<Vec<f32>>,
}

/// By bin, and summed over a group's channels. The *rest* is the input less the transient layer.
pub struct Products<Row> {
    pub input: Row,
    pub transient: Row,
    pub rest: Row,
    pub residual: Row,
    pub input_tonal: Row,
    pub input_transient: Row,
    pub rest_tonal: Row,
    /// The mean squared step.
    pub step: Row,
}

impl Products<Vec<f32>> {
    pub fn new(bins: usize) -> Self {
        let row = || vec![0.0; bins];
        Self {
            input: row(),
            transient: row(),
            rest: row(),
            residual: row(),
            input_tonal: row(),
            input_transient: row(),
            rest_tonal: row(),
            step: row(),
        }
    }

    /// Takes those of the first `top` bins of an element. `steps` are by channel.
    #[inline(always)]
    pub fn measure(
        &mut self,
        element: &Element,
        top: usize,
        spectra: &Spectra,
        steps: &[Vec<f32>],
    ) {
        let span = element.span.start..element.span.start + top;
        let share = 1.0 / element.channels.len() as f32;
        for channel in element.channels.clone() {
            let rows = [&spectra.input, &spectra.tonal, &spectra.transient, steps];
            let adder = Adder {
                rows: rows.map(|rows| &rows[channel][span.clone()]),
                is_second: channel > element.channels.start,
            };
            adder.add(&mut self.input, |[x, ..]| x * x);
            adder.add(&mut self.transient, |[_, _, t, _]| t * t);
            adder.add(&mut self.rest, |[x, _, t, _]| (x - t) * (x - t));
            adder.add(&mut self.residual, |[x, s, t, _]| (x - s - t) * (x - s - t));
            adder.add(&mut self.input_tonal, |[x, s, ..]| x * s);
            adder.add(&mut self.input_transient, |[x, _, t, _]| x * t);
            adder.add(&mut self.rest_tonal, |[x, s, t, _]| (x - t) * s);
            adder.add(&mut self.step, |[.., step]| share * step * step);
        }
    }

    #[inline(always)]
    pub fn of(&self, bins: &Range<usize>) -> Products<&[f32]> {
        Products {
            input: &self.input[bins.clone()],
            transient: &self.transient[bins.clone()],
            rest: &self.rest[bins.clone()],
            residual: &self.residual[bins.clone()],
            input_tonal: &self.input_tonal[bins.clone()],
            input_transient: &self.input_transient[bins.clone()],
            rest_tonal: &self.rest_tonal[bins.clone()],
            step: &self.step[bins.clone()],
        }
    }
}

struct Adder<'a> {
    /// One channel's input, tonal layer, transient layer and steps.
    rows: [&'a [f32]; 4],
    /// Whether the sums hold another channel already.
    is_second: bool,
}

impl Adder<'_> {
    #[inline(always)]
    fn add(&self, sums: &mut [f32], product: impl Fn([f32; 4]) -> f32) {
        let [input, tonal, transient, steps] = self.rows;
        let cells = input.iter().zip(tonal).zip(transient.iter().zip(steps));
        for (sum, ((&x, &s), (&t, &step))) in sums.iter_mut().zip(cells) {
            *sum = product([x, s, t, step]) + if self.is_second { *sum } else { 0.0 };
        }
    }
}

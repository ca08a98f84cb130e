//! Predicts the input's treble from the likest stretch of its past, and from that of its future.

use std::ops::Range;

use super::slide;
use crate::layers::SILENCE;
use crate::layers::geometry::Geometry;
use crate::layers::rows::{group, vectorise_within, zip};
use crate::math::{max, min, sum, sum_pairs};
use crate::simd::Simd;

/// The lags that are tried, in cells: from beyond a click's length to the period of a voice at 68 Hz.
const LAGS: Range<usize> = 8..44;
/// The cells that share their lags, or up to a third more.
const BLOCK: usize = 16;
/// Lags are first sought in a signal that has about so many samples in a cell.
const COARSE_SAMPLES: usize = 4;
/// The lags that are tried at once.
const RUN: usize = 48;
/// A growing sound may be predicted with a gain up to this.
const HIGHEST_GAIN: f32 = 1.3;
/// Less treble than this (−240 dBFS) is rounding, and its products would be denormal.
const LEAST_TREBLE: f32 = 1e-12;

#[derive(Clone)]
pub struct Channel {
    /// The input above about 2 kHz, from the longest lag before the predicted hop on.
    treble: Vec<f32>,
    /// The weighted mean of the two errors, from the hop that the tonal layer has reached to the end of the
    /// predicted one.
    pub errors: Vec<f32>,
    /// For each cell of the predicted hop: the errors' product, and the square of their mean.
    pub cells: [Vec<f32>; 2],
}

pub struct Predictor {
    hop: usize,
    cell: usize,
    block: usize,
    /// The width of the two running means that are taken out of the input.
    smoothing: usize,
    /// The samples in a coarse one.
    stride: usize,
    /// Where the predicted hop starts in the treble, and the longest lag into the future.
    start: usize,
    furthest: usize,
    pub channels: Vec<Channel>,
    /// The coarse signal around one block, and its energy over a block from each sample on.
    coarse: Vec<f32>,
    energies: Vec<f32>,
    work: Vec<f32>,
}

impl Predictor {
    /// It predicts a hop that is `lead` cells ahead of the tonal layer's.
    pub fn new(geometry: &Geometry, cell: usize, lead: usize) -> Self {
        let (hop, smoothing) = (geometry.framing.hop, cell.next_power_of_two());
        let stride = (cell / COARSE_SAMPLES).max(1);
        let (start, block) = ((LAGS.end + 1) * cell, hop / (hop / (BLOCK * cell)));
        let ahead = geometry.tonal_delay() - lead * cell - (smoothing - 1);
        let channel = Channel {
            treble: vec![0.0; start + hop + ahead],
            errors: vec![0.0; lead * cell + hop],
            cells: [(); 2].map(|()| vec![0.0; hop / cell]),
        };
        let coarse = vec![0.0; (2 * start + hop) / stride + RUN];
        Self {
            hop,
            cell,
            block,
            smoothing,
            stride,
            start,
            furthest: LAGS.end.min(ahead / cell - 1) * cell,
            channels: vec![channel; geometry.format.channels()],
            energies: coarse.clone(),
            coarse,
            work: vec![0.0; hop + 2 * (smoothing - 1)],
        }
    }

    pub fn reset(&mut self) {
        for channel in &mut self.channels {
            channel.treble.fill(0.0);
            channel.errors.fill(0.0);
        }
    }

    /// Takes each channel's recent input. Linked channels both follow the lags of the louder.
    #[inline(never)]
    pub fn process(&mut self, input: &[Vec<f32>], is_linked: bool, simd: Simd) {
        simd.run(
            #[inline(always)]
            || {
                for (channel, input) in input.iter().enumerate() {
                    self.take_treble(channel, input);
                }
                let together = if is_linked { input.len() } else { 1 };
                for first in (0..input.len()).step_by(together) {
                    self.predict_hop(first..first + together);
                }
            },
        );
    }

    #[inline(always)]
    fn take_treble(&mut self, channel: usize, input: &[f32]) {
        let (Channel { treble, errors, .. }, hop) = (&mut self.channels[channel], self.hop);
        let input = &input[input.len() - self.work.len()..];
        self.work.copy_from_slice(input);
        for _ in 0..2 {
            slide(&mut self.work, self.smoothing, |a, b| 0.5 * (a + b));
        }
        treble.copy_within(hop.., 0);
        errors.copy_within(hop.., 0);
        let (newest, centres) = (treble.len() - hop, &input[self.smoothing - 1..]);
        for ((treble, sample), mean) in treble[newest..].iter_mut().zip(centres).zip(&self.work) {
            let value = sample - mean;
            *treble = if value.abs() > LEAST_TREBLE {
                value
            } else {
                0.0
            };
        }
    }

    #[inline(always)]
    fn predict_hop(&mut self, channels: Range<usize>) {
        let mut leader = (channels.start, 0.0);
        for channel in channels.clone() {
            let treble = &self.channels[channel].treble[self.start..][..self.hop];
            let energy = sum(treble, |sample| sample * sample);
            if energy > leader.1 {
                leader = (channel, energy);
            }
        }
        self.coarsen(leader.0);
        let (nearest, longest) = (LAGS.start * self.cell, LAGS.end * self.cell);
        for offset in (0..self.hop).step_by(self.block) {
            let (at, mut sources) = (self.start + offset, [0; 2]);
            let spans = [at - longest..at - nearest, at + nearest..at + self.furthest];
            for (source, span) in sources.iter_mut().zip(spans) {
                *source = self.likest(&self.channels[leader.0].treble, at, span);
            }
            for channel in channels.clone() {
                self.predict_block(channel, offset, sources);
            }
        }
    }

    #[inline(always)]
    fn coarsen(&mut self, channel: usize) {
        let treble = &self.channels[channel].treble;
        if self.stride == 4 {
            // The usual case, which vectorises.
            for (coarse, [a, b, c, d]) in self.coarse.iter_mut().zip(treble.as_chunks().0) {
                *coarse = (a + b) + (c + d);
            }
        } else {
            for (coarse, samples) in self.coarse.iter_mut().zip(treble.chunks_exact(self.stride)) {
                *coarse = samples.iter().sum();
            }
        }
        for (energy, sample) in self.energies.iter_mut().zip(&self.coarse) {
            *energy = sample * sample;
        }
        slide(&mut self.energies, self.block / self.stride, |a, b| a + b);
    }

    /// The start within `span` of the block that is most like the one at `at`.
    #[inline(always)]
    fn likest(&self, treble: &[f32], at: usize, span: Range<usize>) -> usize {
        let (stride, len) = (self.stride, self.block / self.stride);
        let (own, end) = (&self.coarse[at / stride..][..len], span.end / stride);
        let mut best = (span.start, 0.0);
        for first in (span.start / stride..end).step_by(RUN) {
            let mut products = [0.0; RUN];
            for (sample, others) in own.iter().zip(self.coarse[first..].windows(RUN)) {
                vectorise_within();
                products = zip(&products, group(others, 0), |sum, other| {
                    sum + sample * other
                });
            }
            let scores = zip(&products, group(&self.energies, first), likeness);
            for (start, score) in (first..end).zip(scores) {
                if score > best.1 {
                    best = (start * stride, score);
                }
            }
        }
        let (own, centre) = (&treble[at..][..self.block], best.0);
        best.1 = 0.0;
        // The energy hardly changes over so few samples.
        for start in centre - stride / 2..=centre + stride / 2 {
            let score = sum_pairs(own, &treble[start..][..self.block], |a, b| a * b);
            if score > best.1 {
                best = (start, score);
            }
        }
        best.0
    }

    #[inline(always)]
    fn predict_block(&mut self, channel: usize, offset: usize, sources: [usize; 2]) {
        let Channel {
            treble,
            errors,
            cells,
        } = &mut self.channels[channel];
        let (block, own) = (self.block, &treble[self.start + offset..][..self.block]);
        let (past, future) = (
            &treble[sources[0]..][..block],
            &treble[sources[1]..][..block],
        );
        let energy = sum(own, |sample| sample * sample);
        let [past_gain, past_error] = fit(own, energy, past);
        let [future_gain, future_error] = fit(own, energy, future);
        // A click is in both errors, so the side that predicts better gives the cleaner copy.
        let trust = future_error / (past_error + future_error);
        let first = errors.len() - self.hop + offset;
        let (errors, products) = (&mut errors[first..][..block], &mut self.work[..block]);
        for index in 0..block {
            let behind = own[index] - past_gain * past[index];
            let ahead = own[index] - future_gain * future[index];
            (errors[index], products[index]) = (ahead + trust * (behind - ahead), behind * ahead);
        }
        let [shared, power] = cells;
        let parts = products
            .chunks_exact(self.cell)
            .zip(errors.chunks_exact(self.cell));
        for (cell, (products, errors)) in (offset / self.cell..).zip(parts) {
            shared[cell] = sum(products, |product| product);
            power[cell] = sum(errors, |error| error * error);
        }
    }
}

/// The root of the energy that a prediction would take away, with the sign of its gain.
#[inline(always)]
fn likeness(product: f32, energy: f32) -> f32 {
    product / (energy + SILENCE).sqrt()
}

/// The gain with which `other` best predicts `own`, which has this `energy`, and the energy of the error.
#[inline(always)]
fn fit(own: &[f32], energy: f32, other: &[f32]) -> [f32; 2] {
    let product = sum_pairs(own, other, |a, b| a * b);
    let other_energy = sum(other, |b| b * b) + SILENCE;
    let gain = product / other_energy;
    let gain = min(max(gain, 0.0), HIGHEST_GAIN) * f32::from(gain > 1e-3);
    let error = energy - gain * (2.0 * product - gain * other_energy);
    [gain, max(error, 1e-4 * energy + SILENCE)]
}

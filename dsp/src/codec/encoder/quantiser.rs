//! From a frame's spectra and envelopes to the integers that the packet codes.

use super::crossover::{Crossover, CrossoverBias};
use super::histogram::Histogram;
use super::rounding::Rounding;
use super::trees::TreeEstimator;
use crate::codec::config::StreamConfig;
use crate::codec::curve::Curve;
use crate::codec::level::{self, UNITY};
use crate::codec::packet::Packet;
use crate::codec::packet::parameter::GAIN;
use crate::codec::packet::predictor::MAX_MAGNITUDE;
use crate::codec::range::Coder;
use crate::codec::shaping::Shaping;
use crate::math::{min, sum};
use crate::simd::Simd;

/// Magnitudes are lowered by this share of a step before rounding, since smaller ones are cheaper.
const DEAD_ZONE: f32 = 0.05;

pub struct Quantiser {
    config: StreamConfig,
    crossover: Crossover,
    trees: TreeEstimator,
    rounding: Rounding,
    steps: Curve,
    /// By coded channel, the coefficients of each block in units of their steps at gain 0.
    whitened: Vec<Vec<f32>>,
}

impl Quantiser {
    pub fn new(config: StreamConfig, simd: Simd) -> Self {
        Self {
            config,
            crossover: Crossover::new(&config, simd),
            trees: TreeEstimator::new(&config),
            rounding: Rounding::new(&config),
            steps: Curve::new(config.bins),
            whitened: vec![vec![0.0; config.bins]; config.channels()],
        }
    }

    /// Divides the spectra by the steps that the packet's envelopes give, and rotates the channels.
    #[inline(always)]
    pub fn whiten(&mut self, packet: &Packet, spectra: &[Vec<f32>]) -> Histogram {
        for (block, slot) in packet.partition.slots().iter().enumerate() {
            let shaping = Shaping {
                gain: 0,
                ..packet.shaping(block)
            };
            let span = slot.span(self.config.bins);
            for (channel, (spectrum, whitened)) in
                spectra.iter().zip(&mut self.whitened).enumerate()
            {
                let whitened = &mut whitened[span.clone()];
                let steps = shaping.step_levels(channel, &mut self.steps);
                for ((whitened, value), step) in
                    whitened.iter_mut().zip(&spectrum[span.clone()]).zip(steps)
                {
                    *whitened = value * level::ratio(UNITY as f32 - *step);
                }
                whitened[shaping.top()..].fill(0.0);
            }
            if let [left, right] = &mut self.whitened[..] {
                shaping.rotate(1.0, &mut left[span.clone()], &mut right[span]);
            }
        }
        let mut histogram = Histogram::EMPTY;
        for whitened in &self.whitened {
            histogram.count(whitened);
        }
        histogram
    }

    /// The lowest gain at which no coefficient overflows, even one that takes all the energy.
    #[inline(always)]
    pub fn lowest_gain(&self) -> i32 {
        let mut energy = 1.0;
        for whitened in &self.whitened {
            energy += sum(whitened, |value| value * value);
        }
        let excess =
            level::from_power(energy / (MAX_MAGNITUDE * MAX_MAGNITUDE) as f32) - UNITY as f32;
        GAIN.nearest(excess + GAIN.step as f32)
    }

    /// Quantises one channel of a block and codes it.
    #[inline(always)]
    pub fn code(
        &mut self,
        coder: &mut impl Coder,
        packet: &mut Packet,
        block: usize,
        channel: usize,
        bias: CrossoverBias,
    ) {
        let slot = packet.partition.slots()[block];
        let span = slot.span(self.config.bins);
        let inverse_step = level::ratio(-packet.gain as f32);
        if channel == 0 {
            packet.octaves[block] = self.crossover.apply(
                &mut self.whitened,
                span.clone(),
                slot.depth,
                inverse_step,
                bias,
            );
        }
        let (whitened, octaves) = (&self.whitened[channel][span.clone()], packet.octaves[block]);
        let values = &mut packet.values[channel][..span.len()];
        quantise(whitened, inverse_step, values);
        if octaves > 0 {
            let states = &mut packet.states[channel][..span.len()];
            self.trees
                .prune(whitened, slot.depth, octaves, inverse_step, states, values);
        }
        let shaping = packet.shaping(block);
        let mut pass = self.rounding.begin(
            &shaping,
            channel,
            slot.depth,
            whitened,
            inverse_step,
            |band| shaping.bands[band].bins.len(),
        );
        packet.code_layers(
            coder,
            block,
            channel,
            #[inline(always)]
            |bin, chance, _| pass.round(bin, whitened[bin] * inverse_step, chance),
        );
    }
}

/// Rounds coefficients to whole steps.
#[inline(always)]
pub fn quantise(coefficients: &[f32], inverse_step: f32, values: &mut [i16]) {
    for (value, coefficient) in values.iter_mut().zip(coefficients) {
        let size = min(coefficient.abs() * inverse_step, MAX_MAGNITUDE as f32);
        *value = round((size - DEAD_ZONE).copysign(*coefficient));
    }
}

/// The nearest integer. Unlike a cast it vectorises: adding 1.5·2^23 leaves it in the low bits.
#[inline(always)]
fn round(value: f32) -> i16 {
    (value + 12_582_912.0).to_bits() as i16
}

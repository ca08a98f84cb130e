//! Brings a frame's spectra to units of their quantiser steps.

use super::histogram::Histogram;
use crate::codec::cells::network::MAX_MAGNITUDE;
use crate::codec::stream::config::StreamConfig;
use crate::codec::stream::level::{self, UNITY};
use crate::codec::stream::parameter::GAIN;
use crate::codec::stream::polyline::Polyline;
use crate::codec::stream::shaping::Shaping;
use crate::codec::stream::side_info::SideInfo;
use crate::math::sum;

pub struct Whitener {
    steps: Polyline,
    /// By coded channel, the coefficients of each block in units of their steps at gain 0.
    pub whitened: Vec<Vec<f32>>,
}

impl Whitener {
    pub fn new(config: &StreamConfig) -> Self {
        Self {
            steps: Polyline::new(config.bins),
            whitened: vec![vec![0.0; config.bins]; config.channels()],
        }
    }

    /// Divides the spectra by the steps that the envelopes give, and rotates the channels.
    #[inline(always)]
    pub fn whiten(&mut self, side_info: &SideInfo, spectra: &[Vec<f32>]) {
        for (block, interval) in side_info.partition.blocks().iter().enumerate() {
            let shaping = Shaping {
                gain: 0,
                ..side_info.shaping(block)
            };
            let span = interval.span(side_info.config.bins);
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
    }

    #[inline(always)]
    pub fn histogram(&self) -> Histogram {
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
}

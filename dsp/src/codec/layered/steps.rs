//! The quantiser steps of a whole frame, which the three layers share.

use crate::codec::stream::config::StreamConfig;
use crate::codec::stream::level;
use crate::codec::stream::polyline::Polyline;
use crate::codec::stream::side_info::SideInfo;

pub struct Steps {
    bins: usize,
    curve: Polyline,
    /// By channel, the level of each bin's step, block after block.
    pub levels: Vec<Vec<f32>>,
    /// The same as amplitudes.
    pub amplitudes: Vec<Vec<f32>>,
}

impl Steps {
    pub fn new(config: &StreamConfig) -> Self {
        let rows = vec![vec![0.0; config.bins]; config.channels()];
        Self {
            bins: config.bins,
            curve: Polyline::new(config.bins),
            levels: rows.clone(),
            amplitudes: rows,
        }
    }

    /// Works out the steps from a packet's envelopes and gain.
    #[inline(always)]
    pub fn follow(&mut self, side_info: &SideInfo) {
        for (block, interval) in side_info.partition.blocks().iter().enumerate() {
            let (shaping, start) = (side_info.shaping(block), interval.span(self.bins).start);
            let channels = self.levels.iter_mut().zip(&mut self.amplitudes);
            for (channel, (levels, amplitudes)) in channels.enumerate() {
                let curve = shaping.step_levels(channel, &mut self.curve);
                levels[start..][..curve.len()].copy_from_slice(curve);
                for (amplitude, &level) in amplitudes[start..].iter_mut().zip(&*curve) {
                    *amplitude = level::amplitude(level);
                }
            }
        }
    }

    /// Turns a frame's left and right spectra into the coded channels, in units of their steps.
    #[inline(always)]
    pub fn whiten(&self, side_info: &SideInfo, spectra: &[Vec<f32>], whitened: &mut [Vec<f32>]) {
        for (block, interval) in side_info.partition.blocks().iter().enumerate() {
            let (shaping, span) = (side_info.shaping(block), interval.span(self.bins));
            let channels = whitened.iter_mut().zip(spectra).zip(&self.amplitudes);
            for ((whitened, spectrum), steps) in channels {
                let (coded, above) = whitened[span.clone()].split_at_mut(shaping.top());
                let cells = spectrum[span.clone()].iter().zip(&steps[span.clone()]);
                for (coded, (value, step)) in coded.iter_mut().zip(cells) {
                    *coded = value / step;
                }
                above.fill(0.0);
            }
            if let [left, right] = whitened {
                shaping.rotate(1.0, &mut left[span.clone()], &mut right[span]);
            }
        }
    }

    /// Undoes [`Steps::whiten`] for one block, which lies at `start` in each of `spectra`.
    #[inline(always)]
    pub fn colour(
        &self,
        side_info: &SideInfo,
        block: usize,
        spectra: &mut [Vec<f32>],
        start: usize,
    ) {
        let shaping = side_info.shaping(block);
        let span = side_info.partition.blocks()[block].span(self.bins);
        if let [left, right] = spectra {
            shaping.rotate(-1.0, &mut left[start..], &mut right[start..]);
        }
        for (spectrum, steps) in spectra.iter_mut().zip(&self.amplitudes) {
            let (coded, above) = spectrum[start..][..span.len()].split_at_mut(shaping.top());
            for (value, step) in coded.iter_mut().zip(&steps[span.clone()]) {
                *value *= step;
            }
            above.fill(0.0);
        }
    }
}

//! Gathers input into overlapping stretches, one for each frame.

use std::ops::Range;

use crate::codec::stream::config::StreamConfig;

/// Input is clipped 60 dB over full scale.
const LOUDEST_SAMPLE: f32 = 1024.0;
/// Samples below this (−180 dBFS) are silence, which keeps their squares from being denormal.
const QUIETEST_SAMPLE: f32 = 1e-9;

pub struct Input {
    config: StreamConfig,
    /// By channel: half an overlap of the past, the next frame, and as much as is needed after it.
    gathering: Vec<Vec<f32>>,
    filled: usize,
    /// The same for the frame in hand.
    pub signals: Vec<Vec<f32>>,
}

impl Input {
    pub fn new(config: StreamConfig) -> Self {
        let signals =
            vec![vec![0.0; config.decoder_delay() + config.encoder_reach()]; config.channels()];
        Self {
            config,
            gathering: signals.clone(),
            filled: config.stream_delay(),
            signals,
        }
    }

    /// Starts a stream that opens with this many samples of silence, fewer than a frame.
    pub fn reset(&mut self, silence: usize) {
        self.filled = self.config.stream_delay() + silence;
        for channel in &mut self.gathering {
            channel[..self.filled].fill(0.0);
        }
    }

    /// The samples still to push before the next frame can start.
    pub fn wanted(&self) -> usize {
        self.gathering[0].len() - self.filled
    }

    /// Takes `span` of each channel, which is no more than is wanted.
    pub fn push(&mut self, block: &[impl AsRef<[f32]>], span: Range<usize>) {
        for (gathering, channel) in self.gathering.iter_mut().zip(block) {
            let samples = &channel.as_ref()[span.clone()];
            for (kept, &sample) in gathering[self.filled..].iter_mut().zip(samples) {
                let is_sound = (QUIETEST_SAMPLE..f32::INFINITY).contains(&sample.abs());
                *kept = if is_sound {
                    sample.clamp(-LOUDEST_SAMPLE, LOUDEST_SAMPLE)
                } else {
                    0.0
                };
            }
        }
        self.filled += span.len();
    }

    /// Makes what was gathered the frame in hand.
    pub fn advance(&mut self) {
        std::mem::swap(&mut self.signals, &mut self.gathering);
        self.filled -= self.config.frame_len;
        for (gathering, signal) in self.gathering.iter_mut().zip(&self.signals) {
            gathering[..self.filled].copy_from_slice(&signal[self.config.frame_len..]);
        }
    }
}

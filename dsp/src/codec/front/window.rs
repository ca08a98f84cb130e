//! The MDCT and MDST of one block of a signal.

use std::ops::Range;

use crate::codec::stream::config::StreamConfig;
use crate::simd::Simd;
use crate::transform::mdct::Mdct;

/// A block's place in a signal and its window.
#[derive(Clone, Default)]
pub struct BlockWindow {
    pub span: Range<usize>,
    pub depth: usize,
    /// The depths of the overlaps at its start and its end. `None` is a hard edge.
    pub overlaps: [Option<usize>; 2],
}

pub struct BlockTransform {
    config: StreamConfig,
    mdct: Mdct,
    buffer: Vec<f32>,
}

impl BlockTransform {
    pub fn new(config: &StreamConfig, simd: Simd) -> Self {
        Self {
            config: *config,
            mdct: config.mdct(simd),
            buffer: vec![0.0; 2 * config.frame_len],
        }
    }

    /// The block's MDCT.
    #[inline(always)]
    pub fn cosines(&mut self, signal: &[f32], window: &BlockWindow) -> &[f32] {
        let [before, after] = self.reach(window);
        let samples = &signal[window.span.start - before..window.span.end + after];
        self.buffer[..samples.len()].copy_from_slice(samples);
        self.transform(before, window.depth, window.overlaps)
    }

    /// The block's MDST but for signs, which is the MDCT of the block played backwards.
    #[inline(always)]
    pub fn sines(&mut self, signal: &[f32], window: &BlockWindow) -> &[f32] {
        let [before, after] = self.reach(window);
        let samples = &signal[window.span.start - before..window.span.end + after];
        for (copy, sample) in self.buffer.iter_mut().zip(samples.iter().rev()) {
            *copy = *sample;
        }
        self.transform(
            after,
            window.depth,
            [window.overlaps[1], window.overlaps[0]],
        )
    }

    fn reach(&self, window: &BlockWindow) -> [usize; 2] {
        window
            .overlaps
            .map(|overlap| overlap.map_or(0, |depth| self.config.overlap_at(depth) / 2))
    }

    fn transform(&mut self, start: usize, depth: usize, overlaps: [Option<usize>; 2]) -> &[f32] {
        let end = start + (self.config.frame_len >> depth);
        for (boundary, overlap) in [start, end].into_iter().zip(overlaps) {
            if let Some(overlap) = overlap {
                self.mdct.overlaps[overlap].fold(&mut self.buffer, boundary);
            }
        }
        self.mdct.dcts[depth].process(&mut self.buffer[start..end]);
        &self.buffer[start..end]
    }
}

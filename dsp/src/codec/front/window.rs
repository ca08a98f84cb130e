//! The MDCT and MDST of one block of a signal.

use std::ops::Range;

use crate::codec::stream::config::StreamConfig;
use crate::simd::{Aligned, Simd, aligned};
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
    simd: Simd,
    mdct: Mdct,
    /// The samples under a window, backwards.
    reversed: Aligned<f32>,
    spectrum: Aligned<f32>,
}

impl BlockTransform {
    pub fn new(config: &StreamConfig, simd: Simd) -> Self {
        Self {
            simd,
            mdct: config.mdct(simd),
            reversed: aligned(0.0, 2 * config.frame_len),
            spectrum: aligned(0.0, config.frame_len),
        }
    }

    /// The block's MDCT.
    pub fn cosines(&mut self, signal: &[f32], window: &BlockWindow) -> &[f32] {
        let spectrum = &mut self.spectrum[..window.span.len()];
        transform(self.simd, &mut self.mdct, signal, window, spectrum);
        spectrum
    }

    /// The block's MDST but for signs, which is the MDCT of the block played backwards.
    #[inline(always)]
    pub fn sines(&mut self, signal: &[f32], window: &BlockWindow) -> &[f32] {
        let [before, after] = (window.overlaps)
            .map(|overlap| overlap.map_or(0, |depth| self.mdct.overlaps[depth].reach()));
        let samples = &signal[window.span.start - before..window.span.end + after];
        for (copy, sample) in self.reversed.iter_mut().zip(samples.iter().rev()) {
            *copy = *sample;
        }
        let spectrum = &mut self.spectrum[..window.span.len()];
        let backwards = BlockWindow {
            span: after..after + spectrum.len(),
            depth: window.depth,
            overlaps: [window.overlaps[1], window.overlaps[0]],
        };
        transform(
            self.simd,
            &mut self.mdct,
            &self.reversed,
            &backwards,
            spectrum,
        );
        spectrum
    }
}

fn transform(simd: Simd, mdct: &mut Mdct, signal: &[f32], window: &BlockWindow, block: &mut [f32]) {
    let (span, mut flat) = (&window.span, 0..block.len());
    simd.run(
        #[inline(always)]
        || {
            if let Some(depth) = window.overlaps[0] {
                flat.start += mdct.overlaps[depth].reach();
                mdct.overlaps[depth].fold_start(signal, span.start, block);
            }
            if let Some(depth) = window.overlaps[1] {
                flat.end -= mdct.overlaps[depth].reach();
                mdct.overlaps[depth].fold_end(signal, span.end, &mut block[flat.end..]);
            }
        },
    );
    block[flat.clone()].copy_from_slice(&signal[span.clone()][flat]);
    mdct.dcts[window.depth].process(block);
}

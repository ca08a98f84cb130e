//! Runs the separator beside a file's Layered encoder, as the engine does beside a live one.

use std::ops::Range;

use crate::codec::layered::encoder::Guide;
use crate::engine::sanitise;
use crate::engine::tracker::Tracker;
use crate::layers::geometry::Geometry;
use crate::simd::Simd;
use crate::{Format, Resolution, Settings};

pub struct Separation {
    tracker: Tracker,
    /// The samples of the next hop that have come.
    filled: usize,
    /// Stands in for the balance index in the lab's ablation.
    pub held_index: Option<f32>,
}

impl Separation {
    pub fn new(format: Format, resolution: Resolution, simd: Simd) -> Self {
        Self {
            tracker: Tracker::new(Geometry::new(format, resolution), simd),
            filled: 0,
            held_index: None,
        }
    }

    /// The samples still to push before a hop is complete.
    pub fn wanted(&self) -> usize {
        self.tracker.separator.geometry().framing.hop - self.filled
    }

    /// Takes `span` of each channel, which is no more than is wanted, and hands a complete hop to `guide`.
    pub fn push(
        &mut self,
        block: &[impl AsRef<[f32]>],
        span: Range<usize>,
        settings: &Settings,
        guide: &mut Guide,
    ) {
        for (hop, channel) in self.tracker.separator.input.iter_mut().zip(block) {
            let samples = &channel.as_ref()[span.clone()];
            for (kept, &sample) in hop[self.filled..].iter_mut().zip(samples) {
                *kept = sanitise(sample);
            }
        }
        self.filled += span.len();
        if self.wanted() == 0 {
            self.filled = 0;
            self.tracker.process(settings);
            guide.take_hop(&mut self.tracker.separator, settings);
            guide.tonality = self.held_index.unwrap_or(guide.tonality);
        }
    }
}

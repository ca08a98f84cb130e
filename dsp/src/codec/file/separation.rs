//! Runs the separator beside a file's Layered encoder, as the engine does beside a live one.

use std::ops::Range;

use crate::codec::encoder::Encoder;
use crate::layers::geometry::Geometry;
use crate::layers::tracker::Tracker;
use crate::sample::sanitise;
use crate::simd::Simd;
use crate::{Format, Resolution, Settings};

pub struct Separation {
    tracker: Tracker,
    /// The samples of the next hop that have come.
    filled: usize,
}

impl Separation {
    pub fn new(format: Format, resolution: Resolution, simd: Simd) -> Self {
        Self {
            tracker: Tracker::new(Geometry::new(format, resolution), simd),
            filled: 0,
        }
    }

    /// The samples still to push before a hop is complete.
    pub fn wanted(&self) -> usize {
        self.tracker.separator.geometry().framing.hop - self.filled
    }

    /// Takes `span` of each channel, which is no more than is wanted, and hands a complete hop to `encoder`.
    pub fn push(
        &mut self,
        block: &[impl AsRef<[f32]>],
        span: Range<usize>,
        settings: &Settings,
        encoder: &mut Encoder,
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
            encoder.take_hop(&mut self.tracker.separator, settings);
        }
    }
}

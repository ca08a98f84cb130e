//! What makes Match Level safe, whatever its gain has been learnt from.
//!
//! No sample leaves that is louder than both the same sample without Match Level and [`HEADROOM`]
//! times the input's recent peak. This is checked on the outputs themselves, sample by sample, so
//! it holds for any audio and any move of any control.

use std::ops::Range;

use super::outputs::Outputs;
use crate::Format;
use crate::math::{max, peak};

/// Just under 6 dB.
pub const HEADROOM: f32 = 1.99;
/// The recent peak is that of the present stretch and the three before it: a second at most.
const STRETCHES: usize = 4;
/// The time constant with which the gain comes back.
const RELEASE_SECONDS: f32 = 0.05;
/// The release heads a little past 1, so that it gets there.
const RELEASE_TARGET: f32 = 1.01;

/// A limiter with no look-ahead, and one gain for all outputs.
pub struct Guard {
    format: Format,
    /// The input's peak in each stretch, the present one first, and the steps of that so far.
    input_peaks: [f32; STRETCHES],
    steps: usize,
    gain: f32,
    /// The outputs' decaying peak, while the gain is down.
    envelope: f32,
}

impl Guard {
    pub fn new(format: Format) -> Self {
        Self {
            format,
            input_peaks: [0.0; STRETCHES],
            steps: 0,
            gain: 1.0,
            envelope: 0.0,
        }
    }

    pub fn is_at_rest(&self) -> bool {
        self.gain == 1.0
    }

    pub fn begin_step(&mut self, step_len: usize) {
        self.steps += 1;
        if self.steps == self.format.sample_rate() as usize / (STRETCHES * step_len) {
            self.input_peaks.rotate_right(1);
            (self.input_peaks[0], self.steps) = (0.0, 0);
        }
    }

    /// Guards `span` of `outputs`, which ends within the step. `input` is that span of the input's
    /// first and last channel. The outputs without Match Level are written only if they are needed.
    #[inline(always)]
    pub fn process(
        &mut self,
        input: [&[f32]; 2],
        [outputs, unmatched]: [&mut Outputs; 2],
        span: Range<usize>,
        write_unmatched: impl FnOnce(&mut Outputs),
    ) {
        let mut limit = HEADROOM * peak(&self.input_peaks);
        self.input_peaks[0] = self.input_peaks[0].max(peak(input[0])).max(peak(input[1]));
        let mut loudest = 0.0;
        for signal in outputs.signals() {
            loudest = max(peak(&signal[span.clone()]), loudest);
        }
        if self.is_at_rest() && loudest <= limit {
            return;
        }
        write_unmatched(unmatched);
        let release = 1.0 / (RELEASE_SECONDS * self.format.sample_rate() as f32);
        for (at, (left, right)) in span.zip(input[0].iter().zip(input[1])) {
            limit = limit.max(HEADROOM * left.abs().max(right.abs()));
            let (mut loudest, mut allowed) = (0f32, 1f32);
            for (signal, unmatched) in outputs.signals().iter().zip(unmatched.signals()) {
                let (level, ceiling) = (signal[at].abs(), limit.max(unmatched[at].abs()));
                loudest = loudest.max(level);
                if level > ceiling {
                    // A little less, for the rounding of the quotient and the product.
                    allowed = allowed.min(ceiling / level * (1.0 - 2.0 * f32::EPSILON));
                }
            }
            self.envelope = loudest.max(self.envelope * (1.0 - release));
            // What held the gain down before a hit must not soften the hit, which raises the limit.
            let released = self.gain + release * (RELEASE_TARGET - self.gain);
            self.gain = released.max(limit / self.envelope).min(allowed);
            if self.is_at_rest() {
                self.envelope = 0.0;
            }
            for signal in outputs.signals_mut() {
                signal[at] *= self.gain;
            }
        }
    }
}

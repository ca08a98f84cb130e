//! Keeps the tonal layer from starting before its input does.
//!
//! A long window smears an onset backwards. But a layer cannot be much louder than the sound it is
//! part of has just been, so this limits the layer to the input's recent peak.

use std::ops::Range;

use super::geometry::Geometry;
use crate::math::{exp, max};

/// The gain moves in straight lines between blocks of this many samples.
const BLOCK: usize = 32;
/// The input's peak decays slowly enough to ride over the cycles of the lowest notes.
const RELEASE_SECONDS: f32 = 0.06;
/// A layer's peak can rightly exceed the input's a little, where other parts cancel it.
const HEADROOM: f32 = 1.1;
/// Peaks decay no further than this, which is silence.
const LEAST_PEAK: f32 = 1e-12;

pub struct PreEchoLimiter {
    release: f32,
    input_peak: f32,
    layer_peak: f32,
    gain: f32,
}

impl PreEchoLimiter {
    pub fn new(geometry: &Geometry) -> Self {
        let release =
            exp(-(BLOCK as f32) / (RELEASE_SECONDS * geometry.format.sample_rate() as f32));
        Self {
            release,
            input_peak: 0.0,
            layer_peak: 0.0,
            gain: 0.0,
        }
    }

    pub fn reset(&mut self) {
        (self.input_peak, self.layer_peak, self.gain) = (0.0, 0.0, 0.0);
    }

    /// Limits a hop of `layer`, given the input of the same moment.
    #[inline(always)]
    pub fn process(&mut self, input: &[Vec<f32>], layer: &mut [Vec<f32>]) {
        let len = layer[0].len();
        for block in (0..len)
            .step_by(BLOCK)
            .map(|start| start..len.min(start + BLOCK))
        {
            self.input_peak = max(self.input_peak * self.release, peak(input, block.clone()));
            self.layer_peak = max(self.layer_peak * self.release, peak(layer, block.clone()));
            let allowed = HEADROOM * (self.input_peak - LEAST_PEAK);
            let target = if self.layer_peak > allowed {
                allowed / self.layer_peak
            } else {
                1.0
            };
            if target < 1.0 || self.gain < 1.0 {
                let step = (target - self.gain) / block.len() as f32;
                for channel in layer.iter_mut() {
                    for (offset, sample) in channel[block.clone()].iter_mut().enumerate() {
                        *sample *= self.gain + step * (offset + 1) as f32;
                    }
                }
            }
            self.gain = target;
        }
    }
}

/// The largest magnitude in one block, but never so small that its decay turns denormal.
#[inline(always)]
fn peak(channels: &[Vec<f32>], block: Range<usize>) -> f32 {
    // Magnitudes order like their bits, and a maximum of integers vectorises.
    let mut bits = LEAST_PEAK.to_bits();
    for channel in channels {
        for sample in &channel[block.clone()] {
            bits = bits.max(sample.abs().to_bits());
        }
    }
    f32::from_bits(bits)
}

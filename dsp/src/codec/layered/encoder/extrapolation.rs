//! Guesses the separator's layers under the tail of a frame's window, where it has not got to yet.
//!
//! A wrong guess only moves a little sound between the layers, since their sum is always coded from
//! the input itself.

use crate::codec::ablation::Tool;
use crate::codec::stream::config::StreamConfig;
use crate::layers::geometry::Geometry;
use crate::layers::transient::release_seconds;
use crate::math::{exp, sum, sum_pairs};

/// The wavelets are unsure of this share of their delay, before the end of the tonal layer.
const UNSURE_SHARE: f32 = 0.85;
/// There, sound counts as an attack where a segment of so many samples at 48 kHz has this many
/// times the recent power.
const SEGMENT_AT_48K: usize = 64;
const LEAST_RISE: f32 = 1.3;
/// A hit starts where a segment has this many times the power of each of so many before it.
const ONSET_RISE: f32 = 2.0;
const ONSET_SEGMENTS: usize = 7;
const TINY_POWER: f32 = 1e-20;

pub struct Extrapolator {
    /// Transient Length, in seconds, unless it is Full.
    pub length: Option<f32>,
    segment_len: usize,
    segment_seconds: f32,
    /// Positions in the window: where the recent past starts, and where the transient and the tonal layer end.
    recent: usize,
    transient_end: usize,
    tonal_end: usize,
    /// What the layers leave of the input, from the recent past on.
    residual: Vec<f32>,
}

impl Extrapolator {
    pub fn new(config: &StreamConfig, geometry: &Geometry) -> Self {
        let len = config.frame_len + config.overlap;
        let tonal_end = len - config.extrapolated;
        let transient_end = tonal_end - (UNSURE_SHARE * geometry.transient_delay() as f32) as usize;
        let recent = transient_end.saturating_sub(geometry.framing.hop / 2);
        let segment_len = config.format.scaled(SEGMENT_AT_48K);
        Self {
            length: None,
            segment_len,
            segment_seconds: segment_len as f32 / config.format.sample_rate() as f32,
            recent,
            transient_end,
            tonal_end,
            residual: vec![0.0; len - recent],
        }
    }

    /// Completes one channel's two layers over the window, given its input.
    #[inline(always)]
    pub fn complete(&mut self, input: &[f32], tonal: &mut [f32], transient: &mut [f32]) {
        let input = &input[..tonal.len()];
        tonal[self.tonal_end..].fill(0.0);
        transient[self.tonal_end..].fill(0.0);

        if !Tool::Extrapolation.is_on() {
            return;
        }

        // The tonal layer keeps its recent share of the input, but takes none of an attack.
        let recent = self.recent..self.transient_end;
        let usual = power(&input[recent.clone()]);
        let along = sum_pairs(&input[recent.clone()], &tonal[recent.clone()], |a, b| a * b);
        let share = (along / (usual * recent.len() as f32)).clamp(0.0, 1.0);
        let gain = |power: f32| share * (LEAST_RISE * usual / power).min(1.0);
        self.add(
            &input[self.tonal_end..],
            share,
            gain,
            &mut tonal[self.tonal_end..],
        );

        // The transient layer takes what rises above the recent residual.
        let layers = tonal[self.recent..].iter().zip(&transient[self.recent..]);
        for ((residual, input), (tonal, transient)) in self
            .residual
            .iter_mut()
            .zip(&input[self.recent..])
            .zip(layers)
        {
            *residual = input - tonal - transient;
        }
        let (known, unsure) = self.residual.split_at(recent.len());
        let usual = power(known);
        let mut gate = (self.length).map(|length| Gate::new(length, self.segment_seconds));
        if let Some(gate) = &mut gate {
            // Hits show best in all that is not tonal.
            let layer = transient[recent].chunks(self.segment_len);
            for (residual, transient) in known.chunks(self.segment_len).zip(layer) {
                gate.open(power(residual) + power(transient));
            }
        }
        let gain = |power: f32| {
            let open = gate.as_mut().map_or(1.0, |gate| gate.open(power));
            open * (1.0 - (LEAST_RISE * usual / power).min(1.0))
        };
        self.add(unsure, 0.0, gain, &mut transient[self.transient_end..]);
    }

    /// Adds `source` to a layer. Its gain glides from `last` to what the louder of each segment and
    /// the next calls for, and so has arrived when an attack does.
    #[inline(always)]
    fn add(
        &self,
        source: &[f32],
        mut last: f32,
        mut gain: impl FnMut(f32) -> f32,
        layer: &mut [f32],
    ) {
        let mut segments = source.chunks(self.segment_len).peekable();
        for layer in layer.chunks_mut(self.segment_len) {
            let segment = segments.next().unwrap_or_default();
            let next = gain(power(segment).max(power(segments.peek().unwrap_or(&segment))));
            let slope = (next - last) / segment.len() as f32;
            for (index, (sum, sample)) in layer.iter_mut().zip(segment).enumerate() {
                *sum += (last + slope * (index as i32 + 1) as f32) * sample;
            }
            last = next;
        }
    }
}

/// A rough Transient Length for all bands at once. A hit is taken to have started just before it
/// first listens, so it cuts only what the separator is sure to.
struct Gate {
    length: f32,
    segment_seconds: f32,
    age: f32,
    powers: [f32; ONSET_SEGMENTS],
}

impl Gate {
    fn new(length: f32, segment_seconds: f32) -> Self {
        Self {
            length,
            segment_seconds,
            age: 0.0,
            powers: [0.0; ONSET_SEGMENTS],
        }
    }

    /// How far it is open for the next segment, which has this power.
    #[inline(always)]
    fn open(&mut self, power: f32) -> f32 {
        let is_onset = (self.powers.iter()).all(|earlier| power > ONSET_RISE * earlier);
        self.age = if is_onset {
            0.0
        } else {
            self.age + self.segment_seconds
        };
        self.powers.rotate_right(1);
        self.powers[0] = power;
        exp(-(self.age - self.length).max(0.0) / release_seconds(self.length))
    }
}

#[inline(always)]
fn power(samples: &[f32]) -> f32 {
    sum(samples, |sample| sample * sample) / samples.len() as f32 + TINY_POWER
}

//! Meters the sound that a file will decode to, while it is being written.

use std::ops::Range;

use crate::codec::stream::config::StreamConfig;
use crate::codec::synthesis::Synthesis;
use crate::simd::Simd;
use crate::{Layer, TruePeak};

/// The samples from which the meter interpolates a point lie within a chunk of this many, and the
/// point is never more than this many times as large as they are.
const CHUNK: usize = 32;
const MOST_OVERSHOOT: f32 = 2.4;

pub struct Meter {
    simd: Simd,
    pub true_peak: TruePeak,
    /// By channel, the sum of the layers.
    sums: Vec<Vec<f32>>,
}

impl Meter {
    pub fn new(config: &StreamConfig, simd: Simd) -> Self {
        Self {
            simd,
            true_peak: TruePeak::new(),
            sums: vec![Vec::new(); config.channels()],
        }
    }

    /// Takes `span` of a frame's output.
    pub fn process(&mut self, decoded: &Synthesis, span: Range<usize>) {
        self.simd.run(
            #[inline(always)]
            || {
                self.add_layers(decoded, span);
                self.measure();
            },
        );
    }

    #[inline(always)]
    fn add_layers(&mut self, decoded: &Synthesis, span: Range<usize>) {
        for (channel, sums) in self.sums.iter_mut().enumerate() {
            let [tonal, transient, residual] =
                Layer::ALL.map(|layer| &decoded.output(layer, channel)[span.clone()]);
            let layers = tonal.iter().zip(transient).zip(residual);
            sums.resize(span.len(), 0.0);
            for (sum, ((tonal, transient), residual)) in sums.iter_mut().zip(layers) {
                *sum = tonal + transient + residual;
            }
        }
    }

    /// Interpolating is dear, so it leaves out the chunks that are too quiet to change a reading and
    /// have neighbours that are so too. Joining what lies around them makes nothing loud either.
    #[inline(always)]
    fn measure(&mut self) {
        let (len, channels) = (
            self.sums[0].len(),
            [&self.sums[0], &self.sums[self.sums.len() - 1]],
        );
        let limit = self.true_peak.peak().min(1.0) / MOST_OVERSHOOT;
        // What lies before and after the frame counts as loud.
        let (mut loud, mut kept) = ([true, true, is_loud(channels, 0, limit)], 0);
        for start in (0..len + CHUNK).step_by(CHUNK) {
            loud = [loud[1], loud[2], is_loud(channels, start + CHUNK, limit)];
            let end = start.min(len);
            let is_left_out = loud == [false; 3];
            if kept < end && (is_left_out || end == len) {
                let run = [&channels[0][kept..end], &channels[1][kept..end]];
                self.true_peak.process(&run[..self.sums.len()]);
            }
            if is_left_out {
                kept = start + CHUNK;
            }
        }
    }
}

/// Whether the chunk at `start` has a sample above `limit`, or runs past the end.
#[inline(always)]
fn is_loud(channels: [&Vec<f32>; 2], start: usize, limit: f32) -> bool {
    let mut is_loud = false;
    for channel in channels {
        let Some(chunk) = channel.get(start..start + CHUNK) else {
            return true;
        };
        for sample in chunk {
            is_loud |= sample.abs() > limit;
        }
    }
    is_loud
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn no_signs_overshoot_further() {
        // Each sample adds most to a point between two others if it has the sign of a sinc there.
        let sign = |index: i32| (1 - 2 * (index.max(-1 - index) % 2)) as f32;
        let mut meter = TruePeak::new();
        meter.process(&[(-40..40).map(sign).collect::<Vec<_>>()]);
        assert!(
            (0.9 * MOST_OVERSHOOT..MOST_OVERSHOOT).contains(&meter.peak()),
            "{}",
            meter.peak()
        );
    }

    #[test]
    fn leaving_out_quiet_chunks_changes_no_reading() {
        let mut rng = fastrand::Rng::with_seed(1);
        for loudest in [0.1, 1.5].repeat(20) {
            let (mut plain, sums) = (TruePeak::new(), vec![Vec::new(); 2]);
            let mut meter = Meter {
                simd: Simd::PORTABLE,
                true_peak: plain.clone(),
                sums,
            };
            for _ in 0..20 {
                let len = rng.usize(..700);
                let mut sample =
                    |_| loudest * (rng.f32() - 0.5) * if rng.u8(..) < 2 { 2.0 } else { 0.4 };
                meter.sums.fill_with(|| (0..len).map(&mut sample).collect());
                meter.measure();
                plain.process(&meter.sums);
                assert_eq!(meter.true_peak.peak(), plain.peak());
                assert_eq!(meter.true_peak.overs(), plain.overs());
            }
        }
    }
}

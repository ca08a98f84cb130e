//! Rounds floats to integers with triangular dither, which turns distortion into steady noise.

use fastrand::Rng;

use super::Depth;

/// Dither stops once this many samples in a row needed no rounding. Digital silence then stays
/// silent, and integer audio that passed through unchanged stays exact.
const EXACT_RUN_FRAMES: u32 = 64;

/// Each channel has noise of its own, so the result does not depend on the size of the blocks.
pub struct Dither {
    full_scale: f64,
    channels: Vec<Channel>,
    /// The last block, by channel.
    integers: Vec<Vec<i32>>,
}

struct Channel {
    noise: Rng,
    exact_run: u32,
}

impl Dither {
    /// Files that will be summed need different seeds, or their noise adds up in amplitude.
    pub fn new(depth: Depth, channels: usize, seed: u64) -> Self {
        let mut seeds = Rng::with_seed(seed);
        let channel = |_| Channel {
            noise: seeds.fork(),
            exact_run: EXACT_RUN_FRAMES,
        };
        Self {
            full_scale: 2f64.powi(depth.bits() as i32 - 1),
            channels: (0..channels).map(channel).collect(),
            integers: vec![Vec::new(); channels],
        }
    }

    pub fn round(&mut self, block: &[&[f32]]) -> &[Vec<i32>] {
        for ((channel, integers), samples) in
            self.channels.iter_mut().zip(&mut self.integers).zip(block)
        {
            integers.clear();
            integers.extend(
                samples
                    .iter()
                    .map(|&sample| channel.round(sample, self.full_scale)),
            );
        }
        &self.integers
    }
}

impl Channel {
    fn round(&mut self, sample: f32, full_scale: f64) -> i32 {
        let steps = f64::from(sample) * full_scale;
        let is_exact = steps == f64::from(steps as i32);
        self.exact_run = if is_exact {
            self.exact_run.saturating_add(1)
        } else {
            0
        };
        let noise = if self.exact_run < EXACT_RUN_FRAMES {
            self.noise.f64() - self.noise.f64()
        } else {
            0.0
        };
        // The offset makes the value positive, so that the conversion rounds it down.
        let raised = (steps + noise + 0.5 + full_scale).clamp(0.0, 2.0 * full_scale - 1.0);
        raised as i32 - full_scale as i32
    }
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn the_error_has_no_bias_and_a_power_that_does_not_depend_on_the_signal() {
        for steps in [0.001, 0.25, 0.5, -7.3, 20_000.75] {
            let samples = vec![(steps / 32_768.0) as f32; 40_000];
            let mut dither = Dither::new(Depth::Integer16, 1, 0);
            let errors = dither.round(&[&samples])[0]
                .iter()
                .map(|&rounded| f64::from(rounded) - steps);
            let mean = errors.clone().sum::<f64>() / 40_000.0;
            let power = errors.map(|error| error * error).sum::<f64>() / 40_000.0;
            assert!(
                mean.abs() < 0.01 && (power - 0.25).abs() < 0.01,
                "{steps}: {mean}, {power}"
            );
        }
    }

    #[test]
    fn silence_stays_silent_and_full_scale_does_not_wrap() {
        let samples = [&[0.0, 1.0, -1.0, 0.1, 1.0, -1.0][..], &[0.0; 200]].concat();
        let mut dither = Dither::new(Depth::Integer16, 1, 0);
        let rounded = &dither.round(&[&samples])[0];
        assert_eq!(rounded[..3], [0, 32_767, -32_768]);
        assert!(rounded[4] == 32_767 && rounded[5] <= -32_767);
        assert_eq!(rounded[70..], [0; 136]);
    }
}

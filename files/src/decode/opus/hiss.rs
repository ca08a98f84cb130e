//! Keeps the background noise of a call steady through the pauses that its encoder leaves out.
//!
//! The library conceals as libopus 1.6 does. That lets the band which CELT codes sink by up to 15 dB
//! in two seconds, where libopus 1.3 holds it, as the recording did. RFC 6716 leaves concealment to
//! the decoder, so what the band lacks is made up here.

use opus_pure::OpusMode;

/// A sixth-order Butterworth high-pass at 8 kHz, where CELT starts in the hybrid mode. Each stage has
/// its gain and its two feedback weights.
const HIGH_PASS: [[f32; 3]; 3] = [
    [0.408_382, -0.544_509, 0.089_018],
    [0.465_153, -0.620_204, 0.240_408],
    [0.612_673, -0.816_897, 0.633_795],
];
/// An encoder codes at least this many frames of background before it leaves any out.
const BACKGROUND_FRAMES: usize = 10;
/// More than −40 dBFS is no background. Frames that are left out after it were lost, and should fade.
const MOST_POWER: f32 = 1e-4;
/// The most that is added, as a multiple of the band's own amplitude.
const MOST_GAIN: f32 = 30.0;

#[derive(Default)]
pub struct Hiss {
    /// The state of each channel's filters.
    states: [[[f32; 2]; HIGH_PASS.len()]; 2],
    /// That band of the last frame, which is noise of the right colour and unlike this frame's.
    last_band: Vec<f32>,
    /// The band's power in the last coded frames, and how many came in a row.
    powers: [f32; BACKGROUND_FRAMES],
    coded_run: usize,
    held_power: f32,
}

impl Hiss {
    /// Takes each frame of a stream, interleaved.
    pub fn hold(
        &mut self,
        samples: &mut [f32],
        channels: usize,
        mode: OpusMode,
        is_concealed: bool,
    ) {
        let band = match mode {
            OpusMode::SilkOnly => return,
            OpusMode::Hybrid => self.high_band(samples, channels),
            OpusMode::CeltOnly => samples.to_vec(),
        };
        let band_power = power(&band);
        if !is_concealed {
            self.powers[self.coded_run % BACKGROUND_FRAMES] = band_power;
            self.coded_run += 1;
        } else if std::mem::take(&mut self.coded_run) >= BACKGROUND_FRAMES {
            let least = self.powers.into_iter().fold(f32::MAX, f32::min);
            self.held_power = if least < MOST_POWER { least } else { 0.0 };
        }
        let noise = std::mem::replace(&mut self.last_band, band);
        // A pause has a lone coded frame every 400 ms, which sinks with the rest.
        if self.coded_run <= 1 && band_power < self.held_power {
            let gain = ((self.held_power - band_power) / power(&noise))
                .sqrt()
                .min(MOST_GAIN);
            (samples.iter_mut().zip(noise)).for_each(|(sample, noise)| *sample += gain * noise);
        }
    }

    fn high_band(&mut self, samples: &[f32], channels: usize) -> Vec<f32> {
        let filter = |(index, &sample): (usize, &f32)| {
            let stages = self.states[index % channels].iter_mut().zip(HIGH_PASS);
            stages.fold(sample, |input, (state, [gain, first, second])| {
                let output = gain * input + state[0];
                state[0] = state[1] - 2.0 * gain * input - first * output;
                state[1] = gain * input - second * output;
                output
            })
        };
        samples.iter().enumerate().map(filter).collect()
    }
}

fn power(samples: &[f32]) -> f32 {
    samples.iter().map(|sample| sample * sample).sum::<f32>() / samples.len() as f32
}

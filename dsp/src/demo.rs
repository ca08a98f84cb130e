//! A short synthesised piece with something for each layer: bells, a flute and a bass; wood and
//! sticks; breath and wind.

use std::f32::consts::{FRAC_PI_4, PI, TAU};

use fastrand::Rng;

/// The piece's sample rate in Hz.
pub const SAMPLE_RATE: u32 = 48_000;
const RATE: f32 = SAMPLE_RATE as f32;
const SECONDS: f32 = 8.0;
/// 120 beats a minute, after a breath of lead-in.
const BEAT_SECONDS: f32 = 0.5;
const LEAD_IN_SECONDS: f32 = 0.25;
const FADE_OUT_SECONDS: f32 = 0.6;
/// Leaves room for a boosted layer or a coarse codec.
const PEAK: f32 = 0.6;

/// A bar each of A minor, F, G and C: a bass note and the bells' arpeggio, as MIDI notes.
const BARS: [(u8, [u8; 4]); 4] = [
    (45, [69, 76, 72, 79]),
    (41, [69, 77, 72, 81]),
    (43, [71, 79, 74, 83]),
    (48, [72, 76, 79, 84]),
];
const BEATS_PER_BAR: f32 = 3.0;
/// The flute's tune: starting beat, length in beats and MIDI note.
const TUNE: [(f32, f32, u8); 5] = [
    (3.0, 2.0, 65),
    (5.0, 1.0, 64),
    (6.0, 2.0, 62),
    (8.0, 1.0, 67),
    (9.0, 4.0, 64),
];

/// The left and right channels.
pub fn piece() -> [Vec<f32>; 2] {
    let mut stage = Stage {
        channels: std::array::from_fn(|_| vec![0.0; (SECONDS * RATE) as usize]),
        rng: Rng::with_seed(3),
    };
    for (bar, (bass_note, arpeggio)) in BARS.into_iter().enumerate() {
        let first_beat = bar as f32 * BEATS_PER_BAR;
        let is_last = bar + 1 == BARS.len();
        stage.bass(
            first_beat,
            if is_last { 6.0 } else { BEATS_PER_BAR },
            bass_note,
        );
        for (offset, note) in [0.0, 1.0, 1.5, 2.5].into_iter().zip(arpeggio) {
            stage.bell(first_beat + offset, note);
        }
        for (offset, pitch_hz) in [(0.0, 820.0), (1.0, 1_240.0), (2.0, 1_240.0)] {
            stage.woodblock(first_beat + offset, pitch_hz);
        }
        for offset in [0.5, 1.5, 2.5, 2.75] {
            stage.stick(first_beat + offset);
        }
    }
    stage.woodblock(BARS.len() as f32 * BEATS_PER_BAR, 820.0);
    for (beat, beats, note) in TUNE {
        stage.flute(beat, beats, note);
    }
    stage.wind();
    stage.finish()
}

struct Stage {
    channels: [Vec<f32>; 2],
    rng: Rng,
}

impl Stage {
    /// Adds a voice, which maps seconds since its start and a sample of white noise to a sample.
    /// `pan` runs from −1 (left) to 1 (right).
    fn play(&mut self, beat: f32, seconds: f32, pan: f32, mut voice: impl FnMut(f32, f32) -> f32) {
        let start = ((LEAD_IN_SECONDS + beat * BEAT_SECONDS) * RATE) as usize;
        let (right_gain, left_gain) = ((1.0 + pan) * FRAC_PI_4).sin_cos();
        let [left, right] = &mut self.channels;
        let frames = left[start..].iter_mut().zip(&mut right[start..]);
        for (index, (left, right)) in frames.take((seconds * RATE) as usize).enumerate() {
            let sample = voice(index as f32 / RATE, 2.0 * self.rng.f32() - 1.0);
            *left += left_gain * sample;
            *right += right_gain * sample;
        }
    }

    fn bass(&mut self, beat: f32, beats: f32, note: u8) {
        let (pitch_hz, seconds) = (frequency_hz(note), beats * BEAT_SECONDS);
        self.play(beat, seconds, 0.0, |time, _| {
            let tone = harmonics(pitch_hz * time, &[0.2, 0.09, 0.03]);
            tone * (-0.6 * time).exp() * swell(time, seconds, 0.03)
        });
    }

    fn bell(&mut self, beat: f32, note: u8) {
        /// Frequency ratio, level, and decay in nepers a second.
        const MODES: [[f32; 3]; 4] = [
            [1.0, 0.14, 1.8],
            [2.0, 0.05, 2.4],
            [4.0, 0.025, 3.5],
            [6.27, 0.01, 5.0],
        ];
        let (pitch_hz, seconds) = (frequency_hz(note), 3.0);
        let pan = (f32::from(note) - 76.0) / 14.0;
        self.play(beat, seconds, pan, |time, _| {
            ring(&MODES, pitch_hz, time) * (1.0 - (time / seconds).powi(4))
        });
    }

    fn flute(&mut self, beat: f32, beats: f32, note: u8) {
        const VIBRATO_HZ: f32 = 5.0;
        const VIBRATO_DEPTH: f32 = 0.003;
        let (pitch_hz, seconds) = (frequency_hz(note), beats * BEAT_SECONDS + 0.05);
        let mut breath = Band::new(1_200.0, 4_000.0);
        self.play(beat, seconds, -0.2, |time, noise| {
            let vibrato = VIBRATO_DEPTH * sine(VIBRATO_HZ * time) / (TAU * VIBRATO_HZ);
            let tone = harmonics(
                pitch_hz * (time + vibrato),
                &[0.12, 0.05, 0.025, 0.008, 0.004],
            );
            (tone + 0.03 * breath.filter(noise)) * swell(time, seconds, 0.1)
        });
    }

    fn woodblock(&mut self, beat: f32, pitch_hz: f32) {
        const MODES: [[f32; 3]; 3] = [[1.0, 0.6, 220.0], [2.7, 0.35, 380.0], [4.9, 0.2, 600.0]];
        self.play(beat, 0.08, -0.35, |time, noise| {
            ring(&MODES, pitch_hz, time) + 0.25 * noise * (-900.0 * time).exp()
        });
    }

    fn stick(&mut self, beat: f32) {
        let mut tick = Band::new(3_000.0, 12_000.0);
        self.play(beat, 0.04, 0.45, |time, noise| {
            0.8 * tick.filter(noise) * (-350.0 * time).exp()
        });
    }

    /// Two gusts, with other noise in each channel so that they sound wide.
    fn wind(&mut self) {
        let from_the_start = -LEAD_IN_SECONDS / BEAT_SECONDS;
        for pan in [-1.0, 1.0] {
            let mut air = Band::new(400.0, 2_500.0);
            self.play(from_the_start, SECONDS, pan, |time, noise| {
                let gust = (TAU * (time + 0.2 * pan) / SECONDS).sin().powi(2);
                (0.02 + 0.07 * gust) * air.filter(noise) * swell(time, SECONDS, 0.2)
            });
        }
    }

    fn finish(mut self) -> [Vec<f32>; 2] {
        let peak = self
            .channels
            .iter()
            .flatten()
            .fold(0.0, |peak, sample| sample.abs().max(peak));
        for channel in &mut self.channels {
            for (samples_left, sample) in channel.iter_mut().rev().enumerate() {
                *sample *= PEAK / peak * ramp(samples_left as f32 / RATE / FADE_OUT_SECONDS);
            }
        }
        self.channels
    }
}

/// A gentle band-pass filter: the difference of two one-pole low-passes.
struct Band {
    weights: [f32; 2],
    states: [f32; 2],
}

impl Band {
    fn new(low_hz: f32, high_hz: f32) -> Self {
        Self {
            weights: [low_hz, high_hz].map(|hz| 1.0 - (-TAU * hz / RATE).exp()),
            states: [0.0; 2],
        }
    }

    fn filter(&mut self, sample: f32) -> f32 {
        for (state, weight) in self.states.iter_mut().zip(self.weights) {
            *state += weight * (sample - *state);
        }
        self.states[1] - self.states[0]
    }
}

fn frequency_hz(midi_note: u8) -> f32 {
    440.0 * ((f32::from(midi_note) - 69.0) / 12.0).exp2()
}

fn sine(cycles: f32) -> f32 {
    (TAU * cycles.fract()).sin()
}

fn harmonics(cycles: f32, levels: &[f32]) -> f32 {
    (1u8..)
        .zip(levels)
        .map(|(number, level)| level * sine(f32::from(number) * cycles))
        .sum()
}

fn ring(modes: &[[f32; 3]], pitch_hz: f32, time: f32) -> f32 {
    modes
        .iter()
        .map(|[ratio, level, decay]| level * (-decay * time).exp() * sine(ratio * pitch_hz * time))
        .sum()
}

/// Rises smoothly from 0 to 1 as `position` does, and stays there.
fn ramp(position: f32) -> f32 {
    0.5 - 0.5 * (PI * position.min(1.0)).cos()
}

/// An envelope that fades in and out over `edge_seconds`.
fn swell(time: f32, seconds: f32, edge_seconds: f32) -> f32 {
    ramp(time.min(seconds - time) / edge_seconds)
}

//! The sound that the workspace's tests play: a held note, knocks and hiss.
//!
//! It has something for each layer, differs between the channels, and has the same spectrum below
//! 4 kHz at any sample rate.

use std::f64::consts::TAU;

/// By channel, the gains of the note and the knocks. Each channel also has hiss of its own.
const GAINS: [[f32; 2]; 2] = [[1.0, 1.0], [0.6, 0.8]];
const NOTE_HZ: f64 = 233.0;
const NOTE_HARMONICS: u32 = 8;
const VIBRATO_HZ: f64 = 5.5;
const VIBRATO_CENTS: f64 = 15.0;
/// Between the note's partials: what falls on one, no gain per bin can take from it.
const KNOCK_HZ: [f32; 3] = [815.0, 1515.0, 2900.0];
const KNOCK_PERIOD_SECONDS: f32 = 0.37;
const KNOCK_DECAY_SECONDS: f32 = 0.004;
/// The piece starts this long after a knock.
const START_SECONDS: f32 = 0.1;

/// Harmonics falling 6 dB an octave, with a vibrato of ±`cents`.
pub fn tone(hertz: f64, harmonics: u32, cents: f64, seconds: f32, rate: u32) -> Vec<f32> {
    let mut phase = 0.0;
    let sample = |index: usize| {
        let bend = cents / 1200.0 * (TAU * VIBRATO_HZ * index as f64 / f64::from(rate)).sin();
        phase += TAU * hertz * bend.exp2() / f64::from(rate);
        (1..=harmonics)
            .map(f64::from)
            .map(|harmonic| 0.25 * (harmonic * phase).sin() / harmonic)
            .sum::<f64>() as f32
    };
    (0..(seconds * rate as f32) as usize).map(sample).collect()
}

/// Nearly Gaussian white noise at −25 dBFS.
pub fn white(seed: u64, len: usize) -> Vec<f32> {
    let mut rng = fastrand::Rng::with_seed(seed);
    (0..len)
        .map(|_| 0.1 * ((0..4).map(|_| rng.f32()).sum::<f32>() - 2.0))
        .collect()
}

/// The note, the knocks and the hiss of channel 0 or 1.
pub fn parts(seconds: f32, rate: u32, channel: usize) -> [Vec<f32>; 3] {
    let [note_gain, knock_gain] = GAINS[channel];
    let mut note = tone(NOTE_HZ, NOTE_HARMONICS, VIBRATO_CENTS, seconds, rate);
    note.iter_mut().for_each(|sample| *sample *= note_gain);
    let knock = |index: usize| {
        let time = (index as f32 / rate as f32 + START_SECONDS) % KNOCK_PERIOD_SECONDS;
        let decay = (-time / KNOCK_DECAY_SECONDS).exp();
        let modes = KNOCK_HZ.map(|hertz| 0.8 * (TAU as f32 * hertz * time).sin() * decay);
        knock_gain * modes.iter().sum::<f32>()
    };
    let knocks = (0..note.len()).map(knock).collect();
    let density = 0.3 * (rate as f32 / 48_000.0).sqrt();
    let mut hiss = white(1 + channel as u64, note.len());
    hiss.iter_mut().for_each(|sample| *sample *= density);
    [note, knocks, hiss]
}

/// The sum of the parts, by channel. Its knocks peak over full scale.
pub fn channels(seconds: f32, rate: u32, channels: usize) -> Vec<Vec<f32>> {
    let sum = |channel| {
        let [note, knocks, hiss] = parts(seconds, rate, channel);
        (0..note.len())
            .map(|index| note[index] + knocks[index] + hiss[index])
            .collect()
    };
    (0..channels).map(sum).collect()
}

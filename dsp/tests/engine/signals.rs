//! Test signals, and ways to run them through an engine.

use std::f64::consts::TAU;
pub use trisect_dsp::test_piece::{tone, white};

use trisect_dsp::{Engine, Format, Layer, Offline, Resolution, Settings, test_piece};

pub const RATE: u32 = 48_000;

pub type Channels = Vec<Vec<f32>>;

pub fn samples(seconds: f32, rate: u32) -> usize {
    (seconds * rate as f32) as usize
}

/// The note, the knocks and the hiss of [`piece`].
pub fn parts(seconds: f32, rate: u32) -> [Vec<f32>; 3] {
    test_piece::parts(seconds, rate, 0)
}

/// The test piece in mono.
pub fn piece(seconds: f32, rate: u32) -> Vec<f32> {
    test_piece::channels(seconds, rate, 1).remove(0)
}

/// A sound given as a function of time, with its last 10 ms faded out.
pub fn shaped(seconds: f32, mut sound: impl FnMut(f32) -> f32) -> Vec<f32> {
    let len = samples(seconds, RATE);
    let fade = |index: usize| ((len - 1 - index) as f32 / 480.0).min(1.0);
    (0..len)
        .map(|index| fade(index) * sound(index as f32 / RATE as f32))
        .collect()
}

pub fn sine(hertz: f32, time: f32) -> f32 {
    (TAU * f64::from(hertz) * f64::from(time)).sin() as f32
}

/// A sine that falls to `hertz`.
pub fn kick(hertz: f32) -> Vec<f32> {
    shaped(0.35, |time| {
        0.7 * sine(hertz, time + 0.04 * (1.0 - (-time / 0.02).exp())) * (-time / 0.07).exp()
    })
}

/// A burst of noise that decays with this time constant.
pub fn wash(seconds: f32) -> Vec<f32> {
    let mut noise = white(4, samples(6.0 * seconds, RATE)).into_iter();
    shaped(6.0 * seconds, |time| {
        3.0 * noise.next().unwrap() * (-time / seconds).exp()
    })
}

pub fn snare() -> Vec<f32> {
    sum(
        &wash(0.05),
        &shaped(0.3, |time| 0.4 * sine(200.0, time) * (-time / 0.03).exp()),
    )
}

pub fn hat() -> Vec<f32> {
    wash(0.015)
        .windows(3)
        .map(|x| 0.3 * (x[0] - 2.0 * x[1] + x[2]))
        .collect()
}

/// A hit, repeated `count` times at a distance of `len` samples.
pub fn pattern(hit: &[f32], len: usize, count: usize) -> Vec<f32> {
    sum(&vec![0.0; len], hit).repeat(count)
}

/// Bars of two seconds: kick, snare, kick, snare, and a hat on every eighth note.
pub fn beat(bars: usize) -> Vec<f32> {
    let beats = [
        pattern(&kick(55.0), 24_000, 1),
        pattern(&snare(), 24_000, 1),
    ]
    .concat();
    sum(&beats, &pattern(&hat(), 12_000, 4)).repeat(2 * bars)
}

pub fn chord(seconds: f32) -> Vec<f32> {
    let notes =
        |time: f32| [98.0, 196.4, 247.0, 294.0, 392.6].map(|hertz| 0.06 * sine(hertz, time + 0.3));
    (0..samples(seconds, RATE))
        .map(|index| notes(index as f32 / RATE as f32).iter().sum())
        .collect()
}

/// As long as the first signal.
pub fn sum(first: &[f32], second: &[f32]) -> Vec<f32> {
    let padded = second.iter().chain(std::iter::repeat(&0.0));
    first.iter().zip(padded).map(|(a, b)| a + b).collect()
}

pub fn peak(signal: &[f32]) -> f32 {
    signal
        .iter()
        .fold(0.0, |peak, sample| sample.abs().max(peak))
}

/// The level of one signal against that of another.
pub fn gain_db(output: &[f32], input: &[f32]) -> f64 {
    10.0 * (energy(output) / energy(input)).log10()
}

pub fn scaled(signal: &[f32], gain: f32) -> Vec<f32> {
    signal.iter().map(|sample| sample * gain).collect()
}

pub fn energy(signal: &[f32]) -> f64 {
    signal.iter().map(|&sample| f64::from(sample).powi(2)).sum()
}

pub fn sdr_db(truth: &[f32], estimate: &[f32]) -> f64 {
    let error: Vec<f32> = truth.iter().zip(estimate).map(|(a, b)| a - b).collect();
    10.0 * (energy(truth) / energy(&error)).log10()
}

/// The SDR of the tonal and the transient layer of [`piece`].
pub fn scores_db(seconds: f32, rate: u32, settings: &Settings) -> [f64; 2] {
    let parts = parts(seconds, rate);
    let layers = split(&piece(seconds, rate), rate, settings);
    [0, 1].map(|layer| sdr_db(&parts[layer], &layers[layer]))
}

pub fn settings(change: impl FnOnce(&mut Settings)) -> Settings {
    let mut settings = Settings::default();
    change(&mut settings);
    settings
}

pub fn at(resolution: Resolution) -> Settings {
    settings(|settings| settings.resolution = resolution)
}

pub fn engine(rate: u32, channels: usize, settings: &Settings) -> Engine {
    Engine::new(Format::new(rate, channels).unwrap(), settings)
}

pub fn slices(channels: &mut Channels) -> Vec<&mut [f32]> {
    channels.iter_mut().map(Vec::as_mut_slice).collect()
}

/// The three layers, aligned with the input.
pub fn split_with(engine: &mut Engine, input: &[Vec<f32>]) -> [Channels; 3] {
    let latency = engine.latency();
    let mut block: Channels = input
        .iter()
        .map(|channel| [channel, &vec![0.0; latency][..]].concat())
        .collect();
    let mut layers = [block.clone(), block.clone(), block.clone()];
    let [mut tonal, mut transient, mut residual] = layers.each_mut().map(slices);
    engine.process_layers(
        &mut slices(&mut block),
        [&mut tonal, &mut transient, &mut residual],
    );
    layers.map(|layer| {
        layer
            .iter()
            .map(|channel| channel[latency..].to_vec())
            .collect()
    })
}

pub fn split(input: &[f32], rate: u32, settings: &Settings) -> [Vec<f32>; 3] {
    split_with(&mut engine(rate, 1, settings), &[input.to_vec()]).map(|mut layer| layer.remove(0))
}

/// The mix and the layers, with the whole passage in view.
pub fn mix_offline(
    input: &[Vec<f32>],
    rate: u32,
    settings: &Settings,
    block_len: usize,
) -> (Channels, [Channels; 3]) {
    let format = Format::new(rate, input.len()).unwrap();
    let (mut stream, mut parts) = (Offline::new(format, settings), Vec::new());
    for start in (0..input[0].len()).step_by(block_len) {
        let block: Vec<_> = input
            .iter()
            .map(|channel| &channel[start..channel.len().min(start + block_len)])
            .collect();
        parts.push(stream.process(&block));
    }
    parts.push(stream.finish());
    let join = |signal: &dyn Fn(&trisect_dsp::Separation) -> &Channels| -> Channels {
        let channel = |channel: usize| {
            parts
                .iter()
                .flat_map(|part| signal(part)[channel].clone())
                .collect()
        };
        (0..input.len()).map(channel).collect()
    };
    let layers = [0, 1, 2].map(|layer| join(&|part| &part.layers[layer]));
    (join(&|part| &part.mix), layers)
}

/// Only those layers.
pub fn split_in_blocks(
    input: &[Vec<f32>],
    rate: u32,
    settings: &Settings,
    block_len: usize,
) -> [Channels; 3] {
    let (mix, layers) = mix_offline(input, rate, settings, block_len);
    assert_eq!(mix == input, settings.tonal_pitch_semitones == 0.0);
    layers
}

pub fn split_offline(input: &[f32], rate: u32, settings: &Settings) -> [Vec<f32>; 3] {
    split_in_blocks(&[input.to_vec()], rate, settings, 4096).map(|mut layer| layer.remove(0))
}

/// The layers at each resolution and offline, and then at Standard under the paper's model.
pub fn split_in_every_way(input: &[f32], settings: &Settings) -> [[Vec<f32>; 3]; 5] {
    let (mut settings, paper) = (*settings, trisect_dsp::Model::Paper);
    let [live, standard, fine] = Resolution::ALL.map(|resolution| {
        settings.resolution = resolution;
        split(input, RATE, &settings)
    });
    let offline = split_offline(input, RATE, &settings);
    (settings.resolution, settings.model) = (Resolution::Standard, paper);
    [live, standard, fine, offline, split(input, RATE, &settings)]
}

/// A string that is plucked and rings for a second.
pub fn pluck(hertz: f32) -> Vec<f32> {
    shaped(1.0, |time| {
        let partials = (1..16).map(|k| k as f32);
        partials
            .map(|k| 0.2 / k * sine(hertz * k, time) * (-time * (1.5 + 0.5 * k)).exp())
            .sum()
    })
}

/// A signal that starts after some silence.
pub fn delayed(signal: &[f32], len: usize) -> Vec<f32> {
    [&vec![0.0; len], signal].concat()
}

/// A layer's share of the energy from `start` on, at each resolution and offline.
pub fn shares_in_every_mode(layer: Layer, input: &[f32], rate: u32, start: usize) -> [f64; 4] {
    let [live, standard, fine] = Resolution::ALL.map(|one| split(input, rate, &at(one)));
    let heard = start..input.len() - samples(0.2, rate);
    [
        live,
        standard,
        fine,
        split_offline(input, rate, &Settings::default()),
    ]
    .map(|layers| energy(&layers[layer as usize][heard.clone()]) / energy(&input[heard.clone()]))
}

/// The mix, in blocks of the given lengths, cut also where `changes` set something.
pub fn play(
    engine: &mut Engine,
    input: &[Vec<f32>],
    changes: &[(usize, Settings)],
    mut block_len: impl FnMut() -> usize,
) -> Channels {
    let (mut output, mut start) = (input.to_vec(), 0);
    while start < input[0].len() {
        if let Some((_, settings)) = changes.iter().rfind(|(time, _)| *time <= start) {
            engine.set(settings);
        }
        let next_change = changes
            .iter()
            .map(|change| change.0)
            .find(|&time| time > start);
        let end = (start + block_len())
            .min(next_change.unwrap_or(usize::MAX))
            .min(input[0].len());
        engine.process(
            &mut output
                .iter_mut()
                .map(|channel| &mut channel[start..end])
                .collect::<Vec<_>>(),
        );
        start = end;
    }
    output
}

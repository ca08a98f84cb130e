//! Test signals, and ways to run them through an engine.

pub use trisect_dsp::test_piece::{tone, white};
use trisect_dsp::{Engine, Format, Resolution, Settings, test_piece};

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

fn slices(channels: &mut Channels) -> Vec<&mut [f32]> {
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

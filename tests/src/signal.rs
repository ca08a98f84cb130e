//! Seeded test signals, and ways to compare them.

use std::f64::consts::TAU;
use std::ops::Range;

use trisect_dsp::{Engine, Format, Resolution, Settings, test_piece};

/// Samples by channel.
pub type Audio = Vec<Vec<f32>>;

/// −120 dBFS.
pub const NULL: f32 = 1e-6;

pub fn silence(channels: usize, len: usize) -> Audio {
    vec![vec![0.0; len]; channels]
}

pub fn tone(sample_rate: f64, frequency_hz: f64, amplitude: f64, len: usize) -> Vec<f32> {
    (0..len)
        .map(|index| (amplitude * (TAU * frequency_hz * index as f64 / sample_rate).sin()) as f32)
        .collect()
}

/// The workspace's test piece, turned down to below full scale.
pub fn piece(sample_rate: f64, channels: usize, seconds: f64) -> Audio {
    let audio = test_piece::channels(seconds as f32, sample_rate as u32, channels);
    mix(&[(0.4, &audio)])
}

pub fn part(audio: &Audio, range: Range<usize>) -> Audio {
    audio
        .iter()
        .map(|channel| channel[range.clone()].to_vec())
        .collect()
}

pub fn append(audio: &mut Audio, more: &Audio) {
    for (channel, more) in audio.iter_mut().zip(more) {
        channel.extend(more);
    }
}

/// Later by `delay` samples, and as long as before.
pub fn delayed(audio: &Audio, delay: usize) -> Audio {
    let mut padded = silence(audio.len(), delay);
    append(&mut padded, audio);
    part(&padded, 0..audio[0].len())
}

/// The sum of equally long signals, each times its gain.
pub fn mix(parts: &[(f32, &Audio)]) -> Audio {
    let mut sum = silence(parts[0].1.len(), parts[0].1[0].len());
    for (gain, part) in parts {
        assert_eq!((part.len(), part[0].len()), (sum.len(), sum[0].len()));
        for (sum, sample) in sum.iter_mut().flatten().zip(part.iter().flatten()) {
            *sum += gain * sample;
        }
    }
    sum
}

/// The largest magnitude; infinite if any sample is not a number.
pub fn peak(audio: &Audio) -> f32 {
    let magnitude = |sample: &f32| {
        if sample.is_nan() {
            f32::INFINITY
        } else {
            sample.abs()
        }
    };
    audio.iter().flatten().map(magnitude).fold(0.0, f32::max)
}

pub fn largest_difference(first: &Audio, second: &Audio) -> f32 {
    peak(&mix(&[(1.0, first), (-1.0, second)]))
}

pub fn level_db(audio: &Audio) -> f64 {
    let energy: f64 = audio
        .iter()
        .flatten()
        .map(|sample| f64::from(*sample).powi(2))
        .sum();
    10.0 * (energy / (audio.len() * audio[0].len()) as f64).log10()
}

/// The tail of a real engine at the default settings, in samples.
pub fn engine_tail(sample_rate: f64, resolution: Resolution) -> usize {
    let mut settings = Settings::default();
    settings.resolution = resolution;
    Engine::new(Format::new(sample_rate as u32, 2).unwrap(), &settings).tail()
}

#[track_caller]
pub fn assert_same(first: &Audio, second: &Audio, case: &str) {
    assert!(peak(first) > 1e-4, "{case}: silent");
    assert_eq!(largest_difference(first, second), 0.0, "{case}");
}

#[track_caller]
pub fn assert_nulls(first: &Audio, second: &Audio, case: &str) {
    assert!(peak(first) > 1e-4, "{case}: silent");
    let error = largest_difference(first, second);
    assert!(error < NULL, "{case}: off by {error}");
}

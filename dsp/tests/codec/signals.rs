//! Seeded test signals, and measures of them.

use std::f64::consts::TAU;

use trisect_dsp::Format;

/// One vector of samples a channel.
pub type Planar = Vec<Vec<f32>>;

pub fn format(sample_rate: u32, channels: usize) -> Format {
    Format::new(sample_rate, channels).unwrap()
}

/// Calls `sample` with the channel and the time in seconds.
pub fn render(format: Format, seconds: f64, mut sample: impl FnMut(usize, f64) -> f64) -> Planar {
    let rate = f64::from(format.sample_rate());
    let len = (seconds * rate).round() as usize;
    (0..format.channels())
        .map(|channel| {
            (0..len)
                .map(|index| sample(channel, index as f64 / rate) as f32)
                .collect()
        })
        .collect()
}

pub fn sine(format: Format, seconds: f64, hz: f64) -> Planar {
    render(format, seconds, |_, time| 0.5 * (TAU * hz * time).sin())
}

/// White, and independent between the channels.
pub fn noise(format: Format, seconds: f64) -> Planar {
    let mut rng = fastrand::Rng::with_seed(3);
    render(format, seconds, |_, _| rng.f64() - 0.5)
}

/// Plucked notes panned apart, sharp ticks in the centre, and a little hiss.
pub fn music(format: Format, seconds: f64) -> Planar {
    let mut rng = fastrand::Rng::with_seed(4);
    render(format, seconds, |channel, time| {
        let (note, age) = ((time / 0.3) as usize, time % 0.3);
        let hz = [220.0, 277.0, 330.0, 196.0, 415.0][note % 5];
        let partials =
            (1..8).map(|partial| (TAU * hz * f64::from(partial) * age).sin() / f64::from(partial));
        let pan = if (note + channel).is_multiple_of(2) {
            0.25
        } else {
            0.1
        };
        let tick_age = (time + 0.12) % 0.17;
        let tick = (-tick_age / 0.0004).exp() * (TAU * 1500.0 * tick_age).cos();
        pan * (-age / 0.15).exp() * partials.sum::<f64>() + 0.5 * tick + 0.004 * (rng.f64() - 0.5)
    })
}

pub fn energy(samples: &[f32]) -> f64 {
    samples
        .iter()
        .map(|&sample| f64::from(sample).powi(2))
        .sum()
}

/// NaN if any sample is.
pub fn peak(signal: &Planar) -> f32 {
    signal
        .iter()
        .flatten()
        .map(|sample| sample.abs())
        .max_by(f32::total_cmp)
        .unwrap_or(0.0)
}

pub fn decibels(power_ratio: f64) -> f64 {
    10.0 * power_ratio.log10()
}

pub fn snr_db(original: &Planar, decoded: &Planar) -> f64 {
    let errors: Vec<f32> = original
        .iter()
        .flatten()
        .zip(decoded.iter().flatten())
        .map(|(a, b)| a - b)
        .collect();
    decibels(energy(&original.concat()) / energy(&errors))
}

//! Seeded test signals, and measures of them.

use std::f64::consts::TAU;

use rustfft::FftPlannerScalar;
use rustfft::num_complex::Complex;
use trisect_dsp::{Format, test_piece};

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

/// The test piece.
pub fn music(format: Format, seconds: f64) -> Planar {
    test_piece::channels(seconds as f32, format.sample_rate(), format.channels())
}

pub fn energy(samples: &[f32]) -> f64 {
    samples
        .iter()
        .map(|&sample| f64::from(sample).powi(2))
        .sum()
}

/// The power in cells of 43 ms by 750 Hz, up to 18 kHz, of a signal at 48 kHz.
pub fn cell_powers(samples: &[f32]) -> Vec<f64> {
    const LEN: usize = 2048;
    const CELL_BINS: usize = 32;
    const CELLS: usize = 24;
    let fft = FftPlannerScalar::new().plan_fft_forward(LEN);
    let hann = |index: usize| 0.5 - 0.5 * (TAU * (index as f64 + 0.5) / LEN as f64).cos();
    let mut powers = Vec::new();
    for frame in samples.as_chunks::<LEN>().0 {
        let mut bins: Vec<_> = (0..LEN)
            .map(|index| Complex::from(hann(index) * f64::from(frame[index])))
            .collect();
        fft.process(&mut bins);
        let cells = bins.chunks(CELL_BINS).take(CELLS);
        powers.extend(cells.map(|cell| cell.iter().map(Complex::norm_sqr).sum::<f64>()));
    }
    powers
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

//! Steady noise is residual, whatever its spectrum and whatever came before it.

use rustfft::FftDirection;
use rustfft::num_complex::Complex32;
use trisect_dsp::Layer;
use trisect_dsp::lab::Simd;

use crate::signals::*;

/// White noise without what lies outside a band.
fn band(seconds: f32, rate: u32, [low_hz, high_hz]: [f32; 2]) -> Vec<f32> {
    let noise = white(7, samples(seconds, rate));
    // A planner of its own would compile all of the FFT library again.
    let (len, simd) = (noise.len(), Simd::detect());
    let mut spectrum: Vec<Complex32> = noise.iter().map(Into::into).collect();
    simd.plan_fft(len, FftDirection::Forward)
        .process(&mut spectrum);
    for (bin, value) in spectrum.iter_mut().enumerate() {
        let hertz = bin.min(len - bin) as f32 / seconds;
        *value *= f32::from((low_hz..high_hz).contains(&hertz)) / len as f32;
    }
    simd.plan_fft(len, FftDirection::Inverse)
        .process(&mut spectrum);
    spectrum.iter().map(|value| value.re).collect()
}

#[test]
fn noise_that_is_cut_off_above_or_below_is_residual() {
    for edges in [
        [20.0, 200.0],
        [20.0, 1500.0],
        [20.0, 5000.0],
        [20.0, 12_000.0],
        [20.0, 16_000.0],
        [300.0, 3400.0],
        [2500.0, 9000.0],
        [6000.0, 24_000.0],
        [12_000.0, 24_000.0],
    ] {
        let shares = shares_in_every_mode(
            Layer::Residual,
            &band(3.0, RATE, edges),
            RATE,
            samples(1.0, RATE),
        );
        assert!(
            shares.iter().all(|&share| share > 0.9),
            "{edges:?} Hz: {shares:?}"
        );
    }
}

#[test]
fn noise_that_outlasts_a_run_of_hits_is_residual() {
    for (rate, top_hz) in [(16_000, 8000.0), (24_000, 12_000.0), (RATE, 12_000.0)] {
        let mut input = band(5.0, rate, [20.0, top_hz]);
        for hit in input[samples(1.0, rate)..samples(3.0, rate)].chunks_mut(samples(0.2, rate)) {
            (hit[..samples(0.02, rate)].iter_mut()).for_each(|sample| *sample *= 8.0);
        }
        let shares = shares_in_every_mode(Layer::Residual, &input, rate, samples(3.2, rate));
        assert!(
            shares.iter().all(|&share| share > 0.9),
            "at {rate} Hz: {shares:?}"
        );
    }
}

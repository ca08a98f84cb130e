//! The sounds on which layers should beat a single stream: attacks, and dense partials.

use std::f64::consts::TAU;

use rustfft::FftPlannerScalar;
use rustfft::num_complex::Complex;
use trisect_dsp::{Resolution, test_piece};

use super::{layered, round_trip};
use crate::signals::{Planar, decibels, energy, format, render, sine, snr_db};

#[test]
fn clicks_do_not_spread_before_their_onsets() {
    let format = format(48_000, 1);
    // The period drifts through every place in a frame.
    let onsets: Vec<usize> = (9000..90_000).step_by(4243).collect();
    let mut clicks: Vec<f32> = test_piece::white(1, 96_000)
        .iter()
        .map(|hiss| 0.03 * hiss)
        .collect();
    for &onset in &onsets {
        for (age, burst) in test_piece::white(onset as u64, 1000)
            .into_iter()
            .enumerate()
        {
            clicks[onset + age] += 5.0 * burst * (-(age as f32) / 100.0).exp();
        }
    }
    // Differences, so that a bass note under the clicks does not hide the error.
    let before = |samples: &[f32]| -> f64 {
        let pairs = onsets
            .iter()
            .flat_map(|onset| samples[onset - 240..onset - 24].windows(2));
        pairs.map(|pair| f64::from(pair[1] - pair[0]).powi(2)).sum()
    };
    let bass = &sine(format, 2.0, 55.0)[0];
    for (resolution, bass_gain) in Resolution::ALL.into_iter().zip([0.0, 0.1, 0.0]) {
        let signal = vec![
            clicks
                .iter()
                .zip(bass)
                .map(|(click, bass)| click + bass_gain * bass)
                .collect(),
        ];
        for kbps in [24.0, 64.0] {
            let mut settings = layered(kbps);
            settings.resolution = resolution;
            let decoded = round_trip(&signal, format, &settings).mix();
            let rise = decibels(before(&decoded[0]) / before(&signal[0]));
            assert!(rise < 8.5, "{resolution:?}, {kbps} kb/s: {rise} dB");
        }
    }
}

#[test]
fn high_partials_stand_clear_of_the_gaps_between_them() {
    const LEN: usize = 48_000;
    let format = format(48_000, 1);
    // The stiffness of a string stretches them, so no pitch predictor would do.
    let partials: Vec<f64> = (1..50)
        .map(f64::from)
        .map(|n| 247.0 * n * (1.0 + 2e-5 * n * n).sqrt())
        .collect();
    let signal = render(format, 1.5, |_, time| {
        let waves = (1..).map(f64::from).zip(&partials);
        waves
            .map(|(n, hz)| {
                0.08 * (TAU * hz * time + n * n).sin() / n.powf(0.7)
                    * (-time * (1.0 + 0.03 * n)).exp()
            })
            .sum()
    });
    let decoded = round_trip(&signal, format, &layered(32.0)).mix();
    let hann = |index: usize| 0.5 - 0.5 * (TAU * index as f64 / LEN as f64).cos();
    let mut bins: Vec<_> = (0..LEN)
        .map(|index| Complex::from(hann(index) * f64::from(decoded[0][12_000 + index])))
        .collect();
    FftPlannerScalar::new()
        .plan_fft_forward(LEN)
        .process(&mut bins);
    let mut powers = [0.0; 2];
    for (hz, bin) in bins.iter().enumerate().take(10_000).skip(4000) {
        let is_near = partials
            .iter()
            .any(|partial| (hz as f64 - partial).abs() < 20.0);
        powers[usize::from(is_near)] += bin.norm_sqr();
    }
    let clarity = decibels(powers[1] / powers[0]);
    assert!(clarity > 15.2, "{clarity} dB");
}

#[test]
fn a_bass_note_with_no_treble_gets_none() {
    // The separator's layers have treble at each onset, which cancels in their sum.
    let format = format(48_000, 1);
    let signal = render(format, 2.0, |_, time| {
        let age = time % 0.5;
        (TAU * 65.0 * time).sin() * (age / 0.02).min(1.0).powi(2) * (-age / 0.06).exp()
    });
    let decoded = round_trip(&signal, format, &layered(32.0)).mix();
    let treble = |signal: &Planar| {
        let bends: Vec<f32> = signal[0]
            .windows(3)
            .map(|x| x[0] - 2.0 * x[1] + x[2])
            .collect();
        energy(&bends)
    };
    let rise = decibels(treble(&decoded) / treble(&signal));
    assert!(snr_db(&signal, &decoded) > 40.0 && rise < 6.0, "{rise} dB");
}

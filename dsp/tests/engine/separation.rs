//! What lands in each layer.

use trisect_dsp::lab::Simd;
use trisect_dsp::{Engine, Format, Layer, Resolution, Settings};

use crate::signals::*;

fn share(layer: Layer, input: &[f32], rate: u32) -> f64 {
    energy(&split(input, rate, &Settings::default())[layer as usize]) / energy(input)
}

#[test]
fn steady_and_sung_tones_are_tonal() {
    let steady =
        [40.0, 55.0, 100.0, 440.0, 1000.0, 3000.0, 7000.0, 15_000.0].map(|hertz| (hertz, 1, 0.0));
    let sung = [
        (110.0, 12, 50.0),
        (220.0, 12, 100.0),
        (440.0, 1, 100.0),
        (660.0, 8, 70.0),
        (2000.0, 1, 50.0),
        (8000.0, 1, 50.0),
    ];
    for (hertz, harmonics, cents) in steady.into_iter().chain(sung) {
        for rate in [44_100, RATE] {
            let share = share(
                Layer::Tonal,
                &tone(hertz, harmonics, cents, 4.0, rate),
                rate,
            );
            assert!(
                (0.99..1.01).contains(&share),
                "{hertz} Hz ±{cents} cents: {share}"
            );
        }
    }
}

#[test]
fn a_warbling_whistle_is_tonal() {
    for (hertz, swing, rate) in [(3200.0, 450.0, 13.0), (1800.0, 200.0, 9.0)] {
        let whistle = shaped(2.0, |time| {
            0.3 * sine(
                hertz,
                time + swing / (hertz * rate * std::f32::consts::TAU) * sine(rate, time),
            )
        });
        let shares = shares_in_every_mode(Layer::Tonal, &whistle, RATE, 0);
        assert!(
            shares.iter().all(|&share| share > 0.8),
            "{hertz} Hz: {shares:?}"
        );
    }
}

#[test]
fn a_lone_click_is_transient_wherever_it_falls() {
    for position in (0..10_000).step_by(417) {
        let mut click = vec![0.0; 20_000];
        click[position] = 0.5;
        let share = share(Layer::Transient, &click, RATE);
        assert!((0.95..1.01).contains(&share), "at {position}: {share}");
    }
}

#[test]
fn a_quick_run_of_clicks_is_transient() {
    for per_second in [8, 12, 16] {
        let clicks = pattern(&[0.5], RATE as usize / per_second, 3 * per_second);
        let shares = shares_in_every_mode(Layer::Transient, &clicks, RATE, samples(1.0, RATE));
        assert!(
            shares.iter().all(|&share| share > 0.9),
            "{per_second}: {shares:?}"
        );
    }
}

#[test]
fn a_raw_sawtooth_is_tonal() {
    for hertz in [55.0, 110.0, 440.0] {
        let saw = tone(hertz, (16_000.0 / hertz) as u32, 0.0, 2.0, RATE);
        let shares = shares_in_every_mode(Layer::Tonal, &saw, RATE, samples(1.0, RATE));
        assert!(
            shares.iter().all(|&share| share > 0.95),
            "{hertz} Hz: {shares:?}"
        );
    }
}

#[test]
fn white_pink_and_brown_noise_are_residual() {
    let white = white(2, samples(5.0, RATE));
    let low_pass = |hertz: f32| {
        let pole = (-std::f32::consts::TAU * hertz / RATE as f32).exp();
        white.iter().scan(0.0, move |state, sample| {
            *state = pole * *state + (1.0 - pole) * sample;
            Some(*state)
        })
    };
    // Low-passes two octaves apart, each 6 dB below the last, add up to 3 dB an octave.
    let mut pink = vec![0.0; white.len()];
    for step in 0..7 {
        for (pink, low) in pink.iter_mut().zip(low_pass(4.0 * 4f32.powi(step))) {
            *pink += low * 8.0 / 2f32.powi(step);
        }
    }
    let noises = [
        ("white", white.clone()),
        ("pink", pink),
        ("brown", low_pass(20.0).collect()),
        ("deep brown", low_pass(0.5).collect()),
    ];
    for (name, noise) in noises {
        let share = share(Layer::Residual, &noise, RATE);
        assert!((0.9..1.02).contains(&share), "{name}: {share}");
    }
}

#[test]
fn a_mixture_comes_apart_at_every_rate_and_resolution() {
    for resolution in Resolution::ALL {
        let scores = [
            8_000, 11_025, 22_050, 32_000, 44_100, 48_000, 64_000, 96_000, 192_000,
        ]
        .map(|rate| (rate, scores_db(2.5, rate, &at(resolution))));
        let reference = scores[5].1;
        assert!(
            reference[0] > 17.0 && reference[1] > 12.0,
            "{resolution:?}: {reference:?}"
        );
        for (rate, score) in scores {
            assert!(
                (0..2).all(|layer| score[layer] > reference[layer] - 3.0),
                "{resolution:?} at {rate}: {score:?} against {reference:?}"
            );
        }
    }
}

#[test]
fn the_level_changes_nothing() {
    let loud = [vec![0.0; 9000], piece(3.0, RATE)].concat();
    let layers = split(&loud, RATE, &Settings::default());
    let quiet_layers = split(&scaled(&loud, 1e-3), RATE, &Settings::default());
    for (loud, quiet) in layers.iter().zip(&quiet_layers) {
        assert!(sdr_db(loud, &scaled(quiet, 1e3)) > 60.0);
    }
}

#[test]
fn a_panned_source_stays_put_in_every_layer() {
    let source = piece(2.0, RATE);
    let mono = split(&source, RATE, &Settings::default());
    for [left, right] in [[0.8, 0.6], [0.28, -0.96], [0.0, 1.0]] {
        let layers = split_with(
            &mut engine(RATE, 2, &Settings::default()),
            &[scaled(&source, left), scaled(&source, right)],
        );
        for (layer, mono) in layers.iter().zip(&mono) {
            let along = |a: f32, b: f32| {
                layer[0]
                    .iter()
                    .zip(&layer[1])
                    .map(|(l, r)| a * l + b * r)
                    .collect::<Vec<_>>()
            };
            assert!(energy(&along(right, -left)) < 1e-9 * energy(mono));
            assert!(sdr_db(mono, &along(left, right)) > 60.0);
        }
    }
}

#[test]
fn the_tonal_layer_does_not_start_before_its_note() {
    for resolution in Resolution::ALL {
        let onset = 20_345;
        let note = [vec![0.0; onset], tone(330.0, 6, 0.0, 0.5, RATE)].concat();
        let [tonal, ..] = split(&note, RATE, &at(resolution));
        // The limiter opens during the onset's own block of 32 samples.
        assert_eq!(energy(&tonal[..onset - 32]), 0.0);
        assert!(energy(&tonal) > 0.9 * energy(&note));
    }
}

#[test]
fn simd_agrees_with_the_portable_code() {
    let input = [piece(3.0, RATE), white(3, samples(3.0, RATE))];
    for resolution in Resolution::ALL {
        let [fast, portable] = [Simd::detect(), Simd::PORTABLE].map(|simd| {
            split_with(
                &mut Engine::with_options(Format::new(RATE, 2).unwrap(), &at(resolution), simd, 0),
                &input,
            )
        });
        for (fast, portable) in fast.iter().zip(&portable) {
            assert!(sdr_db(&portable.concat(), &fast.concat()) > 80.0);
        }
    }
}

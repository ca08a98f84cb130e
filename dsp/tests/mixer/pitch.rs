//! Tonal Pitch.

use std::f64::consts::TAU;

use rustfft::num_complex::Complex64;
use trisect_dsp::{Monitor, Resolution, Settings};

use crate::eq::roughness;
use crate::signals::*;

const SECOND: usize = RATE as usize;

fn shifted(resolution: Resolution, semitones: f32) -> Settings {
    settings(|it| (it.resolution, it.tonal_pitch_semitones) = (resolution, semitones))
}

/// The amplitude and phase at one frequency, of samples that start at time `start`.
fn component(signal: &[f32], start: usize, hertz: f64, rate: u32) -> Complex64 {
    let term = |(index, sample): (usize, &f32)| {
        let window = 1.0 - (TAU * (index as f64 + 0.5) / signal.len() as f64).cos();
        let turn = Complex64::cis(-TAU * hertz * (start + index) as f64 / f64::from(rate));
        2.0 * window * f64::from(*sample) * turn
    };
    signal.iter().enumerate().map(term).sum::<Complex64>() / signal.len() as f64
}

/// Asserts that `signal` is a tone of amplitude 0.25 within 2 cents of `hertz`, and nothing else.
fn assert_is_tone(signal: &[f32], hertz: f64, rate: u32, case: &str) {
    let (part, step) = (signal.len() / 2, rate as usize / 50);
    let [early, late] =
        [0, step].map(|start| component(&signal[start..][..part], start, hertz, rate));
    let found = hertz + (late / early).arg() / TAU * f64::from(rate) / step as f64;
    let amplitude = component(signal, 0, found, rate);
    let sample = |index: usize| Complex64::cis(TAU * found * index as f64 / f64::from(rate));
    let ideal: Vec<_> = (0..signal.len())
        .map(|index| (amplitude * sample(index)).re as f32)
        .collect();
    let (cents, clear_db) = (1200.0 * (found / hertz).log2(), sdr_db(&ideal, signal));
    println!("{case}: {cents:.3} cents off, all else {clear_db:.1} dB down");
    assert!(cents.abs() < 2.0 && clear_db > 40.0, "{case}");
    assert!(
        (amplitude.norm() / 0.25 - 1.0).abs() < 0.02,
        "{case}: {amplitude}"
    );
}

#[test]
fn a_steady_tone_lands_on_its_pitch_with_nothing_beside_it() {
    for resolution in Resolution::ALL {
        for (rate, hertz, semitones) in [
            (44_100, 110.0, -5.0),
            (48_000, 220.0, 12.0),
            (48_000, 440.0, 0.07),
            (44_100, 1_000.0, -12.0),
            (96_000, 7_001.0, 3.0),
        ] {
            let input = [tone(hertz, 1, 0.0, 1.5, rate)];
            let mut engine = engine(rate, 1, &shifted(resolution, semitones));
            let output = play(&mut engine, &input, &[], || 512).remove(0);
            let (wanted, case) = (
                hertz * f64::from(semitones / 12.0).exp2(),
                format!("{resolution:?}, {hertz} Hz"),
            );
            assert_is_tone(&output[samples(0.75, rate)..], wanted, rate, &case);
        }
    }
}

#[test]
fn offline_it_goes_on_from_one_window_to_the_next() {
    let input = [tone(331.0, 1, 0.0, 9.0, 16_000)];
    let output = mix_offline(&input, 16_000, &shifted(Resolution::Fine, 3.0), 4_096)
        .0
        .remove(0);
    assert_is_tone(
        &output[80_000..112_000],
        331.0 * 0.25f64.exp2(),
        16_000,
        "offline",
    );
}

#[test]
fn each_note_of_a_chord_moves_and_keeps_its_place_in_the_image() {
    // By note, its frequency and its gain in each channel.
    let notes = [
        (131.0, [1.0, 1.0]),
        (196.0, [1.0, 0.0]),
        (330.0, [0.2, -0.6]),
        (392.0, [0.0, 0.3]),
    ];
    let channel = |channel: usize| {
        let notes =
            notes.map(|(hertz, gains)| scaled(&tone(hertz, 1, 0.0, 1.5, RATE), gains[channel]));
        notes
            .iter()
            .fold(vec![0.0; notes[0].len()], |all, note| sum(&all, note))
    };
    let mut engine = engine(RATE, 2, &shifted(Resolution::Standard, 3.0));
    let output = play(&mut engine, &[channel(0), channel(1)], &[], || 512);
    for (hertz, [left, right]) in notes {
        let [a, b] = [0, 1].map(|channel| {
            4.0 * component(&output[channel][SECOND..], 0, hertz * 0.25f64.exp2(), RATE)
        });
        let [left, right] = [left, right].map(f64::from);
        assert!(
            (a.norm().hypot(b.norm()) / left.hypot(right) - 1.0).abs() < 0.05,
            "{hertz}: {a}, {b}"
        );
        assert!((a * right - b * left).norm() < 0.01, "{hertz}: {a}, {b}");
    }
}

#[test]
fn the_other_layers_and_the_codec_are_left_alone() {
    let input = piece(0.7, RATE);
    let [plain, moved] = [0.0, 4.0].map(|semitones| shifted(Resolution::Standard, semitones));
    let [live, offline] =
        [split, split_offline].map(|split| [plain, moved].map(|it| split(&input, RATE, &it)));
    for [plain, moved] in [live, offline] {
        assert!(plain[1..] == moved[1..]);
        assert!(sdr_db(&plain[0], &moved[0]) < 0.0 && gain_db(&moved[0], &plain[0]).abs() < 1.0);
    }
    for monitor in [Monitor::Codec, Monitor::Difference] {
        let [plain, moved] = [plain, moved].map(|mut settings| {
            settings.monitor = monitor;
            split(&input, RATE, &settings)
        });
        assert!(plain == moved);
    }
}

#[test]
fn it_glides_without_a_click_whatever_the_blocks_and_nulls_again_at_zero() {
    let input = [tone(220.0, 1, 0.0, 3.0, RATE)];
    for resolution in Resolution::ALL {
        let jumps = [
            (20_000, 5.0),
            (30_011, 0.0),
            (36_000, -12.0),
            (50_000, 12.0),
        ];
        let sweep = (0..=100).map(|step| (60_000 + 300 * step, 12.0 - 0.12 * step as f32));
        let moves = jumps.into_iter().chain(sweep).chain([(91_000, 0.0)]);
        let changes: Vec<_> = moves
            .map(|(time, semitones)| (time, shifted(resolution, semitones)))
            .collect();
        let mut engine = engine(RATE, 1, &at(resolution));
        let output = play(&mut engine, &input, &changes, || 4_096).remove(0);
        engine.set(&at(resolution));
        engine.reset();
        assert!(play(&mut engine, &input, &changes, || 97)[0] == output);

        let (loudest, roughest) = (peak(&output), roughness(&output[15_000..]));
        println!("{resolution:?}: peak {loudest}, roughness {roughest}");
        // A step of 0.1 dB in this tone would have a roughness of 0.006.
        assert!(loudest < 0.3 && roughest < 0.002, "{resolution:?}");
        let latency = engine.latency();
        assert!(output[120_000..] == input[0][120_000 - latency..3 * SECOND - latency]);
    }
}

//! Formats, depths, dither and headroom.

use crate::make::wav::{self, FLOAT, body, chunk, format, riff};
use crate::make::{RATE, interleave, signal};
use crate::sandbox::{Audio, Sandbox, assert_close, assert_complaint, samples_of, sum};

fn float_file(audio: &Audio) -> Vec<u8> {
    let data = chunk(b"data", &interleave(audio, f32::to_le_bytes));
    riff(&[&format(FLOAT, audio.len() as u16, RATE, 32), &data])
}

fn scaled(audio: &Audio, gain: f32) -> Audio {
    let scale = |channel: &Vec<f32>| channel.iter().map(|sample| gain * sample).collect();
    audio.iter().map(scale).collect()
}

#[test]
fn integer_audio_that_is_not_changed_stays_exact_in_every_format() {
    for (channels, frames) in [(1, 0), (1, 1), (2, 5_001), (3, 4_097)] {
        let audio = signal(channels, frames);
        let sandbox = Sandbox::with("in.wav", &wav::plain(&audio));
        for (flags, magic) in [
            ("--bits 16", b"RIFF"),
            ("--bits 24", b"RIFF"),
            ("--format flac", b"fLaC"),
        ] {
            let output = sandbox.pipe(&format!("mix in.wav --bypass {flags} -o -"), &[]);
            assert!(output.starts_with(magic));
            assert_close(&samples_of(&output), &audio, 0.0);
        }
    }
}

#[test]
fn the_extension_chooses_the_format_and_float_is_the_default() {
    let sandbox = Sandbox::with("in.wav", &wav::plain(&signal(1, 500)));
    sandbox.succeeds("mix in.wav -o out.FLAC");
    sandbox.succeeds("mix in.wav -o out.wav");
    sandbox.succeeds("split in.wav --format flac --bits 16");
    assert!(
        sandbox.get("out.FLAC").starts_with(b"fLaC")
            && sandbox.get("in.tonal.flac").starts_with(b"fLaC")
    );
    assert_eq!(
        body(&sandbox.get("out.wav"), b"fmt ")[..2],
        FLOAT.to_le_bytes()
    );
    sandbox.fails(
        "mix in.wav -o other.wav --format flac",
        &["writes .flac, not .wav"],
    );
    sandbox.fails("mix in.wav -o other.mp3", &["not .mp3"]);
    assert_complaint(
        &sandbox.run("mix in.wav -o other.flac --bits 32"),
        2,
        &["no floats"],
    );
}

#[test]
fn a_tone_below_the_last_bit_survives_in_the_dither() {
    let tone: Vec<_> = (0..20_000)
        .map(|frame| (0.1 * frame as f32).sin())
        .collect();
    let amplitude = 0.3 / 32_768.0;
    let sandbox = Sandbox::with(
        "in.wav",
        &float_file(&scaled(&vec![tone.clone()], amplitude)),
    );
    sandbox.succeeds("mix in.wav --bypass --bits 16 -o out.wav");
    let found: f32 = sandbox.audio("out.wav")[0]
        .iter()
        .zip(&tone)
        .map(|(a, b)| a * b)
        .sum();
    assert!((found / 10_000.0 / amplitude - 1.0).abs() < 0.05, "{found}");
}

#[test]
fn a_file_that_would_clip_is_refused_with_a_gain_that_works() {
    let mut audio = scaled(&signal(1, 6_000), 0.5);
    audio[0][3_000] = 2.0;
    let sandbox = Sandbox::with("hot.wav", &float_file(&audio));
    for flags in ["-o out.flac", "--bits 24 -o out.wav"] {
        sandbox.fails(
            &format!("mix hot.wav --bypass {flags}"),
            &["clip by 6.03 dB", "--gain -6.1", "--fit"],
        );
        sandbox.succeeds(&format!("mix hot.wav --bypass --gain -6.1 {flags}"));
    }
    assert_close(
        &sandbox.audio("out.wav"),
        &scaled(&audio, 10f32.powf(-6.1 / 20.0)),
        1e-6,
    );
}

#[test]
fn fitted_layers_share_one_gain_and_still_sum() {
    let audio = scaled(&signal(2, 12_000), 8.0);
    let sandbox = Sandbox::with("hot.wav", &float_file(&audio));
    sandbox.fails(
        "split hot.wav --bits 24",
        &["would clip", "all the layers alike"],
    );
    let output = sandbox.run("split hot.wav --bits 24 --fit");
    assert_complaint(&output, 0, &["over full scale"]);
    let message = String::from_utf8(output.stderr).unwrap();
    let gain_db: f32 = message
        .split("gain of ")
        .nth(1)
        .unwrap()
        .split(' ')
        .next()
        .unwrap()
        .parse()
        .unwrap();
    assert_close(
        &sum(&sandbox.layers("hot")),
        &scaled(&audio, 10f32.powf(gain_db / 20.0)),
        5e-6,
    );
}

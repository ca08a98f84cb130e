//! Format versions 1 and 2 are frozen: these files must decode to these samples for good.
//!
//! Each `NAME.wav` holds the tonal, transient and residual channels of `NAME.tri`, in 16 bits.

use std::f64::consts::TAU;
use std::fs::File;
use std::io::Write;
use std::path::PathBuf;

use hound::{SampleFormat, WavReader, WavSpec, WavWriter};
use trisect_dsp::{Coding, Resolution};

use crate::signals::{format, music, render};
use crate::stream::{Decoded, decode, encode_with, settings};

/// The name, sample rate, channels, resolution, kb/s and seconds.
const VECTORS: [(&str, u32, usize, Resolution, f32, f64); 8] = [
    ("two-pages", 8_000, 1, Resolution::Live, 6.0, 1.0),
    ("stereo", 44_100, 2, Resolution::Standard, 48.0, 0.15),
    ("top-budget", 16_000, 2, Resolution::Fine, 256.0, 0.35),
    ("ultrasonic", 96_000, 1, Resolution::Standard, 24.0, 0.1),
    ("layered-two-pages", 8_000, 1, Resolution::Live, 12.0, 1.0),
    (
        "layered-stereo",
        44_100,
        2,
        Resolution::Standard,
        48.0,
        0.36,
    ),
    ("layered-unlinked", 16_000, 2, Resolution::Fine, 160.0, 0.36),
    (
        "layered-ultrasonic",
        96_000,
        1,
        Resolution::Standard,
        64.0,
        0.3,
    ),
];

fn path(name: &str, extension: &str) -> PathBuf {
    format!(
        "{}/tests/codec/vectors/{name}.{extension}",
        env!("CARGO_MANIFEST_DIR")
    )
    .into()
}

fn interleaved(decoded: &Decoded) -> Vec<i16> {
    let frame = |index: usize| {
        decoded
            .layers
            .iter()
            .flatten()
            .map(move |channel| (channel[index] * 32_768.0).round() as i16)
    };
    (0..decoded.layers[0][0].len()).flat_map(frame).collect()
}

#[test]
fn the_vectors_decode_to_within_one_step_of_16_bits() {
    for (name, ..) in VECTORS {
        let decoded = decode(&std::fs::read(path(name, "tri")).unwrap());
        assert!(
            decoded.bits.transient_coefficients > 0.0,
            "{name} must use every layer"
        );
        let reader = WavReader::open(path(name, "wav")).unwrap();
        let expected: Vec<i16> = reader.into_samples().map(Result::unwrap).collect();
        let samples = interleaved(&decoded);
        assert_eq!(samples.len(), expected.len(), "{name}");
        assert!(
            samples
                .iter()
                .zip(expected)
                .all(|(sample, expected)| sample.abs_diff(expected) <= 1),
            "{name}"
        );
    }
}

#[test]
#[ignore = "makes the missing vectors of the newest format version, and never replaces one"]
fn write_vectors() {
    for (name, sample_rate, channels, resolution, kbps, seconds) in VECTORS {
        if path(name, "tri").exists() {
            continue;
        }
        // Steady tones bring in prediction, and a click in the quiet a pre-echo limit.
        let format = format(sample_rate, channels);
        let piece = music(format, seconds + 0.01);
        let signal = render(format, seconds, |channel, time| {
            let index = (time * f64::from(sample_rate)).round() as usize;
            let tones = (TAU * 147.0 * time).sin() + (TAU * 1103.0 * time + channel as f64).sin();
            let click = f64::from(index == sample_rate as usize * 3 / 20);
            0.2 * f64::from(piece[channel][index]) + 0.02 * tones + 0.8 * click
        });
        let mut settings = settings(Coding::Layered, resolution, kbps);
        if name.ends_with("unlinked") {
            settings.stereo_link_percent = 0.0;
        }
        let file = encode_with(&signal, format, &settings);
        File::create_new(path(name, "tri"))
            .unwrap()
            .write_all(&file)
            .unwrap();
        let spec = WavSpec {
            channels: 3 * channels as u16,
            sample_rate,
            bits_per_sample: 16,
            sample_format: SampleFormat::Int,
        };
        let mut writer = WavWriter::create(path(name, "wav"), spec).unwrap();
        for sample in interleaved(&decode(&file)) {
            writer.write_sample(sample).unwrap();
        }
        writer.finalize().unwrap();
    }
}

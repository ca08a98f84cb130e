//! Format version 1 is frozen: these files must decode to these samples for good.
//!
//! Each `NAME.wav` holds the tonal, transient and residual channels of `NAME.tri`, in 16 bits.

use std::fs::File;
use std::io::Write;
use std::path::PathBuf;

use hound::{SampleFormat, WavReader, WavSpec, WavWriter};
use trisect_dsp::Resolution;

use crate::signals::{format, music};
use crate::stream::{Decoded, decode, writer};

/// The name, sample rate, channels, resolution, kb/s and seconds.
const VECTORS: [(&str, u32, usize, Resolution, f32, f64); 4] = [
    ("two-pages", 8_000, 1, Resolution::Live, 6.0, 1.0),
    ("stereo", 44_100, 2, Resolution::Standard, 48.0, 0.15),
    ("top-budget", 16_000, 2, Resolution::Fine, 256.0, 0.35),
    ("ultrasonic", 96_000, 1, Resolution::Standard, 24.0, 0.1),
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
#[ignore = "makes the vectors of a new format version, and never replaces one"]
fn write_vectors() {
    for (name, sample_rate, channels, resolution, kbps, seconds) in VECTORS {
        let format = format(sample_rate, channels);
        let mut writer = writer(format, resolution, kbps);
        // A bias towards the transient layer gives even the smallest vector some trees.
        writer.set(kbps, -0.4);
        writer.write(&music(format, seconds)).unwrap();
        let file = writer.finish().unwrap().into_inner();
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

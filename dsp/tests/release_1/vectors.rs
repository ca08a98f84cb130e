//! Four seconds of 48 kHz stereo at each resolution, as release 1 wrote and decoded them.
//!
//! The sound has a chord, a glide, drum hits, swelling noise and half a second of silence. Each
//! `NAME.i16` holds every 61st sample of `NAME.tri` as little-endian 16-bit numbers, in the order
//! tonal left, tonal right, transient left and so on. A wrong coefficient spoils far more than 61
//! samples in a row, so these find what the whole signal would, in a small file.

use trisect_dsp::codec::Reader;
use trisect_dsp::{Format, Layer, Resolution};

/// A prime, so that the kept samples fall on every position within a frame.
const STRIDE: usize = 61;
const SAMPLES: usize = 4 * 48_000;

fn check(resolution: Resolution, file: &[u8], expected: &[u8]) {
    let mut reader = Reader::new(file).unwrap();
    let header = reader.header();
    assert_eq!(
        (header.format, header.resolution, header.samples),
        (Format::new(48_000, 2).unwrap(), resolution, SAMPLES as u64)
    );
    let mut signals: [Vec<f32>; 6] = Default::default();
    while let Some(block) = reader.read().unwrap() {
        for (index, signal) in signals.iter_mut().enumerate() {
            signal.extend(block.layer(Layer::ALL[index / 2], index % 2));
        }
    }
    assert_eq!(reader.bits().total().round(), 8.0 * file.len() as f64);

    let expected = expected.as_chunks().0;
    assert_eq!(expected.len(), signals.len() * SAMPLES.div_ceil(STRIDE));
    for (index, signal) in signals.iter().enumerate() {
        assert_eq!(signal.len(), SAMPLES);
        assert!(signal.iter().any(|sample| sample.abs() > 0.01));
        let steps = expected[index..].iter().step_by(signals.len());
        for (position, &bytes) in (0..SAMPLES).step_by(STRIDE).zip(steps) {
            let error =
                (signal[position] * 32_768.0).round() - f32::from(i16::from_le_bytes(bytes));
            assert!(
                error.abs() <= 1.0,
                "signal {index} is {error} steps off at sample {position}"
            );
        }
    }
}

/// Otherwise a run on ARM could pass on the portable code alone.
#[cfg(target_arch = "aarch64")]
#[test]
fn arm_processors_run_on_neon() {
    let simd = format!("{:?}", trisect_dsp::lab::Simd::detect());
    assert!(simd.contains("Neon"), "{simd}");
}

#[test]
fn live_at_96_kbps_decodes_to_within_one_step_of_16_bits() {
    check(
        Resolution::Live,
        include_bytes!("vectors/live.tri"),
        include_bytes!("vectors/live.i16"),
    );
}

#[test]
fn standard_at_48_kbps_decodes_to_within_one_step_of_16_bits() {
    check(
        Resolution::Standard,
        include_bytes!("vectors/standard.tri"),
        include_bytes!("vectors/standard.i16"),
    );
}

#[test]
fn fine_at_24_kbps_decodes_to_within_one_step_of_16_bits() {
    check(
        Resolution::Fine,
        include_bytes!("vectors/fine.tri"),
        include_bytes!("vectors/fine.i16"),
    );
}

//! The live codec is the file codec, delayed.

use proptest::prelude::{ProptestConfig, any, prop, proptest};
use proptest::test_runner::RngSeed;
use trisect_dsp::lab::{LiveCodec, Simd};
use trisect_dsp::{Coding, Format, Resolution};

use crate::signals::{Planar, format, music, peak, snr_db};
use crate::stream::{decode, writer};

/// Plays `signal` and then silence for the codec's tail, in chunks of the lengths that `chunk` gives.
fn play(
    codec: &mut LiveCodec,
    signal: &Planar,
    kbps: f32,
    mut chunk: impl FnMut() -> usize,
) -> [Planar; 3] {
    let len = signal[0].len() + codec.tail() + 100;
    let mut padded = signal.clone();
    padded
        .iter_mut()
        .for_each(|channel| channel.resize(len, 0.0));
    let mut layers = [(); 3].map(|()| vec![vec![f32::NAN; len]; signal.len()]);
    let mut start = 0;
    while start < len {
        let span = start..len.min(start + chunk());
        let input: Vec<_> = padded
            .iter()
            .map(|channel| &channel[span.clone()])
            .collect();
        let mut output = layers.each_mut().map(|layer| {
            layer
                .iter_mut()
                .map(|channel| &mut channel[span.clone()])
                .collect::<Vec<_>>()
        });
        codec.process(&input, kbps, 0.0, &mut output);
        start = span.end;
    }
    layers
}

proptest! {
    #![proptest_config(ProptestConfig {
        cases: 40,
        rng_seed: RngSeed::Fixed(1),
        failure_persistence: None,
        ..ProptestConfig::default()
    })]

    #[test]
    fn after_a_reset_it_equals_a_file_in_any_chunks(
        rate in Format::SAMPLE_RATES,
        channels in 1..=2usize,
        resolution in prop::sample::select(&Resolution::ALL[..]),
        kbps in prop::sample::select(&[6.0, 20.0, 64.0, 256.0f32][..]),
        stagger in 0..8usize,
        seed in any::<u64>(),
    ) {
        let (format, mut rng) = (format(rate, channels), fastrand::Rng::with_seed(seed));
        let signal = music(format, 1.0);
        let mut writer = writer(format, resolution, kbps);
        writer.write(&signal).unwrap();
        let expected = decode(&writer.finish().unwrap().into_inner()).layers;

        let mut codec = LiveCodec::new(format, resolution, Coding::Joint, Simd::detect(), stagger);
        let used = rng.usize(..signal[0].len() / 2);
        let other: Vec<_> = signal.iter().map(|channel| &channel[used..2 * used]).collect();
        codec.process(&other, 100.0, 0.5, &mut [(); 3].map(|()| signal.clone()));
        codec.restart(0);
        let played = play(&mut codec, &signal, kbps, || rng.usize(..=256));

        let latency = resolution.latency(format);
        for (played, expected) in played.iter().flatten().zip(expected.iter().flatten()) {
            assert!(played[..latency].iter().all(|&sample| sample == 0.0));
            assert!(played[latency..][..expected.len()] == expected[..]);
            assert!(played[expected.len() + codec.tail()..].iter().all(|&sample| sample == 0.0));
            assert!(!played.iter().any(|sample| sample.is_subnormal()));
        }
    }
}

#[test]
fn the_portable_code_does_as_well() {
    let format = format(48_000, 2);
    let signal = music(format, 1.0);
    let latency = Resolution::Standard.latency(format);
    let [portable, fast] = [Simd::PORTABLE, Simd::detect()].map(|simd| {
        let [tonal, ..] = play(
            &mut LiveCodec::new(format, Resolution::Standard, Coding::Joint, simd, 0),
            &signal,
            64.0,
            || 64,
        );
        assert!(peak(&tonal).is_finite());
        snr_db(
            &signal,
            &tonal
                .iter()
                .map(|channel| channel[latency..][..48_000].to_vec())
                .collect(),
        )
    });
    assert!(
        fast > 10.0 && (portable - fast).abs() < 0.5,
        "{portable} and {fast} dB"
    );
}

#[test]
fn the_bit_counts_never_fall_while_a_frame_is_half_decoded() {
    let format = format(48_000, 1);
    let mut codec = LiveCodec::new(
        format,
        Resolution::Standard,
        Coding::Joint,
        Simd::detect(),
        0,
    );
    let mut output = [[[0.0; 16]]; 3];
    for chunk in music(format, 0.5)[0].chunks(16) {
        let before = codec.bits();
        codec.process(&[chunk], 64.0, 0.0, &mut output);
        assert!(codec.bits().side >= before.side);
    }
    assert!(codec.bits().total() > 20_000.0);
}

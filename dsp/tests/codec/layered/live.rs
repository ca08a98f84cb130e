//! The Layered coding in an engine.

use proptest::prelude::{ProptestConfig, any, prop, proptest};
use proptest::test_runner::RngSeed;
use trisect_dsp::{Coding, Format, Layer, Monitor, Resolution, Settings};

use super::{layered, play, round_trip, separate};
use crate::signals::{Planar, format, music, peak, sine, snr_db};

fn monitoring(monitor: Monitor, mut settings: Settings) -> Settings {
    settings.monitor = monitor;
    settings
}

proptest! {
    #![proptest_config(ProptestConfig {
        cases: 24,
        rng_seed: RngSeed::Fixed(1),
        failure_persistence: None,
        ..ProptestConfig::default()
    })]

    #[test]
    fn it_equals_a_file_in_any_blocks(
        rate in Format::SAMPLE_RATES,
        channels in 1..=2usize,
        resolution in prop::sample::select(&Resolution::ALL[..]),
        kbps in prop::sample::select(&[6.0, 20.0, 64.0, 256.0f32][..]),
        link in prop::sample::select(&[0.0, 100.0f32][..]),
        seed in any::<u64>(),
    ) {
        let (format, mut rng) = (format(rate, channels), fastrand::Rng::with_seed(seed));
        let (signal, mut settings) = (music(format, 1.0), layered(kbps));
        (settings.resolution, settings.stereo_link_percent) = (resolution, link);
        let changes = [(0, monitoring(Monitor::Codec, settings))];
        let played = play(&signal, format, &changes, || rng.usize(..=300));
        assert!(played == round_trip(&signal, format, &settings).layers);
        assert!(!played.iter().flatten().flatten().any(|sample| sample.is_subnormal()));
    }
}

#[test]
fn difference_with_a_solo_plays_that_layers_coding_error() {
    let format = format(48_000, 2);
    let signal = music(format, 1.0);
    let separated = separate(&signal, format, &layered(64.0));
    let decoded = round_trip(&signal, format, &layered(64.0)).layers;
    for layer in Layer::ALL.map(|layer| layer as usize) {
        let mut settings = monitoring(Monitor::Difference, layered(64.0));
        settings.strips[layer].solo = true;
        let mut played = play(&signal, format, &[(0, settings)], || 512);
        let error = |(separated, decoded): (&Vec<f32>, &Vec<f32>)| {
            separated.iter().zip(decoded).map(|(a, b)| a - b).collect()
        };
        let error: Planar = separated[layer]
            .iter()
            .zip(&decoded[layer])
            .map(error)
            .collect();
        assert!(snr_db(&error, &std::mem::take(&mut played[layer])) > 80.0);
        assert!(played.iter().all(|others| peak(others) == 0.0));
    }
}

#[test]
fn in_the_joint_coding_any_solo_plays_the_whole_error() {
    let format = format(48_000, 2);
    let signal = music(format, 1.0);
    let joint = crate::stream::settings(Coding::Joint, Resolution::Standard, 64.0);
    let decoded = round_trip(&signal, format, &joint).mix();
    let pairs = signal.iter().flatten().zip(decoded.iter().flatten());
    let error: Vec<f32> = pairs.map(|(input, decoded)| input - decoded).collect();
    let soloing = |layers: &[usize]| {
        let mut settings = monitoring(Monitor::Difference, joint);
        (layers.iter()).for_each(|&layer| settings.strips[layer].solo = true);
        settings
    };
    let heard = |changes: &[(usize, Settings)], block_len: usize| -> Vec<f32> {
        let [a, b, c] = play(&signal, format, changes, || block_len).map(|layer| layer.concat());
        (0..a.len()).map(|at| a[at] + b[at] + c[at]).collect()
    };
    for layers in [&[][..], &[0], &[1], &[2], &[0, 2]] {
        let snr = snr_db(
            &vec![error.clone()],
            &vec![heard(&[(0, soloing(layers))], 512)],
        );
        assert!(snr > 80.0, "{layers:?}: {snr} dB");
    }
    // While the solos change, it is never louder than the error.
    let changes = [
        (0, soloing(&[])),
        (20_011, soloing(&[1])),
        (30_000, soloing(&[0])),
    ];
    let played = heard(&changes, 512);
    assert!(played == heard(&changes, 37));
    assert!((played.iter().zip(&error)).all(|(played, error)| played.abs() < error.abs() + 1e-5));
}

#[test]
fn the_coding_switches_without_a_click_or_a_gap_whatever_the_blocks() {
    let format = format(48_000, 1);
    let signal = sine(format, 2.5, 440.0);
    for resolution in Resolution::ALL {
        // The third change comes while the second is still under way.
        let changes = [
            (0, Coding::Joint),
            (20_011, Coding::Layered),
            (50_000, Coding::Joint),
            (51_234, Coding::Layered),
            (80_321, Coding::Joint),
        ]
        .map(|(at, coding)| {
            let settings = crate::stream::settings(coding, resolution, 64.0);
            (at, monitoring(Monitor::Codec, settings))
        });
        let layers = play(&signal, format, &changes, || 1 << 20);
        assert!(layers == play(&signal, format, &changes, || 37));
        // The tone's abrupt start and end are clicks of its own. One sample's slip would err by 0.029.
        for index in 10_000..110_000 {
            let sum: f32 = layers.iter().map(|layer| layer[0][index]).sum();
            let error = (sum - signal[0][index]).abs();
            assert!(error < 0.02, "{resolution:?}: {error} at {index}");
        }
    }
}

#[test]
fn a_codec_started_in_mid_stream_follows_the_separator() {
    let format = format(48_000, 1);
    let signal = music(format, 1.6);
    let late = |layer: &Planar| vec![layer[0][36_000..].to_vec()];
    for resolution in Resolution::ALL {
        let mut settings = layered(96.0);
        settings.resolution = resolution;
        let wanted = separate(&signal, format, &settings);
        for start in [10_240, 10_241, 10_300, 11_519] {
            let changes = [(0, settings), (start, monitoring(Monitor::Codec, settings))];
            let got = play(&signal, format, &changes, || 256);
            let snr = snr_db(&late(&wanted[1]), &late(&got[1]));
            assert!(
                (9.0..60.0).contains(&snr),
                "{resolution:?} from {start}: {snr} dB"
            );
        }
    }
}

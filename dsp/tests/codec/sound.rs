//! What comes out of the decoder.

use trisect_dsp::{Layer, Resolution, test_piece};

use crate::signals::{
    Planar, cell_powers, decibels, energy, format, music, noise, peak, render, sine, snr_db,
};
use crate::stream::{
    CODINGS, Decoded, decode, encode_with, round_trip, round_trips, settings, writer,
};

fn share(decoded: &Decoded, layer: Layer) -> f64 {
    let energies = decoded
        .layers
        .each_ref()
        .map(|layer| energy(&layer.concat()));
    energies[layer as usize] / energies.iter().sum::<f64>()
}

#[test]
fn every_rate_and_resolution_comes_back_aligned() {
    for rate in [
        8_000, 11_025, 16_000, 22_050, 32_000, 44_100, 64_000, 80_000, 96_000, 128_000, 192_000,
    ] {
        for (resolution, channels) in Resolution::ALL.into_iter().zip([2, 1, 2]) {
            let format = format(rate, channels);
            // The piece's hiss reaches above the top band at high rates, where nothing is coded.
            let audible = |channel| {
                let [note, knocks, _] = test_piece::parts(0.4, rate, channel);
                note.iter().zip(knocks).map(|(a, b)| a + b).collect()
            };
            let signal: Planar = (0..channels).map(audible).collect();
            for coding in CODINGS {
                let settings = settings(coding, resolution, 128.0);
                let decoded = decode(&encode_with(&signal, format, &settings)).mix();
                assert_eq!(decoded[0].len(), signal[0].len());
                let snr = snr_db(&signal, &decoded);
                assert!(
                    snr > 25.0,
                    "{format:?}, {coding:?}, {resolution:?}: {snr} dB"
                );
            }
        }
    }
}

#[test]
fn every_length_is_exact() {
    let format = format(8_000, 2);
    let signal = music(format, 1.0);
    // A frame is 192 samples here, and a page 35 frames. In the Layered coding they are 240 and 28.
    for len in [
        0, 1, 95, 96, 97, 191, 192, 193, 239, 240, 241, 288, 289, 6479, 6480, 6481, 6623, 6624,
        6625, 6720,
    ] {
        let cut: Planar = signal
            .iter()
            .map(|channel| channel[..len].to_vec())
            .collect();
        assert_eq!(
            round_trips(&cut, format, 32.0).map(|decoded| decoded[1].len()),
            [len; 2]
        );
    }
}

#[test]
fn quality_rises_with_the_budget() {
    let format = format(48_000, 2);
    let signal = music(format, 2.0);
    let snrs = [6.0, 12.0, 24.0, 48.0, 96.0, 160.0, 256.0]
        .map(|kbps| round_trips(&signal, format, kbps).map(|decoded| snr_db(&signal, &decoded)));
    let rises = |low: &[f64; 2], high: &[f64; 2]| low[0] + 1.0 < high[0] && low[1] + 1.0 < high[1];
    assert!(snrs.is_sorted_by(rises), "{snrs:?}");
}

#[test]
fn quality_does_not_depend_on_the_level() {
    let format = format(48_000, 1);
    let snrs = [1e-3, 1.0, 100.0].map(|scale| {
        let signal = vec![
            music(format, 2.0)[0]
                .iter()
                .map(|sample| scale * sample)
                .collect(),
        ];
        round_trips(&signal, format, 32.0).map(|decoded| snr_db(&signal, &decoded))
    });
    for (snr, usual) in snrs.as_flattened().iter().zip(snrs[1].iter().cycle()) {
        assert!((snr - usual).abs() < 6.0 && *snr > 18.0, "{snrs:?}");
    }
}

#[test]
fn a_pure_tone_is_clean_at_any_budget() {
    let format = format(48_000, 1);
    for hz in [40.0, 1000.0, 15_000.0] {
        for (kbps, least_db) in [(6.0, 20.0), (256.0, 50.0)] {
            let mut signal = sine(format, 2.0, hz);
            let decoded = round_trips(&signal, format, kbps);
            // The cut at the end is a click, not a tone.
            signal[0].truncate(94_000);
            let snrs = decoded.map(|decoded| snr_db(&signal, &decoded));
            assert!(
                snrs.iter().all(|&snr| snr > least_db),
                "{hz} Hz at {kbps} kb/s: {snrs:?} dB"
            );
        }
    }
}

#[test]
fn sound_next_to_digital_silence_keeps_its_overlaps() {
    let format = format(48_000, 1);
    for start in (4096..5120).step_by(37) {
        let mut signal = sine(format, 0.25, 700.0);
        signal[0][..start].fill(0.0);
        signal[0][start + 3000..].fill(0.0);
        let snrs = round_trips(&signal, format, 256.0).map(|decoded| snr_db(&signal, &decoded));
        assert!(
            snrs.iter().all(|&snr| snr > 35.0),
            "from sample {start}: {snrs:?} dB"
        );
    }
}

#[test]
fn each_kind_of_sound_lands_in_its_layer() {
    let format = format(48_000, 1);
    let clicks = render(format, 2.0, |_, time| {
        f64::from((time * 48_000.0).round() % 9973.0 == 5000.0)
    });
    for (signal, layer, least) in [
        (sine(format, 2.0, 440.0), Layer::Tonal, 0.99),
        (clicks, Layer::Transient, 0.9),
        (noise(format, 2.0), Layer::Residual, 0.75),
    ] {
        let share = share(&round_trip(&signal, format, 16.0), layer);
        assert!(share > least, "{layer:?}: {share}");
    }
}

#[test]
fn noise_keeps_its_level() {
    let format = format(48_000, 2);
    let signal = noise(format, 1.0);
    for kbps in [6.0, 32.0, 128.0] {
        for decoded in round_trips(&signal, format, kbps) {
            let gain_db = decibels(energy(&decoded.concat()) / energy(&signal.concat()));
            // What lies above the top band, 0.7 dB of white noise, is not coded.
            assert!((-2.5..0.5).contains(&gain_db), "{kbps} kb/s: {gain_db} dB");
        }
    }
}

#[test]
fn noise_keeps_its_level_from_moment_to_moment_in_every_band() {
    let format = format(48_000, 1);
    let signal = noise(format, 2.0);
    for (kbps, most_db) in [(32.0, 1.05), (64.0, 0.8)] {
        let decoded = round_trip(&signal, format, kbps).mix();
        let pairs = cell_powers(&decoded[0])
            .into_iter()
            .zip(cell_powers(&signal[0]));
        let errors: Vec<_> = pairs.map(|(got, wanted)| decibels(got / wanted)).collect();
        let mean = |of: fn(&f64) -> f64| errors.iter().map(of).sum::<f64>() / errors.len() as f64;
        let (bias, spread) = (mean(|error| *error), mean(|error| error * error).sqrt());
        assert!(bias.abs() < 0.25, "{kbps} kb/s: off by {bias} dB");
        assert!(spread < most_db, "{kbps} kb/s: off by {spread} dB RMS");
    }
}

#[test]
fn a_steady_sound_that_is_all_attacks_keeps_its_level_at_any_budget() {
    let format = format(48_000, 2);
    // Their pulses are far enough apart to ask for short blocks, whose envelopes would take every bit.
    // Live's frames are so short that even their own envelopes swing.
    type Wave = fn(f64) -> f64;
    let sawtooth: Wave = |phase| 0.5 - phase;
    let square: Wave = |phase| 0.5f64.copysign(0.5 - phase);
    for (wave, hz) in [
        (sawtooth, [55.0; 2]),
        (square, [33.0; 2]),
        (sawtooth, [41.0, 82.0]),
        (sawtooth, [30.0; 2]),
    ] {
        let signal = render(format, 1.5, |channel, time| {
            wave((hz[channel] * time).fract())
        });
        let level = |signal: &Planar| energy(&signal[0][24_000..]) + energy(&signal[1][24_000..]);
        let resolutions = Resolution::ALL.into_iter().cycle();
        for (resolution, kbps) in resolutions.zip([12.0, 6.0, 20.0, 6.0]) {
            for coding in CODINGS {
                let file = encode_with(&signal, format, &settings(coding, resolution, kbps));
                let gain_db = decibels(level(&decode(&file).mix()) / level(&signal));
                assert!(
                    gain_db.abs() < 1.5,
                    "{hz:?} Hz, {coding:?}, {resolution:?}: {gain_db} dB"
                );
            }
        }
    }
}

#[test]
fn the_balance_moves_bits_between_the_layers() {
    let format = format(48_000, 1);
    let shares = [-1.0, -0.3, 0.0, 1.0].map(|balance| {
        let mut writer = writer(format, Resolution::Standard, 32.0);
        writer.set(32.0, balance);
        writer.write(&music(format, 2.0)).unwrap();
        let bits = decode(&writer.finish().unwrap().into_inner()).bits;
        bits.layer(Layer::Transient) / bits.total()
    });
    assert!(shares.is_sorted_by(|more, less| more > less), "{shares:?}");
    assert!(shares[0] > 2.0 * shares[3], "{shares:?}");
}

#[test]
fn the_stereo_image_survives() {
    let format = format(48_000, 2);
    let source = noise(format, 2.0);
    let image = |signal: &Planar| {
        let (left, right) = (energy(&signal[0]), energy(&signal[1]));
        let product: f32 = signal[0]
            .iter()
            .zip(&signal[1])
            .map(|(left, right)| left * right)
            .sum();
        (
            decibels(right / left),
            f64::from(product) / (left * right).sqrt(),
        )
    };
    // How much of the left channel, and of other noise, makes the right one.
    for (same, other) in [
        (1.0, 0.0),
        (-1.0, 0.0),
        (0.0, 1.0),
        (0.25, 0.0),
        (0.8, 0.6),
        (0.0, 0.1),
    ] {
        let right = source[0]
            .iter()
            .zip(&source[1])
            .map(|(left, right)| same * left + other * right);
        let signal = vec![source[0].clone(), right.collect()];
        for decoded in round_trips(&signal, format, 24.0) {
            let (wanted, got) = (image(&signal), image(&decoded));
            assert!(
                (wanted.0 - got.0).abs() < 1.5 && (wanted.1 - got.1).abs() < 0.12,
                "{wanted:?} {got:?}"
            );
        }
    }
}

#[test]
fn a_silent_channel_stays_silent() {
    let format = format(48_000, 2);
    let mut signal = music(format, 2.0);
    signal[0].fill(0.0);
    for decoded in round_trips(&signal, format, 32.0) {
        assert!(decibels(energy(&decoded[0]) / energy(&decoded[1])) < -60.0);
    }
}

#[test]
fn silence_and_non_finite_samples_decode_to_silence() {
    let format = format(44_100, 2);
    for sample in [0.0, 1e-40, f64::NAN, f64::INFINITY] {
        for coding in CODINGS {
            let (signal, settings) = (
                render(format, 1.0, |_, _| sample),
                settings(coding, Resolution::Standard, 256.0),
            );
            let decoded = decode(&encode_with(&signal, format, &settings));
            assert_eq!(peak(&decoded.mix()), 0.0);
            assert!(decoded.bits.total() < 1000.0);
        }
    }
}

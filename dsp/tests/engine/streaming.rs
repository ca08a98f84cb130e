//! Delay, block sizes, resets and hostile input.

use trisect_dsp::{Model, Monitor, Resolution, Scope, Selection, Settings, Snapshot};

use crate::signals::*;

fn tonal_solo() -> Settings {
    settings(|settings| settings.strips[0].solo = true)
}

#[test]
fn the_defaults_give_the_delayed_input_exactly() {
    for rate in [8_000, 16_000, 44_100, 48_000, 88_200, 128_000, 192_000] {
        for (resolution, limit) in Resolution::ALL.into_iter().zip([1536, 4096, 8192]) {
            let input = [piece(0.6, rate), white(4, samples(0.6, rate))];
            let mut engine = engine(rate, 2, &at(resolution));
            let latency = engine.latency();
            assert!(rate != 48_000 || latency <= limit);
            for (input, output) in input.iter().zip(play(&mut engine, &input, &[], || 333)) {
                assert!(output[..latency].iter().all(|&sample| sample == 0.0));
                assert!(
                    input
                        .iter()
                        .zip(&output[latency..])
                        .all(|(input, output)| (input - output).abs() < 1e-19)
                );
            }
        }
    }
}

#[test]
fn block_sizes_instances_and_the_scope_change_nothing_under_automation() {
    let mut rng = fastrand::Rng::with_seed(10);
    let input = [piece(6.0, RATE), scaled(&white(5, samples(6.0, RATE)), 0.3)];
    let (mut changes, mut current, mut time) = (Vec::new(), Settings::default(), 0);
    while time < input[0].len() {
        match rng.u8(..26) {
            0 => current.resolution = Resolution::ALL[rng.usize(..3)],
            1 => current.bypass = rng.u8(..3) == 0,
            2..6 => {
                current.monitor =
                    [Monitor::Layers, Monitor::Codec, Monitor::Difference][rng.usize(..3)]
            }
            6..9 => {
                current.selection =
                    [Selection::Soft, Selection::Viterbi, Selection::Top][rng.usize(..3)]
            }
            9..12 => current.bit_budget_kbps = 6.0 + 250.0 * rng.f32(),
            12..14 => current.tonal_sensitivity_db = 24.0 * rng.f32() - 12.0,
            14..16 => current.note_attacks_percent = 200.0 * rng.f32() - 80.0,
            16..18 => current.noise_only_percent = 200.0 * rng.f32() - 80.0,
            18 => current.model = [Model::Networks, Model::Paper][rng.usize(..2)],
            19 => current.stereo_link_percent = 200.0 * rng.f32(),
            _ => current.strips[rng.usize(..3)].gain_db = 12.0 - 40.0 * rng.f32(),
        }
        changes.push((time, current));
        time += rng.usize(1..4000);
    }

    let reference = play(
        &mut engine(RATE, 2, &Settings::default()),
        &input,
        &changes,
        || 1 << 20,
    );
    assert!(energy(&reference[0]) > 0.01 * energy(&input[0]));
    for longest in [1, 7, 64, 5000] {
        let (mut engine, scope) = (engine(RATE, 2, &Settings::default()), Scope::default());
        scope.set_open(longest > 10);
        engine.attach(scope);
        assert!(
            play(&mut engine, &input, &changes, || rng.usize(..=longest)) == reference,
            "blocks of up to {longest}"
        );
    }
}

#[test]
fn a_reset_forgets_everything() {
    for monitor in [Monitor::Layers, Monitor::Difference] {
        for resolution in Resolution::ALL {
            let mut settings = at(resolution);
            (settings.monitor, settings.strips[2].mute) = (monitor, true);
            let (mut engine, input) = (engine(RATE, 1, &settings), [piece(1.6, RATE)]);
            let first = play(&mut engine, &input, &[], || 500);
            play(&mut engine, &[white(6, 30_123)], &[], || 500);
            engine.reset();
            assert!(play(&mut engine, &input, &[], || 500) == first);
        }
    }
}

#[test]
fn silence_follows_within_the_tail_and_sound_returns_without_a_burst() {
    for resolution in Resolution::ALL {
        let music = piece(1.0, RATE);
        let input = [&music[..], &vec![1e-39; samples(20.0, RATE)], &music].concat();
        let mut engine = engine(RATE, 1, &at(resolution));
        for layer in split_with(&mut engine, std::slice::from_ref(&input)) {
            let silence = music.len() + engine.tail() - engine.latency()
                ..input.len() - music.len() - engine.latency();
            assert!(layer[0][silence].iter().all(|&sample| sample == 0.0));
            assert!(
                energy(&layer[0][input.len() - music.len()..])
                    < 1.5 * energy(&layer[0][..music.len()])
            );
        }
    }
}

#[test]
fn hostile_samples_stay_finite_and_the_layers_recover_within_a_second() {
    let clean = piece(3.0, RATE);
    let expected = play(
        &mut engine(RATE, 1, &tonal_solo()),
        std::slice::from_ref(&clean),
        &[],
        || 256,
    );
    for bad in [f32::NAN, f32::INFINITY, f32::NEG_INFINITY, f32::MAX] {
        let mut input = clean.clone();
        input[30_000] = bad;
        let output = play(&mut engine(RATE, 1, &tonal_solo()), &[input], &[], || 256);
        assert!(output[0].iter().all(|sample| sample.is_finite()));
        let recovered = 30_000 + RATE as usize..;
        assert!(
            sdr_db(&expected[0][recovered.clone()], &output[0][recovered]) > 20.0,
            "{bad}"
        );
    }
}

#[test]
fn squares_constants_and_overs_give_bounded_layers() {
    let square = |period: usize| {
        (0..RATE as usize)
            .map(|index| {
                if index % period < period / 2 {
                    1.0
                } else {
                    -1.0
                }
            })
            .collect::<Vec<f32>>()
    };
    for input in [
        square(2),
        square(110),
        square(4800),
        vec![1.0; RATE as usize],
    ] {
        for (level, selection) in [
            (1.0, Selection::Soft),
            (1e3, Selection::Viterbi),
            (1e6, Selection::Top),
        ] {
            let layers = split(
                &scaled(&input, level),
                RATE,
                &settings(|settings| settings.selection = selection),
            );
            assert!(
                layers
                    .concat()
                    .iter()
                    .all(|sample| sample.abs() < 3.0 * level)
            );
        }
    }
}

#[test]
fn snapshots_carry_the_layers_and_the_bits_only_while_the_scope_is_open() {
    let settings = settings(|settings| settings.monitor = Monitor::Codec);
    let (mut engine, scope, input) = (
        engine(RATE, 1, &settings),
        Scope::default(),
        piece(3.0, RATE),
    );
    engine.attach(scope.clone());
    play(&mut engine, std::slice::from_ref(&input), &[], || 100);
    assert!(scope.pop().is_none());

    scope.set_open(true);
    let mut bits = 0;
    for block in input.chunks_exact(Snapshot::LEN) {
        let output = play(&mut engine, &[block.to_vec()], &[], || 100);
        let snapshot = scope.pop().unwrap();
        bits += snapshot.bits.iter().sum::<u32>();
        for (index, sample) in output[0].iter().enumerate() {
            assert!(
                (snapshot
                    .layers
                    .iter()
                    .map(|layer| layer[1][index])
                    .sum::<f32>()
                    - sample)
                    .abs()
                    < 1e-5
            );
        }
        let mut pairs = snapshot.decoded[1].iter().zip(&output[0]);
        assert!(snapshot.is_decoded && pairs.all(|(shown, played)| (shown - played).abs() < 1e-5));
    }
    assert!(
        (0.7..1.1).contains(&(bits as f32 / 3e3 / settings.bit_budget_kbps)),
        "{bits} bits"
    );
}

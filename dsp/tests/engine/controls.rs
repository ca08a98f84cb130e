//! What each setting does.

use trisect_dsp::{Monitor, Resolution, Scope, Selection, Settings};

use crate::signals::*;

#[test]
fn gains_solos_and_mutes_weight_the_layers() {
    let input = piece(1.0, RATE);
    let [tonal, transient, residual] = split(&input, RATE, &Settings::default());
    let cases = [
        (
            settings(|settings| settings.strips[1].solo = true),
            [0.0, 1.0, 0.0],
        ),
        (
            settings(|settings| settings.strips[0].mute = true),
            [0.0, 1.0, 1.0],
        ),
        (
            settings(|settings| settings.strips[2].gain_db = f32::NEG_INFINITY),
            [1.0, 1.0, 0.0],
        ),
        (
            settings(|settings| {
                (settings.strips[0].gain_db, settings.output_gain_db) = (99.0, -12.0)
            }),
            [1.0, 0.251_189, 0.251_189],
        ),
        (
            settings(|settings| settings.output_gain_db = f32::NAN),
            [1.0; 3],
        ),
        (
            settings(|settings| (settings.strips[0].solo, settings.bypass) = (true, true)),
            [1.0; 3],
        ),
    ];
    for (settings, [a, b, c]) in cases {
        let mut engine = engine(RATE, 1, &settings);
        let output = play(&mut engine, std::slice::from_ref(&input), &[], || 480);
        for (index, sample) in output[0][engine.latency()..].iter().enumerate() {
            assert!(
                (a * tonal[index] + b * transient[index] + c * residual[index] - sample).abs()
                    < 1e-5
            );
        }
    }
}

#[test]
fn difference_is_the_input_minus_the_codec() {
    let input = [piece(1.0, RATE)];
    let [layers, codec, difference] =
        [Monitor::Layers, Monitor::Codec, Monitor::Difference].map(|monitor| {
            play(
                &mut engine(RATE, 1, &settings(|settings| settings.monitor = monitor)),
                &input,
                &[],
                || 480,
            )
            .remove(0)
        });
    assert!(sdr_db(&layers, &codec) > 6.0);
    assert!(
        (0..layers.len())
            .all(|index| (layers[index] - codec[index] - difference[index]).abs() < 1e-6)
    );
}

#[test]
fn no_switch_clicks() {
    let input = [tone(110.0, 1, 0.0, 2.5, RATE)];
    let base =
        settings(|settings| (settings.strips[0].solo, settings.bit_budget_kbps) = (true, 256.0));
    let changes: [fn(&mut Settings); 8] = [
        |settings| settings.strips[0].mute = true,
        |settings| settings.output_gain_db = 6.0,
        |settings| settings.monitor = Monitor::Codec,
        |settings| settings.monitor = Monitor::Difference,
        |settings| settings.selection = Selection::Top,
        |settings| settings.tonal_sensitivity_db = -12.0,
        |settings| settings.resolution = Resolution::Live,
        |settings| settings.resolution = Resolution::Fine,
    ];
    for (index, change) in changes.into_iter().enumerate() {
        let mut changed = base;
        change(&mut changed);
        let output = play(
            &mut engine(RATE, 1, &base),
            &input,
            &[(30_077, changed), (70_333, base)],
            || 128,
        )
        .remove(0);
        // The tone itself moves by up to 0.0036 a sample, and twice that at +6 dB.
        let steepest = output[20_000..]
            .windows(2)
            .map(|pair| (pair[1] - pair[0]).abs())
            .fold(0.0, f32::max);
        assert!(steepest < 0.008, "change {index}: {steepest}");
        assert!(
            energy(&output[100_000..]) > 0.95 * energy(&input[0][100_000..]),
            "change {index}"
        );
    }
}

#[test]
fn sensitivity_moves_energy_into_its_layer() {
    let input: Vec<f32> = piece(2.0, RATE)
        .iter()
        .zip(white(7, 1 << 17))
        .map(|(music, noise)| music + 3.0 * noise)
        .collect();
    for selection in [Selection::Soft, Selection::Viterbi] {
        for layer in 0..2 {
            let [low, middle, high] = [-12.0, 0.0, 12.0].map(|sensitivity_db| {
                let mut settings = settings(|settings| settings.selection = selection);
                *[
                    &mut settings.tonal_sensitivity_db,
                    &mut settings.transient_sensitivity_db,
                ][layer] = sensitivity_db;
                energy(&split(&input, RATE, &settings)[layer])
            });
            assert!(
                1.03 * low < middle && 1.03 * middle < high,
                "{selection:?}, layer {layer}: {low} {middle} {high}"
            );
        }
    }
}

#[test]
fn hard_selections_separate_too() {
    for selection in [Selection::Viterbi, Selection::Top] {
        let scores = scores_db(
            2.0,
            RATE,
            &settings(|settings| settings.selection = selection),
        );
        assert!(
            scores[0] > 12.0 && scores[1] > 6.0,
            "{selection:?}: {scores:?}"
        );
    }
}

#[test]
fn keep_and_balance_divide_the_coefficients() {
    let energies = |input: &[f32], keep_percent: f32, balance: f32| {
        let settings = settings(|settings| {
            (settings.selection, settings.keep_percent, settings.balance) =
                (Selection::Top, keep_percent, balance)
        });
        split(input, RATE, &settings).map(|layer| energy(&layer))
    };
    let (noise, music) = (white(8, samples(1.5, RATE)), piece(1.5, RATE));
    let residuals = [1.0, 10.0, 50.0].map(|keep| energies(&noise, keep, 0.0)[2]);
    assert!(residuals[0] > residuals[1] && residuals[1] > residuals[2]);
    assert!(energies(&noise, 10.0, 1.0)[0] > 3.0 * energies(&noise, 10.0, -1.0)[0]);
    // Noise has no attacks to spend the transient layer's share on.
    assert!(energies(&music, 10.0, -1.0)[1] > 3.0 * energies(&music, 10.0, 1.0)[1]);
}

#[test]
fn the_index_tells_tones_from_clicks() {
    let len = 20_000;
    let clicks = (0..len)
        .map(|index| f32::from(index % 1024 == 100))
        .collect();
    let [tonal, even, transient] = [
        tone(440.0, 10, 0.0, 1.0, RATE)[..len].to_vec(),
        white(9, len),
        clicks,
    ]
    .map(|input| {
        let (mut engine, scope) = (engine(RATE, 1, &Settings::default()), Scope::default());
        scope.set_open(true);
        engine.attach(scope.clone());
        play(&mut engine, &[input], &[], || 256);
        std::iter::from_fn(|| scope.pop()).last().unwrap().tonality
    });
    assert!(
        tonal > 0.9 && (0.4..0.6).contains(&even) && transient < 0.1,
        "{tonal} {even} {transient}"
    );
}

//! What the controls do to the main output.

use trisect_dsp::{Coding, Engine, Format, Monitor, Resolution, Selection, Settings};
use trisect_host_tests::Instance;
use trisect_host_tests::signal::{self, Audio, delayed, level_db, mix, part, peak};

use crate::{RATE, SECOND, assert_nulls, assert_same, piece};

#[test]
fn solos_mutes_and_gains_work_with_nothing_routed() {
    let input = piece(1.0);
    for monitor in ["Layers", "Codec"] {
        let render = |values: &[(&str, &str)]| {
            Instance::stereo(&[&[("Monitor", monitor)], values].concat()).render(&input)
        };
        let whole = render(&[]);
        let [tonal, transient, residual] =
            ["Tonal Solo", "Transient Solo", "Residual Solo"].map(|solo| render(&[(solo, "On")]));
        // The chord is the loudest part of the piece, but no layer is empty.
        assert!(level_db(&tonal) > level_db(&whole) - 3.0, "{monitor}");
        for other in [&transient, &residual] {
            assert!(
                (3.0..50.0).contains(&(level_db(&whole) - level_db(other))),
                "{monitor}"
            );
        }

        let gain = |db: f32| 10f32.powf(db / 20.0);
        let cases = [
            (&[][..], [1.0; 3]),
            (&[("Transient Mute", "On")], [1.0, 0.0, 1.0]),
            (
                &[
                    ("Tonal Solo", "On"),
                    ("Residual Solo", "On"),
                    ("Residual Mute", "On"),
                ],
                [1.0, 0.0, 0.0],
            ),
            (
                &[
                    ("Tonal Gain", "-6"),
                    ("Transient Gain", "3"),
                    ("Residual Gain", "-inf"),
                ],
                [gain(-6.0), gain(3.0), 0.0],
            ),
            (
                &[("Output Gain", "-12"), ("Residual Mute", "On")],
                [gain(-12.0), gain(-12.0), 0.0],
            ),
        ];
        for (values, gains) in cases {
            let expected = mix(&[
                (gains[0], &tonal),
                (gains[1], &transient),
                (gains[2], &residual),
            ]);
            assert_nulls(
                &render(values),
                &expected,
                &format!("{values:?} in {monitor}"),
            );
        }
    }
}

#[test]
fn codec_and_difference_sum_to_the_input() {
    let input = piece(1.0);
    let [codec, difference] = ["Codec", "Difference"]
        .map(|monitor| Instance::stereo(&[("Monitor", monitor)]).render(&input));
    assert!(peak(&difference) > 1e-3);
    assert!(level_db(&difference) < level_db(&codec) - 6.0);
    assert_nulls(
        &mix(&[(1.0, &codec), (1.0, &difference)]),
        &delayed(&input, 4096),
        "sum",
    );
}

#[test]
fn every_parameter_reaches_the_engine_exactly() {
    let mut instance = Instance::stereo(&[
        ("Tonal Gain", "-3.3"),
        ("Transient Gain", "4.7"),
        ("Residual Gain", "-0.9"),
        ("Monitor", "Difference"),
        ("Bit Budget", "37.3"),
        ("Balance", "-35"),
        ("Tonal Sensitivity", "2.1"),
        ("Transient Sensitivity", "-1.7"),
        ("Selection", "Top"),
        ("Keep", "11.9"),
        ("Output Gain", "1.1"),
        ("Resolution", "Live"),
    ]);
    let mut settings = Settings::default();
    for (strip, gain_db) in settings.strips.iter_mut().zip([-3.3, 4.7, -0.9]) {
        strip.gain_db = gain_db;
    }
    settings.monitor = Monitor::Difference;
    settings.bit_budget_kbps = 37.3;
    settings.balance = -0.35;
    settings.tonal_sensitivity_db = 2.1;
    settings.transient_sensitivity_db = -1.7;
    settings.selection = Selection::Top;
    settings.keep_percent = 11.9;
    settings.output_gain_db = 1.1;
    settings.resolution = Resolution::Live;
    settings.coding = Coding::Layered;

    let input = piece(3.0);
    let mut expected = input.clone();
    let mut channels: Vec<&mut [f32]> = expected.iter_mut().map(Vec::as_mut_slice).collect();
    Engine::new(Format::new(48_000, 2).unwrap(), &settings).process(&mut channels);
    assert_same(&instance.render(&input), &expected, "plugin against engine");
}

/// A low note. A switch at its crest would be a step of its whole amplitude.
fn note() -> Audio {
    vec![signal::tone(RATE, 200.0, 0.5, 2 * SECOND); 2]
}

/// Where the note's crest leaves the plugin, a little after `near`.
fn crest(near: usize) -> usize {
    near.next_multiple_of(240) + 60 + 4096
}

/// Plays the note, and sets a parameter to `there` and then `back` at two of its crests.
fn switch_during_note(instance: &mut Instance, name: &str, there: &str, back: &str) -> Audio {
    let (input, first, second) = (note(), crest(SECOND / 2), crest(SECOND));
    let mut output = instance.render(&part(&input, 0..first));
    instance.set(name, there);
    signal::append(&mut output, &instance.render(&part(&input, first..second)));
    instance.set(name, back);
    signal::append(
        &mut output,
        &instance.render(&part(&input, second..input[0].len())),
    );
    output
}

/// The largest second difference once the note has settled. The note's own is 0.0003.
fn sharpest_bend(output: &Audio) -> f32 {
    let bend = |three: &[f32]| (three[0] - 2.0 * three[1] + three[2]).abs();
    output[0][SECOND / 2..]
        .windows(3)
        .map(bend)
        .fold(0.0, f32::max)
}

#[test]
fn bypass_neither_clicks_nor_shifts_the_note() {
    let mut instance = Instance::stereo(&[("Output Gain", "-12")]);
    let output = switch_during_note(&mut instance, "Bypass", "On", "Off");
    assert!(sharpest_bend(&output) < 0.002, "{}", sharpest_bend(&output));
    let bypassed = crest(SECOND / 2) + SECOND / 5..crest(SECOND);
    let dry = delayed(&note(), instance.latency());
    assert_nulls(
        &part(&output, bypassed.clone()),
        &part(&dry, bypassed),
        "bypassed",
    );
    assert!(peak(&part(&output, 3 * SECOND / 2..2 * SECOND)) < 0.13);
}

#[test]
fn no_automatable_parameter_clicks() {
    let separating = [("Residual Gain", "-12")];
    let top = [("Residual Gain", "-12"), ("Selection", "Top")];
    let coding = [("Monitor", "Codec")];
    let band = [("Band 2 On", "On"), ("Band 2 Tonal Gain", "-9")];
    for (values, name, there, back) in [
        (&separating[..], "Tonal Gain", "-inf", "6"),
        (&separating, "Tonal Mute", "On", "Off"),
        (&separating, "Transient Solo", "On", "Off"),
        (&separating, "Output Gain", "-inf", "0"),
        (&separating, "Monitor", "Difference", "Layers"),
        (&separating, "Monitor", "Codec", "Layers"),
        (&separating, "Tonal Sensitivity", "-12", "12"),
        (&separating, "Transient Sensitivity", "12", "-12"),
        (&separating, "Selection", "Viterbi", "Top"),
        (&top, "Keep", "0.1", "100"),
        (&top, "Balance", "-100", "100"),
        (&coding, "Bit Budget", "6", "256"),
        (&coding, "Coding", "Joint", "Layered"),
        (&separating, "Transient Length", "5", "Full"),
        (&separating, "Stereo Link", "0", "100"),
        (&separating, "Tonal Pan", "L 100", "R 100"),
        (&[("Tonal Gain", "-12")], "Match Level", "On", "Off"),
        (&separating, "Delta", "On", "Off"),
        (&[("Tonal Gain", "-12")], "Mix", "0", "100"),
        (&separating, "Low Cut Tonal Slope", "48 dB/oct", "12 dB/oct"),
        (&separating, "Tonal Pitch", "7", "0"),
        (&band, "Band 2 On", "Off", "On"),
        (&band, "Band 2 Shape", "High Shelf", "Low Shelf"),
        (&band, "Band 2 Frequency", "20000", "200"),
        (&band, "Band 2 Q", "20", "0.1"),
        (&band, "Band 2 Tonal Gain", "6", "-18"),
    ] {
        let bend = sharpest_bend(&switch_during_note(
            &mut Instance::stereo(values),
            name,
            there,
            back,
        ));
        assert!(bend < 0.005, "{name} to {there}: {bend}");
    }
}

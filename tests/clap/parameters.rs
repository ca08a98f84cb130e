//! Parameters as text, and changes of them on the audio thread.

use trisect_host_tests::signal::{part, peak};
use trisect_host_tests::{Instance, MULTI, TRISECT};

use crate::{MONITORS, RATE, piece};

#[test]
fn every_value_survives_being_shown_and_typed() {
    let mut instance = Instance::new(TRISECT);
    for parameter in instance.parameters() {
        for step in 0..=400 {
            let text = instance.format(parameter.id, parameter.max * f64::from(step) / 400.0);
            let value = instance.parse(parameter.id, &text).unwrap();
            assert_eq!(
                instance.format(parameter.id, value),
                text,
                "{}",
                parameter.name
            );
        }
    }
}

#[test]
fn typed_values_are_clamped_and_words_are_refused() {
    let mut instance = Instance::new(TRISECT);
    for (name, typed, shown) in [
        ("Tonal Gain", "-200", "-inf dB"),
        ("Tonal Gain", "40 dB", "+12.0 dB"),
        ("Tonal Gain", "-0", "0.0 dB"),
        ("Bit Budget", "1", "6.0 kb/s"),
        ("Balance", "25%", "+25 %"),
        ("Transient Length", "2", "5.0 ms"),
        ("Transient Length", "500ms", "500 ms"),
        ("Transient Length", "FULL", "Full"),
        ("Tonal Pan", "-40", "L 40"),
        ("Tonal Pan", "25r", "R 25"),
        ("Tonal Pan", "left", "L 100"),
        ("Band 2 Frequency", "3,2 kHz", "3200 Hz"),
        ("Band 2 Frequency", "19999", "19999 Hz"),
        ("Band 2 Frequency", "-5", "20.0 Hz"),
        ("Band 2 Q", ".707", "0.707"),
        ("Tonal Pitch", "3", "+3.00 st"),
        ("Tonal Pitch", "-1 cent", "-0.01 st"),
    ] {
        instance.set(name, typed);
        assert_eq!(instance.text(name), shown);
    }
    let gain = instance.parameter("Tonal Gain").id;
    assert_eq!(instance.parse(gain, "loud"), None);
}

/// The host aborts on an allocation, so reaching the end is most of the test.
#[test]
fn no_parameter_change_allocates_or_changes_the_latency_unasked() {
    let input = piece(0.2);
    for (id, monitor) in [TRISECT, MULTI]
        .into_iter()
        .flat_map(|id| MONITORS.map(|monitor| (id, monitor)))
    {
        let mut instance = Instance::new(id);
        instance.activate(RATE, 2);
        for parameter in instance.parameters() {
            if parameter.name.starts_with("Band") {
                continue;
            }
            instance.set("Monitor", monitor);
            // The old resolution must then play on.
            instance.ignores_restarts = parameter.name == "Resolution";
            for value in [0.0, parameter.max, parameter.default] {
                instance.automate(0, parameter.id, value);
                assert!(peak(&instance.render(&input)) < 10.0, "{}", parameter.name);
                assert_eq!(instance.latency(), 4096, "{}", parameter.name);
            }
        }
        instance.reset();
        assert_eq!(peak(&instance.render(&part(&input, 0..64))), 0.0);
    }
}

/// A band does nothing until it is on and has a gain, so these are changed all together.
#[test]
fn no_sweep_of_the_whole_mixer_allocates() {
    let input = piece(0.02);
    let mut rng = fastrand::Rng::with_seed(13);
    for id in [TRISECT, MULTI] {
        let mut instance = Instance::new(id);
        instance.activate(RATE, 2);
        let mut parameters = instance.parameters();
        parameters.retain(|parameter| parameter.name != "Resolution");
        for _ in 0..100 {
            for (offset, parameter) in parameters.iter().enumerate() {
                if rng.u8(..4) == 0 {
                    instance.automate(offset, parameter.id, parameter.random_value(&mut rng));
                }
            }
            let outputs = instance.process(input.clone());
            assert!((outputs.iter().flatten().flatten()).all(|sample| sample.is_finite()));
        }
        assert_eq!(instance.latency(), 4096);
    }
}

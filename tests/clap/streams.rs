//! Layouts, sample rates and input that is not music.

use trisect_host_tests::signal::{self, delayed, level_db, part, peak, silence};
use trisect_host_tests::{Instance, TRISECT};

use crate::{MONITORS, SECOND, assert_nulls, assert_same, piece};

#[test]
fn one_instance_follows_changes_of_layout_and_rate() {
    let soloed = || {
        let mut instance = Instance::new(TRISECT);
        instance.set("Tonal Solo", "On");
        instance
    };
    let mut instance = soloed();
    for (rate, channels) in [
        (48_000.0, 2),
        (48_000.0, 1),
        (48_000.0, 2),
        (96_000.0, 2),
        (22_050.0, 1),
    ] {
        let input = signal::piece(rate, channels, 0.4);
        let mut fresh = soloed();
        fresh.activate(rate, channels);
        instance.activate(rate, channels);
        assert_eq!(instance.latency(), fresh.latency());
        assert_same(
            &instance.render(&input),
            &fresh.render(&input),
            &format!("{channels} at {rate} Hz"),
        );
    }
}

#[test]
fn rates_outside_the_supported_range_still_pass_audio() {
    for rate in [1_234.567_8, 45_678.901, 384_000.0, 1_234_567.8] {
        let mut instance = Instance::new(TRISECT);
        instance.activate(rate, 2);
        let input = piece(0.5);
        let expected = delayed(&input, instance.latency());
        assert_nulls(&instance.render(&input), &expected, &format!("{rate} Hz"));
    }
}

#[test]
fn one_bad_sample_is_forgotten_within_a_second() {
    let clean = piece(4.0);
    for monitor in ["Layers", "Codec"] {
        for solo in ["Tonal Solo", "Transient Solo"] {
            let values = [("Monitor", monitor), (solo, "On")];
            let expected = Instance::stereo(&values).render(&clean);
            for bad in [f32::NAN, f32::INFINITY, f32::MIN] {
                let mut input = clean.clone();
                input[0][SECOND / 2] = bad;
                let output = Instance::stereo(&values).render(&input);
                let case = format!("{bad} with {solo} in {monitor}");
                assert!(peak(&output).is_finite(), "{case}");
                // The last stretch comes after the model has been refreshed from the bad window.
                for range in [3 * SECOND / 2..2 * SECOND, 3 * SECOND..4 * SECOND] {
                    let change_db =
                        level_db(&part(&output, range.clone())) - level_db(&part(&expected, range));
                    assert!(change_db.abs() < 1.0, "{case}: {change_db} dB");
                }
            }
        }
    }
}

#[test]
fn minutes_of_silence_are_silent_and_end_without_a_burst() {
    let rate = 16_000.0;
    let music = signal::piece(rate, 1, 2.0);
    for monitor in MONITORS {
        let mut instance = Instance::new(TRISECT);
        instance.set("Monitor", monitor);
        instance.set("Transient Gain", "6");
        instance.activate(rate, 1);
        let first = instance.render(&music);
        let tail = instance.tail();
        assert!(tail >= instance.latency());
        instance.render(&silence(1, tail));
        // The music returns at the same place in a frame, since the coding error depends on that.
        let played = music[0].len() + tail;
        let pause = (played + 120 * rate as usize).next_multiple_of(3 << 12) - played;
        // Exact zeros: a decay into denormals would show here.
        assert_eq!(peak(&instance.render(&silence(1, pause))), 0.0, "{monitor}");
        let second = instance.render(&music);
        assert!(
            peak(&second) < 1.5 * peak(&first),
            "{monitor}: {} after {}",
            peak(&second),
            peak(&first)
        );
        assert!(
            (level_db(&second) - level_db(&first)).abs() < 2.0,
            "{monitor}"
        );
    }
}

//! Latency, bounces, block sizes and the transport.

use std::time::Duration;

use trisect_host_tests::signal::{self, delayed, part, peak, silence};
use trisect_host_tests::{Instance, MAX_BLOCK_LEN, TRISECT};

use crate::{MONITORS, RESOLUTIONS, SECOND, assert_nulls, assert_same, piece};

#[test]
fn the_delay_equals_the_reported_latency_at_every_rate_and_resolution() {
    let rates = [
        8_000, 11_025, 16_000, 22_050, 32_000, 44_100, 48_000, 64_000, 88_200, 96_000, 128_000,
        176_400, 192_000,
    ];
    for rate in rates.map(f64::from) {
        let input = signal::piece(rate, 2, 0.45);
        for resolution in RESOLUTIONS {
            let mut instance = Instance::new(TRISECT);
            instance.set("Resolution", resolution);
            instance.activate(rate, 2);
            let expected = delayed(&input, instance.latency());
            assert_nulls(
                &instance.render(&input),
                &expected,
                &format!("{resolution} at {rate} Hz"),
            );
        }
    }
}

#[test]
fn the_host_learns_the_latency_of_a_new_resolution() {
    let mut instance = Instance::stereo(&[]);
    assert_eq!(instance.latency(), 4096);
    let input = piece(0.4);
    for (resolution, latency) in [("Live", 1536), ("Fine", 8192), ("Standard", 4096)] {
        instance.set("Resolution", resolution);
        instance.process(silence(2, 64));
        assert_eq!(instance.latency(), latency);
        assert_nulls(
            &instance.render(&input),
            &delayed(&input, latency),
            resolution,
        );
    }
}

#[test]
fn the_host_learns_the_latency_of_loaded_state() {
    let fine = Instance::stereo(&[("Resolution", "Fine")]).save();

    let mut running = Instance::stereo(&[]);
    assert!(running.load(&fine));
    running.process(silence(2, 64));
    assert_eq!(running.latency(), 8192);

    let mut inactive = Instance::new(TRISECT);
    assert!(inactive.load(&fine));
    inactive.activate(48_000.0, 2);
    assert_eq!(inactive.latency(), 8192);
}

#[test]
fn a_fast_bounce_equals_playback() {
    // Long enough for several refreshes of the model.
    let input = piece(4.0);
    let values = [("Monitor", "Codec"), ("Transient Gain", "6")];
    let played = Instance::stereo(&values).render_ports(&input, || {
        std::thread::sleep(Duration::from_millis(10));
        SECOND / 100
    });
    assert_same(
        &Instance::stereo(&values).render(&input),
        &played[0],
        "unannounced",
    );
    let mut offline = Instance::stereo(&values);
    offline.set_offline();
    offline.activate(48_000.0, 2);
    assert_same(&offline.render(&input), &played[0], "offline");
}

#[test]
fn block_sizes_do_not_change_the_output() {
    let input = piece(1.5);
    for monitor in ["Layers", "Codec"] {
        let values = [("Monitor", monitor), ("Tonal Gain", "-9")];
        let expected = Instance::stereo(&values).render(&input);
        let mut rng = fastrand::Rng::with_seed(5);
        for lens in [
            &[1][..],
            &[0, 37],
            &[0, 1, 2, 63, 500],
            &[20 * MAX_BLOCK_LEN + 1],
        ] {
            let output =
                Instance::stereo(&values).render_ports(&input, || lens[rng.usize(..lens.len())]);
            assert_same(
                &output[0],
                &expected,
                &format!("{monitor} in blocks of {lens:?}"),
            );
        }
    }
}

#[test]
fn automation_lands_on_its_sample_whatever_the_block() {
    let input = piece(0.5);
    let at = 10_007;
    let mut whole = Instance::stereo(&[]);
    let gain = whole.parameter("Tonal Gain").id;
    whole.automate(at, gain, 0.0);

    let mut split = Instance::stereo(&[]);
    let mut expected = split.render(&part(&input, 0..at));
    split.automate(0, gain, 0.0);
    signal::append(
        &mut expected,
        &split.render(&part(&input, at..input[0].len())),
    );
    assert_same(&whole.process(input)[0], &expected, "one block");
}

#[test]
fn nothing_from_before_a_locate_leaks_out() {
    type Locate = fn(&mut Instance);
    let ways: [(&str, Locate); 3] = [
        ("reset", Instance::reset),
        ("stopping and starting", Instance::stop_and_start),
        ("the transport alone", |instance| {
            instance.transport = Some((false, SECOND));
            instance.process(silence(2, 64));
            instance.transport = Some((true, 10 * SECOND));
        }),
    ];
    let mut after = silence(2, SECOND / 4);
    signal::append(&mut after, &piece(1.25));
    for monitor in MONITORS {
        let values = [("Monitor", monitor), ("Residual Gain", "6")];
        let fresh = Instance::stereo(&values).render(&after);
        for (way, locate) in ways {
            let mut instance = Instance::stereo(&values);
            instance.transport = Some((true, 0));
            instance.render(&piece(1.5));
            locate(&mut instance);
            let output = instance.render(&after);
            assert_eq!(peak(&part(&output, 0..SECOND / 8)), 0.0, "{monitor}, {way}");
            assert_same(&output, &fresh, &format!("{monitor}, {way}"));
        }
    }
}

#[test]
fn a_loop_or_a_pause_loses_no_audio() {
    let input = piece(0.9);
    let mut instance = Instance::stereo(&[]);
    let mut output = silence(2, 0);
    for (transport, range) in [
        ((true, 0), 0..20_000),
        ((true, 0), 20_000..30_000),
        ((false, 10_000), 30_000..30_100),
        ((true, 10_000), 30_100..input[0].len()),
    ] {
        instance.transport = Some(transport);
        signal::append(&mut output, &instance.render(&part(&input, range)));
    }
    assert_nulls(&output, &delayed(&input, instance.latency()), "looped");
}

#[test]
fn playback_sounds_the_same_however_long_the_transport_stood_still() {
    let input = piece(1.5);
    let values = [("Transient Solo", "On")];
    let expected = Instance::stereo(&values).render(&input);
    let mut instance = Instance::stereo(&values);
    for wait in [100, SECOND + 77] {
        instance.transport = Some((false, 0));
        instance.render(&silence(2, wait));
        instance.transport = Some((true, 0));
        assert_same(
            &instance.render(&input),
            &expected,
            &format!("after {wait} samples"),
        );
    }
}

#[test]
fn live_input_sounds_on_when_playback_starts() {
    let input = piece(1.5);
    let mut instance = Instance::stereo(&[]);
    instance.transport = Some((false, 0));
    let mut output = instance.render(&part(&input, 0..SECOND));
    instance.transport = Some((true, 5 * SECOND));
    signal::append(
        &mut output,
        &instance.render(&part(&input, SECOND..input[0].len())),
    );
    assert_nulls(&output, &delayed(&input, instance.latency()), "live");
}

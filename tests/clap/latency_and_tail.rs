//! What the plugin tells a CLAP host of its latency and its tail, and when. The host itself refuses
//! a change of latency outside `activate`.

use clack_host::process::ProcessStatus;
use trisect_dsp::Resolution;
use trisect_host_tests::signal::{delayed, engine_tail, peak, silence};
use trisect_host_tests::{Instance, MULTI, TRISECT};

use crate::{RATE, assert_nulls, piece};

#[test]
fn only_a_new_resolution_costs_a_restart() {
    for id in [TRISECT, MULTI] {
        let mut instance = Instance::new(id);
        instance.set("Resolution", "Live");
        for (rate, latency) in [(48_000.0, 1536), (96_000.0, 3072)] {
            instance.activate(rate, 2);
            instance.render(&piece(0.05));
            assert_eq!((instance.latency(), instance.restarts), (latency, 0));
        }
        let state = instance.save();
        assert!(instance.load(&state));
        instance.set_offline();
        instance.render(&piece(0.05));
        assert_eq!(instance.restarts, 0);

        instance.set("Resolution", "Fine");
        instance.render(&piece(0.05));
        assert_eq!((instance.latency(), instance.restarts), (16_384, 1));
    }
}

#[test]
fn state_with_another_resolution_is_announced_without_a_block() {
    let fine = Instance::stereo(&[("Resolution", "Fine")]).save();
    let mut instance = Instance::stereo(&[]);
    assert!(instance.load(&fine));
    instance.idle();
    assert_eq!(instance.latency(), 8192);
    assert_eq!(instance.tail(), engine_tail(RATE, Resolution::Fine));
}

#[test]
fn the_track_stays_in_time_while_a_restart_is_awaited() {
    let mut instance = Instance::stereo(&[]);
    instance.ignores_restarts = true;
    instance.set("Resolution", "Fine");
    let input = piece(0.4);
    assert_nulls(&instance.render(&input), &delayed(&input, 4096), "waiting");
    assert_eq!(instance.ask_latency(), 4096);
}

#[test]
fn a_change_that_is_undone_before_the_restart_leaves_no_stale_notice() {
    let mut instance = Instance::stereo(&[]);
    instance.ignores_restarts = true;
    for resolution in ["Fine", "Standard"] {
        instance.set("Resolution", resolution);
        instance.process(silence(2, 64));
    }
    instance.deactivate();
    instance.set("Resolution", "Live");
    instance.idle();
    instance.activate(RATE, 2);
    assert_eq!(instance.latency(), 1536);
}

#[test]
fn the_tail_is_right_before_any_block_and_after_every_change() {
    let mut instance = Instance::new(TRISECT);
    assert_eq!(instance.tail(), engine_tail(RATE, Resolution::Standard));
    instance.set("Resolution", "Live");
    for (changes, rate) in [96_000.0, 22_050.0].into_iter().enumerate() {
        instance.activate(rate, 2);
        let tail = engine_tail(rate, Resolution::Live);
        assert_eq!(instance.tail(), tail);
        instance.render(&piece(0.05));
        instance.stop_and_start();
        assert_eq!(
            (instance.tail(), instance.tail_changes()),
            (tail, changes + 1)
        );
    }
}

#[test]
fn the_plugin_sleeps_once_its_tail_has_run_out_unless_the_song_is_playing() {
    for (transport, at_rest) in [
        (None, ProcessStatus::Sleep),
        (Some((false, 0)), ProcessStatus::Sleep),
        (Some((true, 0)), ProcessStatus::Continue),
    ] {
        let mut instance = Instance::stereo(&[("Monitor", "Codec")]);
        instance.transport = transport;
        let tail = instance.tail();
        for (input, status) in [
            (piece(0.3), ProcessStatus::Continue),
            (silence(2, tail - 1), ProcessStatus::Continue),
            (silence(2, 1), at_rest),
        ] {
            instance.render(&input);
            assert_eq!(instance.track.as_ref().unwrap().status, Some(status));
        }
        assert_eq!(peak(&instance.render(&silence(2, tail))), 0.0);
    }
}

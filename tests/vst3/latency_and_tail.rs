//! What the plugin tells a VST3 host of its latency and its tail, when, and on which thread.

use std::time::Duration;

use trisect_dsp::Resolution;
use trisect_host_tests::signal::{assert_nulls, delayed, engine_tail, silence};
use trisect_host_tests::vst3::{Call, MULTI, Plugin, RunLoop, TRISECT};

use crate::{FINE, LIVE, RATE, elsewhere, piece};

fn state_with(resolution: f64) -> Vec<u8> {
    let plugin = Plugin::new(TRISECT, RunLoop::Nowhere);
    plugin.show(plugin.id("Resolution"), resolution);
    plugin.save()
}

#[test]
fn both_are_right_from_set_up_on_and_an_insert_costs_no_restart() {
    for index in [TRISECT, MULTI] {
        let mut plugin = Plugin::new(index, RunLoop::InFrameAndContext);
        assert!(plugin.load(&state_with(LIVE)));
        for (rate, latency) in [(96_000.0, 3072), (44_100.0, 1536)] {
            let expected = (latency, engine_tail(rate, Resolution::Live));
            plugin.set_up(rate);
            assert_eq!((plugin.latency(), plugin.tail()), expected);
            let track = plugin.activate();
            assert_eq!((plugin.latency(), plugin.tail()), expected);
            track.render(&piece(0.05));
            assert_eq!((plugin.latency(), plugin.tail()), expected);
            assert_eq!(plugin.idle(), []);
        }
    }
}

#[test]
fn state_loaded_while_active_is_announced_without_a_block() {
    let (plugin, track) = Plugin::stereo();
    plugin.idle();
    assert!(plugin.load(&state_with(FINE)));
    assert_eq!(plugin.idle(), [Call::LatencyChanged]);
    assert_eq!(plugin.latency(), 8192);
    assert_eq!(plugin.tail(), engine_tail(RATE, Resolution::Fine));
    let input = piece(0.4);
    assert_nulls(&track.render(&input)[0], &delayed(&input, 8192), "Fine");
    assert_eq!(plugin.idle(), []);
}

#[test]
fn a_host_that_read_the_latency_before_loading_state_is_told_on_activation() {
    let mut plugin = Plugin::new(TRISECT, RunLoop::Nowhere);
    plugin.set_up(RATE);
    assert_eq!(plugin.latency(), 4096);
    assert!(plugin.load(&state_with(FINE)));
    plugin.activate();
    assert_eq!(plugin.idle(), [Call::LatencyChanged]);
}

#[test]
fn a_resolution_that_comes_through_process_is_announced_on_the_ui_thread() {
    // Windows always has a message loop, so there the plugin needs nothing from the host.
    let run_loops: &[_] = match cfg!(windows) {
        true => &[RunLoop::Nowhere],
        false => &[RunLoop::InFrameAndContext, RunLoop::Nowhere],
    };
    for &run_loop in run_loops {
        let mut plugin = Plugin::new(TRISECT, run_loop);
        plugin.set_up(RATE);
        let (track, resolution) = (plugin.activate(), plugin.id("Resolution"));
        plugin.idle();
        let input = piece(0.4);
        let output = elsewhere(|| track.process(input.clone(), &[(resolution, 0, LIVE)]));
        // Time for a call from another thread, which must not come.
        std::thread::sleep(Duration::from_millis(100));
        if run_loop == RunLoop::Nowhere && !cfg!(windows) {
            assert_eq!(plugin.idle(), []);
            plugin.show(resolution, LIVE);
        }
        assert_eq!(plugin.idle(), [Call::LatencyChanged]);
        assert_nulls(&output[0], &delayed(&input, 4096), "until the host knows");

        assert_eq!(plugin.latency(), 1536);
        // This host does not restart, so the engine fades over to the new resolution.
        track.render(&silence(2, 24_000));
        assert_nulls(
            &track.render(&input)[0],
            &delayed(&input, 1536),
            "afterwards",
        );
    }
}

#[test]
fn the_delay_is_whatever_the_host_last_read() {
    let (plugin, track) = Plugin::stereo();
    track.flush(&[(plugin.id("Resolution"), 0, FINE)]);
    assert_eq!(plugin.latency(), 8192);
    let input = piece(0.4);
    assert_nulls(&track.render(&input)[0], &delayed(&input, 8192), "Fine");
}

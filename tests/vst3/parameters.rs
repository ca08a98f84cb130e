//! The controller's values, and state.

use trisect_host_tests::signal::{self, assert_nulls, assert_same, delayed, part, peak, silence};
use trisect_host_tests::vst3::{MULTI, Plugin, RunLoop, TRISECT};

use crate::{RATE, elsewhere, piece};

#[test]
fn the_controls_move_in_a_host_that_has_stopped_calling_process() {
    let (plugin, track) = Plugin::stereo();
    let gain = plugin.id("Output Gain");
    track.process(piece(0.01), &[(gain, 0, 0.5)]);
    plugin.show(gain, 0.0);
    assert_eq!(plugin.shown(gain), 0.0);

    let (restored, track) = Plugin::stereo();
    assert!(restored.load(&plugin.save()));
    assert_eq!(peak(&track.render(&piece(0.2))[0]), 0.0);
}

#[test]
fn a_value_that_comes_only_to_the_controller_is_played() {
    let (plugin, track) = Plugin::stereo();
    track.render(&silence(2, 64));
    plugin.show(plugin.id("Output Gain"), 0.0);
    assert_eq!(peak(&track.render(&piece(0.2))[0]), 0.0);
}

#[test]
fn the_controllers_early_and_late_values_do_not_disturb_automation() {
    let input = piece(0.5);
    let play = |tells_controller: bool| {
        let (plugin, track) = Plugin::stereo();
        let gain = plugin.id("Output Gain");
        let mut output = silence(2, 0);
        for (block, value) in [Some(0.5), None, Some(0.9), None].into_iter().enumerate() {
            if tells_controller {
                plugin.show(gain, value.unwrap_or(0.1));
            }
            let points = value.map(|value| (gain, 5_000, value));
            let block = part(&input, block * 6_000..(block + 1) * 6_000);
            signal::append(&mut output, &track.process(block, points.as_slice())[0]);
        }
        output
    };
    assert_same(&play(true), &play(false), "with the controller");
}

#[test]
fn loaded_state_replaces_automated_values() {
    let (plugin, track) = Plugin::stereo();
    let neutral = plugin.save();
    track.flush(&[(plugin.id("Output Gain"), 0, 0.0)]);
    assert!(!plugin.load(&neutral[..neutral.len() / 2]) && plugin.save() != neutral);
    assert!(plugin.load(&neutral));
    let input = piece(0.2);
    assert_nulls(&track.render(&input)[0], &delayed(&input, 4096), "neutral");
}

/// The framework's background thread ends for good if it finds a task for a released instance, and
/// the release of the last instance then aborts the host.
#[test]
fn instances_can_be_released_right_after_automation_or_loading_on_another_thread() {
    for index in [TRISECT, MULTI] {
        let last = Plugin::new(index, RunLoop::Nowhere);
        let (state, gain) = (last.save(), last.id("Output Gain"));
        let points: Vec<_> = (0..2_000)
            .map(|point| (gain, 0, f64::from(point % 2)))
            .collect();
        for _ in 0..20 {
            let mut plugin = Plugin::new(index, RunLoop::Nowhere);
            plugin.set_up(RATE);
            let track = plugin.activate();
            elsewhere(|| {
                track.flush(&points);
                assert!(plugin.load(&state) && plugin.save() == state);
                drop((track, plugin));
            });
        }
    }
}

//! Automation, the controller's values, and state.

use trisect_host_tests::Instance;
use trisect_host_tests::signal::{self, assert_nulls, assert_same, delayed, part, peak, silence};
use trisect_host_tests::vst3::{MULTI, Plugin, RunLoop, TRISECT};

use crate::{RATE, elsewhere, piece};

#[test]
fn automation_sounds_exactly_as_it_does_in_clap() {
    let input = piece(0.6);
    let mut rng = fastrand::Rng::with_seed(4);
    let mut clap = Instance::stereo(&[]);
    let (plugin, track) = Plugin::stereo();
    let mut parameters = clap.parameters();
    parameters.retain(|parameter| !["Resolution", "Bypass"].contains(&&*parameter.name));
    let mut points = Vec::new();
    // Half of the points share a sample with another.
    for sample in (0..input[0].len())
        .step_by(397)
        .flat_map(|sample| [sample; 2])
    {
        let parameter = &parameters[rng.usize(..parameters.len())];
        let value = parameter.random_value(&mut rng);
        clap.automate(sample, parameter.id, value);
        points.push((plugin.id(&parameter.name), sample, value / parameter.max));
    }
    let output = track.process(input.clone(), &points);
    assert_same(&output[0], &clap.process(input)[0], "one block");
    // CLAP's state has its length in front.
    assert!(plugin.save() == clap.save()[8..]);
}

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

//! The picture and the controls. Points are in logical pixels at the default size.

use trisect_dsp::Format;
use trisect_dsp::picture::FrequencyAxis;
use trisect_host_tests::Instance;

use crate::desk::Desk;

pub const TONAL_FADER: (i32, i32) = (54, 580);
pub const TONAL_VALUE: (i32, i32) = (54, 668);
pub const TONAL_MUTE: (i32, i32) = (174, 499);
pub const TONAL_SENSITIVITY: (i32, i32) = (142, 557);
pub const MONITOR_CODEC: (i32, i32) = (936, 531);
pub const NEXT_PRESET: (i32, i32) = (553, 27);
const RESOLUTION_FINE: (i32, i32) = (962, 27);
const TONAL_PAN: (i32, i32) = (113, 640);
const TRANSIENT_LENGTH: (i32, i32) = (382, 557);
const RESIDUAL_WIDTH: (i32, i32) = (586, 640);
const STEREO_LINK: (i32, i32) = (783, 640);
const CODING_JOINT: (i32, i32) = (1036, 499);
const MATCH_LEVEL: (i32, i32) = (1125, 531);

/// The newest second and a half of the spectrogram.
const RECENT: std::ops::Range<usize> = 363..526;
const PLOT_ROWS: std::ops::Range<usize> = 60..408;

#[test]
#[ignore = "needs an X server"]
fn tones_are_level_lines_clicks_are_upright_and_a_muted_layer_dims() {
    let mut desk = Desk::open(Instance::stereo(&[]), 1.0, 0);
    desk.input("mousemove 0 0");
    let axis = FrequencyAxis::new(Format::new(48_000, 2).unwrap());
    desk.until("the ridges, three attacks and the hiss are drawn", |desk| {
        let map = desk.layer_map(RECENT, PLOT_ROWS);
        let is_ridge = |row: &Vec<Option<usize>>| {
            row.iter().filter(|layer| **layer == Some(0)).count() > RECENT.len() * 2 / 3
        };
        let ridges_at = |hz: f32| {
            map[(axis.depth(hz) * map.len() as f32) as usize - 2..][..5]
                .iter()
                .any(is_ridge)
        };
        let is_attack =
            |x: usize| map.iter().filter(|row| row[x] == Some(1)).count() > map.len() / 8;
        let attacks = (1..RECENT.len())
            .filter(|&x| is_attack(x) && !is_attack(x - 1))
            .count();
        let hiss = map
            .iter()
            .flatten()
            .filter(|layer| **layer == Some(2))
            .count();
        ridges_at(233.0) && ridges_at(699.0) && !ridges_at(350.0) && attacks == 3 && hiss > 200
    });

    desk.click(TONAL_MUTE);
    desk.expect("Tonal Mute", "On");
    desk.until("only the tonal layer is dim", |desk| {
        let [tonal, transient, _] = desk.layer_pixels(RECENT, PLOT_ROWS);
        tonal == 0 && transient > 100
    });
    desk.close();
}

#[test]
#[ignore = "needs an X server"]
fn a_drag_is_one_gesture_and_a_double_click_resets() {
    let mut desk = Desk::open(Instance::stereo(&[]), 1.0, 0);
    desk.drag(TONAL_FADER, (0, 30));
    desk.expect("Tonal Gain", "-13.3 dB");
    let mut edits = Vec::new();
    desk.until("the gesture ends", |desk| {
        edits.extend(desk.instance.take_edits());
        edits.last().is_some_and(|edit| edit.starts_with("end"))
    });
    edits.dedup();
    assert_eq!(
        edits,
        ["begin Tonal Gain", "set Tonal Gain", "end Tonal Gain"]
    );

    desk.double_click(TONAL_FADER);
    desk.expect("Tonal Gain", "0.0 dB");
    desk.close();
}

#[test]
#[ignore = "needs an X server"]
fn a_knob_takes_drags_fine_drags_and_the_wheel() {
    let mut desk = Desk::open(Instance::stereo(&[]), 1.0, 0);
    desk.drag(TONAL_SENSITIVITY, (0, -50));
    desk.expect("Tonal Sensitivity", "+6.0 dB");
    desk.input("keydown shift");
    desk.drag(TONAL_SENSITIVITY, (0, -50));
    desk.input("keyup shift");
    desk.expect("Tonal Sensitivity", "+6.6 dB");
    desk.point(TONAL_SENSITIVITY);
    desk.input("click 5");
    desk.expect("Tonal Sensitivity", "+6.1 dB");
    desk.close();
}

#[test]
#[ignore = "needs an X server"]
fn a_typed_value_is_taken_on_enter_and_dropped_on_escape() {
    let mut desk = Desk::open(Instance::stereo(&[]), 1.0, 0);
    desk.click(TONAL_VALUE);
    desk.input("type 9");
    desk.input("key Escape");
    assert!(desk.instance.take_edits().is_empty());
    desk.click(TONAL_VALUE);
    desk.input("type -- -7.5");
    desk.input("key Return");
    desk.expect("Tonal Gain", "-7.5 dB");
    desk.close();
}

#[test]
#[ignore = "needs an X server"]
fn switches_and_presets_reach_the_host() {
    let mut desk = Desk::open(Instance::stereo(&[]), 1.0, 0);
    desk.click(MONITOR_CODEC);
    desk.expect("Monitor", "Codec");
    desk.click(RESOLUTION_FINE);
    desk.until("the host has the new latency", |desk| {
        desk.instance.latency() == 8192
    });
    desk.click(NEXT_PRESET);
    desk.expect("Transient Gain", "+6.0 dB");
    desk.expect("Monitor", "Layers");
    assert_eq!(desk.instance.text("Resolution"), "Fine");
    desk.close();
}

#[test]
#[ignore = "needs an X server"]
fn closing_the_window_during_a_drag_ends_the_gesture() {
    let mut desk = Desk::open(Instance::stereo(&[]), 1.0, 0);
    desk.point(TONAL_FADER);
    desk.input("mousedown 1");
    desk.point((TONAL_FADER.0, TONAL_FADER.1 + 30));
    desk.expect("Tonal Gain", "-13.3 dB");
    let mut desk = Desk::open(desk.close(), 1.0, 0);
    desk.input("mouseup 1");
    assert_eq!(desk.instance.take_edits().last().unwrap(), "end Tonal Gain");
    desk.close();
}

#[test]
#[ignore = "needs an X server"]
fn length_link_pan_width_and_match_level_reach_the_host() {
    let mut desk = Desk::open(Instance::stereo(&[]), 1.0, 0);
    for (knob, name, text) in [
        (TRANSIENT_LENGTH, "Transient Length", "181 ms"),
        (STEREO_LINK, "Stereo Link", "75 %"),
        (TONAL_PAN, "Tonal Pan", "L 50"),
        (RESIDUAL_WIDTH, "Residual Width", "50 %"),
    ] {
        desk.drag(knob, (-50, 0));
        desk.expect(name, text);
    }
    desk.click(MATCH_LEVEL);
    desk.expect("Match Level", "On");
    desk.close();
}

#[test]
#[ignore = "needs an X server"]
fn what_joint_coding_ignores_is_dimmed() {
    let values = [("Monitor", "Codec"), ("Tonal Sensitivity", "9")];
    let mut desk = Desk::open(Instance::stereo(&values), 1.0, 0);
    let blue = |desk: &Desk| desk.layer_pixels(120..165, 535..580)[0];
    assert!(blue(&desk) > 40);
    desk.click(CODING_JOINT);
    desk.expect("Coding", "Joint");
    desk.until("the knob's arc is grey", |desk| blue(desk) == 0);
    desk.close();
}

#[test]
#[ignore = "needs an X server"]
fn every_kind_of_control_has_a_tooltip() {
    let mut desk = Desk::open(Instance::stereo(&[("Band 4 On", "On")]), 1.0, 0);
    desk.fall_silent();
    desk.point((100, 27));
    let mut bare = Vec::new();
    desk.until("the picture stands still", |desk| {
        desk.play(100);
        let now = desk.frame.picture().pixels;
        std::mem::replace(&mut bare, now) == bare
    });
    for control in [
        TONAL_FADER,
        TONAL_VALUE,
        TONAL_MUTE,
        TRANSIENT_LENGTH,
        CODING_JOINT,
        NEXT_PRESET,
        crate::presets::PICKER,
        crate::eq::place(1_500.0, 0.0),
    ] {
        // Far more pixels than the control lights up by itself.
        let is_covered = |desk: &mut Desk| {
            desk.play(30);
            let now = desk.frame.picture().pixels;
            (bare.iter().zip(now).filter(|(a, b)| **a != *b)).count() > 5_500
        };
        desk.point(control);
        desk.until(&format!("{control:?} has a tooltip"), is_covered);
        desk.point((100, 27));
        desk.until("it has gone", |desk| !is_covered(desk));
    }
    desk.close();
}

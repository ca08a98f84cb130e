//! The mixer's controls. Points are in logical pixels at the default size.

use trisect_host_tests::{Instance, MULTI};

use crate::desk::Desk;
use crate::views::{CODEC_VIEW, CODING_JOINT, MODEL_VIEW, MONITOR_CODEC, RESOLUTION_FINE};

pub const TONAL_FADER: (i32, i32) = (54, 580);
pub const TONAL_VALUE: (i32, i32) = (54, 668);
pub const TONAL_MUTE: (i32, i32) = (292, 499);
pub const TONAL_SENSITIVITY: (i32, i32) = (170, 564);
pub const OUTPUT_FADER: (i32, i32) = (1006, 580);
pub const NEXT_PRESET: (i32, i32) = (553, 27);
const TONAL_PITCH: (i32, i32) = (266, 564);
const TONAL_PAN: (i32, i32) = (150, 656);
const TRANSIENT_LENGTH: (i32, i32) = (538, 564);
const NOTE_ATTACKS: (i32, i32) = (602, 564);
const NOISE_ONLY: (i32, i32) = (858, 564);
const RESIDUAL_WIDTH: (i32, i32) = (886, 656);
const RESIDUAL_ROUTE_OWN: (i32, i32) = (930, 667);
const OUTPUT_PEAK: (i32, i32) = (1059, 668);
const MATCH_LEVEL: (i32, i32) = (1124, 531);
const DELTA: (i32, i32) = (1124, 563);
const MIX: (i32, i32) = (1124, 638);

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
    desk.click(CODEC_VIEW);
    desk.click(MONITOR_CODEC);
    desk.expect("Monitor", "Codec");
    desk.click(MODEL_VIEW);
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
fn the_strips_and_the_output_reach_the_host() {
    let mut desk = Desk::open(Instance::stereo(&[]), 1.0, 0);
    for (knob, name, text) in [
        (TRANSIENT_LENGTH, "Transient Length", "181 ms"),
        (MIX, "Mix", "75 %"),
        (TONAL_PAN, "Tonal Pan", "L 50"),
        (RESIDUAL_WIDTH, "Residual Width", "50 %"),
    ] {
        desk.drag(knob, (-50, 0));
        desk.expect(name, text);
    }
    for (knob, name) in [(NOTE_ATTACKS, "Note Attacks"), (NOISE_ONLY, "Noise Only")] {
        desk.drag(knob, (50, 0));
        desk.expect(name, "25 %");
    }
    for (button, name) in [(MATCH_LEVEL, "Match Level"), (DELTA, "Delta")] {
        desk.click(button);
        desk.expect(name, "On");
    }
    desk.close();
}

#[test]
#[ignore = "needs an X server"]
fn pitch_moves_by_semitones_or_finely_by_cents_and_is_grey_under_the_codec() {
    let mut desk = Desk::open(Instance::stereo(&[]), 1.0, 0);
    desk.drag(TONAL_PITCH, (0, -46));
    desk.expect("Tonal Pitch", "+5.00 st");
    for keys in ["key Up", "keydown shift", "key Down", "keyup shift"] {
        desk.input(keys);
    }
    desk.point(TONAL_PITCH);
    desk.input("click 4");
    desk.expect("Tonal Pitch", "+6.99 st");
    let blue = |desk: &Desk| desk.layer_pixels(244..290, 542..586)[0];
    assert!(blue(&desk) > 40);
    desk.instance.set("Monitor", "Codec");
    desk.until("the knob's arc is grey", |desk| blue(desk) == 0);
    desk.close();
}

#[test]
#[ignore = "needs an X server"]
fn only_trisect_multi_has_routes() {
    let mut multi = Instance::new(MULTI);
    multi.activate(48_000.0, 2);
    for (instance, route) in [(multi, "Own"), (Instance::stereo(&[]), "Both")] {
        let mut desk = Desk::open(instance, 1.0, 0);
        desk.click(RESIDUAL_ROUTE_OWN);
        desk.expect("Residual Route", route);
        desk.close();
    }
}

#[test]
#[ignore = "needs an X server"]
fn a_peak_above_full_scale_stays_red_until_it_is_clicked() {
    let gains = ["Output", "Tonal", "Transient"].map(|name| format!("{name} Gain"));
    let mut desk = Desk::open(
        Instance::stereo(&gains.each_ref().map(|name| (&name[..], "12"))),
        1.0,
        0,
    );
    let is_red = |desk: &Desk| desk.red_pixels(1040..1080, 660..676) > 0;
    desk.until("the number is red", |desk| is_red(desk));
    desk.instance.set("Output Gain", "-24");
    desk.until("the meter has fallen", |desk| {
        desk.red_pixels(1052..1068, 548..556) == 0
    });
    assert!(is_red(&desk));
    desk.click(OUTPUT_PEAK);
    desk.until("it is cleared", |desk| !is_red(desk));
    desk.close();
}

#[test]
#[ignore = "needs an X server"]
fn what_joint_coding_ignores_is_dimmed() {
    let values = [("Monitor", "Codec"), ("Tonal Sensitivity", "9")];
    let mut desk = Desk::open(Instance::stereo(&values), 1.0, 0);
    let blue = |desk: &Desk| desk.layer_pixels(148..194, 542..586)[0];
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
        CODEC_VIEW,
        OUTPUT_PEAK,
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

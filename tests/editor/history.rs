//! Undo and Redo, and A and B.

use trisect_host_tests::Instance;

use crate::controls::{NEXT_PRESET, TONAL_FADER, TONAL_MUTE, TONAL_SENSITIVITY};
use crate::desk::Desk;

pub const UNDO: (i32, i32) = (236, 27);
const REDO: (i32, i32) = (290, 27);
const SIDE_A: (i32, i32) = (595, 27);
const SIDE_B: (i32, i32) = (627, 27);
const COPY: (i32, i32) = (677, 27);

#[test]
#[ignore = "needs an X server"]
fn each_action_is_undone_whole_and_automation_is_left_alone() {
    let mut desk = Desk::open(Instance::stereo(&[]), 1.0, 0);
    desk.drag(TONAL_FADER, (0, 30));
    desk.point(TONAL_SENSITIVITY);
    desk.input("click --repeat 3 --delay 1 4");
    desk.expect("Tonal Sensitivity", "+1.4 dB");
    desk.click(NEXT_PRESET);
    desk.expect("Tonal Gain", "0.0 dB");
    desk.instance.set("Residual Gain", "-3");

    // The history outlives the window.
    let mut desk = Desk::open(desk.close(), 1.0, 0);
    desk.click(UNDO);
    desk.expect("Tonal Gain", "-13.3 dB");
    desk.expect("Transient Length", "Full");
    desk.input("key ctrl+z");
    desk.expect("Tonal Sensitivity", "0.0 dB");
    desk.input("key ctrl+z");
    desk.expect("Tonal Gain", "0.0 dB");
    desk.click(REDO);
    desk.expect("Tonal Gain", "-13.3 dB");
    desk.input("key ctrl+y");
    desk.expect("Tonal Sensitivity", "+1.4 dB");

    // A new edit ends what could be redone.
    desk.click(TONAL_MUTE);
    desk.click(REDO);
    desk.click(UNDO);
    desk.expect("Tonal Mute", "Off");
    assert_eq!(desk.instance.text("Transient Length"), "Full");
    assert_eq!(desk.instance.text("Residual Gain"), "-3.0 dB");
    desk.close();
}

#[test]
#[ignore = "needs an X server"]
fn a_and_b_keep_their_own_settings_and_are_saved_with_the_project() {
    let values = [("Band 5 Frequency", "3210"), ("Coding", "Joint")];
    let mut desk = Desk::open(Instance::stereo(&values), 1.0, 0);
    let on_a = desk.instance.texts();
    desk.click(SIDE_B);
    assert_eq!(desk.instance.texts(), on_a);
    desk.click(NEXT_PRESET);
    desk.instance.set("Coding", "Layered");
    desk.instance.set("Match Level", "On");
    desk.expect("Band 5 Frequency", "4000 Hz");

    let mut restored = Instance::stereo(&[]);
    assert!(restored.load(&desk.close().save()));
    let mut desk = Desk::open(restored, 1.0, 0);
    desk.click(SIDE_A);
    desk.expect("Band 5 Frequency", "3210 Hz");
    desk.expect("Coding", "Joint");
    assert_eq!(desk.instance.text("Match Level"), "On");

    desk.click(COPY);
    desk.click(SIDE_B);
    assert_eq!(desk.instance.text("Band 5 Frequency"), "3210 Hz");
    desk.click(UNDO);
    desk.expect("Band 5 Frequency", "4000 Hz");
    desk.expect("Coding", "Layered");
    desk.close();
}

//! The EQ's plot, its handles, the cuts and Listen.

use trisect_host_tests::Instance;
use trisect_host_tests::signal::level_db;

use crate::desk::Desk;
use crate::presets::choose;
use crate::views::EQ_VIEW;

const TRANSIENT_TAB: (i32, i32) = (691, 73);
const RESIDUAL_TAB: (i32, i32) = (767, 73);
const BAND_2: (i32, i32) = (947, 73);
const HIGH_CUT: (i32, i32) = (1082, 73);
const LISTEN: (i32, i32) = (1130, 73);
const HIGH_SHELF: (i32, i32) = (675, 449);
const RESIDUAL_KNOB: (i32, i32) = (1077, 449);
const RESIDUAL_SLOPE_48: (i32, i32) = (1140, 449);

fn open_on_eq() -> Desk {
    let mut desk = Desk::open(Instance::stereo(&[]), 1.0, 0);
    desk.click(EQ_VIEW);
    desk
}

/// Where a frequency and a gain lie in the plot.
pub fn place(frequency_hz: f32, gain_db: f32) -> (i32, i32) {
    let x = 582.0 + 540.0 * (frequency_hz / 20.0).log(1_000.0);
    (x.round() as i32, (250.0 - 7.8 * gain_db).round() as i32)
}

#[track_caller]
fn expect_gains(desk: &mut Desk, band: usize, texts: [&str; 3]) {
    for (layer, text) in ["Tonal", "Transient", "Residual"].into_iter().zip(texts) {
        desk.expect(&format!("Band {band} {layer} Gain"), &format!("{text} dB"));
    }
}

#[test]
#[ignore = "needs an X server"]
fn a_band_is_added_dragged_narrowed_and_removed() {
    let mut desk = open_on_eq();
    desk.click(TRANSIENT_TAB);
    desk.double_click(place(3_000.0, 6.0));
    desk.expect("Band 5 On", "On");
    expect_gains(&mut desk, 5, ["0.0", "+6.0", "0.0"]);
    assert!((desk.number("Band 5 Frequency") - 3_000.0).abs() < 30.0);

    let (from, to) = (place(3_000.0, 6.0), place(1_000.0, -9.0));
    desk.instance.take_edits();
    desk.drag(from, (to.0 - from.0, to.1 - from.1));
    expect_gains(&mut desk, 5, ["0.0", "-9.0", "0.0"]);
    assert!((desk.number("Band 5 Frequency") - 1_000.0).abs() < 10.0);
    desk.input("click 4");
    desk.expect("Band 5 Q", "1.11");
    let mut gestures = desk.instance.take_edits();
    gestures.retain(|edit| !edit.starts_with("set") && !edit.ends_with('Q'));
    assert_eq!(gestures.len(), 4, "{gestures:?}");

    desk.double_click(to);
    desk.expect("Band 5 On", "Off");
    assert_eq!(desk.instance.texts(), Instance::stereo(&[]).texts());
    desk.close();
}

#[test]
#[ignore = "needs an X server"]
fn a_white_handle_moves_all_layers_and_a_coloured_one_its_own() {
    let mut desk = Desk::open(Instance::stereo(&[("Band 3 On", "On")]), 1.0, 0);
    desk.drag(place(500.0, 0.0), (0, -39));
    expect_gains(&mut desk, 3, ["+5.0"; 3]);
    desk.click(RESIDUAL_TAB);
    desk.drag(place(500.0, 5.0), (0, -78));
    expect_gains(&mut desk, 3, ["+5.0", "+5.0", "+15.0"]);
    assert_eq!(desk.instance.text("Band 3 Frequency"), "500 Hz");

    // The curve passes through the handle, and comes down beside it.
    let (x, y) = place(500.0, 15.0);
    let beside = |desk: &Desk, y: i32| {
        let (x, y) = (x as usize, y as usize);
        desk.layer_pixels(x + 14..x + 40, y..y + 40)[2]
    };
    desk.point((100, 27));
    desk.until("the curve is drawn", |desk| {
        beside(desk, y + 10) > 30 && beside(desk, y - 38) == 0
    });
    desk.close();
}

#[test]
#[ignore = "needs an X server"]
fn the_row_below_the_plot_edits_the_chosen_band_and_switches_a_new_one_on() {
    let mut desk = open_on_eq();
    desk.click(BAND_2);
    desk.click(HIGH_SHELF);
    desk.expect("Band 2 Shape", "High Shelf");
    desk.drag(RESIDUAL_KNOB, (0, 50));
    expect_gains(&mut desk, 2, ["0.0", "0.0", "-9.0"]);
    desk.expect("Band 2 On", "On");
    desk.close();
}

#[test]
#[ignore = "needs an X server"]
fn the_tonal_spectrum_peaks_at_the_notes() {
    let mut desk = open_on_eq();
    let is_blue_at = |desk: &Desk, hz: f32| {
        let x = place(hz, 0.0).0 as usize;
        desk.layer_pixels(x - 5..x + 5, 150..245)[0] > 0
    };
    desk.until("there is a peak at 233 Hz, and none far from it", |desk| {
        is_blue_at(desk, 233.0) && !is_blue_at(desk, 100.0) && !is_blue_at(desk, 8_000.0)
    });
    desk.close();
}

#[test]
#[ignore = "needs an X server"]
fn one_band_of_one_layer_is_heard_alone_until_the_window_closes() {
    let values = [("Band 2 On", "On"), ("Band 2 Residual Gain", "3")];
    let mut desk = Desk::open(Instance::stereo(&values), 1.0, 0);
    desk.play(20);
    let (whole_db, state) = (level_db(&desk.play(100)), desk.instance.save());
    let is_alone = |desk: &mut Desk| level_db(&desk.play(100)) < whole_db - 20.0;
    let is_whole = |desk: &mut Desk| (level_db(&desk.play(100)) - whole_db).abs() < 0.5;

    desk.point(place(200.0, 3.0));
    desk.input("mousedown 3");
    desk.until("the right button listens", is_alone);
    desk.input("mouseup 3");
    desk.until("all is heard again", is_whole);

    desk.click(RESIDUAL_TAB);
    desk.click(LISTEN);
    desk.until("the button listens", is_alone);
    assert_eq!(desk.instance.save(), state);
    let mut desk = Desk::open(desk.close(), 1.0, 0);
    desk.until("all is heard in a new window", is_whole);
    desk.close();
}

#[test]
#[ignore = "needs an X server"]
fn a_preset_that_clears_the_selected_band_leaves_it_off() {
    let mut desk = open_on_eq();
    choose(&mut desk, "Kick Click");
    desk.expect("Band 5 On", "On");
    choose(&mut desk, "More Attack");
    desk.expect("Transient Gain", "+6.0 dB");
    desk.expect("Band 5 Transient Gain", "0.0 dB");
    assert_eq!(desk.instance.text("Band 5 On"), "Off");
    desk.close();
}

#[test]
#[ignore = "needs an X server"]
fn a_cut_is_dragged_in_for_the_chosen_layer_steepened_and_removed() {
    let mut desk = open_on_eq();
    desk.click(TRANSIENT_TAB);
    let (from, to) = (place(40.0, 0.0), place(400.0, -3.0));
    desk.drag(from, (to.0 - from.0, 0));
    desk.expect("Low Cut Transient Slope", "24 dB/oct");
    desk.expect("Low Cut Frequency", "400 Hz");
    assert_eq!(desk.instance.text("Low Cut Tonal Slope"), "Off");
    desk.point(to);
    desk.input("click 5");
    desk.expect("Low Cut Transient Slope", "12 dB/oct");
    desk.double_click(to);
    desk.expect("Low Cut Transient Slope", "Off");
    assert_eq!(desk.instance.texts(), Instance::stereo(&[]).texts());

    desk.click(HIGH_CUT);
    desk.click(RESIDUAL_SLOPE_48);
    desk.expect("High Cut Residual Slope", "48 dB/oct");
    desk.close();
}

//! The Start, Model and Codec views.

use trisect_host_tests::{Instance, signal};

use crate::desk::Desk;
use crate::eq::place;
use crate::picture::{PLOT_ROWS, RECENT, TRACE_ROWS};

pub const EQ_VIEW: (i32, i32) = (852, 27);
pub const MODEL_VIEW: (i32, i32) = (912, 27);
pub const CODEC_VIEW: (i32, i32) = (984, 27);

const VOICE: (i32, i32) = (1066, 73);

pub const RESOLUTION_FINE: (i32, i32) = (1036, 73);
const MODEL_PAPER: (i32, i32) = (712, 73);
const SELECTION_TOP: (i32, i32) = (750, 449);
const KEEP: (i32, i32) = (798, 449);
const STEREO_LINK: (i32, i32) = (1072, 449);

pub const MONITOR_CODEC: (i32, i32) = (712, 73);
pub const CODING_JOINT: (i32, i32) = (1000, 73);
const BIT_BUDGET: (i32, i32) = (568, 449);
const TRUE_PEAK: (i32, i32) = (1070, 449);

/// A row of the Start view's list.
fn starting_point(index: i32) -> (i32, i32) {
    (700, 130 + 64 * index)
}

#[test]
#[ignore = "needs an X server"]
fn an_empty_instance_leads_to_a_preset_for_the_material_and_a_used_one_does_not() {
    let mut desk = Desk::open(Instance::stereo(&[]), 1.0, 0);
    desk.click(starting_point(0));
    desk.expect("Transient Length", "20.0 ms");
    desk.click(VOICE);
    desk.click(starting_point(0));
    desk.expect("Band 5 Frequency", "7000 Hz");

    let mut desk = Desk::open(desk.close(), 1.0, 0);
    let before = desk.instance.texts();
    desk.click(starting_point(1));
    assert_eq!(desk.instance.texts(), before);
    desk.close();
}

#[test]
#[ignore = "needs an X server"]
fn the_model_view_reaches_the_host_and_is_still_there_in_the_next_window() {
    let mut desk = Desk::open(Instance::stereo(&[]), 1.0, 0);
    desk.click(MODEL_VIEW);
    desk.click(MODEL_PAPER);
    desk.expect("Model", "Paper");
    desk.click(SELECTION_TOP);
    desk.drag(KEEP, (150, 0));
    desk.expect("Keep", "100.0 %");
    let mut desk = Desk::open(desk.close(), 1.0, 0);
    desk.drag(STEREO_LINK, (-50, 0));
    desk.expect("Stereo Link", "75 %");
    desk.close();
}

#[test]
#[ignore = "needs an X server"]
fn the_learnt_floor_lies_under_a_note_on_the_hiss_and_follows_it() {
    let mut rng = fastrand::Rng::with_seed(1);
    let hiss = vec![(0..96_000).map(|_| rng.f32() - 0.5).collect(); 2];
    let note = vec![signal::tone(48_000.0, 1_000.0, 0.15, 96_000); 2];
    let mut desk = Desk::open(Instance::stereo(&[]), 1.0, 0);
    desk.click(MODEL_VIEW);
    // The note puts −15 dB on the line at row 156, and the lines are 15 dB and 46.8 rows apart.
    for (gain, level_db) in [(0.01, -68.9), (0.1, -48.9)] {
        desk.put_on(signal::mix(&[(1.0, &note), (gain, &hiss)]));
        let (x, y) = (
            place(1_000.0, 0.0).0 as usize,
            156.4 - (level_db + 15.0) * 46.8 / 15.0,
        );
        desk.until("the floor is within 4 dB of the hiss", |desk| {
            desk.layer_pixels(x - 4..x + 4, y as usize - 12..y as usize + 12)[2] >= 8
        });
    }
    desk.close();
}

#[test]
#[ignore = "needs an X server"]
fn error_above_the_mask_is_red_by_frequency_and_over_time_until_the_budget_is_enough() {
    for monitor in ["Codec", "Difference"] {
        let mut desk = Desk::open(
            Instance::stereo(&[("Monitor", monitor), ("Bit Budget", "8")]),
            1.0,
            0,
        );
        let areas = [
            (582..1122, 130..400),
            (RECENT, PLOT_ROWS),
            (RECENT, TRACE_ROWS),
        ];
        let red = |desk: &Desk| {
            areas
                .clone()
                .map(|(columns, rows)| desk.red_pixels(columns, rows))
        };
        desk.until("all three are marked", |desk| {
            red(desk).iter().all(|count| *count > 200)
        });
        desk.drag(BIT_BUDGET, (200, 0));
        desk.expect("Bit Budget", "256.0 kb/s");
        desk.until("the marks have gone", |desk| {
            red(desk).iter().all(|count| *count < 20)
        });
        desk.close();
    }
}

#[test]
#[ignore = "needs an X server"]
fn overs_of_the_decoded_sound_stay_red_until_they_are_clicked() {
    let mut desk = Desk::open(
        Instance::stereo(&[("Monitor", "Codec"), ("Output Gain", "-12")]),
        1.0,
        0,
    );
    let is_red = |desk: &Desk| desk.red_pixels(1020..1160, 448..466) > 0;
    desk.play(50);
    assert!(!is_red(&desk));
    desk.put_on(vec![signal::tone(48_000.0, 500.0, 1.1, 4_800); 2]);
    desk.until("there are overs", |desk| is_red(desk));
    desk.put_on(signal::piece(48_000.0, 2, 1.0));
    desk.play(100);
    assert!(is_red(&desk));
    desk.click(TRUE_PEAK);
    desk.until("they are cleared", |desk| !is_red(desk));
    desk.close();
}

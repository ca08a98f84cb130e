//! The blind test, taken by a listener who hears every sample.

use trisect_host_tests::Instance;
use trisect_host_tests::signal::{self, Audio};

use crate::desk::Desk;
use crate::history::UNDO;

const BLIND_TEST: (i32, i32) = (1116, 73);
const UNCODED: (i32, i32) = (430, 360);
const X: (i32, i32) = (590, 360);
const DECODED: (i32, i32) = (750, 360);
const X_IS_UNCODED: (i32, i32) = (506, 440);
const X_IS_DECODED: (i32, i32) = (674, 440);
const STOP_OR_CLOSE: (i32, i32) = (790, 237);

/// The sound repeats in every block, so any block of the uncoded output equals it, but for the delay.
fn buzz() -> Audio {
    let mut rng = fastrand::Rng::with_seed(1);
    vec![(0..480).map(|_| 0.2 * (rng.f32() - 0.5)).collect(); 2]
}

fn plays_uncoded(desk: &mut Desk) -> bool {
    let mut delayed = buzz();
    let latency = desk.instance.latency();
    delayed
        .iter_mut()
        .for_each(|channel| channel.rotate_right(latency % 480));
    desk.play(30);
    signal::largest_difference(&desk.play(1), &delayed) < signal::NULL
}

fn open() -> Desk {
    let mut desk = Desk::open(
        Instance::stereo(&[("Monitor", "Codec"), ("Bit Budget", "16")]),
        1.0,
        0,
    );
    desk.put_on(buzz());
    desk
}

/// Returns the window once it has stopped changing, with the pointer out of the way.
fn still_picture(desk: &mut Desk) -> Vec<[u8; 3]> {
    desk.run_xdotool("mousemove 20 20");
    let mut picture = Vec::new();
    desk.until("the window stands still", |desk| {
        desk.play(40);
        std::mem::replace(&mut picture, desk.frame.picture().pixels) == picture
    });
    picture
}

/// Nothing moves during the test, so a click is known to have arrived by what it changes.
fn press(desk: &mut Desk, (x, y): (i32, i32)) {
    let before = still_picture(desk);
    desk.run_xdotool(&format!(
        "mousemove {x} {y} sleep 0.2 click 1 sleep 0.1 mousemove 20 20"
    ));
    desk.until("the click shows", |desk| {
        desk.frame.picture().pixels != before
    });
}

fn start(desk: &mut Desk) {
    desk.point(BLIND_TEST);
    desk.run_xdotool("click 1");
    desk.until("no layer is drawn", |desk| {
        desk.layer_pixels(0..1180, 0..700) == [0; 3]
    });
}

#[test]
#[ignore = "needs an X server"]
fn the_window_is_the_same_whichever_x_is_and_closing_it_ends_the_test() {
    let mut desk = open();
    let mut pictures = [None, None];
    // Both turn up within so many tests, but for one time in half a million.
    for _ in 0..20 {
        start(&mut desk);
        desk.until("it starts uncoded", plays_uncoded);
        press(&mut desk, X);
        let picture = still_picture(&mut desk);
        pictures[usize::from(plays_uncoded(&mut desk))] = Some(picture);
        press(&mut desk, UNCODED);
        desk = Desk::open(desk.close(), 1.0, 0);
        desk.put_on(buzz());
        assert!(!plays_uncoded(&mut desk));
        if let [Some(decoded), Some(uncoded)] = &pictures {
            assert!(decoded == uncoded);
            desk.close();
            return;
        }
    }
    panic!("X is always the same");
}

#[test]
#[ignore = "needs an X server"]
fn a_right_and_a_wrong_answer_score_differently_and_leave_the_project_alone() {
    let mut desk = open();
    let state = desk.instance.save();
    let scores = [true, false, true].map(|is_honest| {
        start(&mut desk);
        press(&mut desk, DECODED);
        desk.until("the codec plays", |desk| !plays_uncoded(desk));
        press(&mut desk, X);
        let says_uncoded = plays_uncoded(&mut desk) == is_honest;
        press(
            &mut desk,
            if says_uncoded {
                X_IS_UNCODED
            } else {
                X_IS_DECODED
            },
        );
        press(&mut desk, STOP_OR_CLOSE);
        let score = still_picture(&mut desk);
        press(&mut desk, STOP_OR_CLOSE);
        score
    });
    assert!(scores[0] != scores[1] && scores[0] == scores[2]);
    assert!(!plays_uncoded(&mut desk));
    desk.click(UNDO);
    assert!(desk.instance.take_edits().is_empty() && desk.instance.save() == state);
    desk.close();
}

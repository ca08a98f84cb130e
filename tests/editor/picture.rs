//! The spectrogram, its trace and its zoom.

use std::ops::Range;

use trisect_dsp::Format;
use trisect_dsp::picture::FrequencyAxis;
use trisect_host_tests::{Instance, signal};

use crate::controls::TONAL_MUTE;
use crate::desk::Desk;

/// The newest second and a half of the spectrogram.
pub const RECENT: Range<usize> = 363..526;
pub const PLOT_ROWS: Range<usize> = 60..408;
pub const TRACE_ROWS: Range<usize> = 412..448;
const ZOOM_OUT: (i32, i32) = (33, 458);
const ZOOM_IN: (i32, i32) = (57, 458);

/// How many upright amber lines there are in the newest part of the picture.
fn attacks(desk: &Desk) -> usize {
    let map = desk.layer_map(RECENT, PLOT_ROWS);
    let is_attack = |x: usize| map.iter().filter(|row| row[x] == Some(1)).count() > map.len() / 8;
    (1..RECENT.len())
        .filter(|&x| is_attack(x) && !is_attack(x - 1))
        .count()
}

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
        let hiss = map
            .iter()
            .flatten()
            .filter(|layer| **layer == Some(2))
            .count();
        ridges_at(233.0)
            && ridges_at(699.0)
            && !ridges_at(350.0)
            && attacks(desk) == 3
            && hiss > 200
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
fn the_trace_is_amber_under_drums_and_blue_under_a_note() {
    let mut rng = fastrand::Rng::with_seed(1);
    // A skin's falling note under a burst of noise, four times a second.
    let drum = |index: usize| {
        let time = (index % 12_000) as f32 / 48_000.0;
        let skin = (900.0 * time * (1.0 - time)).sin() * (-time / 0.04).exp();
        0.3 * skin + 0.6 * (rng.f32() - 0.5) * (-time / 0.02).exp()
    };
    let drums: Vec<_> = (0..48_000).map(drum).collect();
    let mut desk = Desk::open(Instance::stereo(&[]), 1.0, 0);
    for (samples, layer) in [(drums, 1), (signal::tone(48_000.0, 440.0, 0.2, 48_000), 0)] {
        desk.put_on(vec![samples; 2]);
        desk.play(200);
        desk.until("the picture and the trace agree", |desk| {
            [PLOT_ROWS, TRACE_ROWS].into_iter().all(|rows| {
                let counts = desk.layer_pixels(RECENT, rows);
                counts[layer] > 100 && counts[layer] > 3 * counts[1 - layer]
            })
        });
    }
    desk.close();
}

#[test]
#[ignore = "needs an X server"]
fn the_buttons_and_the_wheel_zoom_and_a_still_picture_can_be_dragged() {
    let mut desk = Desk::open(Instance::stereo(&[]), 1.0, 0);
    desk.click(ZOOM_OUT);
    desk.until("three seconds are in view", |desk| attacks(desk) == 6);
    desk.click(ZOOM_IN);
    desk.point((100, 100));
    desk.input("click --repeat 4 --delay 1 4");
    desk.until("there is a gap of half a second", |desk| attacks(desk) == 0);

    // The picture stops half a second into the silence, and that is all that shows here.
    desk.fall_silent();
    let blue = |desk: &Desk| desk.layer_pixels(RECENT, PLOT_ROWS)[0];
    desk.until("the notes have left", |desk| blue(desk) == 0);
    desk.play(100);
    for step in [
        "mousedown 1",
        "mousemove 120 100",
        "mousemove 500 100",
        "mouseup 1",
    ] {
        desk.input(step);
        desk.play(30);
    }
    desk.until("they are back", |desk| blue(desk) > 200);
    desk.close();
}

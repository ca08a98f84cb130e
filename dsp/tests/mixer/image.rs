//! Pan and width.

use std::f32::consts::{FRAC_1_SQRT_2, SQRT_2};

use trisect_dsp::Settings;

use crate::signals::*;
use crate::stereo_piece;

#[test]
fn pan_and_width_place_their_own_layer_only() {
    let input = stereo_piece(0.5);
    let plain = split_with(&mut engine(RATE, 2, &Settings::default()), &input);
    let half = FRAC_1_SQRT_2;
    for (case, (pan_percent, width_percent, gains)) in [
        (0.0, 0.0, [[0.5, 0.5], [0.5, 0.5]]),
        (0.0, 200.0, [[1.5, -0.5], [-0.5, 1.5]]),
        (-100.0, 100.0, [[half, half], [0.0, 0.0]]),
        (100.0, 200.0, [[0.0, 0.0], [half, half]]),
    ]
    .into_iter()
    .enumerate()
    {
        let settings = settings(|settings| {
            let strip = &mut settings.strips[case % 3];
            (strip.pan_percent, strip.width_percent) = (pan_percent, width_percent);
        });
        let layers = split_with(&mut engine(RATE, 2, &settings), &input);
        for (layer, (plain, placed)) in plain.iter().zip(layers).enumerate() {
            if layer != case % 3 {
                assert!(placed == *plain);
                continue;
            }
            for ([from_left, from_right], output) in gains.into_iter().zip(placed) {
                for ((left, right), sample) in plain[0].iter().zip(&plain[1]).zip(output) {
                    assert!((from_left * left + from_right * right - sample).abs() < 1e-6);
                }
            }
        }
    }
}

#[test]
fn a_centred_sound_keeps_its_power_as_it_moves_and_mono_ignores_both() {
    let sound = piece(0.4, RATE);
    let render = |channels: usize, pan_percent: f32| {
        let settings = settings(|settings| {
            for strip in &mut settings.strips {
                (strip.pan_percent, strip.width_percent) = (pan_percent, 150.0);
            }
        });
        let input = vec![sound.clone(); channels];
        play(&mut engine(RATE, channels, &settings), &input, &[], || 512)
    };
    let mono = render(1, 70.0).remove(0);
    assert!(mono[4_096..] == sound[..sound.len() - 4_096]);
    let mut last_right = -1.0;
    for pan_percent in [-100.0, -30.0, 0.0, 55.0, 100.0] {
        let stereo = render(2, pan_percent);
        let [left, right] =
            [0, 1].map(|side| (energy(&stereo[side]) / energy(&mono)).sqrt() as f32);
        assert!((left.hypot(right) - SQRT_2).abs() < 1e-4);
        assert!(right > last_right);
        last_right = right;
    }
}

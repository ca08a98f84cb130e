//! Stereo Link.

use trisect_dsp::Settings;

use crate::signals::*;

fn with_link(percent: f32) -> Settings {
    settings(|settings| settings.stereo_link_percent = percent)
}

#[test]
fn unlinked_channels_are_split_as_if_each_were_alone() {
    let input = [chord(4.0), sum(&beat(2), &scaled(&white(6, 1 << 18), 0.01))];
    let layers = split_with(&mut engine(RATE, 2, &with_link(0.0)), &input);
    for (channel, input) in input.iter().enumerate() {
        let alone = split(input, RATE, &Settings::default());
        for (layer, alone) in layers.iter().zip(&alone) {
            assert!(gain_db(&sum(&layer[channel], &scaled(alone, -1.0)), input) < -50.0);
        }
    }
}

#[test]
fn a_lower_link_lets_less_of_the_other_channel_through() {
    let input = [chord(2.0), beat(1)];
    let leaks = [0.0, 30.0, 100.0].map(|percent| {
        let [tonal, ..] = split_with(&mut engine(RATE, 2, &with_link(percent)), &input);
        -sdr_db(&input[0][24_000..90_000], &tonal[0][24_000..90_000])
    });
    assert!(
        leaks.is_sorted_by(|a, b| a + 1.0 < *b) && leaks[0] < -30.0,
        "{leaks:?}"
    );
}

#[test]
fn opening_and_closing_the_link_leaves_a_held_sound_alone() {
    let input = [chord(3.0), tone(330.0, 4, 0.0, 3.0, RATE)];
    let solo = |percent: f32| {
        let mut settings = with_link(percent);
        settings.strips[0].solo = true;
        settings
    };
    let mut engine = engine(RATE, 2, &solo(100.0));
    let changes = [
        (40_000, solo(0.0)),
        (70_000, solo(100.0)),
        (75_000, solo(60.0)),
    ];
    for (input, output) in input
        .iter()
        .zip(play(&mut engine, &input, &changes, || 200))
    {
        let output = &output[engine.latency()..];
        for start in (30_000..130_000).step_by(2000) {
            assert!(
                sdr_db(&input[start..][..2000], &output[start..][..2000]) > 20.0,
                "at {start}"
            );
        }
    }
}

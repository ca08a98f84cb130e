//! Match Level, judged by the filters that ITU-R BS.1770 prints for 48 kHz.

use std::ops::Range;

use trisect_dsp::{Band, Format, Resolution, Settings, Shape};

use crate::signals::*;
use crate::{busy_settings, peak, stereo_piece};

const SECOND: usize = RATE as usize;

/// Ungated loudness, up to a constant.
fn loudness_db(channels: &Channels, span: Range<usize>) -> f64 {
    const STAGES: [([f64; 3], [f64; 2]); 2] = [
        (
            [1.535_124_86, -2.691_696_19, 1.198_392_81],
            [-1.690_659_29, 0.732_480_77],
        ),
        ([1.0, -2.0, 1.0], [-1.990_047_45, 0.990_072_25]),
    ];
    let mut power = 0.0;
    for channel in channels {
        let mut states = [[0.0; 2]; 2];
        for (index, &sample) in channel[..span.end].iter().enumerate() {
            let mut value = f64::from(sample);
            for ((zeros, poles), state) in STAGES.iter().zip(&mut states) {
                let output = zeros[0] * value + state[0];
                *state = [
                    zeros[1] * value - poles[0] * output + state[1],
                    zeros[2] * value - poles[1] * output,
                ];
                value = output;
            }
            power += f64::from(index >= span.start) * value * value;
        }
    }
    10.0 * power.log10()
}

fn matched(change: impl FnOnce(&mut Settings)) -> Settings {
    let mut settings = at(Resolution::Live);
    settings.match_level = true;
    change(&mut settings);
    settings
}

fn render(input: &Channels, changes: &[(usize, Settings)]) -> Channels {
    let mut engine = engine(RATE, input.len(), &changes[0].1);
    play(&mut engine, input, changes, || 512)
}

fn bypassed(input: &Channels) -> Channels {
    render(input, &[(0, matched(|settings| settings.bypass = true))])
}

#[test]
fn the_output_settles_at_the_loudness_of_the_input() {
    let input = stereo_piece(5.0);
    let span = 2 * SECOND..5 * SECOND;
    let expected_db = loudness_db(&bypassed(&input), span.clone());
    let cases: [fn(&mut Settings); 5] = [
        |settings| settings.strips[1].gain_db = 12.0,
        |settings| (settings.strips[0].mute, settings.output_gain_db) = (true, 6.0),
        |settings| settings.bands[0] = Band::new(Shape::HighShelf, 2_000.0, 0.7, [18.0; 3]),
        |settings| settings.bands[0] = Band::new(Shape::LowShelf, 300.0, 0.7, [18.0; 3]),
        |settings| {
            (settings.bands, settings.strips) = (busy_settings().bands, busy_settings().strips);
        },
    ];
    for (index, case) in cases.into_iter().enumerate() {
        let output = render(&input, &[(0, matched(case))]);
        let error_db = loudness_db(&output, span.clone()) - expected_db;
        assert!(error_db.abs() < 0.3, "case {index}: {error_db}");
    }
}

#[test]
fn a_fader_is_matched_at_once_and_the_eq_within_seconds() {
    let input = stereo_piece(9.0);
    let dry = bypassed(&input);
    let solo = matched(|settings| settings.strips[2].solo = true);
    let boost = matched(|settings| {
        settings.bands[0] = Band::new(Shape::Bell, 400.0, 0.3, [15.0; 3]);
    });
    let plain = matched(|_| {});
    let changes = [
        (0, solo),
        (3 * SECOND, plain),
        (4 * SECOND, boost),
        (6 * SECOND, plain),
    ];
    let output = render(&input, &changes);
    // The soloed hiss had some 20 dB of gain, none of which may reach the whole mix.
    assert!(peak(&output[0][3 * SECOND..4 * SECOND]) < 1.05 * peak(&dry[0]));
    for start in [3 * SECOND, 5 * SECOND, 8 * SECOND] {
        let span = start..start + SECOND;
        let error_db = loudness_db(&output, span.clone()) - loudness_db(&dry, span);
        assert!(error_db.abs() < 0.5, "from sample {start}: {error_db}");
    }
}

/// The gain of each 50 ms of a matched render over an unmatched one.
fn gains_db(input: &Channels, mut settings: Settings) -> Vec<f64> {
    let with = render(input, &[(0, settings)]);
    settings.match_level = false;
    let without = render(input, &[(0, settings)]);
    let windows = (with[0].chunks(SECOND / 20)).zip(without[0].chunks(SECOND / 20));
    windows
        .map(|(with, without)| 10.0 * (energy(with) / energy(without)).log10())
        .collect()
}

#[test]
fn the_gain_neither_follows_the_beat_nor_rises_in_a_pause() {
    let music = piece(8.0, RATE);
    let settings = matched(|settings| {
        (settings.strips[1].gain_db, settings.strips[2].gain_db) = (12.0, -20.0);
    });
    for hiss in [0.0, 1e-3, 0.03] {
        let pause = scaled(&white(3, 12 * SECOND), hiss);
        let input = vec![[&music[..], &pause, &music[..SECOND]].concat()];
        let gains_db = gains_db(&input, settings);
        let settled_db = gains_db[155];
        for (window, gain_db) in gains_db.iter().enumerate().skip(100) {
            // Digital silence has no gain to read.
            let drift_db = (gain_db - settled_db).abs();
            assert!(
                drift_db < 0.25 || drift_db.is_nan() && hiss == 0.0,
                "hiss {hiss}, window {window}: {gain_db} against {settled_db}"
            );
        }
    }
}

#[test]
fn the_boost_of_a_quiet_start_ends_within_3_ms_of_the_music() {
    let note = tone(440.0, 4, 0.0, 1.0, RATE);
    let input = vec![[&scaled(&white(4, 3 * SECOND), 0.05)[..], &note].concat()];
    let settings = matched(|settings| settings.strips[2].gain_db = -20.0);
    assert!(gains_db(&input, settings)[50] > 12.0);
    let (output, dry) = (render(&input, &[(0, settings)]), bypassed(&input));
    // With no look-ahead, it takes one step of 64 samples to notice the note and another to be sure.
    let start = 3 * SECOND + Resolution::Live.latency(Format::new(RATE, 1).unwrap()) + 128;
    let span = start..start + SECOND / 30;
    let excess_db = loudness_db(&output, span.clone()) - loudness_db(&dry, span);
    assert!(excess_db < 2.0, "{excess_db}");
}

/// How much louder a span of the matched output is than the input.
fn error_db(output: &Channels, dry: &Channels, seconds: Range<usize>) -> f64 {
    let span = seconds.start * SECOND..seconds.end * SECOND;
    loudness_db(output, span.clone()) - loudness_db(dry, span)
}

#[test]
fn it_is_back_five_seconds_after_an_overload() {
    let settings = matched(|settings| {
        (settings.strips[1].gain_db, settings.strips[2].gain_db) = (12.0, 12.0);
    });
    for overload in [30.0, 1e4, 1e9] {
        let mut input = sum(&chord(10.0), &scaled(&beat(5), 0.1));
        let burst = scaled(&white(5, SECOND / 10), overload);
        input[3 * SECOND - burst.len()..3 * SECOND].copy_from_slice(&burst);
        let input = vec![input];
        let error_db = error_db(&render(&input, &[(0, settings)]), &bypassed(&input), 8..10);
        assert!(error_db.abs() < 1.0, "{overload}: {error_db}");
    }
}

#[test]
fn it_follows_a_quiet_passage_after_a_loud_one() {
    let settings = matched(|settings| settings.strips[1].gain_db = 12.0);
    // The last is at first taken for a pause.
    for (gain, seconds) in [(0.2, 6), (0.05, 6), (0.01, 20)] {
        let input = vec![[beat(2), scaled(&chord(seconds as f32 + 1.0), gain)].concat()];
        let output = render(&input, &[(0, settings)]);
        let error_db = error_db(&output, &bypassed(&input), 4 + seconds..5 + seconds);
        assert!(error_db.abs() < 1.0, "{gain}: {error_db}");
    }
}

#[test]
fn the_first_hit_of_a_loop_is_no_louder_than_the_later_ones() {
    let music = sum(&beat(4), &scaled(&chord(8.0), 1.5));
    let cases: [fn(&mut Settings); 4] = [
        |settings| settings.strips[1].gain_db = 12.0,
        |settings| settings.strips[0].gain_db = 12.0,
        |settings| settings.strips[0].gain_db = -12.0,
        |settings| settings.bands[0] = Band::new(Shape::Bell, 100.0, 0.5, [0.0, 12.0, 0.0]),
    ];
    for (index, case) in cases.into_iter().enumerate() {
        for lead_in in [vec![], scaled(&white(7, SECOND), 0.01)] {
            let input = vec![[&lead_in[..], &music].concat()];
            let gains_db = &gains_db(&input, matched(case))[20 * lead_in.len() / SECOND..];
            for (first, later) in gains_db[1..4].iter().zip(&gains_db[121..]) {
                assert!(
                    *first < later + 0.5,
                    "case {index}: {first} against {later}"
                );
            }
        }
    }
}

#[test]
fn a_blend_with_the_input_is_matched_too() {
    let input = stereo_piece(4.0);
    let settings =
        matched(|settings| (settings.strips[2].solo, settings.mix_percent) = (true, 30.0));
    let error_db = error_db(&render(&input, &[(0, settings)]), &bypassed(&input), 2..4);
    assert!(error_db.abs() < 0.5, "{error_db}");
}

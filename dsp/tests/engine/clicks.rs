//! Clicks inside a held sound.

use trisect_dsp::{Preset, Settings};

use crate::signals::*;

/// A vowel with a little vibrato, whose peak is 0.5.
fn voice(hertz: f64) -> Vec<f32> {
    let voice = tone(hertz, (5000.0 / hertz) as u32, 30.0, 1.5, RATE);
    scaled(&voice, 0.5 / peak(&voice))
}

/// A resonance, a burst of noise and two impulses, whose peaks are 1.
fn shapes() -> [Vec<f32>; 3] {
    let time = |index: usize| index as f32 / RATE as f32;
    let decaying = |sound: Vec<f32>| -> Vec<f32> {
        let decays = (0..).map(|index| (-time(index) / 0.0004).exp());
        sound
            .iter()
            .zip(decays)
            .map(|(sample, decay)| sample * decay)
            .collect()
    };
    let resonance = (0..200).map(|index| sine(4300.0, time(index))).collect();
    [
        decaying(resonance),
        decaying(white(8, 200)),
        vec![1.0, 0.0, -1.0],
    ]
    .map(|click| scaled(&click, 1.0 / peak(&click)))
}

#[test]
fn a_click_in_a_vowel_is_transient_and_the_vowel_is_not() {
    let mouth_clicks = Preset::find("Mouth Clicks").unwrap().settings();
    let soft = |sensitivity_db: f32, length_ms: f32| {
        settings(|settings| {
            settings.transient_sensitivity_db = sensitivity_db;
            settings.transient_length_ms = length_ms;
        })
    };
    let starts = [20_003, 35_111, 50_777];
    // A low voice's own pulses can hide a click. The preset chooses the networks, so it has four ways.
    for (hertz, level, least_found, mut settings, count) in [
        (110.0, 0.1, 2, mouth_clicks, 4),
        (260.0, 0.1, 3, mouth_clicks, 4),
        (110.0, 0.1, 2, soft(4.0, 5.0), 5),
        (260.0, 0.1, 3, soft(4.0, 5.0), 5),
        (260.0, 0.25, 3, soft(1.0, Settings::FULL_LENGTH), 5),
    ] {
        settings.strips = Settings::default().strips;
        let mut clicks = vec![0.0; 72_000];
        for (start, shape) in starts.into_iter().zip(shapes()) {
            clicks = sum(&clicks, &delayed(&scaled(&shape, level), start));
        }
        let ways = split_in_every_way(&sum(&voice(hertz), &clicks), &settings);
        for (way, [_, transient, _]) in ways[..count].iter().enumerate() {
            let spans = starts.map(|start| start - 48..start + 240);
            let scores = spans.map(|span| sdr_db(&clicks[span.clone()], &transient[span]));
            let found = scores.iter().filter(|&&score| score > 5.0).count();
            assert!(found >= least_found, "{hertz} Hz, way {way}: {scores:?}");
        }
    }
}

#[test]
fn the_pulses_of_a_low_voice_are_no_clicks() {
    let mut settings = Preset::find("Mouth Clicks").unwrap().settings();
    settings.strips = Settings::default().strips;
    for hertz in [45.0, 65.0, 85.0, 130.0] {
        let input = voice(hertz);
        for (way, [_, transient, _]) in split_in_every_way(&input, &settings)[..4]
            .iter()
            .enumerate()
        {
            let level = gain_db(&transient[14_400..62_400], &input[14_400..62_400]);
            assert!(level < -30.0, "{hertz} Hz, way {way}: {level}");
        }
    }
}

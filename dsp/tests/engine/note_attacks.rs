//! Note Attacks.

use trisect_dsp::{Resolution, Settings};

use crate::signals::*;

fn with_attacks(percent: f32, length_ms: f32) -> Settings {
    settings(|settings| {
        (settings.note_attacks_percent, settings.transient_length_ms) = (percent, length_ms)
    })
}

/// How much of `part` is in `signal`, by least squares.
fn amount(signal: &[f32], part: &[f32]) -> f64 {
    let product = signal.iter().zip(part).map(|(a, b)| f64::from(a * b));
    product.sum::<f64>() / energy(part)
}

#[test]
fn a_new_note_moves_and_one_that_rings_stays() {
    let (start, ringing) = (30_011, tone(587.0, 3, 0.0, 1.2, RATE));
    let ringing = scaled(&ringing, 0.08 / peak(&ringing));
    let note = delayed(&pluck(165.0), start);
    let ways = split_in_every_way(&sum(&ringing, &note), &with_attacks(100.0, 20.0));
    for (way, [_, transient, _]) in ways.iter().enumerate() {
        let (attack, tail) = (start..start + 960, start + 4800..start + 9600);
        let [new, old] =
            [&note, &ringing].map(|part| amount(&transient[attack.clone()], &part[attack.clone()]));
        assert!(new > 0.7 && old < 0.35, "way {way}: {new} and {old}");
        assert!(
            gain_db(&transient[tail.clone()], &note[tail]) < -20.0,
            "way {way}"
        );
    }
}

#[test]
fn the_amount_and_the_length_do_what_they_say() {
    let input = delayed(&pluck(220.0), 5000);
    let moved = |percent: f32, length_ms: f32, [from, to]: [usize; 2]| {
        let [_, transient, _] = split(&input, RATE, &with_attacks(percent, length_ms));
        let span = 5000 + 48 * from..5000 + 48 * to;
        amount(&transient[span.clone()], &input[span])
    };
    let full = Settings::FULL_LENGTH;
    let [none, half, all] = [0.0, 50.0, 100.0].map(|percent| moved(percent, full, [8, 25]));
    assert!(
        all > 0.9 && all - none > 0.5 && (half - (none + all) / 2.0).abs() < 0.1,
        "{none}, {half}, {all}"
    );
    assert!(moved(100.0, full, [70, 90]) < 0.1 && moved(100.0, 5.0, [25, 40]) < 0.1);
    assert!(moved(100.0, 200.0, [120, 190]) > 0.8);
}

#[test]
fn a_string_that_is_plucked_again_moves_each_time() {
    // Not a whole number of cycles, or nothing but the level would change.
    let note = &pluck(82.4)[..14_180];
    let [_, transient, _] = split(&note.repeat(5), RATE, &with_attacks(100.0, 20.0));
    for transient in transient.chunks(note.len()) {
        assert!(amount(&transient[..960], &note[..960]) > 0.6);
    }
}

#[test]
fn swells_vibrato_low_buzzes_and_noise_are_left_alone() {
    let mut bowed = tone(196.0, 12, 40.0, 2.0, RATE);
    for (index, sample) in bowed.iter_mut().enumerate() {
        *sample *= sine(1.25, index as f32 / RATE as f32).powi(2);
    }
    let others = [
        tone(330.0, 10, 100.0, 2.0, RATE),
        tone(41.0, 200, 0.0, 2.0, RATE),
        white(3, 96_000),
        bowed,
    ];
    for (index, input) in others.iter().enumerate() {
        for resolution in Resolution::ALL {
            let [with, without] = [100.0, 0.0].map(|percent| {
                let mut settings = with_attacks(percent, 20.0);
                settings.resolution = resolution;
                split(input, RATE, &settings)[1].split_off(9600)
            });
            let moved = gain_db(&sum(&with, &scaled(&without, -1.0))[..76_800], input);
            assert!(moved < -20.0, "sound {index}, {resolution:?}: {moved}");
        }
    }
}

//! The same hit gets the same split, wherever it stands.

use trisect_dsp::{Resolution, Settings};

use crate::signals::*;

fn transient_share(layers: &[Vec<f32>; 3], start: usize) -> f64 {
    let energies = layers.each_ref().map(|layer| energy(&layer[start..]));
    energies[1] / energies.iter().sum::<f64>()
}

#[test]
fn the_first_bar_is_treated_like_the_third() {
    // With hiss under it, the beat has no silence to wipe the separator's memory.
    for hiss in [0.0, 0.003] {
        let input = sum(&beat(3), &scaled(&white(5, 1 << 19), hiss));
        for resolution in Resolution::ALL {
            let [_, transient, _] = split(&input, RATE, &at(resolution));
            let softened = sum(&input, &scaled(&transient, -0.75));
            let gain = |beat: usize| {
                gain_db(
                    &softened[beat * 24_000..][..12_000],
                    &input[beat * 24_000..][..12_000],
                )
            };
            for beat in 0..4 {
                let (first, third) = (gain(beat), gain(beat + 8));
                assert!(
                    (first - third).abs() < 1.0,
                    "{resolution:?}, hiss {hiss}, beat {beat}: {first} and {third}"
                );
            }
        }
    }
}

#[test]
fn a_one_shot_is_split_like_the_same_hit_in_a_pattern() {
    for (index, hit) in [kick(48.0), kick(70.0), snare(), hat()].iter().enumerate() {
        for resolution in Resolution::ALL {
            let alone = transient_share(&split(hit, RATE, &at(resolution)), 0);
            // The closer pattern leaves no silence between its kicks.
            for distance in [24_000, 17_000] {
                let layers = split(&pattern(hit, distance, 6), RATE, &at(resolution));
                let later = transient_share(&layers, 5 * distance);
                assert!(
                    alone > 0.85 && (alone - later).abs() < 0.1,
                    "hit {index}, {resolution:?}: {alone} and {later}"
                );
            }
        }
    }
}

#[test]
fn equal_notes_of_a_sliding_bass_are_equally_tonal() {
    for (hertz, drop, fall) in [(49.0, 1.8, 0.012), (62.0, 1.2, 0.02)] {
        let note = shaped(0.8, |time| {
            let late = drop * fall * (1.0 - (-time / fall).exp());
            0.5 * (1.3 * sine(hertz, time + late) * (-time / 1.8).exp()).tanh()
        });
        let ways = split_in_every_way(&note.repeat(6), &Settings::default());
        for (way, [tonal, ..]) in ways.iter().enumerate() {
            for tonal in tonal.chunks(note.len()) {
                let loss = gain_db(&tonal[9600..33_600], &note[9600..33_600]);
                assert!(loss.abs() < 1.5, "{hertz} Hz in way {way}: {loss}");
            }
        }
    }
}

#[test]
fn a_note_after_a_short_rest_has_no_pre_echo() {
    let note = shaped(0.45, |time| {
        (1..30)
            .map(|k| k as f32)
            .map(|k| 0.2 / k * sine(185.0 * k, time) * (-time * (2.0 + k)).exp())
            .sum()
    });
    for resolution in Resolution::ALL {
        let input = [vec![0.0; 3600], note.clone()].concat().repeat(3);
        let [tonal, ..] = split(&input, RATE, &at(resolution));
        for repeat in tonal.chunks(input.len() / 3) {
            assert!(
                peak(&repeat[2160..3600]) < 1e-4 * peak(&note),
                "{resolution:?}"
            );
        }
    }
}

#[test]
fn an_offset_stays_in_the_residual() {
    let hats = pattern(&hat(), 24_000, 6);
    for offset in [0.01, -0.2] {
        let input: Vec<f32> = hats.iter().map(|sample| sample + offset).collect();
        for layer in &split(&input, RATE, &Settings::default())[..2] {
            for block in layer[RATE as usize..input.len() - 12_000].chunks_exact(480) {
                assert!((block.iter().sum::<f32>() / 480.0).abs() < 5e-4, "{offset}");
            }
        }
    }
}

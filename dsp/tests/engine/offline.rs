//! Separation with the whole passage in view.

use trisect_dsp::{Resolution, Selection, Settings};

use crate::signals::*;

#[test]
fn it_separates_better_than_fine() {
    for rate in [8_000, 32_000, RATE, 96_000] {
        let (parts, live) = (
            parts(3.0, rate),
            scores_db(3.0, rate, &at(Resolution::Fine)),
        );
        let layers = split_offline(&piece(3.0, rate), rate, &Settings::default());
        let scores = [0, 1].map(|layer| sdr_db(&parts[layer], &layers[layer]));
        assert!(
            scores[0] + scores[1] > live[0] + live[1],
            "{rate}: {scores:?} against {live:?}"
        );
    }
}

#[test]
fn a_held_chord_is_tonal_from_its_first_sample_to_its_last_and_across_windows() {
    let input = chord(14.0);
    let [tonal, ..] = split_offline(&input, RATE, &Settings::default());
    for (index, (tonal, input)) in tonal.chunks(240).zip(input.chunks(240)).enumerate() {
        assert!(
            gain_db(tonal, input).abs() < 1.0,
            "block {index}: {}",
            gain_db(tonal, input)
        );
    }
}

#[test]
fn a_one_shot_is_transient_and_an_offset_is_not() {
    for hit in [kick(50.0), snare()] {
        assert!(sdr_db(&hit, &split_offline(&hit, RATE, &Settings::default())[1]) > 13.0);
    }
    let hats = pattern(&hat(), 12_000, 6);
    let input: Vec<f32> = hats.iter().map(|sample| sample + 0.05).collect();
    let [_, transient, _] = split_offline(&input, RATE, &Settings::default());
    assert!(sdr_db(&hats[..60_000], &transient[..60_000]) > 15.0);
}

#[test]
fn any_length_comes_out_whole_whatever_the_blocks() {
    let rate = 8_000;
    let settings = settings(|settings| {
        (settings.stereo_link_percent, settings.transient_length_ms) = (40.0, 30.0)
    });
    // The first window ends at 59 904 samples.
    for len in [0, 1, 500, 59_903, 59_904, 59_905, 110_000] {
        let input = [piece(14.0, rate)[..len].to_vec(), white(2, len)];
        let layers = split_in_blocks(&input, rate, &settings, 777);
        assert!(layers == split_in_blocks(&input, rate, &settings, 1 << 20));
        for (channel, input) in input.iter().enumerate() {
            let total = sum(
                &sum(&layers[0][channel], &layers[1][channel]),
                &layers[2][channel],
            );
            assert!(total.len() == len && peak(&sum(&total, &scaled(input, -1.0))) < 1e-6);
        }
    }
}

#[test]
fn hard_selections_separate_too() {
    let parts = parts(2.0, RATE);
    for selection in [Selection::Viterbi, Selection::Top] {
        let layers = split_offline(
            &piece(2.0, RATE),
            RATE,
            &settings(|settings| settings.selection = selection),
        );
        let scores = [0, 1].map(|layer| sdr_db(&parts[layer], &layers[layer]));
        assert!(
            scores[0] > 12.0 && scores[1] > 6.0,
            "{selection:?}: {scores:?}"
        );
    }
}

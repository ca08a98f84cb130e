//! The paper's model alone, and changes of the controls that shape the layers.

use trisect_dsp::{Layer, Model, Resolution, Selection, Settings};

use crate::signals::*;

#[test]
fn it_separates_with_every_selection_at_every_resolution() {
    for resolution in Resolution::ALL {
        for (selection, least) in [
            (Selection::Soft, [14.0, 8.0]),
            (Selection::Viterbi, [11.0, 5.0]),
            (Selection::Top, [10.0, 3.0]),
        ] {
            let mut settings = at(resolution);
            (settings.model, settings.selection) = (Model::Paper, selection);
            let scores = scores_db(2.5, RATE, &settings);
            assert!(
                scores[0] > least[0] && scores[1] > least[1],
                "{resolution:?}, {selection:?}: {scores:?}"
            );
        }
    }
}

#[test]
fn it_separates_offline_and_at_every_rate() {
    let paper = settings(|settings| settings.model = Model::Paper);
    for rate in [8_000, 32_000, 96_000] {
        let (parts, input) = (parts(2.5, rate), piece(2.5, rate));
        for layers in [
            split(&input, rate, &paper),
            split_offline(&input, rate, &paper),
        ] {
            let scores = [0, 1].map(|layer| sdr_db(&parts[layer], &layers[layer]));
            assert!(scores[0] > 13.0 && scores[1] > 7.0, "{rate}: {scores:?}");
        }
    }
}

#[test]
fn automating_the_model_and_both_amounts_does_not_disturb_a_held_chord() {
    let input = [chord(5.0)];
    for resolution in Resolution::ALL {
        let step = |index: usize| {
            let mut settings: Settings = at(resolution);
            settings.strips[Layer::Tonal as usize].solo = true;
            settings.model = [Model::Networks, Model::Paper][index / 5 % 2];
            settings.note_attacks_percent = 100.0 * (index % 2) as f32;
            settings.noise_only_percent = 50.0 * (index % 3) as f32;
            (48_000 + 7001 * index, settings)
        };
        let mut engine = engine(RATE, 1, &step(0).1);
        let output = play(
            &mut engine,
            &input,
            &(0..26).map(step).collect::<Vec<_>>(),
            || 256,
        );
        let (input, output) = (
            &input[0][48_000..220_000],
            &output[0][48_000 + engine.latency()..][..172_000],
        );
        let error = sum(output, &scaled(input, -1.0));
        let at_rest = [0, 6].map(|index| {
            let [tonal, ..] = split(&chord(5.0), RATE, &step(index).1);
            peak(&sum(&tonal[48_000..220_000], &scaled(input, -1.0)))
        });
        assert!(
            peak(&error) < 1.25 * peak(&at_rest),
            "{resolution:?}: {} against {at_rest:?}",
            peak(&error)
        );
        // A click would bend the wave more sharply than the chord does.
        let bends = |signal: &[f32]| {
            peak(
                &signal
                    .windows(3)
                    .map(|x| x[0] - 2.0 * x[1] + x[2])
                    .collect::<Vec<_>>(),
            )
        };
        assert!(
            bends(output) < 2.0 * bends(input),
            "{resolution:?}: {}",
            bends(output)
        );
    }
}

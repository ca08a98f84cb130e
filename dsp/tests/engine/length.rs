//! Transient Length.

use trisect_dsp::{Resolution, Settings};

use crate::signals::*;

fn with_length(resolution: Resolution, length_ms: f32) -> Settings {
    settings(|settings| {
        (settings.resolution, settings.transient_length_ms) = (resolution, length_ms)
    })
}

#[test]
fn a_short_length_raises_attacks_and_not_tails() {
    let hits = [kick(55.0), snare(), wash(0.1)];
    for (resolution, hit) in Resolution::ALL
        .into_iter()
        .flat_map(|one| hits.iter().map(move |hit| (one, hit)))
    {
        let input = pattern(hit, 30_011, 3);
        let [_, transient, _] = split(&input, RATE, &with_length(resolution, 20.0));
        let output = sum(&input, &transient);
        for start in [0, 30_011, 60_022] {
            let [attack, tail] = [0..960, 2880..7200]
                .map(|span| gain_db(&output[start..][span.clone()], &input[start..][span]));
            assert!(
                attack - tail > 5.0 && tail < 0.5,
                "{resolution:?}: {attack} and {tail}"
            );
        }
    }
}

#[test]
fn a_longer_length_keeps_more_and_full_keeps_most() {
    let input = pattern(&wash(0.08), 30_000, 2);
    let energies = [5.0, 20.0, 60.0, 500.0, Settings::FULL_LENGTH].map(|length_ms| {
        energy(&split(&input, RATE, &with_length(Resolution::Standard, length_ms))[1])
            / energy(&input)
    });
    assert!(
        energies[..4].is_sorted_by(|a, b| 1.15 * a < *b),
        "{energies:?}"
    );
    assert!(
        energies[0] < 0.3 && (energies[3] - energies[4]).abs() < 0.01,
        "{energies:?}"
    );
}

#[test]
fn ring_goes_to_the_tonal_layer_and_wash_to_the_residual() {
    let tom = sum(&kick(110.0), &wash(0.004));
    for resolution in Resolution::ALL {
        for (hit, layer) in [(&kick(55.0), 0), (&tom, 0), (&wash(0.06), 2)] {
            let input = pattern(hit, 24_000, 2);
            let layers = split(&input, RATE, &with_length(resolution, 15.0));
            let tail = 24_000 + 2880..24_000 + 9600;
            let share = energy(&layers[layer][tail.clone()]) / energy(&input[tail]);
            assert!(share > 0.7, "{resolution:?}, layer {layer}: {share}");
        }
    }
}

#[test]
fn automating_the_length_does_not_click() {
    let input = [pattern(&kick(55.0), 24_000, 4)];
    let solo = |length_ms: f32| {
        let mut settings = with_length(Resolution::Standard, length_ms);
        settings.strips[1].solo = true;
        settings
    };
    let changes: Vec<_> = (1..60)
        .map(|index| {
            (
                1531 * index,
                solo([5.0, Settings::FULL_LENGTH, 400.0][index % 3]),
            )
        })
        .collect();
    let mut engine = engine(RATE, 1, &solo(5.0));
    let output = play(&mut engine, &input, &changes, || 256).remove(0);
    // A jump in a gain would bend the wave far more sharply than the kick's own start does.
    let sharpest = |signal: &[f32]| {
        peak(
            &signal
                .windows(3)
                .map(|x| x[0] - 2.0 * x[1] + x[2])
                .collect::<Vec<_>>(),
        )
    };
    for start in [0, 24_000, 48_000] {
        let tail = &output[engine.latency() + start..][2400..20_000];
        assert!(
            sharpest(tail) < 0.25 * sharpest(&input[0]),
            "{}",
            sharpest(tail)
        );
    }
}

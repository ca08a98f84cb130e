//! Noise Only, and the floor that EM learns.

use trisect_dsp::{Scope, Settings, Snapshot};

use crate::signals::*;

fn noise_only(percent: f32) -> Settings {
    settings(|settings| settings.noise_only_percent = percent)
}

fn hiss(seconds: f32, gain: f32) -> Vec<f32> {
    scaled(&white(11, samples(seconds, RATE)), gain)
}

/// Notes, and between them bursts of treble noise that swell and fade as sibilants do.
fn speech() -> Vec<f32> {
    let noise = white(12, 9602);
    let mut treble = noise.windows(3).map(|x| x[0] - 2.0 * x[1] + x[2]);
    let sibilant = shaped(0.2, |time| 0.3 * sine(2.5, time) * treble.next().unwrap());
    [&pluck(147.0)[..24_000], &sibilant, &[0.0; 14_400]]
        .concat()
        .repeat(4)
}

#[test]
fn the_residual_is_the_hiss_and_sibilants_are_kept() {
    let (clean, noise) = (speech(), hiss(4.0, 0.05));
    let ways = split_in_every_way(&sum(&clean, &noise), &noise_only(100.0));
    for (way, [tonal, transient, residual]) in ways.iter().enumerate() {
        let score = sdr_db(&noise, residual);
        let (kept, sibilant) = (sum(tonal, transient), 120_000..129_600);
        let loss = gain_db(&kept[sibilant.clone()], &clean[sibilant]);
        // The last way is the paper's model, whose trees let in more noise.
        let least = if way < 4 { 5.0 } else { 4.5 };
        assert!(
            score > least && loss > -1.0,
            "way {way}: {score} and {loss}"
        );
    }
}

#[test]
fn a_clean_sound_has_next_to_no_residual_and_half_the_amount_leaves_half() {
    let clean = speech();
    let [none, half, all] = [0.0, 50.0, 100.0].map(|percent| {
        let [.., residual] = split(&clean, RATE, &noise_only(percent));
        gain_db(&residual, &clean)
    });
    assert!(
        all < -40.0 && none > all + 15.0 && (none - half - 6.0).abs() < 0.5,
        "{none}, {half}, {all}"
    );
}

/// The loudest 50 ms of what the other two layers get, against the input.
fn leak_db(input: &[f32], residual: &[f32], [from, to]: [f32; 2]) -> f64 {
    let span = samples(from, RATE)..samples(to, RATE);
    let blocks = input[span.clone()]
        .chunks_exact(2400)
        .zip(residual[span].chunks(2400));
    blocks
        .map(|(input, residual)| -sdr_db(input, residual))
        .fold(f64::MIN, f64::max)
}

#[test]
fn it_follows_a_change_of_noise_within_five_seconds_and_leaves_no_chirps() {
    let input = [hiss(3.0, 0.01), hiss(7.0, 0.2), hiss(4.0, 0.003)].concat();
    let [.., residual] = split(&input, RATE, &noise_only(100.0));
    for span in [[1.5, 2.8], [8.0, 9.8], [12.5, 13.8]] {
        let leak = leak_db(&input, &residual, span);
        assert!(leak < -18.0, "{span:?}: {leak}");
    }
}

#[test]
fn it_keeps_what_it_knows_through_a_rest() {
    let input = [
        hiss(3.0, 0.1),
        vec![0.0; samples(6.0, RATE)],
        hiss(4.0, 0.1),
    ]
    .concat();
    let [.., residual] = split(&input, RATE, &noise_only(100.0));
    let leak = leak_db(&input, &residual, [9.3, 12.8]);
    assert!(leak < -18.0, "{leak}");
}

#[test]
fn the_editor_is_shown_the_noise_under_a_chord() {
    let noise = hiss(3.0, 0.02);
    let (input, scope) = (sum(&chord(3.0), &noise), Scope::default());
    let mut engine = engine(RATE, 2, &Settings::default());
    engine.attach(scope.clone());
    play(&mut engine, &[input.clone(), input.clone()], &[], || 512);
    scope.set_open(true);
    play(&mut engine, &vec![input[..4096].to_vec(); 2], &[], || 512);
    let floor = std::iter::from_fn(|| scope.pop())
        .last()
        .unwrap()
        .noise_floor;
    let density = energy(&noise) / noise.len() as f64 / (f64::from(RATE) / 2.0);
    for (point, &floor) in floor.iter().enumerate() {
        let (hertz, error) = (
            Snapshot::noise_hertz(point),
            10.0 * (f64::from(floor) / density).log10(),
        );
        // The chord leaves too few gaps in the bass to see all the way down.
        let bounds = if hertz < 1000.0 {
            -20.0..6.0
        } else {
            -3.0..3.0
        };
        assert!(bounds.contains(&error), "{hertz} Hz: {error}");
    }
}

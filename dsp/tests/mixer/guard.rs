//! What no audio and no move of a control may bring: a blast from Match Level, or a subnormal sample.

use fastrand::Rng;
use trisect_dsp::{
    Band, Coding, Cut, Format, Model, Monitor, Resolution, Route, Selection, Settings, Shape, Slope,
};

use crate::signals::*;

const SECOND: usize = RATE as usize;
const BLOCK_LEN: usize = 480;

fn pick<T: Copy>(rng: &mut Rng, choices: &[T]) -> T {
    choices[rng.usize(..choices.len())]
}

/// A number in a range, and often one of its ends.
fn between(rng: &mut Rng, least: f32, most: f32) -> f32 {
    least + (most - least) * (1.4 * rng.f32() - 0.2).clamp(0.0, 1.0)
}

/// Stretches of every kind of sound, at any level from a whisper to an overload.
fn random_joins(rng: &mut Rng, len: usize) -> Channels {
    let material = [
        chord(2.0),
        beat(1),
        piece(2.0, RATE),
        white(1, 2 * SECOND),
        vec![0.0; 2 * SECOND],
    ];
    let mut channels = vec![Vec::new(); rng.usize(1..=2)];
    while channels[0].len() < len {
        let (sound, stretch) = (
            &material[rng.usize(..material.len())],
            rng.usize(100..2 * SECOND),
        );
        let gain = pick(rng, &[1.0, 1.0, 1.0, 0.3, 0.03, 1e-3, 1e-18, 1e3]);
        for channel in &mut channels {
            channel.extend(scaled(
                &sound[..stretch],
                gain * pick(rng, &[1.0, 1.0, -0.5, 0.0]),
            ));
        }
    }
    channels
        .iter_mut()
        .for_each(|channel| channel.truncate(len));
    channels
}

/// Moves one control, or one band or cut.
fn random_move(rng: &mut Rng, settings: &mut Settings) {
    let strip = &mut settings.strips[rng.usize(..3)];
    let frequency_hz = 20.0 * 1_000f32.powf(rng.f32());
    let cut = Cut::new(frequency_hz, [0; 3].map(|_| pick(rng, Slope::ALL)));
    let (percent, is_rare) = (between(rng, 0.0, 100.0), rng.u8(..4) == 0);
    match rng.usize(..30) {
        0..=2 => strip.gain_db = pick(rng, &[-190.0, -40.0, -12.0, 0.0, 12.0]),
        3 => strip.solo ^= true,
        4 => strip.mute ^= true,
        5 => strip.pan_percent = 2.0 * percent - 100.0,
        6 => strip.width_percent = 2.0 * percent,
        7 => strip.route = pick(rng, &[Route::Both, Route::Main, Route::Own]),
        8 => settings.monitor = pick(rng, &[Monitor::Layers, Monitor::Codec, Monitor::Difference]),
        9 => settings.bit_budget_kbps = between(rng, 6.0, 256.0),
        10 => settings.coding = pick(rng, &[Coding::Layered, Coding::Joint]),
        11 => settings.balance = between(rng, -1.0, 1.0),
        12 => settings.tonal_sensitivity_db = between(rng, -12.0, 12.0),
        13 => settings.transient_sensitivity_db = between(rng, -12.0, 12.0),
        14 => {
            settings.selection = pick(rng, &[Selection::Soft, Selection::Viterbi, Selection::Top])
        }
        15 => settings.keep_percent = percent,
        16 => settings.output_gain_db = pick(rng, &[-190.0, -20.0, 0.0, 0.0, 12.0]),
        17 => settings.bypass = is_rare,
        18 if is_rare => settings.resolution = pick(rng, &Resolution::ALL),
        18 => settings.transient_length_ms = between(rng, 5.0, 500.0),
        19 => settings.stereo_link_percent = percent,
        20 => settings.match_level = !is_rare,
        21 => settings.note_attacks_percent = percent,
        22 => settings.noise_only_percent = percent,
        23 => settings.model = pick(rng, &[Model::Networks, Model::Paper]),
        24 => settings.tonal_pitch_semitones = between(rng, -12.0, 12.0),
        25 => settings.delta = is_rare,
        26 => settings.mix_percent = percent,
        27 => *[&mut settings.cuts.low, &mut settings.cuts.high][rng.usize(..2)] = cut,
        _ => {
            let shape = pick(rng, &[Shape::Bell, Shape::LowShelf, Shape::HighShelf]);
            let gains_db = [0; 3].map(|_| between(rng, -18.0, 18.0));
            let q = 0.1 * 200f32.powf(rng.f32());
            settings.bands[rng.usize(..6)] = Band::new(shape, frequency_hz, q, gains_db);
        }
    }
}

/// The channels of the mix and then of each layer, with one of `settings` for each block.
fn all_outputs(input: &Channels, settings: impl Iterator<Item = Settings>) -> Channels {
    let mut engine = engine(RATE, input.len(), &Settings::default());
    let mut outputs = [input.clone(), input.clone(), input.clone(), input.clone()];
    for (start, settings) in (0..).step_by(BLOCK_LEN).zip(settings) {
        let [mut mix, mut tonal, mut transient, mut residual] = outputs.each_mut().map(|output| {
            let blocks = output
                .iter_mut()
                .map(|channel| &mut channel[start..][..BLOCK_LEN]);
            blocks.collect::<Vec<_>>()
        });
        engine.set(&settings);
        engine.process_layers(&mut mix, [&mut tonal, &mut transient, &mut residual]);
    }
    outputs.concat()
}

#[test]
fn match_level_never_blasts_and_no_output_is_subnormal() {
    const BLOCKS: usize = 800;
    let seeds = std::env::var("TRISECT_SEEDS").map_or(8, |count| count.parse().unwrap());
    let mut guarded_samples = 0;
    for seed in 0..seeds {
        let mut rng = Rng::with_seed(seed);
        let input = random_joins(&mut rng, BLOCKS * BLOCK_LEN);
        let mut settings = at(Resolution::Live);
        settings.match_level = true;
        settings.strips[seed as usize % 3].solo = true;
        let blocks_per_move = pick(&mut rng, &[1, 8, 40]);
        let automation = [(); BLOCKS].map(|()| {
            if rng.usize(..blocks_per_move) == 0 {
                random_move(&mut rng, &mut settings);
            }
            settings
        });
        let matched = all_outputs(&input, automation.into_iter());
        let unmatch = |mut settings: Settings| {
            settings.match_level = false;
            settings
        };
        let unmatched = all_outputs(&input, automation.into_iter().map(unmatch));

        let format = Format::new(RATE, 1).unwrap();
        for (block, settings) in automation.iter().enumerate() {
            let span = block * BLOCK_LEN..(block + 1) * BLOCK_LEN;
            // A new resolution takes over only after a fade.
            let latency = |settings: &Settings| settings.resolution.latency(format);
            let lately = automation[block.saturating_sub(3)..=block].iter();
            let heard = span.end.saturating_sub(lately.map(latency).min().unwrap());
            let recent = heard.saturating_sub(6 * SECOND / 5)..heard;
            let peaks = input.iter().map(|channel| peak(&channel[recent.clone()]));
            let limit = 10f32.powf(6.0 / 20.0) * peaks.fold(0.0, f32::max);
            for (matched, unmatched) in matched.iter().zip(&unmatched) {
                for (with, without) in matched[span.clone()].iter().zip(&unmatched[span.clone()]) {
                    assert!(
                        with.abs() <= limit.max(without.abs()),
                        "seed {seed}, block {block}: {with} against {without} and {limit}; {settings:?}"
                    );
                    assert!(
                        !with.is_subnormal() && !without.is_subnormal(),
                        "seed {seed}"
                    );
                    guarded_samples += usize::from(with.abs() > without.abs().max(0.99 * limit));
                }
            }
        }
    }
    assert!(guarded_samples > 0, "no case came near the limit");
}

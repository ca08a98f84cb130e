//! The bit allocation, and real quantisers against the two rate-distortion bounds.

use std::f64::consts::{E, PI};
use std::io::Cursor;

use fastrand::Rng;
use trisect_dsp::codec::{Reader, Writer};
use trisect_dsp::lab::range::{CERTAIN, Coder, RangeEncoder};
use trisect_dsp::lab::theory::allocation::{Class, distortion, distortion_bound, optimal_rates};
use trisect_dsp::lab::theory::{expected, sample};
use trisect_dsp::lab::tree::Shape;
use trisect_dsp::{Format, Layer, Resolution};

use crate::{PROFILE, assert_within, chain_model, emission, energy, tree_model};

/// Frames or trees that are drawn.
const DRAWS: usize = 20_000;

/// A layer's classes, and for each the T coefficients that were drawn.
type Source = (Vec<Class>, Vec<Vec<f32>>);

fn sources() -> [Source; 2] {
    let mut rng = Rng::with_seed(1);
    let significant = |values: Vec<f32>| values.into_iter().filter(|&value| value != 0.0).collect();

    let (model, floor) = (
        chain_model(0.8, 0.9, emission(50.0, 1.0)),
        PROFILE.floor(32),
    );
    let layer = sample::chains(&model, &floor, DRAWS, &mut rng).layer();
    let bins = (0..32).map(|bin| significant(layer[bin..].iter().step_by(32).copied().collect()));
    let tonal = (
        expected::tonal_classes(&model, &floor, DRAWS),
        bins.collect(),
    );

    let (model, shape) = (
        tree_model(0.5, 0.7, 50.0),
        Shape {
            roots: DRAWS,
            levels: 6,
        },
    );
    let layer = sample::forest(&model, shape, &mut rng).layer();
    let levels = (0..6).map(|level| significant(layer[shape.level(level)].to_vec()));
    [tonal, (expected::tree_classes(&model, 6), levels.collect())]
}

fn spent(classes: &[Class], rates: &[f64]) -> f64 {
    classes
        .iter()
        .zip(rates)
        .map(|(class, rate)| class.count * rate)
        .sum()
}

#[test]
fn the_allocation_spends_the_budget_and_no_shift_of_bits_improves_it() {
    for (classes, _) in sources() {
        for bits_each in [0.0, 0.3, 1.0, 4.0] {
            let bits = bits_each * expected::size(&classes);
            let rates = optimal_rates(&classes, bits);
            let (error, bound) = (
                distortion(&classes, &rates),
                distortion_bound(&classes, bits),
            );
            assert!((spent(&classes, &rates) - bits).abs() < 1e-9);
            if bits_each == 4.0 {
                assert_within(error, bound, 1e-9);
            } else if bits_each < 1.0 {
                assert!(rates.contains(&0.0) && error > bound);
            }
            for from in (0..classes.len()).filter(|&from| rates[from] > 0.0) {
                for to in (0..classes.len()).filter(|&to| to != from) {
                    let (mut shifted, moved) = (rates.clone(), rates[from].min(0.05));
                    shifted[from] -= moved;
                    shifted[to] += moved * classes[from].count / classes[to].count;
                    assert!(distortion(&classes, &shifted) >= error * (1.0 - 1e-12));
                }
            }
        }
    }
}

/// Rounds to multiples of `step` and range-codes the results. Returns the bits and squared error.
fn uniform_quantiser(values: &[f32], step: f32) -> (f64, f64) {
    let (mut coder, mut error) = (RangeEncoder::new(4 * values.len()), 0.0);
    // For each magnitude, how often the count stopped there and how often it went on.
    let mut seen = [[1, 1]; 256];
    for &value in values {
        let index = (value / step).round();
        error += f64::from(value - index * step).powi(2);
        for (magnitude, seen) in seen[..=index.abs() as usize].iter_mut().enumerate() {
            let chance = (CERTAIN * seen[1] / (seen[0] + seen[1])).max(1);
            seen[usize::from(coder.bit(chance, magnitude < index.abs() as usize))] += 1;
        }
        coder.raw(u32::from(index != 0.0), u32::from(index < 0.0));
    }
    (8.0 * coder.finish() as f64, error)
}

#[test]
fn uniform_quantisers_stay_above_the_bounds_and_a_fine_one_by_its_known_loss() {
    const FINE_STEP: f32 = 0.4;
    // A fine uniform quantiser with an entropy coder loses 1.53 dB.
    let known_loss = PI * E / 6.0;
    for (mut classes, values) in sources() {
        // The bound is for the map that was drawn: at 6 bits each, 1% more cells would be 0.4 dB.
        for (class, values) in classes.iter_mut().zip(&values) {
            class.count = values.len() as f64 / DRAWS as f64;
        }
        for step in [FINE_STEP, 1.0, 4.0, 12.0] {
            let results = values.iter().map(|values| uniform_quantiser(values, step));
            let (bits, error) = results.fold((0.0, 0.0), |sum, result| {
                (sum.0 + result.0, sum.1 + result.1)
            });
            let (bits, error) = (bits / DRAWS as f64, error / DRAWS as f64);
            let least = distortion(&classes, &optimal_rates(&classes, bits));
            assert!(error > least && least >= distortion_bound(&classes, bits) * (1.0 - 1e-12));
            if step == FINE_STEP {
                assert_within(error / least, known_loss, 0.03);
            }
        }
    }
}

/// The levels of a Lloyd-Max quantiser for unit variance, in order, trained on other data.
fn lloyd_max_levels(bits: u32) -> Vec<f32> {
    let mut rng = Rng::with_seed(2);
    let mut values: Vec<f32> = (0..50_000).map(|_| sample::gaussian(&mut rng)).collect();
    values.sort_by(f32::total_cmp);
    let mean = |cell: &[f32]| cell.iter().sum::<f32>() / cell.len() as f32;
    let mut levels: Vec<f32> = values
        .chunks(values.len().div_ceil(1 << bits))
        .map(mean)
        .collect();
    for _ in 0..100 {
        levels = values
            .chunk_by(|&first, &second| nearest(&levels, first) == nearest(&levels, second))
            .map(mean)
            .collect();
    }
    levels
}

fn nearest(levels: &[f32], value: f32) -> f32 {
    levels[levels
        .windows(2)
        .take_while(|pair| pair[0] + pair[1] < 2.0 * value)
        .count()]
}

#[test]
fn lloyd_max_quantisers_at_rounded_rates_stay_above_the_bounds() {
    // At a fixed rate the loss tends to 4.35 dB from below.
    let known_loss = PI * 3f64.sqrt() / 2.0;
    let quantisers: Vec<_> = (0..=4).map(lloyd_max_levels).collect();
    for (classes, values) in sources() {
        for bits_each in [0.5, 2.0] {
            let rates: Vec<f64> = optimal_rates(&classes, bits_each * expected::size(&classes))
                .iter()
                .map(|rate| rate.round())
                .collect();
            let mut error = 0.0;
            for ((class, values), &rate) in classes.iter().zip(&values).zip(&rates) {
                let (levels, deviation) =
                    (&quantisers[rate as usize], class.variance.sqrt() as f32);
                let errors: Vec<f32> = values
                    .iter()
                    .map(|value| value - deviation * nearest(levels, value / deviation))
                    .collect();
                error += energy(&errors) / DRAWS as f64;
            }
            let ideal = distortion(&classes, &rates);
            assert!(ideal > distortion_bound(&classes, spent(&classes, &rates)));
            assert!(
                ideal < error && error < known_loss * ideal,
                "{} times the ideal",
                error / ideal
            );
        }
    }
}

/// White noise is the model with every cell in T and a flat profile.
#[test]
fn the_codec_stays_above_the_bound_on_white_noise() {
    let mut rng = Rng::with_seed(3);
    let noise: Vec<f32> = (0..96_000)
        .map(|_| 0.1 * sample::gaussian(&mut rng))
        .collect();
    let class = Class {
        count: noise.len() as f64,
        variance: 0.01,
    };
    let errors = [64.0, 256.0].map(|kbps| {
        let format = Format::new(32_000, 1).unwrap();
        let mut writer = Writer::new(
            Cursor::new(Vec::new()),
            format,
            Resolution::Standard,
            kbps,
            0.0,
        )
        .unwrap();
        writer.write(&[&noise]).unwrap();
        let file = writer.finish().unwrap().into_inner();
        let (mut reader, mut errors, mut start) =
            (Reader::new(file.as_slice()).unwrap(), noise.clone(), 0);
        while let Some(block) = reader.read().unwrap() {
            for layer in Layer::ALL {
                errors[start..]
                    .iter_mut()
                    .zip(block.layer(layer, 0))
                    .for_each(|(error, sample)| *error -= sample);
            }
            start += block.samples();
        }
        assert!(energy(&errors) > distortion_bound(&[class], 8.0 * file.len() as f64));
        energy(&errors)
    });
    assert!(errors[1] < errors[0] && errors[0] < energy(&noise));
}

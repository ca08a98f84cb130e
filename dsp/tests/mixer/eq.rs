//! The EQ's shapes, its sweeps and its tail.

use std::f64::consts::TAU;

use rustfft::num_complex::Complex64;
use trisect_dsp::{
    Band, Curve, Format, Layer, Listen, Monitor, Resolution, Scope, Settings, Shape,
};

use crate::signals::*;
use crate::{busy_settings, peak, stereo_piece};

const SHAPES: [Shape; 3] = [Shape::Bell, Shape::LowShelf, Shape::HighShelf];

fn with_band(band: Band) -> Settings {
    settings(|settings| (settings.bands[2], settings.resolution) = (band, Resolution::Live))
}

/// The transfer functions of the "Audio EQ Cookbook", before any transform.
fn analogue_db(band: &Band, frequency_hz: f32) -> f32 {
    let s = Complex64::new(0.0, f64::from(frequency_hz / band.frequency_hz));
    let (a, q) = (
        10f64.powf(f64::from(band.gains_db[0]) / 40.0),
        f64::from(band.q),
    );
    let middle = a.sqrt() / q * s;
    let response = match band.shape {
        Shape::LowShelf => a * (s * s + middle + a) / (a * s * s + middle + 1.0),
        Shape::HighShelf => a * (a * s * s + middle + 1.0) / (s * s + middle + a),
        _ => (s * s + a / q * s + 1.0) / (s * s + s / (a * q) + 1.0),
    };
    20.0 * response.norm().log10() as f32
}

pub fn gain_db_of(impulse_response: &[f32], frequency_hz: f32, rate: u32) -> f32 {
    let turn = Complex64::cis(-TAU * f64::from(frequency_hz) / f64::from(rate));
    let sum = (impulse_response.iter().rev())
        .fold(Complex64::ZERO, |sum, &tap| sum * turn + f64::from(tap));
    20.0 * sum.norm().log10() as f32
}

#[test]
fn the_curve_is_the_analogue_shape_up_to_20_khz() {
    let mut rng = fastrand::Rng::with_seed(1);
    let mut worst_db = 0f32;
    for case in 0..6_000 {
        // The ends of the ranges and the top octave are the hard cases.
        let mut share = || (1.2 * rng.f32() - 0.1).clamp(0.0, 1.0);
        let frequency_hz = match case % 2 {
            0 => 20.0 * 1_000f32.powf(share()),
            _ => 8_000.0 + 12_000.0 * share(),
        };
        let (q, gain_db) = (0.1 * 200f32.powf(share()), 36.0 * share() - 18.0);
        let band = Band::new(SHAPES[case % 3], frequency_hz, q, [gain_db; 3]);
        let rate = [44_100, 44_100, 48_000, 96_000, 192_000][case % 5];
        let curve = Curve::new(
            &with_band(band),
            Layer::Tonal,
            Format::new(rate, 1).unwrap(),
        );
        for point in 0..=150 {
            let share = point as f32 / 150.0;
            for hz in [20.0 * 1_000f32.powf(share), 10_000.0 * (1.0 + share)] {
                let error_db = (curve.gain_db(hz) - analogue_db(&band, hz)).abs();
                assert!(error_db < 0.3, "{band:?} at {hz} of {rate} Hz: {error_db}");
                worst_db = worst_db.max(error_db);
            }
        }
    }
    println!("at worst {worst_db:.3} dB from the analogue shape");
}

#[test]
fn equal_gains_filter_the_input_as_drawn_and_fall_silent_within_the_tail() {
    let mut worst_db = 0f32;
    for (rate, frequency_hz, q, gain_db) in [
        (44_100, 3_000.0, 1.0, 6.0),
        (44_100, 20_000.0, 20.0, 18.0),
        (44_100, 16_000.0, 0.1, -18.0),
        (48_000, 60.0, 8.0, -18.0),
        (192_000, 20.0, 2.0, 18.0),
        (8_000, 12_000.0, 3.0, 18.0),
    ] {
        for shape in SHAPES {
            let settings = with_band(Band::new(shape, frequency_hz, q, [gain_db; 3]));
            let mut engine = engine(rate, 1, &settings);
            let (latency, tail) = (engine.latency(), engine.tail());
            let mut impulse = vec![0.0; tail + 1_000];
            impulse[0] = 1.0;
            let output = play(&mut engine, &[impulse], &[], || 4_096).remove(0);
            assert_eq!(peak(&output[tail..]), 0.0);
            assert!(peak(&output[..latency]) < 1e-4, "the EQ adds no delay");

            let curve = Curve::new(&settings, Layer::Residual, Format::new(rate, 1).unwrap());
            let points = (0..=20).map(|point| 20.0 * 1_000f32.powf(point as f32 / 20.0));
            for hz in points.chain([frequency_hz]) {
                let hz = hz.min(0.49 * rate as f32);
                let error_db = (gain_db_of(&output, hz, rate) - curve.gain_db(hz)).abs();
                assert!(error_db < 0.05, "{settings:?} at {hz} Hz: {error_db}");
                worst_db = worst_db.max(error_db);
            }
        }
    }
    println!("at worst {worst_db:.3} dB from the drawn curve");
}

#[test]
fn a_gain_acts_on_its_own_layer_only_whether_separated_or_decoded() {
    let input = piece(0.7, RATE);
    for monitor in [Monitor::Layers, Monitor::Codec, Monitor::Difference] {
        let mut settings = settings(|settings| settings.monitor = monitor);
        let plain = split(&input, RATE, &settings);
        for changed in 0..3 {
            // Far below its frequency a low shelf is a plain gain.
            settings.bands[0] = Band::new(Shape::LowShelf, 20_000.0, 0.707, [0.0; 3]);
            settings.bands[0].gains_db[changed] = -6.0;
            for (layer, output) in split(&input, RATE, &settings).iter().enumerate() {
                if layer == changed {
                    let change_db = 10.0 * (energy(output) / energy(&plain[layer])).log10();
                    assert!((-6.1..-4.0).contains(&change_db), "{monitor:?} {change_db}");
                } else {
                    assert!(*output == plain[layer], "{monitor:?}, layer {layer}");
                }
            }
        }
    }
}

#[test]
fn a_flat_eq_gives_the_input_back_exactly_even_after_use() {
    let input = stereo_piece(0.8);
    let mut flat = busy_settings();
    (flat.strips, flat.match_level) = Default::default();
    flat.bands[..3].iter_mut().for_each(|band| band.on = false);
    (flat.bands[3..].iter_mut()).for_each(|band| band.gains_db = [0.0; 3]);
    let mut engine = engine(RATE, 2, &busy_settings());
    let output = play(&mut engine, &input, &[(10_001, flat)], || 333);
    let latency = engine.latency();
    for (input, output) in input.iter().zip(output) {
        assert!(output[12_000..] == input[12_000 - latency..input.len() - latency]);
    }
    let plain = crate::signals::engine(RATE, 2, &Settings::default());
    assert_eq!(engine.tail(), plain.tail());
}

#[test]
fn the_layers_sum_to_the_mix_and_block_sizes_do_not_matter() {
    let input = stereo_piece(1.0);
    let busy = busy_settings();
    let mix = play(&mut engine(RATE, 2, &busy), &input, &[], || 512);
    let mut splitter = engine(RATE, 2, &busy);
    let layers = split_with(&mut splitter, &input);
    for (channel, mix) in mix.iter().enumerate() {
        for (index, sample) in mix[splitter.latency()..].iter().enumerate() {
            let sum: f32 = layers.iter().map(|layer| layer[channel][index]).sum();
            assert!((sum - sample).abs() < 2e-6);
        }
    }

    let mut rng = fastrand::Rng::with_seed(3);
    let changes: Vec<_> = (1..40)
        .map(|change| {
            let mut settings = busy;
            let band = &mut settings.bands[rng.usize(..6)];
            (band.shape, band.on) = (SHAPES[rng.usize(..3)], rng.bool());
            band.frequency_hz = 20.0 * 1_000f32.powf(rng.f32());
            settings.strips[1].pan_percent = 100.0 * rng.f32();
            settings.match_level = change % 9 != 0;
            if change % 7 == 0 {
                settings.bands = Band::DEFAULTS;
            }
            (change * 1_200 + rng.usize(..1_000), settings)
        })
        .collect();
    let whole = play(&mut engine(RATE, 2, &busy), &input, &changes, || 100_000);
    let ragged = play(&mut engine(RATE, 2, &busy), &input, &changes, || {
        rng.usize(1..90)
    });
    assert!(whole == ragged);
}

/// The largest sample of what a tone's filtered copy holds far above the tone, which is where a
/// click or zipper noise shows.
pub fn roughness(signal: &[f32]) -> f32 {
    let difference = |signal: Vec<f32>| signal.windows(2).map(|two| two[1] - two[0]).collect();
    let third: Vec<f32> = difference(difference(difference(signal.to_vec())));
    peak(&third)
}

#[test]
fn sweeps_and_switches_neither_click_nor_burst() {
    let input = [tone(200.0, 1, 0.0, 1.0, RATE)];
    let bell = Band::new(Shape::Bell, 200.0, 1.0, [18.0; 3]);
    let changes: [fn(&mut Band, f32); 6] = [
        |band, phase| band.frequency_hz = 20.0 * 1_000f32.powf(phase),
        |band, phase| band.frequency_hz = if phase > 0.5 { 20.0 } else { 20_000.0 },
        |band, phase| band.q = if phase > 0.5 { 0.1 } else { 20.0 },
        |band, phase| band.gains_db = [if phase > 0.5 { -18.0 } else { 18.0 }; 3],
        |band, phase| band.on = phase > 0.5,
        |band, phase| band.shape = SHAPES[(2.99 * phase) as usize],
    ];
    for (index, change) in changes.into_iter().enumerate() {
        // Up and down five times a second, in the steps of a host's blocks.
        let automation: Vec<_> = (0..input[0].len())
            .step_by(100)
            .map(|time| {
                let mut band = bell;
                change(&mut band, ((time % 9_600) as f32 / 4_800.0 - 1.0).abs());
                (time, with_band(band))
            })
            .collect();
        let mut engine = engine(RATE, 1, &with_band(bell));
        let output = play(&mut engine, &input, &automation, || 100).remove(0);
        let (loudest, roughest) = (peak(&output), roughness(&output[4_000..]));
        println!("change {index}: peak {loudest}, roughness {roughest}");
        // The tone reaches 2 at +18 dB, where a step of 0.1 dB would have a roughness of 0.046.
        assert!(loudest < 2.6 && roughest < 0.01, "change {index}");
    }
}

#[test]
fn wild_automation_and_samples_stay_finite_at_every_rate() {
    let mut rng = fastrand::Rng::with_seed(4);
    for rate in [8_000, 22_050, 44_100, 192_000] {
        let mut input = white(2, 30_000);
        input[9_000] = f32::MAX;
        let changes: Vec<_> = (0..150)
            .map(|change| {
                let mut settings = at(Resolution::Live);
                settings.match_level = true;
                for band in &mut settings.bands {
                    let mut pick = |ends: [f32; 3]| ends[rng.usize(..3)];
                    let gains_db = [0; 3].map(|_| pick([-99.0, f32::NAN, f32::INFINITY]));
                    let frequency_hz = pick([-1.0, 0.48 * rate as f32, 1e9]);
                    let q = pick([0.0, 2.05, 1e3]);
                    *band = Band::new(SHAPES[change / 20 % 3], frequency_hz, q, gains_db);
                }
                (200 * change, settings)
            })
            .collect();
        let mut engine = engine(rate, 1, &changes[0].1);
        let output = play(&mut engine, &[input], &changes, || 64);
        assert!(output[0].iter().all(|sample| sample.is_finite()), "{rate}");
    }
}

#[test]
fn listening_plays_one_band_of_one_layer_even_if_muted() {
    let [low, high] = [200.0, 3_000.0].map(|hz| tone(hz, 1, 0.0, 1.0, RATE));
    let hiss = white(6, low.len());
    let input: Vec<f32> = (0..low.len())
        .map(|index| low[index] + high[index] + 0.3 * hiss[index])
        .collect();
    let mut settings = settings(|settings| settings.strips[0].mute = true);
    settings.bands[1] = Band::new(Shape::Bell, 3_000.0, 2.0, [0.0; 3]);
    let [tonal, residual] = [Layer::Tonal, Layer::Residual].map(|layer| {
        let (mut engine, scope) = (engine(RATE, 1, &settings), Scope::default());
        engine.attach(scope.clone());
        scope.set_open(true);
        scope.set_listen(Some(Listen {
            band: 1,
            layer: Some(layer),
        }));
        let output = play(&mut engine, std::slice::from_ref(&input), &[], || 480).remove(0);
        output[engine.latency()..][20_000..40_000].to_vec()
    });
    assert!(sdr_db(&high[20_000..40_000], &tonal) > 20.0);
    assert!((1e-5..0.01).contains(&(energy(&residual) / energy(&tonal))));
}

//! The low cut and the high cut.

use trisect_dsp::{Curve, Cut, Format, Layer, Resolution, Settings, Slope};

use crate::eq::{gain_db_of, roughness};
use crate::signals::*;

fn with_cut(is_low: bool, frequency_hz: f32, slopes: [Slope; 3]) -> Settings {
    let mut settings = at(Resolution::Live);
    let cuts = &mut settings.cuts;
    *(if is_low {
        &mut cuts.low
    } else {
        &mut cuts.high
    }) = Cut::new(frequency_hz, slopes);
    settings
}

#[test]
fn a_cut_is_the_analogue_butterworth_as_drawn_and_falls_silent_within_the_tail() {
    let mut worst_db = 0f32;
    for (rate, cut_hz) in [
        (44_100, 400.0),
        (44_100, 9_000.0),
        (44_100, 20_000.0),
        (96_000, 20.0),
        (8_000, 5_000.0),
    ] {
        for (is_low, &slope) in [true, false]
            .into_iter()
            .flat_map(|is_low| Slope::ALL[1..].iter().map(move |slope| (is_low, slope)))
        {
            let settings = with_cut(is_low, cut_hz, [slope; 3]);
            let mut engine = engine(rate, 1, &settings);
            let mut impulse = vec![0.0; engine.tail() + 1_000];
            impulse[0] = 1.0;
            let output = play(&mut engine, &[impulse], &[], || 4_096).remove(0);
            assert_eq!(peak(&output[engine.tail()..]), 0.0);

            let curve = Curve::new(&settings, Layer::Tonal, Format::new(rate, 1).unwrap());
            let points = (0..=30).map(|point| 20.0 * 1_000f32.powf(point as f32 / 30.0));
            for hz in points
                .chain([cut_hz])
                .filter(|hz| *hz < 0.454 * rate as f32)
            {
                let beyond = f64::from(if is_low { cut_hz / hz } else { hz / cut_hz });
                let ideal_db =
                    -10.0 * (1.0 + beyond.powi(slope.db_per_octave() as i32 / 3)).log10() as f32;
                if ideal_db < -60.0 {
                    assert!(gain_db_of(&output, hz, rate) < -59.0, "{cut_hz} Hz at {hz}");
                    continue;
                }
                let (drawn_db, heard_db) = (curve.gain_db(hz), gain_db_of(&output, hz, rate));
                let case = format!(
                    "{:?} at {hz} of {rate} Hz: {heard_db}, {drawn_db}",
                    settings.cuts
                );
                assert!((drawn_db - ideal_db).abs() < 0.6, "{case}, {ideal_db}");
                assert!((heard_db - drawn_db).abs() < 0.1, "{case}");
                worst_db = worst_db.max((drawn_db - ideal_db).abs());
            }
        }
    }
    println!("a cut is at worst {worst_db:.3} dB from the analogue shape");
}

#[test]
fn a_slope_acts_on_its_own_layer_only_and_leaves_no_trace() {
    let input = piece(0.6, RATE);
    let plain = split(&input, RATE, &at(Resolution::Live));
    let settings = with_cut(true, 8_000.0, [Slope::Db48, Slope::Off, Slope::Db12]);
    let [tonal, transient, residual] = split(&input, RATE, &settings);
    assert!(gain_db(&tonal, &plain[0]) < -30.0 && gain_db(&residual, &plain[2]) < -1.0);
    assert!(transient == plain[1]);

    let (mut engine, changes) = (engine(RATE, 1, &settings), [(9_001, at(Resolution::Live))]);
    let output = play(&mut engine, std::slice::from_ref(&input), &changes, || 77).remove(0);
    assert!(output[11_000..] == input[11_000 - engine.latency()..input.len() - engine.latency()]);
}

#[test]
fn sweeps_and_switches_neither_click_nor_surge_whatever_the_blocks() {
    let mut rng = fastrand::Rng::with_seed(8);
    for (case, tone_hz) in [40.0, 40.0, 110.0, 110.0, 300.0, 300.0]
        .into_iter()
        .enumerate()
    {
        let input = [tone(tone_hz, 1, 0.0, 6.0, RATE)];
        let (mut time, mut cut_hz, mut slope) = (4_000, 20.0, Slope::Off);
        let change = || {
            time += rng.usize(100..9_000);
            match rng.u8(..4) {
                0 => slope = Slope::ALL[rng.usize(..4)],
                1 => cut_hz = 20.0 * 1_000f32.powf(rng.f32().powi(2)),
                _ => cut_hz = [20.0, 20_000.0][rng.usize(..2)],
            }
            (time, with_cut(case % 2 == 0, cut_hz, [slope; 3]))
        };
        let changes: Vec<_> = std::iter::repeat_with(change).take(70).collect();
        let [output, ragged] = [100_000, 53].map(|block_len| {
            let mut engine = engine(RATE, 1, &at(Resolution::Live));
            play(&mut engine, &input, &changes, || block_len).remove(0)
        });
        assert!(output == ragged);
        let (surge, roughest) = (peak(&output) / peak(&input[0]), roughness(&output[4_000..]));
        println!("case {case}: surge {surge}, roughness {roughest}");
        // A step of 0.1 dB in this tone would have a roughness of 0.006.
        assert!(surge < 1.26 && roughest < 0.002, "case {case}");
    }
}

//! The budget is kept, and spent.

use trisect_dsp::{Format, Resolution, Settings};

use crate::signals::{Planar, format, music, noise, peak, render};
use crate::stream::{CODINGS, decode, encode_with, settings, writer_with};

fn hard_signals(format: Format, seconds: f64) -> [(&'static str, Planar); 6] {
    let mut rng = fastrand::Rng::with_seed(5);
    [
        ("music", music(format, seconds)),
        (
            "square",
            render(format, seconds, |_, time| {
                if (time * 441.0).fract() < 0.5 {
                    1.0
                } else {
                    -1.0
                }
            }),
        ),
        ("DC", render(format, seconds, |_, _| 1.0)),
        (
            "overs",
            render(format, seconds, |_, _| 200.0 * (rng.f64() - 0.5)),
        ),
        (
            "bursts",
            render(format, seconds, |_, time| {
                f64::from(time % 1.5 > 0.4) * (rng.f64() - 0.5)
            }),
        ),
        (
            "crackle",
            render(format, seconds, |_, _| f64::from(rng.u32(..300) == 0)),
        ),
    ]
}

fn check(name: &str, signal: &Planar, format: Format, resolution: Resolution, kbps: f32) {
    for coding in CODINGS {
        let case = format!("{name}, {format:?}, {coding:?}, {resolution:?}, {kbps} kb/s");
        check_coding(&case, signal, format, &settings(coding, resolution, kbps));
    }
}

fn check_coding(case: &str, signal: &Planar, format: Format, settings: &Settings) {
    let (file, kbps) = (
        encode_with(signal, format, settings),
        settings.bit_budget_kbps,
    );
    let (second, budget) = (format.sample_rate() as usize, 1000.0 * f64::from(kbps));
    let bits = 8.0 * file.len() as f64;
    assert!(
        bits <= 1.02 * budget * signal[0].len() as f64 / second as f64,
        "{case}: {bits} bits"
    );

    let decoded = decode(&file);
    assert!((decoded.bits.total() - bits).abs() < 1.0, "{case}");
    // Every packet that has any of its samples in the second counts in full.
    let progress = [&[(0, 0.0)], &decoded.progress[..]].concat();
    for (index, window) in progress.windows(2).enumerate() {
        let last = progress[index..]
            .iter()
            .find(|(done, _)| *done >= window[1].0 + second - 1);
        let spent = last.unwrap_or(&progress[progress.len() - 1]).1 - window[0].1;
        assert!(spent <= 1.25 * budget, "{case}: {spent} bits in a second");
    }
    assert!(peak(&decoded.mix()) < 4.0 * peak(signal), "{case}");
}

#[test]
fn hard_signals_keep_the_lowest_and_highest_budgets_with_bounded_output() {
    for format in [format(48_000, 2), format(8_000, 1)] {
        for (name, signal) in hard_signals(format, 3.0) {
            for resolution in Resolution::ALL {
                for kbps in [6.0, 256.0] {
                    check(name, &signal, format, resolution, kbps);
                }
            }
        }
    }
}

#[test]
fn the_shortest_and_longest_frames_keep_the_budget() {
    for (rate, resolution) in [
        (55_999, Resolution::Live),
        (56_000, Resolution::Fine),
        (192_000, Resolution::Standard),
    ] {
        let format = format(rate, 2);
        for kbps in [6.0, 256.0] {
            check("noise", &noise(format, 3.02), format, resolution, kbps);
        }
    }
}

#[test]
fn a_longer_file_keeps_it_too() {
    let format = format(16_000, 1);
    for (name, signal) in hard_signals(format, 12.0) {
        check(name, &signal, format, Resolution::Standard, 12.0);
    }
}

#[test]
fn the_rate_follows_a_changing_budget() {
    let (format, budgets) = (format(48_000, 2), [16.0, 200.0, 6.0, 64.0]);
    for coding in CODINGS {
        let mut writer = writer_with(format, &settings(coding, Resolution::Standard, budgets[0]));
        for kbps in budgets {
            writer.set(kbps, 0.0);
            writer.write(&music(format, 2.0)).unwrap();
        }
        let decoded = decode(&writer.finish().unwrap().into_inner());
        for (index, kbps) in budgets.into_iter().enumerate() {
            let start = 96_000 * index;
            let share =
                decoded.rate(start + 12_000..start + 84_000, format) / (1000.0 * f64::from(kbps));
            assert!(
                (0.85..1.15).contains(&share),
                "{coding:?}, {kbps} kb/s: {share}"
            );
        }
    }
}

//! Sound with pauses in it, as speech has: it does not starve after one, and it spends its budget.

use std::ops::Range;

use trisect_dsp::{Format, Resolution};

use crate::signals::{Planar, format, music, noise, snr_db};
use crate::stream::{decode, encode};

const RATE: usize = 48_000;
const TENTH: usize = RATE / 10;

fn mono() -> Format {
    format(RATE as u32, 1)
}

/// Room noise with this peak, which may be none.
fn pause(seconds: f64, peak: f32) -> Vec<f32> {
    let hiss = noise(mono(), seconds).remove(0);
    hiss.iter().map(|sample| 2.0 * peak * sample).collect()
}

/// The SNR of each tenth of a second of `sound`, when it is coded after `before`.
fn snrs_db(before: &[f32], sound: &[f32], resolution: Resolution) -> Vec<f64> {
    let signal = vec![[before, sound].concat()];
    let decoded = decode(&encode(&signal, mono(), resolution, 16.0)).mix();
    let part = |signal: &Planar, span: Range<usize>| vec![signal[0][span].to_vec()];
    (before.len()..signal[0].len() - TENTH)
        .step_by(TENTH)
        .map(|at| {
            snr_db(
                &part(&signal, at..at + TENTH),
                &part(&decoded, at..at + TENTH),
            )
        })
        .collect()
}

#[test]
fn sound_after_a_pause_is_coded_as_well_as_without_one() {
    // Whole frames at every resolution, so that the sound is cut alike in each case.
    let whole_frames = |mut signal: Vec<f32>| {
        signal.truncate(signal.len() / 2048 * 2048);
        signal
    };
    let sound = whole_frames(music(mono(), 1.5).remove(0));
    for resolution in Resolution::ALL {
        let unbroken = snrs_db(&sound, &sound, resolution);
        for (earlier, seconds, peak) in [
            (&[][..], 2.0, 0.0),
            (&sound[..], 0.7, 0.0),
            (&sound[..], 5.0, 0.0),
            (&sound[..], 3.0, 3e-5),
        ] {
            let before = [earlier, &whole_frames(pause(seconds, peak))].concat();
            let snrs = snrs_db(&before, &sound, resolution);
            let losses = unbroken
                .iter()
                .zip(snrs)
                .map(|(unbroken, snr)| unbroken - snr);
            let worst = losses.fold(0.0, f64::max);
            assert!(
                worst < 3.0,
                "{resolution:?}, {seconds} s at {peak}: {worst} dB worse"
            );
        }
    }
}

#[test]
fn words_between_quiet_pauses_spend_the_budget() {
    let word = music(mono(), 0.4).remove(0);
    let signal = vec![[word, pause(0.6, 3e-5)].concat().repeat(6)];
    for resolution in Resolution::ALL {
        for kbps in [12.0, 48.0] {
            let bits = 8 * encode(&signal, mono(), resolution, kbps).len();
            let share = bits as f32 / (6000.0 * kbps);
            assert!(share > 0.9, "{resolution:?}, {kbps} kb/s: {share}");
        }
    }
}

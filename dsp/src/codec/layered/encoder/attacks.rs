//! Finds the sharpest attack in the samples that a frame completes, and sets a pre-echo limit before it.

use crate::codec::layered::pre_echo::{
    HIGHEST_LEVEL, LEVEL_STEP, PreEchoLimit, REACH, Treble, segment_len,
};
use crate::codec::quantise::cost::ERROR_POWER;
use crate::codec::stream::config::StreamConfig;
use crate::codec::stream::level;
use crate::format::MAX_CHANNELS;
use crate::math::{max, sum_pairs};

/// An attack's power is that of its first segments.
const ATTACK_SEGMENTS: usize = 4;
/// Room for the segments of a frame, and for those of an attack whose pre-echo limit starts in it.
const MOST_SEGMENTS: usize = 128;
/// A pre-echo limit is worth its bits if the attack's error is this many times the power before it.
const LEAST_ERROR_RISE: f32 = 8.0;
/// The band table's tilt where a click has most of its power, in level units.
const TREBLE_TILT: f32 = 55.0;
/// Keeps logarithms finite. It is below level 0.
const TINY_POWER: f32 = 1e-17;

/// The pre-echo limit for a frame that is coded at `gain`. `signals` start with the samples that it completes.
#[inline(always)]
pub fn find_limit(config: &StreamConfig, signals: &[Vec<f32>], gain: i32) -> PreEchoLimit {
    let len = segment_len(config);
    let last_attack = config.frame_len / len + REACH - 1;
    // Differences stand in for the treble in the search, since they are far quicker to take.
    let mut powers = [TINY_POWER; MOST_SEGMENTS];
    for signal in signals {
        for (segment, power) in powers[..last_attack + ATTACK_SEGMENTS]
            .iter_mut()
            .enumerate()
        {
            let samples = &signal[segment * len..][..len + 1];
            *power += sum_pairs(&samples[1..], &samples[..len], |next, last| {
                (next - last).powi(2)
            });
        }
    }
    let error_share = (ERROR_POWER * level::ratio(2.0 * (gain as f32 + TREBLE_TILT))).min(1.0);
    let (mut attack, mut best_rise) = (0, LEAST_ERROR_RISE / error_share);
    for start in 2..=last_attack {
        let power = powers[start..][..ATTACK_SEGMENTS].iter().sum::<f32>() / ATTACK_SEGMENTS as f32;
        if power > best_rise * powers[start - 1] {
            let before = powers[start.saturating_sub(REACH)..start].iter();
            let rise = power / before.fold(0.0, |peak, &power| max(peak, power));
            if rise >= best_rise {
                (attack, best_rise) = (start, rise);
            }
        }
    }
    let mut levels = [0; MAX_CHANNELS];
    for (level, signal) in levels.iter_mut().zip(signals) {
        let before = &signal[attack.saturating_sub(REACH) * len..];
        let mut treble = Treble::new(len, before[0]);
        let segments = before.chunks(len).take(attack.min(REACH));
        let peak = segments.fold(TINY_POWER, |peak, segment| max(peak, treble.power(segment)));
        let steps = (level::from_power(peak) / LEVEL_STEP as f32).ceil() as i32;
        *level = (LEVEL_STEP * steps).clamp(0, HIGHEST_LEVEL);
    }
    PreEchoLimit { attack, levels }
}

//! The numbers behind the meters and lights.

mod decoded;

use std::cell::Cell;
use std::collections::VecDeque;

use nice_plug::util::{db_to_gain, gain_to_db};
use trisect_dsp::{Format, Snapshot};

pub use decoded::Decoded;

use super::theme;

const FALL_DB_PER_SECOND: f32 = 26.0;
/// Below the bottom of every meter.
const QUIET: f32 = 1e-4;
const SILENCE: f32 = 1e-6;
const INDEX_SECONDS: f32 = 0.5;
/// How long a light stays on after its cause.
const HOLD_SECONDS: f64 = 2.0;
/// Without a snapshot for this long, the host has stopped processing.
const STALE_SECONDS: f64 = 0.5;

/// Linear peaks, by channel.
#[derive(Default)]
pub struct Meter {
    pub falling: [f32; 2],
    held: Cell<[f32; 2]>,
}

impl Meter {
    /// The highest since [`Self::clear`].
    pub fn held(&self) -> [f32; 2] {
        self.held.get()
    }

    pub fn clear(&self) {
        self.held.take();
    }

    fn read(&mut self, peaks: [f32; 2]) {
        for levels in [&mut self.falling, self.held.get_mut()] {
            *levels = [0, 1].map(|channel| levels[channel].max(peaks[channel]));
        }
    }
}

/// A linear peak in dB.
pub fn peak_text(peak: f32) -> String {
    match peak {
        ..QUIET => "−∞".to_owned(),
        _ => theme::signed(gain_to_db(peak), 1),
    }
}

#[derive(Default)]
pub struct Readings {
    /// After each layer's EQ and strip, but before its solo and mute.
    pub layers: [Meter; 3],
    pub output: Meter,
    /// The gain that Output Gain or Match Level last gave the mix.
    pub level: Option<f32>,
    /// The last [`Snapshot::noise_floor`].
    pub noise_floor: Vec<f32>,
    /// The balance index, averaged so that it can be read.
    pub tonality: f32,
    /// What has been measured of the codec's output since it last started.
    pub decoded: Option<Decoded>,
    /// The bits of the last second's snapshots.
    bits: VecDeque<[u32; 4]>,
    snapshot_seconds: f32,
    late_refreshes: Option<u32>,
    now: f64,
    heard_at: f64,
    late_until: f64,
}

impl Readings {
    /// Moves on to the time `now`, in seconds.
    pub fn age(&mut self, now: f64) {
        let fall = db_to_gain(-FALL_DB_PER_SECOND * (now - self.now) as f32);
        for peak in self.meters().flat_map(|meter| &mut meter.falling) {
            *peak = if *peak > QUIET { *peak * fall } else { 0.0 };
        }
        self.now = now;
        if now - self.heard_at > STALE_SECONDS {
            self.bits.clear();
        }
    }

    pub fn read(&mut self, snapshot: &Snapshot, format: Format) {
        self.heard_at = self.now;
        let peaks = snapshot
            .layer_peaks
            .into_iter()
            .chain([snapshot.output_peaks]);
        (self.meters().zip(peaks)).for_each(|(meter, peaks)| meter.read(peaks));
        self.level = Some(snapshot.level);
        snapshot.noise_floor[..].clone_into(&mut self.noise_floor);

        self.snapshot_seconds = Snapshot::LEN as f32 / format.sample_rate() as f32;
        self.tonality +=
            (snapshot.tonality - self.tonality) * self.snapshot_seconds / INDEX_SECONDS;
        self.bits.push_back(snapshot.bits);
        while self.bits.len() as f32 * self.snapshot_seconds > 1.0 {
            self.bits.pop_front();
        }
        self.decoded
            .take_if(|decoded| !snapshot.is_decoded || decoded.format() != format);
        if snapshot.is_decoded {
            (self.decoded.get_or_insert_with(|| Decoded::new(format))).read(snapshot);
        }
        let earlier = self.late_refreshes.replace(snapshot.late_refreshes);
        if earlier.is_some_and(|earlier| snapshot.late_refreshes > earlier) {
            self.late_until = self.now + HOLD_SECONDS;
        }
    }

    fn meters(&mut self) -> impl Iterator<Item = &mut Meter> {
        self.layers.iter_mut().chain([&mut self.output])
    }

    /// The last second's rate of the three layers and of side information.
    pub fn rates_kbps(&self) -> [f32; 4] {
        let seconds = self.bits.len() as f32 * self.snapshot_seconds;
        std::array::from_fn(
            |part| match self.bits.iter().map(|bits| bits[part]).sum::<u32>() {
                0 => 0.0,
                bits => bits as f32 / seconds / 1000.0,
            },
        )
    }

    /// Whether the worker has just missed a refresh of the model.
    pub fn is_late(&self) -> bool {
        self.now < self.late_until
    }

    /// Whether any meter is off its rest.
    pub fn is_moving(&self) -> bool {
        self.layers.iter().any(|meter| meter.falling != [0.0; 2])
    }
}

pub fn is_sounding(snapshot: &Snapshot) -> bool {
    let samples = snapshot.layers.as_flattened().as_flattened();
    samples.iter().any(|sample| sample.abs() > SILENCE)
}

#[cfg(test)]
mod tests {
    use trisect_dsp::{Engine, Scope, Settings};

    use super::*;

    fn silent_snapshot() -> (Snapshot, Format) {
        let format = Format::new(25_600, 2).unwrap();
        let (mut engine, scope) = (Engine::new(format, &Settings::default()), Scope::default());
        engine.attach(scope.clone());
        scope.set_open(true);
        engine.process(&mut [&mut [0.0; Snapshot::LEN], &mut [0.0; Snapshot::LEN]]);
        (scope.pop().unwrap(), format)
    }

    #[test]
    fn meters_follow_the_mixer_and_fall_when_the_host_stops() {
        let (mut snapshot, format) = silent_snapshot();
        snapshot.layer_peaks = [[0.5, 0.0], [0.25, 0.0], [0.0; 2]];
        snapshot.output_peaks = [0.05, 0.0];
        snapshot.bits = [400, 100, 50, 10];

        let mut readings = Readings::default();
        (0..300).for_each(|_| readings.read(&snapshot, format));
        let close = |found: &[f32], expected: &[f32]| {
            found
                .iter()
                .zip(expected)
                .all(|(a, b)| (a - b).abs() < 1e-4)
        };
        assert!(close(
            readings
                .layers
                .each_ref()
                .map(|meter| meter.falling)
                .as_flattened(),
            &[0.5, 0.0, 0.25, 0.0, 0.0, 0.0]
        ));
        assert!(close(&readings.output.falling, &[0.05, 0.0]));
        assert!(close(&readings.rates_kbps(), &[40.0, 10.0, 5.0, 1.0]));

        (1..10).for_each(|now| readings.age(f64::from(now)));
        assert!(!readings.is_moving() && readings.rates_kbps() == [0.0; 4]);
    }

    #[test]
    fn a_meter_holds_its_peak_until_it_is_cleared() {
        let (mut snapshot, format) = silent_snapshot();
        let mut readings = Readings::default();
        let mut held_after = |peak: f32, clears: bool| {
            if clears {
                readings.output.clear();
            }
            snapshot.output_peaks = [0.0, peak];
            readings.read(&snapshot, format);
            readings.age(readings.now + 60.0);
            peak_text(readings.output.held()[1])
        };
        assert_eq!(held_after(0.0, false), "−∞");
        assert_eq!(held_after(2.0, false), "+6.0");
        assert_eq!(held_after(0.1, false), "+6.0");
        assert_eq!(held_after(0.1, true), "−20.0");
        assert_eq!(held_after(0.999, false), "0.0");
    }

    /// Plays three seconds of a sound as dense as noise, which no budget codes completely.
    fn monitor_codec(budget_kbps: f32, mut after_each: impl FnMut(&Readings)) -> Readings {
        let format = Format::new(48_000, 1).unwrap();
        let mut settings = Settings::default();
        (settings.monitor, settings.bit_budget_kbps) = (trisect_dsp::Monitor::Codec, budget_kbps);
        let (mut engine, scope) = (Engine::new(format, &settings), Scope::default());
        engine.attach(scope.clone());
        scope.set_open(true);
        let mut readings = Readings::default();
        for start in (0..144_000).step_by(64) {
            let noise = |index: usize| 0.3 * ((index * index % 7919) as f32).sin();
            engine.process(&mut [&mut (start..start + 64).map(noise).collect::<Vec<_>>()]);
            while let Some(snapshot) = scope.pop() {
                readings.read(&snapshot, format);
                after_each(&readings);
            }
        }
        readings
    }

    #[test]
    fn the_rate_shown_for_a_running_codec_is_its_budget() {
        let share = monitor_codec(64.0, |_| {}).rates_kbps().iter().sum::<f32>() / 64.0;
        assert!((0.7..1.25).contains(&share), "{share}");
    }

    #[test]
    fn the_error_is_above_the_mask_at_a_low_budget_and_under_it_at_a_high_one() {
        let [low, high] = [8.0, 192.0].map(|budget_kbps| {
            let mut excesses_db = Vec::new();
            monitor_codec(budget_kbps, |readings| {
                excesses_db.extend(
                    readings
                        .decoded
                        .as_ref()
                        .map(|it| it.error.mean_excess_db()),
                );
            });
            excesses_db.split_off(excesses_db.len() / 2)
        });
        assert!(low.iter().all(|db| *db > 6.0), "{low:?}");
        assert!(high.iter().all(|db| *db < -6.0), "{high:?}");
    }

    #[test]
    fn the_true_peak_and_the_overs_are_kept_until_cleared_and_a_gap_adds_none() {
        let (mut snapshot, format) = silent_snapshot();
        snapshot.is_decoded = true;
        let mut readings = Readings::default();
        let mut play = |pattern: [f32; 4], step: u64, clears: bool| {
            snapshot.decoded = [std::array::from_fn(|index| pattern[index % 4]); 2];
            snapshot.number += step;
            readings.read(&snapshot, format);
            let decoded = readings.decoded.as_ref().unwrap();
            if clears {
                decoded.clear();
            }
            (peak_text(decoded.true_peak()), decoded.overs())
        };
        // A jump rings far past full scale, but this one is only where snapshots were lost.
        for (level, step) in [(0.9, 1), (0.9, 1), (-0.9, 5)] {
            play([level; 4], step, false);
        }
        assert_eq!(play([-0.9; 4], 1, false), ("−0.9".to_owned(), 0));
        // These samples lie 3 dB under the crests of their tone.
        let tone = [0.795, 0.795, -0.795, -0.795];
        play(tone, 5, false);
        assert_eq!(play(tone, 1, false), ("+1.0".to_owned(), 128));
        assert_eq!(play([0.0; 4], 5, false), ("+1.0".to_owned(), 128));
        assert_eq!(play([0.0; 4], 1, true), ("−∞".to_owned(), 0));
    }

    #[test]
    fn the_warning_comes_on_and_goes_off_again() {
        let (mut snapshot, format) = silent_snapshot();
        let mut readings = Readings::default();
        // Refreshes missed before the editor opened are no news.
        snapshot.late_refreshes = 3;
        readings.read(&snapshot, format);
        assert!(!readings.is_late());
        snapshot.late_refreshes = 4;
        readings.read(&snapshot, format);
        assert!(readings.is_late());
        readings.age(10.0);
        assert!(!readings.is_late());
    }
}

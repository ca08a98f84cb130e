//! The numbers behind the meters and lights.

use std::collections::VecDeque;

use nice_plug::util::db_to_gain;
use trisect_dsp::{Format, Snapshot};

const FALL_DB_PER_SECOND: f32 = 26.0;
/// Below the bottom of every meter.
const QUIET: f32 = 1e-4;
const SILENCE: f32 = 1e-6;
/// How long a light stays on after its cause.
const HOLD_SECONDS: f64 = 2.0;
/// Without a snapshot for this long, the host has stopped processing.
const STALE_SECONDS: f64 = 0.5;

#[derive(Default)]
pub struct Readings {
    /// Falling peaks by layer and channel, after the layer's EQ and strip but before its solo and mute.
    pub layer_peaks: [[f32; 2]; 3],
    pub output_peaks: [f32; 2],
    /// The gain that Output Gain or Match Level last gave the mix.
    pub level: Option<f32>,
    /// The bits of the last second's snapshots.
    bits: VecDeque<[u32; 4]>,
    snapshot_seconds: f32,
    late_refreshes: Option<u32>,
    now: f64,
    heard_at: f64,
    overload_until: f64,
    late_until: f64,
}

impl Readings {
    /// Moves on to the time `now`, in seconds.
    pub fn age(&mut self, now: f64) {
        let fall = db_to_gain(-FALL_DB_PER_SECOND * (now - self.now) as f32);
        for peak in self.peaks() {
            *peak = if *peak > QUIET { *peak * fall } else { 0.0 };
        }
        self.now = now;
        if now - self.heard_at > STALE_SECONDS {
            self.bits.clear();
        }
    }

    pub fn read(&mut self, snapshot: &Snapshot, format: Format) {
        self.heard_at = self.now;
        self.read_peaks(snapshot);
        self.level = Some(snapshot.level);

        self.snapshot_seconds = Snapshot::LEN as f32 / format.sample_rate() as f32;
        self.bits.push_back(snapshot.bits);
        while self.bits.len() as f32 * self.snapshot_seconds > 1.0 {
            self.bits.pop_front();
        }
        if snapshot.decoded_peak > 1.0 {
            self.overload_until = self.now + HOLD_SECONDS;
        }
        let earlier = self.late_refreshes.replace(snapshot.late_refreshes);
        if earlier.is_some_and(|earlier| snapshot.late_refreshes > earlier) {
            self.late_until = self.now + HOLD_SECONDS;
        }
    }

    fn read_peaks(&mut self, snapshot: &Snapshot) {
        let peaks = (snapshot.layer_peaks.as_flattened().iter()).chain(&snapshot.output_peaks);
        for (held, peak) in self.peaks().zip(peaks) {
            *held = held.max(*peak);
        }
    }

    fn peaks(&mut self) -> impl Iterator<Item = &mut f32> {
        (self.layer_peaks.as_flattened_mut().iter_mut()).chain(&mut self.output_peaks)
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

    /// Whether the decoded signal has just passed full scale.
    pub fn is_overloaded(&self) -> bool {
        self.now < self.overload_until
    }

    /// Whether the worker has just missed a refresh of the model.
    pub fn is_late(&self) -> bool {
        self.now < self.late_until
    }

    /// Whether any meter is off its rest.
    pub fn is_moving(&self) -> bool {
        self.layer_peaks
            .as_flattened()
            .iter()
            .any(|peak| *peak > 0.0)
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
            readings.layer_peaks.as_flattened(),
            &[0.5, 0.0, 0.25, 0.0, 0.0, 0.0]
        ));
        assert!(close(&readings.output_peaks, &[0.05, 0.0]));
        assert!(close(&readings.rates_kbps(), &[40.0, 10.0, 5.0, 1.0]));

        (1..10).for_each(|now| readings.age(f64::from(now)));
        assert!(!readings.is_moving() && readings.rates_kbps() == [0.0; 4]);
    }

    #[test]
    fn the_rate_shown_for_a_running_codec_is_its_budget() {
        let format = Format::new(48_000, 1).unwrap();
        let mut settings = Settings::default();
        settings.monitor = trisect_dsp::Monitor::Codec;
        let (mut engine, scope) = (Engine::new(format, &settings), Scope::default());
        engine.attach(scope.clone());
        scope.set_open(true);
        let mut readings = Readings::default();
        for start in (0..144_000).step_by(64) {
            // Dense as noise, which no budget codes completely.
            let noise = |index: usize| 0.3 * ((index * index % 7919) as f32).sin();
            engine.process(&mut [&mut (start..start + 64).map(noise).collect::<Vec<_>>()]);
            while let Some(snapshot) = scope.pop() {
                readings.read(&snapshot, format);
            }
        }
        let share = readings.rates_kbps().iter().sum::<f32>() / settings.bit_budget_kbps;
        assert!((0.7..1.25).contains(&share), "{share}");
    }

    #[test]
    fn the_lights_come_on_and_go_off_again() {
        let (mut snapshot, format) = silent_snapshot();
        let mut readings = Readings::default();
        // Refreshes missed before the editor opened are no news.
        (snapshot.decoded_peak, snapshot.late_refreshes) = (0.99, 3);
        readings.read(&snapshot, format);
        assert!(!readings.is_overloaded() && !readings.is_late());
        (snapshot.decoded_peak, snapshot.late_refreshes) = (1.01, 4);
        readings.read(&snapshot, format);
        assert!(readings.is_overloaded() && readings.is_late());
        readings.age(10.0);
        assert!(!readings.is_overloaded() && !readings.is_late());
    }
}

//! What the plugin tells its editor.

use std::sync::atomic::{AtomicUsize, Ordering};

use nice_plug::prelude::AtomicF32;
use trisect_dsp::{Format, Resolution, Scope};

/// Plain atomics, since the audio thread reads and writes them and must never wait for the editor.
pub struct Feed {
    pub scope: Scope,
    channels: AtomicUsize,
    host_rate_hz: AtomicF32,
}

impl Default for Feed {
    /// An editor can open, and a host can ask for the tail, before the plugin has been activated.
    fn default() -> Self {
        Self {
            scope: Scope::default(),
            channels: AtomicUsize::new(2),
            host_rate_hz: AtomicF32::new(48_000.0),
        }
    }
}

impl Feed {
    pub fn set_rate(&self, host_rate_hz: f32) {
        self.host_rate_hz.store(host_rate_hz, Ordering::Relaxed);
    }

    pub fn set_channels(&self, channels: usize) {
        self.channels.store(channels, Ordering::Relaxed);
    }

    /// The engine's format. Refusing a host's rate would take the plugin off the track, so this is
    /// the nearest that is supported: the layers still sum to the input, and only durations and bit
    /// rates are scaled.
    pub fn format(&self) -> Format {
        let rates = Format::SAMPLE_RATES;
        let rate = self.host_rate_hz.load(Ordering::Relaxed).round() as u32;
        let channels = self.channels.load(Ordering::Relaxed).clamp(1, 2);
        Format::new(rate.clamp(*rates.start(), *rates.end()), channels)
            .expect("both numbers have been brought into range")
    }

    pub fn latency_ms(&self, resolution: Resolution) -> f32 {
        let host_rate_hz = self.host_rate_hz.load(Ordering::Relaxed);
        1000.0 * resolution.latency(self.format()) as f32 / host_rate_hz
    }
}

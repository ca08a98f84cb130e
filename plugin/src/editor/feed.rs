//! What the plugin tells its editor.

use crossbeam::atomic::AtomicCell;
use trisect_dsp::{Format, Resolution, Scope};

pub struct Feed {
    pub scope: Scope,
    format: AtomicCell<Format>,
    /// Differs from the format's rate only outside the range that the engine supports.
    host_rate_hz: AtomicCell<f32>,
}

impl Default for Feed {
    /// An editor can open before the plugin has been activated.
    fn default() -> Self {
        let format = Format::new(48_000, 2).expect("48 kHz stereo is supported");
        Self {
            scope: Scope::default(),
            format: AtomicCell::new(format),
            host_rate_hz: AtomicCell::new(format.sample_rate() as f32),
        }
    }
}

impl Feed {
    pub fn set_format(&self, format: Format, host_rate_hz: f32) {
        self.format.store(format);
        self.host_rate_hz.store(host_rate_hz);
    }

    pub fn format(&self) -> Format {
        self.format.load()
    }

    pub fn latency_ms(&self, resolution: Resolution) -> f32 {
        1000.0 * resolution.latency(self.format()) as f32 / self.host_rate_hz.load()
    }
}

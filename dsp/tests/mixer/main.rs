//! The mixer through the engine's public interface: from Tonal Pitch to Match Level.

mod blend;
mod cuts;
mod eq;
mod guard;
mod image;
mod match_level;
mod pitch;
#[path = "../engine/signals.rs"]
#[expect(dead_code, reason = "the engine's tests use the rest")]
mod signals;

use trisect_dsp::{Band, Settings, Shape, test_piece};

use signals::{Channels, RATE};

fn stereo_piece(seconds: f32) -> Channels {
    test_piece::channels(seconds, RATE, 2)
}

/// Every part of the mixer at work.
fn busy_settings() -> Settings {
    let mut settings = Settings::default();
    settings.bands = [
        Band::new(Shape::LowShelf, 90.0, 0.7, [-4.0, 3.0, -9.0]),
        Band::new(Shape::Bell, 233.0, 4.0, [-6.0, 0.0, 0.0]),
        Band::new(Shape::Bell, 800.0, 1.0, [2.0, 6.0, 0.0]),
        Band::new(Shape::Bell, 3_000.0, 0.5, [0.0, 9.0, -3.0]),
        Band::new(Shape::Bell, 7_000.0, 2.0, [1.0, -5.0, -12.0]),
        Band::new(Shape::HighShelf, 12_000.0, 0.7, [3.0, 0.0, 6.0]),
    ];
    settings.strips[0].pan_percent = -40.0;
    settings.strips[1].gain_db = 4.0;
    settings.strips[2].width_percent = 170.0;
    settings.match_level = true;
    settings
}

fn peak(signal: &[f32]) -> f32 {
    signal
        .iter()
        .fold(0.0, |peak, sample| sample.abs().max(peak))
}

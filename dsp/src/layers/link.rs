//! Stereo Link: how much of each channel a decision hears.
//!
//! A *side* listens to a weighted sum of the channels' powers. Fully linked channels share one side,
//! so that the stereo image holds still. At a lower Stereo Link each channel has its own.

use crate::{Format, Settings};

/// How much of each channel's amplitude a side hears.
pub type Weights = [f32; 2];

/// The weights of fully linked sides.
pub const LINKED: [Weights; 2] = [[1.0; 2]; 2];

/// The weights of the left channel's side and of the right one's.
pub fn weights(settings: &Settings) -> [Weights; 2] {
    // Weights below −60 dB would only make products denormal.
    let link = settings.stereo_link_percent / 100.0;
    let link = if link < 1e-3 { 0.0 } else { link };
    [[1.0, link], [link, 1.0]]
}

/// The sides that these settings need.
pub fn sides(format: Format, settings: &Settings) -> usize {
    if settings.stereo_link_percent < 100.0 {
        format.channels()
    } else {
        1
    }
}

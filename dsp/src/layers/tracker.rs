//! A separator that refreshes its own model, for callers that have no deadline.

use super::refresh::Refresh;
use crate::Settings;
use crate::layers::geometry::Geometry;
use crate::layers::separator::Separator;
use crate::simd::Simd;

/// Gives the same layers as an engine, a hop at a time and without a worker.
pub struct Tracker {
    /// Fill its input before each hop, and read its outputs and decisions after.
    pub separator: Separator,
    refresh: Refresh,
}

impl Tracker {
    /// Allocates.
    pub fn new(geometry: Geometry, simd: Simd) -> Self {
        Self {
            separator: Separator::new(geometry, simd),
            refresh: Refresh::new(&geometry, simd),
        }
    }

    /// Separates the hop in the separator's input.
    pub fn process(&mut self, settings: &Settings) {
        let refresh = &mut self.refresh;
        self.separator
            .process(&refresh.fits, settings, &mut refresh.observations);
        refresh.advance();
    }
}

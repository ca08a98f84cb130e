//! The layers' live spectra, behind the EQ's curves.

use egui::Painter;
use trisect_dsp::{Format, Layer, Snapshot};

use super::curves::Curves;
use crate::editor::pane::{Axes, LevelScale, Live, draw_area};
use crate::editor::theme;

pub struct Spectra {
    layers: [Live; 3],
    scale: LevelScale,
}

impl Spectra {
    pub fn new(format: Format) -> Self {
        Self {
            layers: Layer::ALL.map(|_| Live::new(format)),
            // Only one line up, which leaves room for a boost.
            scale: LevelScale::new(1),
        }
    }

    pub fn read(&mut self, snapshot: &Snapshot, format: Format) {
        for (spectrum, samples) in self.layers.iter_mut().zip(&snapshot.layers) {
            spectrum.push(samples);
        }
        self.scale.count_snapshot(format);
    }

    /// Draws each layer as it leaves the EQ. `strengths` is each layer's opacity.
    pub fn draw(&mut self, painter: &Painter, axes: Axes, curves: &Curves, strengths: [f32; 3]) {
        let spectra = self.layers.each_ref().map(Live::curve);
        self.scale.follow(spectra.iter().flatten());
        self.scale.draw(painter, axes);
        for layer in [Layer::Residual, Layer::Tonal, Layer::Transient] {
            let filtered = (spectra[layer as usize].iter())
                .map(|&(hz, level_db)| (hz, level_db + curves.gain_db(layer, hz)));
            let colour = theme::layer_colour(layer).gamma_multiply(strengths[layer as usize]);
            draw_area(painter, axes, self.scale.points(axes, filtered), colour);
        }
    }
}

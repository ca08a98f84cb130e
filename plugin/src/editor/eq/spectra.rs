//! The layers' live spectra, behind the EQ's curves.

use egui::{Mesh, Painter, Shape, Stroke, pos2};
use trisect_dsp::picture::Analyser;
use trisect_dsp::{Format, Layer, Snapshot};

use super::axes::Axes;
use super::curves::Curves;
use crate::editor::readings::is_sounding;
use crate::editor::theme;

const POINTS: usize = 180;
/// The levels from the bottom of the plot to its top.
const RANGE_DB: f32 = 96.0;
/// The loudest point is kept this far below the top, which leaves room for a boost.
const HEADROOM_DB: f32 = 32.0;
/// The scale follows louder sound within a fraction of a second, and quieter sound this slowly.
const RISE_SECONDS: f32 = 0.2;
const FALL_DB_PER_SECOND: f32 = 1.0;
/// It does not follow sound below this, so that silence is not blown up.
const QUIETEST_PEAK_DB: f32 = -60.0;

pub struct Spectra {
    analyser: Analyser,
    frequencies_hz: Vec<f32>,
    snapshot_seconds: f32,
    /// The sound that has been read since the last drawing.
    fresh_seconds: f32,
    peak_db: f32,
}

impl Spectra {
    pub fn new(format: Format) -> Self {
        let frequency = |index| Axes::frequency_at(index as f32 / (POINTS - 1) as f32);
        let frequencies_hz: Vec<_> = (0..POINTS).map(frequency).collect();
        Self {
            analyser: Analyser::new(format, &frequencies_hz),
            frequencies_hz,
            snapshot_seconds: Snapshot::LEN as f32 / format.sample_rate() as f32,
            fresh_seconds: 0.0,
            peak_db: QUIETEST_PEAK_DB,
        }
    }

    pub fn read(&mut self, snapshot: &Snapshot) {
        let layers = (snapshot.layers.each_ref()).map(|[left, right]| [&left[..], &right[..]]);
        // Like the spectrogram, the spectra stand still in silence, so that they can be studied.
        if is_sounding(snapshot) {
            self.analyser.push(layers);
            self.fresh_seconds += self.snapshot_seconds;
        }
    }

    /// Draws each layer as it leaves the EQ. `strengths` is each layer's opacity.
    pub fn draw(&mut self, painter: &Painter, axes: Axes, curves: &Curves, strengths: [f32; 3]) {
        let levels_db = Layer::ALL.map(|layer| self.analyser.levels_db(layer as usize));
        self.follow(
            levels_db
                .iter()
                .flatten()
                .copied()
                .fold(QUIETEST_PEAK_DB, f32::max),
        );
        let (plot, floor_db) = (axes.0, self.peak_db + HEADROOM_DB - RANGE_DB);
        for layer in [Layer::Residual, Layer::Tonal, Layer::Transient] {
            let colour = theme::layer_colour(layer).gamma_multiply(strengths[layer as usize]);
            let (mut fill, mut line) = (Mesh::default(), Vec::new());
            for (&hz, level_db) in self.frequencies_hz.iter().zip(&levels_db[layer as usize]) {
                // Below the floor the line leaves the plot, where it is clipped.
                let height =
                    ((level_db + curves.gain_db(layer, hz) - floor_db) / RANGE_DB).max(-0.1);
                let point = pos2(
                    axes.point(hz, 0.0).x,
                    plot.bottom() - height * plot.height(),
                );
                let corner = fill.vertices.len() as u32;
                fill.colored_vertex(point, colour.gamma_multiply(0.16 * height.clamp(0.0, 0.6)));
                fill.colored_vertex(pos2(point.x, plot.bottom()), colour.gamma_multiply(0.01));
                if corner > 0 {
                    fill.add_triangle(corner - 2, corner - 1, corner);
                    fill.add_triangle(corner - 1, corner, corner + 1);
                }
                line.push(point);
            }
            painter.add(fill);
            painter.add(Shape::line(
                line,
                Stroke::new(1.0, colour.gamma_multiply(0.45)),
            ));
        }
    }

    fn follow(&mut self, loudest_db: f32) {
        let seconds = std::mem::take(&mut self.fresh_seconds);
        let change_db = (loudest_db - self.peak_db) * (seconds / RISE_SECONDS).min(1.0);
        self.peak_db += change_db.max(-FALL_DB_PER_SECOND * seconds);
    }
}

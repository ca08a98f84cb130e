//! Where frequencies and gains lie in the EQ's plot.

use egui::{Painter, Pos2, Rect, Stroke, pos2};
use trisect_dsp::Band;

use crate::editor::theme::{self, GRID, Type};

/// The gain at the top edge. It leaves room for a handle at the end of its range.
const REACH_DB: f32 = 20.0;
const MARKS_DB: [i32; 7] = [18, 12, 6, 0, -6, -12, -18];
const MARKS_HZ: [u32; 8] = [50, 100, 200, 500, 1_000, 2_000, 5_000, 10_000];

/// The plot's rectangle. Its width is the whole travel of a band's frequency.
#[derive(Clone, Copy, PartialEq)]
pub struct Axes(pub Rect);

impl Axes {
    /// The frequency that lies this share of the way across.
    pub fn frequency_at(share: f32) -> f32 {
        let (lowest, highest) = Band::FREQUENCY_HZ.into_inner();
        lowest * (highest / lowest).powf(share)
    }

    pub fn frequency_hz(self, x: f32) -> f32 {
        Self::frequency_at((x - self.0.left()) / self.0.width())
    }

    pub fn gain_db(self, y: f32) -> f32 {
        (self.0.center().y - y) / self.pixels_per_db()
    }

    pub fn pixels_per_db(self) -> f32 {
        self.0.height() / (2.0 * REACH_DB)
    }

    pub fn point(self, frequency_hz: f32, gain_db: f32) -> Pos2 {
        let (lowest, highest) = Band::FREQUENCY_HZ.into_inner();
        pos2(
            self.0.left() + self.0.width() * (frequency_hz / lowest).log(highest / lowest),
            self.0.center().y - gain_db * self.pixels_per_db(),
        )
    }

    /// The labels go to the left of the plot and below it.
    pub fn draw(self, painter: &Painter) {
        let line = Stroke::new(1.0, GRID);
        for hz in MARKS_HZ {
            let x = self.point(hz as f32, 0.0).x.floor() + 0.5;
            painter.vline(x, self.0.y_range(), line);
            let label = match hz {
                1_000.. => format!("{} kHz", hz / 1_000),
                _ => format!("{hz} Hz"),
            };
            Type::SCALE.centred(painter, pos2(x, self.0.bottom() + 9.0), &label);
        }
        for db in MARKS_DB {
            let y = self.point(1_000.0, db as f32).y.floor() + 0.5;
            painter.hline(self.0.x_range(), y, line);
            let (label, colour) = match db {
                0 => ("0 dB".to_owned(), theme::LABEL),
                _ => (format!("{db:+}").replace('-', "−"), theme::FAINT),
            };
            (Type::SCALE.coloured(colour)).right(painter, pos2(self.0.left() - 7.0, y), &label);
        }
    }
}

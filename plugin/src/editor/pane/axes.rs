//! Where frequencies and gains lie in a view's plot.

use egui::{Color32, Painter, Pos2, Rect, Stroke, pos2, vec2};
use trisect_dsp::Band;

use crate::editor::theme::{self, GRID, Type};

/// The gain at the top edge. It leaves room for a handle at the end of its range.
const REACH_DB: f32 = 20.0;
/// The gain from one line of the grid to the next.
const LINE_DB: f32 = 6.0;
const MARKS_HZ: [u32; 8] = [50, 100, 200, 500, 1_000, 2_000, 5_000, 10_000];

/// The plot's rectangle. Its width is the whole travel of a band's frequency.
#[derive(Clone, Copy, PartialEq)]
pub struct Axes(pub Rect);

impl Axes {
    /// The level lines of the grid, counted up from the middle.
    pub const LINES: std::ops::RangeInclusive<i32> = -3..=3;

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

    pub fn line_y(self, line: f32) -> f32 {
        self.0.center().y - line * LINE_DB * self.pixels_per_db()
    }

    /// The grid, with the frequencies below it.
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
        for index in Self::LINES {
            let y = self.line_y(index as f32).floor() + 0.5;
            painter.hline(self.0.x_range(), y, line);
        }
    }

    /// The EQ's gains, on the left.
    pub fn draw_gains(self, painter: &Painter) {
        for line in Self::LINES {
            let (label, colour) = match line {
                0 => ("0 dB".to_owned(), theme::LABEL),
                _ => (theme::signed(line as f32 * LINE_DB, 0), theme::FAINT),
            };
            let at = pos2(self.0.left() - 7.0, self.line_y(line as f32));
            (Type::SCALE.coloured(colour)).right(painter, at, &label);
        }
    }

    /// Names the plot's curves in its upper left corner.
    pub fn draw_key(self, painter: &Painter, curves: &[(&str, Color32)]) {
        let mut at = self.0.left_top() + vec2(8.0, 16.0);
        for (name, colour) in curves {
            painter.hline(at.x..=at.x + 14.0, at.y, Stroke::new(2.0, *colour));
            at.x = Type::LABEL
                .left(painter, at + vec2(20.0, 0.0), name)
                .right()
                + 16.0;
        }
    }

    /// Says why the plot is empty, or what to do in it.
    pub fn draw_hint(self, painter: &Painter, hint: &str) {
        Type::LABEL.centred(painter, pos2(self.0.center().x, self.line_y(1.5)), hint);
    }
}

//! A fader beside a stereo meter on the same scale, with its value and the meter's
//! highest level below.

use egui::{Align2, Color32, Painter, Rect, Sense, Stroke, pos2, vec2};
use nice_plug::prelude::{FloatParam, Param};
use nice_plug::util::gain_to_db;

use super::{Controls, tooltip};
use crate::editor::readings::{Meter, peak_text};
use crate::editor::theme::{self, Row, Type};
use crate::params::SILENT_DB;

pub const FADER_WIDTH: f32 = 98.0;
/// From the left edge to the middle of the fader, of the scale, and of the meter.
const COLUMNS: [f32; 3] = [24.0, 54.0, 77.0];

const MARKS: [(f32, &str); 6] = [
    (12.0, "+12"),
    (6.0, "+6"),
    (0.0, "0"),
    (-12.0, "−12"),
    (-24.0, "−24"),
    (SILENT_DB, "−∞"),
];

pub struct Fader<'a> {
    pub param: &'a FloatParam,
    pub help: &'a str,
    pub meter: &'a Meter,
    pub colour: Color32,
    /// A gain that is played in the place of the fader's. The fader is then greyed.
    pub overruled_by_db: Option<f32>,
}

impl Controls<'_> {
    /// Fills a rectangle [`FADER_WIDTH`] wide.
    pub fn fader(&mut self, rect: Rect, fader: Fader) {
        let Fader {
            param,
            help,
            meter,
            colour,
            overruled_by_db,
        } = fader;
        let (top, bottom) = (rect.top() + 6.0, rect.bottom() - 32.0);
        let y_of = |normalized: f32| (bottom - normalized * (bottom - top)).round();
        let y_of_db = |db: f32| y_of(param.preview_normalized(db));
        let [x, scale_x, meter_x] = COLUMNS.map(|offset| rect.left() + offset);
        let grip = rect.with_max_x(scale_x + 8.0).with_max_y(bottom + 8.0);
        let lit = self.adjust(grip, param, vec2(0.0, -1.0 / (bottom - top)), help);

        let painter = self.painter();
        for (db, label) in MARKS {
            let y = y_of_db(db);
            let (text, tick) = if db == 0.0 {
                (theme::LABEL, theme::FAINT)
            } else {
                (theme::FAINT, theme::RAISED)
            };
            Type::SCALE
                .coloured(text)
                .centred(&painter, pos2(scale_x, y), label);
            painter.hline(x - 8.0..=x + 8.0, y + 0.5, Stroke::new(1.0, tick));
        }
        painter.rect_filled(
            Rect::from_x_y_ranges(x - 2.0..=x + 2.0, top - 2.0..=bottom + 2.0),
            2.0,
            theme::WELL,
        );

        let bars = Rect::from_x_y_ranges(meter_x - 6.0..=meter_x + 7.0, top..=bottom);
        draw_meter(&painter, bars, meter, colour, y_of_db);
        self.held_peak(bars, rect.bottom() - 10.0, param, meter);

        let y = y_of(param.modulated_normalized_value()) + 0.5;
        let cap = Rect::from_center_size(pos2(x, y), vec2(24.0, 13.0));
        painter.rect_filled(
            cap.translate(vec2(0.0, 2.0)),
            4.0,
            Color32::from_black_alpha(90),
        );
        let fill = match (overruled_by_db.is_none(), lit) {
            (true, true) => Color32::WHITE,
            (true, false) => theme::NEUTRAL,
            (false, true) => theme::FAINT,
            (false, false) => theme::HOVERED,
        };
        painter.rect_filled(cap, 3.0, fill);
        painter.hline(cap.x_range().shrink(4.0), y, Stroke::new(1.0, theme::PANEL));

        let below = pos2(x, rect.bottom() - 10.0);
        let Some(db) = overruled_by_db else {
            return self.value(below, Align2::CENTER_CENTER, param, true);
        };
        painter.hline(
            x - 9.0..=x + 9.0,
            y_of_db(db) + 0.5,
            Stroke::new(2.0, theme::TEXT),
        );
        Type::VALUE.centred(&painter, below, &(theme::signed(db, 1) + " dB"));
    }

    /// The number under a meter. A click on either clears it.
    fn held_peak(&self, bars: Rect, y: f32, param: &FloatParam, meter: &Meter) {
        let rect = bars.with_max_y(y + 9.0).expand2(vec2(8.0, 0.0));
        let response = (self.ui).interact(rect, self.id_of(param).with("peak"), Sense::CLICK);
        let help = "The highest level so far, in dB below full scale.";
        let response = tooltip(response, "Peak", help, Some("Click to clear."));
        if response.clicked() {
            meter.clear();
        }
        let [left, right] = meter.held();
        let peak = left.max(right);
        let colour = match response.hovered() {
            _ if peak > 1.0 => theme::WARNING,
            true => theme::TEXT,
            false => theme::LABEL,
        };
        let at = pos2(bars.center().x, y);
        (Type::LABEL.coloured(colour)).centred(self.ui.painter(), at, &peak_text(peak));
    }
}

fn draw_meter(
    painter: &Painter,
    bars: Rect,
    meter: &Meter,
    colour: Color32,
    y_of_db: impl Fn(f32) -> f32,
) {
    let mut row = Row(bars);
    for (peak, held) in meter.falling.into_iter().zip(meter.held()) {
        let bar = row.left(6.0, 1.0);
        let level = bar.with_min_y(y_of_db(gain_to_db(peak)));
        painter.rect_filled(bar, 1.0, theme::WELL);
        if level.height() > 0.0 {
            painter.rect_filled(level, 1.0, colour);
        }
        if peak > 1.0 {
            painter.rect_filled(level.with_max_y(y_of_db(0.0)), 1.0, theme::WARNING);
        }
        let y = y_of_db(gain_to_db(held));
        if y < bar.bottom() {
            let colour = if held > 1.0 { theme::WARNING } else { colour };
            painter.hline(bar.x_range(), y + 1.0, Stroke::new(2.0, colour));
        }
    }
}

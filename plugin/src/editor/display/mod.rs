//! The scrolling spectrogram, with its axes and the trace below it.

mod history;
mod trace;
mod zoom;

use std::ops::Range;

use egui::{Color32, Painter, Pos2, Rect, Sense, Stroke, Ui, pos2, vec2};
use trisect_dsp::picture::{Palette, Spectrogram};
use trisect_dsp::{Coding, Format, Layer, Monitor, Snapshot};

use history::{History, Look};
use zoom::Zoom;

use super::controls::{Controls, tooltip};
use super::readings::{Readings, is_sounding};
use super::scene::Scene;
use super::theme::{self, GRID, Type, badge};

const COLUMNS_PER_SECOND: u32 = 110;
/// Wider or taller pictures are stretched, which bounds the cost of colouring one afresh.
const MAX_PICTURE_SIZE: [usize; 2] = [2048, 800];
/// The picture stops after this much silence, so that it can be studied once playback stops.
const FREEZE_SECONDS: f32 = 0.5;
/// The marks of the time axis are the first of these that leaves room for their labels.
const TIME_STEPS_SECONDS: [f32; 4] = [0.25, 0.5, 1.0, 2.0];
const TIME_LABEL_WIDTH: f32 = 80.0;

const GUTTER_WIDTH: f32 = 62.0;
const TRACE_HEIGHT: f32 = 40.0;
const TIME_AXIS_HEIGHT: f32 = 24.0;

pub struct Display {
    format: Format,
    spectrogram: Spectrogram,
    history: History,
    zoom: Zoom,
    silent_seconds: f32,
    has_heard_sound: bool,
}

impl Display {
    pub fn new(format: Format) -> Self {
        Self {
            format,
            spectrogram: spectrogram(format, 0),
            history: History::default(),
            zoom: Zoom::default(),
            silent_seconds: f32::INFINITY,
            has_heard_sound: false,
        }
    }

    /// Matches the picture to the stream and to its place: two columns to a logical pixel, of which
    /// the usual zoom shows the newer half.
    pub fn fit(&mut self, rect: Rect, pixels_per_point: f32, format: Format) {
        if format != self.format {
            *self = Self::new(format);
        }
        let plot = plot_rect(rect).size();
        let size = [
            (2 * plot.x as usize).clamp(16, MAX_PICTURE_SIZE[0]),
            ((plot.y * pixels_per_point.min(1.5)) as usize).clamp(2, MAX_PICTURE_SIZE[1]),
        ];
        if size[1] != self.history.size()[1] {
            self.spectrogram = spectrogram(format, size[1]);
        }
        if size != self.history.size() {
            self.history.resize(size);
        }
    }

    pub fn read(&mut self, snapshot: &Snapshot, readings: &Readings) {
        let sounding = is_sounding(snapshot);
        self.has_heard_sound |= sounding;
        self.silent_seconds += Snapshot::LEN as f32 / self.format.sample_rate() as f32;
        if sounding {
            self.silent_seconds = 0.0;
        }
        if self.silent_seconds > FREEZE_SECONDS {
            return;
        }
        let layers = (snapshot.layers.each_ref()).map(|[left, right]| [&left[..], &right[..]]);
        // Its last window is centred within a column or two of the picture's.
        let error = (readings.decoded.as_ref().filter(|_| sounding)).map(|decoded| &decoded.error);
        let axis = self.spectrogram.axis();
        self.spectrogram
            .push(layers, |cells| self.history.push(cells, axis, error));
        self.zoom.return_to_now();
    }

    /// With `shows_codec`, the coding error is drawn too while there is any.
    pub fn show(&mut self, controls: &Controls, rect: Rect, scene: &Scene, shows_codec: bool) {
        let (ui, settings) = (&*controls.ui, &scene.settings);
        let painter = &ui.painter_at(rect);
        let plot = plot_rect(rect);
        let trace = Rect::from_min_size(plot.left_bottom(), vec2(plot.width(), TRACE_HEIGHT));
        painter.rect_filled(rect, theme::PANEL_RADIUS, theme::WELL);

        let brightness = Layer::ALL.map(|layer| {
            let heard =
                settings.is_audible(layer) && settings.strips[layer as usize].gain_db.is_finite();
            if heard && !settings.bypass {
                1.0
            } else {
                Palette::DIMMED
            }
        });
        let response = ui.interact(plot, ui.scope_id().with("plot"), Sense::DRAG);
        let corner = pos2(rect.left() + 10.0, trace.bottom() + 1.0);
        self.zoom.show(controls, &response, corner);
        let shown = self.zoom.columns(self.history.size()[0]);
        let marks_error = shows_codec && scene.plays_codec();
        self.history.paint(
            painter,
            plot,
            shown.clone(),
            Look {
                brightness,
                marks_error,
            },
        );
        self.frequency_axis(painter, plot);
        self.time_axis(painter, trace, shown.clone());
        painter.hline(
            rect.x_range(),
            trace.top() + 0.5,
            Stroke::new(1.0, theme::RAISED),
        );
        let (lane, columns) = (
            trace.with_min_y(trace.top() + 4.0),
            self.history.summaries(shown),
        );
        match marks_error {
            true => trace::show_error(ui, lane, &columns),
            false => trace::show_layers(ui, lane, &columns, brightness),
        }

        if !self.has_heard_sound {
            let hint = "Play something through Trisect to see its layers";
            badge(
                painter,
                plot.center() - vec2(142.0, 0.0),
                hint,
                theme::LABEL,
            );
        }
        if let Some(pointer) = response.hover_pos() {
            self.cursor(painter, plot, pointer);
        }
        notices(ui, plot, scene);
    }

    fn frequency_axis(&self, painter: &Painter, plot: Rect) {
        for (depth, label) in self.spectrogram.axis().ticks() {
            let y = (plot.top() + depth * plot.height()).floor() + 0.5;
            painter.hline(plot.x_range(), y, Stroke::new(1.0, GRID));
            let label = match label.strip_suffix('k') {
                Some(thousands) => format!("{thousands} kHz"),
                None => format!("{label} Hz"),
            };
            Type::SCALE.right(painter, pos2(plot.left() - 7.0, y), &label);
        }
    }

    fn time_axis(&self, painter: &Painter, trace: Rect, shown: Range<usize>) {
        let second_width = trace.width() * COLUMNS_PER_SECOND as f32 / shown.len() as f32;
        let hidden_seconds =
            (self.history.size()[0] - shown.end) as f32 / COLUMNS_PER_SECOND as f32;
        let [.., longest] = TIME_STEPS_SECONDS;
        let has_room = |step: &f32| step * second_width >= TIME_LABEL_WIDTH;
        let step = TIME_STEPS_SECONDS
            .into_iter()
            .find(has_room)
            .unwrap_or(longest);
        let y = trace.bottom() + TIME_AXIS_HEIGHT / 2.0 - 1.0;
        if hidden_seconds == 0.0 {
            Type::SCALE.right(painter, pos2(trace.right(), y), "now");
        }
        let marks = (1..).map(|index| {
            let seconds = index as f32 * step;
            (
                seconds,
                trace.right() - (seconds - hidden_seconds) * second_width,
            )
        });
        for (seconds, x) in marks.take_while(|(_, x)| *x > trace.left() + 12.0) {
            if x < trace.right() - 12.0 {
                painter.vline(x.floor() + 0.5, trace.y_range(), Stroke::new(1.0, GRID));
                Type::SCALE.centred(painter, pos2(x, y), &format!("−{seconds} s"));
            }
        }
    }

    fn cursor(&self, painter: &Painter, plot: Rect, pointer: Pos2) {
        let depth = (pointer.y - plot.top()) / plot.height();
        let text = describe(self.spectrogram.axis().frequency_hz(depth));
        let line = Stroke::new(1.0, Color32::from_white_alpha(60));
        painter.hline(plot.x_range(), pointer.y.floor() + 0.5, line);
        let at = pos2(
            (pointer.x + 14.0).min(plot.right() - 120.0),
            (pointer.y - 16.0).max(plot.top() + 12.0),
        );
        badge(painter, at, &text, theme::TEXT);
    }
}

/// Says what is played when that is not the plain mix, and warns of an overloaded computer.
fn notices(ui: &Ui, plot: Rect, scene: &Scene) {
    let mode = match scene.settings.monitor {
        _ if scene.settings.bypass => Some("Bypassed"),
        Monitor::Layers => None,
        Monitor::Codec => Some("Playing the codec"),
        Monitor::Difference if scene.settings.coding == Coding::Joint => {
            Some("Playing the whole error: Joint has none by layer")
        }
        Monitor::Difference => Some("Playing what the codec changes"),
    };
    let mut corner = plot.left_top() + vec2(8.0, 16.0);
    if let Some(mode) = mode {
        corner.x = badge(ui.painter(), corner, mode, theme::TEXT).right() + theme::GAP;
    }
    if scene.readings.is_late() {
        let name = "Model refresh is late";
        let sign = badge(ui.painter(), corner, name, theme::WARNING);
        let help = "The computer is too busy to refresh the model in the background. The sound is \
                    the same, but the plugin's load peaks higher.";
        tooltip(
            ui.interact(sign, ui.scope_id().with(name), Sense::hover()),
            name,
            help,
            None,
        );
    }
}

fn spectrogram(format: Format, rows: usize) -> Spectrogram {
    Spectrogram::new(
        format,
        rows,
        (format.sample_rate() / COLUMNS_PER_SECOND) as usize,
    )
}

fn plot_rect(display: Rect) -> Rect {
    Rect::from_min_max(
        display.min + vec2(GUTTER_WIDTH, 6.0),
        display.max - vec2(8.0, TRACE_HEIGHT + TIME_AXIS_HEIGHT),
    )
}

/// A frequency and the nearest note, with middle C as C4.
pub fn describe(frequency_hz: f32) -> String {
    const NOTES: [&str; 12] = [
        "C", "C#", "D", "D#", "E", "F", "F#", "G", "G#", "A", "A#", "B",
    ];
    let key = (69.0 + 12.0 * (frequency_hz / 440.0).log2()).round() as usize;
    let note = format!("{}{}", NOTES[key % 12], key as i32 / 12 - 1);
    if frequency_hz < 1000.0 {
        format!("{frequency_hz:.0} Hz · {note}")
    } else {
        format!("{:.2} kHz · {note}", frequency_hz / 1000.0)
    }
}

#[cfg(test)]
mod tests {
    #[test]
    fn the_cursor_names_frequency_and_note() {
        assert_eq!(super::describe(261.6), "262 Hz · C4");
        assert_eq!(super::describe(3520.0), "3.52 kHz · A7");
    }
}

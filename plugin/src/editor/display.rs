//! The scrolling spectrogram, with its axes and the balance trace below it.

use egui::{Color32, Mesh, Painter, Pos2, Rect, Sense, Shape, Stroke, Ui, pos2, vec2};
use trisect_dsp::picture::{Palette, Spectrogram};
use trisect_dsp::{Coding, Format, Layer, Monitor, Settings, Snapshot};

use super::controls::tooltip;
use super::history::History;
use super::readings::{Readings, is_sounding};
use super::theme::{self, GRID, Type, badge};

const COLUMNS_PER_SECOND: u32 = 110;
/// Wider or taller pictures are stretched, which bounds the cost of colouring one afresh.
const MAX_PICTURE_SIZE: [usize; 2] = [2048, 800];
/// The picture stops after this much silence, so that it can be studied once playback stops.
const FREEZE_SECONDS: f32 = 0.5;
/// The share of the way to the newest tonality index that the trace moves in one column.
const TRACE_SMOOTHING: f32 = 0.2;

const GUTTER_WIDTH: f32 = 62.0;
const TRACE_HEIGHT: f32 = 44.0;
const TIME_AXIS_HEIGHT: f32 = 20.0;

pub struct Display {
    format: Format,
    spectrogram: Spectrogram,
    history: History,
    tonality: f32,
    silent_seconds: f32,
    has_heard_sound: bool,
}

impl Display {
    pub fn new(format: Format) -> Self {
        Self {
            format,
            spectrogram: spectrogram(format, 0),
            history: History::default(),
            tonality: 0.5,
            silent_seconds: f32::INFINITY,
            has_heard_sound: false,
        }
    }

    /// Matches the picture to the stream and to its place: one column to a logical pixel.
    pub fn fit(&mut self, rect: Rect, pixels_per_point: f32, format: Format) {
        if format != self.format {
            *self = Self::new(format);
        }
        let plot = plot_rect(rect).size();
        let size = [
            (plot.x as usize).clamp(2, MAX_PICTURE_SIZE[0]),
            ((plot.y * pixels_per_point.min(1.5)) as usize).clamp(2, MAX_PICTURE_SIZE[1]),
        ];
        if size[1] != self.history.size()[1] {
            self.spectrogram = spectrogram(format, size[1]);
        }
        if size != self.history.size() {
            self.history.resize(size);
        }
    }

    pub fn read(&mut self, snapshot: &Snapshot) {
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
        self.spectrogram.push(layers, |cells| {
            self.tonality += TRACE_SMOOTHING * (snapshot.tonality - self.tonality);
            self.history.push(cells, sounding.then_some(self.tonality));
        });
    }

    pub fn show(&mut self, ui: &Ui, rect: Rect, settings: &Settings, readings: &Readings) {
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
        self.history.paint(painter, plot, brightness);
        self.frequency_axis(painter, plot);
        self.time_axis(painter, trace);
        self.balance_trace(painter, trace);
        let help = match settings.coding {
            Coding::Joint => {
                "How tonal or transient the sound is. It divides Keep between those two layers. \
                 Joint coding does not read it."
            }
            _ => {
                "How tonal or transient the sound is. It divides Keep and the codec's bits between \
                 those two layers."
            }
        };
        let response = ui.interact(trace, ui.scope_id().with("trace"), Sense::hover());
        tooltip(response, "Balance index", help, None);

        if !self.has_heard_sound {
            let hint = "Play something through Trisect to see its layers";
            badge(
                painter,
                plot.center() - vec2(142.0, 0.0),
                hint,
                theme::LABEL,
            );
        }
        if let Some(pointer) = ui
            .interact(plot, ui.scope_id().with("plot"), Sense::hover())
            .hover_pos()
        {
            self.cursor(painter, plot, pointer);
        }
        let mode = match settings.monitor {
            _ if settings.bypass => Some("Bypassed"),
            Monitor::Layers => None,
            Monitor::Codec => Some("Decoded stream"),
            Monitor::Difference => Some("Input minus decoded stream"),
        };
        let mut corner = plot.left_top() + vec2(8.0, 16.0);
        if let Some(mode) = mode {
            corner.x = badge(painter, corner, mode, theme::TEXT).right() + theme::GAP;
        }
        if readings.is_late() {
            let sign = badge(painter, corner, "Model refresh is late", theme::WARNING);
            ui.interact(sign, ui.scope_id().with("late"), Sense::hover())
                .on_hover_text(
                    "The computer is too busy to refresh the model in the background, so the audio \
                     thread does it. The sound is the same, but its load peaks higher.",
                );
        }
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

    fn time_axis(&self, painter: &Painter, trace: Rect) {
        let second_width =
            trace.width() * COLUMNS_PER_SECOND as f32 / self.history.size()[0] as f32;
        let y = trace.bottom() + TIME_AXIS_HEIGHT / 2.0 - 1.0;
        Type::SCALE.right(painter, pos2(trace.right(), y), "now");
        for seconds in 1..=(trace.width() / second_width) as u32 {
            let x = (trace.right() - seconds as f32 * second_width).floor() + 0.5;
            painter.vline(x, trace.y_range(), Stroke::new(1.0, GRID));
            Type::SCALE.centred(painter, pos2(x, y), &format!("−{seconds} s"));
        }
    }

    fn balance_trace(&self, painter: &Painter, rect: Rect) {
        let line = Stroke::new(1.0, theme::RAISED);
        painter.hline(painter.clip_rect().x_range(), rect.top() + 0.5, line);
        let lane = rect.with_min_y(rect.top() + 4.0);
        painter.hline(
            lane.x_range(),
            lane.center().y + 0.5,
            Stroke::new(1.0, GRID),
        );
        for (layer, offset) in [(Layer::Tonal, -10.0), (Layer::Transient, 10.0)] {
            let at = lane.left_center() + vec2(-7.0, offset);
            let colour = theme::layer_colour(layer).gamma_multiply(0.75);
            Type::SCALE
                .coloured(colour)
                .right(painter, at, theme::layer_title(layer));
        }

        let step = lane.width() / self.history.size()[0] as f32;
        let mut fill = Mesh::default();
        let mut runs = vec![Vec::new()];
        for (index, tonality) in self.history.tonalities().enumerate() {
            let Some(tonality) = tonality else {
                runs.extend(
                    runs.last()
                        .is_some_and(|run| !run.is_empty())
                        .then(Vec::new),
                );
                continue;
            };
            let point = pos2(
                lane.left() + index as f32 * step,
                lane.bottom() - tonality * lane.height(),
            );
            let layer = if tonality > 0.5 {
                Layer::Tonal
            } else {
                Layer::Transient
            };
            fill.add_colored_rect(
                Rect::from_two_pos(point, pos2(point.x + step, lane.center().y)),
                theme::layer_colour(layer).gamma_multiply(0.4),
            );
            if let Some(run) = runs.last_mut() {
                run.push(point);
            }
        }
        painter.add(fill);
        painter.extend(
            runs.into_iter()
                .map(|run| Shape::line(run, Stroke::new(1.0, theme::LABEL))),
        );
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

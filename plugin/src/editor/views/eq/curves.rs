//! Each layer's frequency response.

use egui::{Color32, Painter, Shape, Stroke};
use trisect_dsp::{Band, Curve, Cuts, Format, Layer, Settings};

use crate::editor::pane::Axes;
use crate::editor::theme;

/// The distance between two points of a curve, and the length of a dash, in pixels.
const POINT_SPACING: f32 = 1.5;
const DASH_LEN: f32 = 7.0;
/// Within this of 0 dB a curve fades, in so many steps, into the line that is drawn there.
const FADE_DB: f32 = 0.8;
const FADE_STEPS: f32 = 8.0;
/// A cut falls for ever. This is far enough to take any spectrum out of the plot.
const LOWEST_DB: f32 = -120.0;

/// The curves as last worked out. That is done again only when something has changed.
#[derive(Default)]
pub struct Curves {
    made_for: Option<([Band; 6], Cuts, Format, Axes)>,
    /// Rising frequencies, each with the three layers' gains.
    points: Vec<(f32, [f32; 3])>,
}

impl Curves {
    pub fn update(&mut self, settings: &Settings, format: Format, axes: Axes) {
        let wanted = Some((settings.bands, settings.cuts, format, axes));
        if std::mem::replace(&mut self.made_for, wanted) == wanted {
            return;
        }
        let count = (axes.0.width() / POINT_SPACING) as usize;
        // The peak of a narrow band would fall between two evenly spaced points.
        let mut frequencies: Vec<_> = (0..=count)
            .map(|index| Axes::frequency_at(index as f32 / count as f32))
            .chain(settings.bands.map(|band| band.frequency_hz))
            .filter(|hz| *hz <= format.sample_rate() as f32 / 2.0)
            .collect();
        frequencies.sort_by(f32::total_cmp);
        frequencies.dedup_by(|later, earlier| *later < 1.0005 * *earlier);
        let curves = Layer::ALL.map(|layer| Curve::new(settings, layer, format));
        let point = |hz| {
            (
                hz,
                curves
                    .each_ref()
                    .map(|curve| curve.gain_db(hz).max(LOWEST_DB)),
            )
        };
        self.points = frequencies.into_iter().map(point).collect();
    }

    /// The gain that is drawn for a layer at a frequency.
    pub fn gain_db(&self, layer: Layer, frequency_hz: f32) -> f32 {
        let index = self.points.partition_point(|(hz, _)| *hz < frequency_hz);
        (self.points.get(index).or(self.points.last())).map_or(0.0, |it| it.1[layer as usize])
    }

    /// `strengths` is each layer's opacity.
    pub fn draw(&self, painter: &Painter, axes: Axes, strengths: [f32; 3]) {
        let zero = axes.0.center().y.floor() + 0.5;
        painter.hline(axes.0.x_range(), zero, Stroke::new(1.0, theme::FAINT));
        let mut layers = Layer::ALL;
        layers.sort_by(|a, b| strengths[*a as usize].total_cmp(&strengths[*b as usize]));
        for layer in layers {
            let styled = |&(hz, gains): &(f32, [f32; 3])| {
                let point = axes.point(hz, gains[layer as usize]);
                (point, colour(layer, gains, point.x, strengths))
            };
            let points: Vec<_> = self.points.iter().map(styled).collect();
            let mut start = 0;
            for run in points.chunk_by(|a, b| a.1 == b.1) {
                // Each run takes the next one's first point too, so that they join.
                let joined = points[start..].iter().take(run.len() + 1);
                if let Some(colour) = run[0].1 {
                    let line = joined.map(|(point, _)| *point).collect();
                    painter.add(Shape::line(line, Stroke::new(2.0, colour)));
                }
                start += run.len();
            }
        }
    }
}

/// The colour of a layer's curve at one point, if it shows there. One curve must not hide another:
/// two that coincide take turns in dashes, and all three together are one white line.
fn colour(layer: Layer, gains_db: [f32; 3], x: f32, strengths: [f32; 3]) -> Option<Color32> {
    let own = gains_db[layer as usize];
    let opacity = ((own.abs() / FADE_DB).min(1.0) * FADE_STEPS).round() / FADE_STEPS;
    if opacity == 0.0 {
        return None;
    }
    let mut alike = Layer::ALL.to_vec();
    alike.retain(|other| (gains_db[*other as usize] - own).abs() < 0.01 * own.abs());
    let colour = match alike[..] {
        [first, _, _] => (layer == first).then_some(theme::NEUTRAL),
        [first, second] if layer == [first, second][(x / DASH_LEN) as usize % 2] => None,
        _ => Some(theme::layer_colour(layer).gamma_multiply(strengths[layer as usize])),
    };
    colour.map(|colour| colour.gamma_multiply(opacity))
}

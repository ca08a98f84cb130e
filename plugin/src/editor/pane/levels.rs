//! Spectra in a plot, and the scale of levels on its right.

use egui::{Color32, Mesh, Painter, Pos2, Shape, Stroke, pos2};
use trisect_dsp::picture::Analyser;
use trisect_dsp::{Format, Snapshot};

use super::Axes;
use crate::editor::theme::{self, Type};

const POINTS: usize = 180;
/// From one line of the grid to the next. The scale moves by whole lines.
const LINE_DB: f32 = 15.0;
/// It moves once the loudest point is this far from its line, so it does not flip back and forth.
const SLACK_DB: f32 = 0.7 * LINE_DB;
/// It follows louder sound within a fraction of a second, and quieter sound this slowly.
const RISE_SECONDS: f32 = 0.2;
const FALL_DB_PER_SECOND: f32 = 1.0;
/// It does not follow sound below this, so that silence is not blown up.
const QUIETEST_PEAK_DB: f32 = -60.0;

/// The spectrum of one signal, at frequencies that span the plot.
pub struct Live(Analyser);

impl Live {
    pub fn new(format: Format) -> Self {
        Self(Analyser::new(
            format,
            &Self::frequencies_hz().collect::<Vec<_>>(),
        ))
    }

    pub fn frequencies_hz() -> impl Iterator<Item = f32> {
        (0..POINTS).map(|index| Axes::frequency_at(index as f32 / (POINTS - 1) as f32))
    }

    pub fn push(&mut self, [left, right]: &[[f32; Snapshot::LEN]; 2]) {
        self.0.push([left, right]);
    }

    /// Each frequency with its level.
    pub fn curve(&self) -> Vec<(f32, f32)> {
        Self::frequencies_hz().zip(self.0.levels_db()).collect()
    }
}

/// A scale in dB below full scale that keeps the loudest point in view.
pub struct LevelScale {
    /// How many lines above the middle the loudest point is kept.
    lines_up: f32,
    peak_db: f32,
    /// The level at that line.
    anchor_db: f32,
    /// The sound that has been read since the scale last moved.
    fresh_seconds: f32,
}

impl LevelScale {
    pub fn new(lines_up: u8) -> Self {
        Self {
            lines_up: f32::from(lines_up),
            peak_db: QUIETEST_PEAK_DB,
            anchor_db: QUIETEST_PEAK_DB,
            fresh_seconds: 0.0,
        }
    }

    /// Call for each snapshot that went into the spectra.
    pub fn count_snapshot(&mut self, format: Format) {
        self.fresh_seconds += Snapshot::LEN as f32 / format.sample_rate() as f32;
    }

    pub fn follow<'a>(&mut self, curves: impl IntoIterator<Item = &'a (f32, f32)>) {
        let levels_db = curves.into_iter().map(|(_, level_db)| *level_db);
        let loudest_db = levels_db.fold(QUIETEST_PEAK_DB, f32::max);
        let seconds = std::mem::take(&mut self.fresh_seconds);
        let change_db = (loudest_db - self.peak_db) * (seconds / RISE_SECONDS).min(1.0);
        self.peak_db += change_db.max(-FALL_DB_PER_SECOND * seconds);
        if (self.peak_db - self.anchor_db).abs() > SLACK_DB {
            self.anchor_db = (self.peak_db / LINE_DB).round() * LINE_DB;
        }
    }

    /// Where pairs of frequency and level lie. Those far below the plot stop just outside it.
    pub fn points(&self, axes: Axes, curve: impl IntoIterator<Item = (f32, f32)>) -> Vec<Pos2> {
        let point = |(hz, level_db): (f32, f32)| {
            let y = axes.line_y(self.lines_up + (level_db - self.anchor_db) / LINE_DB);
            pos2(axes.point(hz, 0.0).x, y.min(axes.0.bottom() + 20.0))
        };
        curve.into_iter().map(point).collect()
    }

    pub fn draw(&self, painter: &Painter, axes: Axes) {
        for line in Axes::LINES {
            let level_db = self.anchor_db + LINE_DB * (line as f32 - self.lines_up);
            let at = pos2(axes.0.right() + 7.0, axes.line_y(line as f32));
            Type::SCALE.left(painter, at, &theme::signed(level_db, 0));
        }
        let corner = axes.0.right_bottom();
        Type::SCALE.left(painter, pos2(corner.x + 7.0, corner.y + 9.0), "dBFS");
    }
}

/// The input's spectrum, as the background of a plot.
pub struct InputSpectrum {
    spectrum: Live,
    scale: LevelScale,
}

impl InputSpectrum {
    pub fn new(format: Format) -> Self {
        Self {
            spectrum: Live::new(format),
            scale: LevelScale::new(2),
        }
    }

    pub fn read(&mut self, snapshot: &Snapshot, format: Format) {
        self.spectrum.push(&snapshot.input);
        self.scale.count_snapshot(format);
    }

    /// Returns the scale, for what is drawn over it.
    pub fn draw(&mut self, painter: &Painter, axes: Axes) -> &LevelScale {
        let curve = self.spectrum.curve();
        self.scale.follow(&curve);
        self.scale.draw(painter, axes);
        draw_area(painter, axes, self.scale.points(axes, curve), theme::LABEL);
        &self.scale
    }
}

/// A spectrum as a thin line over a faint fill.
pub fn draw_area(painter: &Painter, axes: Axes, points: Vec<Pos2>, colour: Color32) {
    let (plot, mut fill) = (axes.0, Mesh::default());
    for &point in &points {
        let height = (plot.bottom() - point.y) / plot.height();
        let corner = fill.vertices.len() as u32;
        fill.colored_vertex(point, colour.gamma_multiply(0.16 * height.clamp(0.0, 0.6)));
        fill.colored_vertex(pos2(point.x, plot.bottom()), colour.gamma_multiply(0.01));
        if corner > 0 {
            fill.add_triangle(corner - 2, corner - 1, corner);
            fill.add_triangle(corner - 1, corner, corner + 1);
        }
    }
    let painter = painter.with_clip_rect(plot);
    painter.add(fill);
    painter.add(Shape::line(
        points,
        Stroke::new(1.0, colour.gamma_multiply(0.45)),
    ));
}

/// The curve that a plot is about.
pub fn draw_line(painter: &Painter, axes: Axes, points: Vec<Pos2>, colour: Color32) {
    (painter.with_clip_rect(axes.0)).add(Shape::line(points, Stroke::new(2.0, colour)));
}

#[cfg(test)]
mod tests {
    use egui::Rect;

    use super::*;

    #[test]
    fn the_scale_finds_the_sound_and_then_stands_still() {
        let axes = Axes(Rect::from_min_max(Pos2::ZERO, pos2(500.0, 400.0)));
        let (format, mut scale) = (Format::new(48_000, 2).unwrap(), LevelScale::new(1));
        let mut y_after = |level_db: f32| {
            for _ in 0..2_000 {
                scale.count_snapshot(format);
                scale.follow(&[(1_000.0, level_db)]);
            }
            scale.points(axes, [(1_000.0, -15.0)])[0].y
        };
        for level_db in [-14.0, -23.0, -7.0] {
            assert_eq!(y_after(level_db), axes.line_y(1.0), "{level_db} dB");
        }
        assert_eq!(y_after(0.0), axes.line_y(0.0));
    }
}

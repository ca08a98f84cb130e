//! The frame that all views share: a row of controls, a plot over frequency, and another row.

mod axes;
mod levels;

use egui::{Painter, Rect, vec2};

pub use axes::Axes;
pub use levels::{InputSpectrum, LevelScale, Live, draw_area, draw_line};

use super::controls::BUTTON_HEIGHT;
use super::theme::{self, Row};

const TOOLBAR_HEIGHT: f32 = 38.0;
const FOOTER_HEIGHT: f32 = 46.0;
const PADDING: f32 = 10.0;
/// The room for the labels of the axes.
const GUTTER_WIDTH: f32 = 38.0;
const AXIS_HEIGHT: f32 = 20.0;

pub struct Pane {
    pub toolbar: Row,
    /// The dark area between the two rows, and the plot inside it.
    pub well: Rect,
    pub axes: Axes,
    pub footer: Row,
}

impl Pane {
    /// Draws an empty one.
    pub fn new(painter: &Painter, rect: Rect) -> Self {
        let (toolbar, below) = rect.split_top_bottom_at_y(rect.top() + TOOLBAR_HEIGHT);
        let (well, footer) = below.split_top_bottom_at_y(rect.bottom() - FOOTER_HEIGHT);
        painter.rect_filled(rect, theme::PANEL_RADIUS, theme::PANEL);
        painter.rect_filled(well, 0.0, theme::WELL);
        let row = |rect: Rect| Row::across(rect.shrink2(vec2(PADDING, 0.0)), BUTTON_HEIGHT);
        Self {
            toolbar: row(toolbar),
            well,
            axes: Axes(Rect::from_min_max(
                well.min + vec2(GUTTER_WIDTH, 2.0),
                well.max - vec2(GUTTER_WIDTH + 8.0, AXIS_HEIGHT),
            )),
            footer: row(footer),
        }
    }
}

//! The mixer, which is always in view: a strip for each layer, and the output.

mod output;
mod strip;

use egui::{Rect, vec2};
use trisect_dsp::Layer;

use super::controls::Controls;
use super::scene::Scene;
use super::theme::{self, Row};

const OUTPUT_WIDTH: f32 = 196.0;
const PADDING: f32 = 10.0;
const TITLE_HEIGHT: f32 = 38.0;

/// The two areas of a panel, inside its padding.
#[derive(Clone, Copy)]
struct Panel {
    title: Rect,
    body: Rect,
}

pub fn show(controls: &mut Controls, rect: Rect, scene: &Scene) {
    let painter = controls.painter();
    let panel = |rect: Rect| {
        painter.rect_filled(rect, theme::PANEL_RADIUS, theme::PANEL);
        let inner = (rect.shrink2(vec2(PADDING, 0.0))).with_max_y(rect.bottom() - PADDING);
        let (title, body) = inner.split_top_bottom_at_y(rect.top() + TITLE_HEIGHT);
        Panel { title, body }
    };
    let mut row = Row(rect);
    let width = ((rect.width() - OUTPUT_WIDTH) / 3.0 - theme::GAP).round();
    for layer in Layer::ALL {
        strip::show(controls, panel(row.left(width, theme::GAP)), layer, scene);
    }
    output::show(controls, panel(row.0), scene);
}

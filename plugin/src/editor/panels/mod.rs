//! The row of panels under the display, in the order of the signal's path.

mod codec;
mod selection;
mod strip;

use egui::{Rect, pos2, vec2};
use trisect_dsp::Layer;

pub use strip::layer_mark;

use super::controls::{Controls, FADER_WIDTH};
use super::readings::Readings;
use super::theme::{self, Type};
use crate::params::Parameters;

/// Relative widths: three strips, selection, codec and output.
const WIDTHS: [f32; 6] = [156.0, 156.0, 156.0, 180.0, 282.0, 86.0];
const PADDING: f32 = 12.0;
const TITLE_HEIGHT: f32 = 38.0;

/// The two areas of a panel, inside its padding.
#[derive(Clone, Copy)]
struct Panel {
    title: Rect,
    body: Rect,
}

pub fn show(controls: &mut Controls, row: Rect, params: &Parameters, readings: &Readings) {
    let painter = controls.painter();
    let gaps = theme::GAP * (WIDTHS.len() - 1) as f32;
    let scale = (row.width() - gaps) / WIDTHS.iter().sum::<f32>();
    let mut left = row.left();
    let [tonal, transient, residual, selection, codec, output] = WIDTHS.map(|width| {
        let rect =
            Rect::from_x_y_ranges(left.round()..=(left + width * scale).round(), row.y_range());
        left += width * scale + theme::GAP;
        painter.rect_filled(rect, theme::PANEL_RADIUS, theme::PANEL);
        let inner = rect
            .shrink2(vec2(PADDING, 0.0))
            .with_max_y(rect.bottom() - 10.0);
        let (title, body) = inner.split_top_bottom_at_y(rect.top() + TITLE_HEIGHT);
        Panel { title, body }
    });

    for (layer, panel) in Layer::ALL.into_iter().zip([tonal, transient, residual]) {
        strip::show(controls, panel, layer, params, readings);
    }
    selection::show(controls, selection, params);
    codec::show(controls, codec, params, readings);

    Type::TITLE.centred(&painter, output.title.center(), "Output");
    let fader = Rect::from_min_size(
        pos2(
            (output.body.center().x - FADER_WIDTH / 2.0).round(),
            output.body.top(),
        ),
        vec2(FADER_WIDTH, output.body.height()),
    );
    let help = "The level of the whole mix.";
    controls.fader(
        fader,
        &params.output_gain,
        readings.output_peaks,
        theme::LABEL,
        help,
    );
}

//! The row of panels under the display, in the order of the signal's path.

mod codec;
mod output;
mod selection;
mod strip;

use egui::{Pos2, Rect, pos2, vec2};
use trisect_dsp::{Coding, Format, Layer, Monitor, Settings};

pub use strip::layer_mark;

use super::controls::{Controls, Knob};
use super::readings::Readings;
use super::theme;
use crate::params::Parameters;

/// Relative widths: three strips, selection, codec and output.
const WIDTHS: [f32; 6] = [188.0, 206.0, 188.0, 186.0, 244.0, 84.0];
const PADDING: f32 = 10.0;
const TITLE_HEIGHT: f32 = 38.0;

/// The two areas of a panel, inside its padding.
#[derive(Clone, Copy)]
struct Panel {
    title: Rect,
    body: Rect,
}

/// What the panels show.
struct Scene<'a> {
    params: &'a Parameters,
    settings: Settings,
    readings: &'a Readings,
    is_stereo: bool,
}

impl Scene<'_> {
    /// Whether the settings that shape the layers can be heard. Joint coding ignores them, but its
    /// Difference is taken from the separated layers.
    fn uses_separator(&self) -> bool {
        (self.settings.monitor, self.settings.coding) != (Monitor::Codec, Coding::Joint)
    }
}

pub fn show(
    controls: &mut Controls,
    row: Rect,
    params: &Parameters,
    readings: &Readings,
    format: Format,
) {
    let scene = &Scene {
        params,
        settings: params.settings(),
        readings,
        is_stereo: format.channels() == 2,
    };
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
        strip::show(controls, panel, layer, scene);
    }
    selection::show(controls, selection, scene);
    codec::show(controls, codec, scene);
    output::show(controls, output, scene);
}

/// The centre of a knob `share` of the way across, whose value is on the line of the faders'.
fn knob_centre(rect: Rect, share: f32) -> Pos2 {
    let x = rect.left() + share * rect.width();
    pos2(x.round(), rect.bottom() - 21.0 - Knob::RADIUS)
}

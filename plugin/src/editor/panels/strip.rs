//! One layer's channel strip.

use egui::{Color32, Painter, Pos2, Rect, Vec2, pos2, vec2};
use trisect_dsp::Layer;

use super::Panel;
use crate::editor::controls::{BUTTON_HEIGHT, Controls, FADER_WIDTH, Knob};
use crate::editor::readings::Readings;
use crate::editor::theme::{self, Type};
use crate::params::Parameters;

const BUTTON_WIDTH: f32 = 52.0;

pub fn show(
    controls: &mut Controls,
    panel: Panel,
    layer: Layer,
    params: &Parameters,
    readings: &Readings,
) {
    let painter = controls.painter();
    let strip = params.strips()[layer as usize];
    let colour = theme::layer_colour(layer);
    let heard = params.settings().is_audible(layer);
    let (accent, title) = if heard {
        (colour, theme::TEXT)
    } else {
        (colour.gamma_multiply(0.3), theme::FAINT)
    };
    let at = panel.title.left_center();
    layer_mark(&painter, at + vec2(5.0, 0.0), layer, accent);
    Type::TITLE
        .coloured(title)
        .left(&painter, at + vec2(18.0, 0.0), theme::layer_title(layer));

    // Spare width is shared evenly around the fader and the column beside it.
    let spare = ((panel.body.width() - FADER_WIDTH - BUTTON_WIDTH - 18.0) / 3.0).round();
    let fader = Rect::from_min_size(
        panel.body.min + vec2(spare.max(0.0) - 2.0, 0.0),
        vec2(FADER_WIDTH, panel.body.height()),
    );
    let (gain_help, sensitivity) = match layer {
        Layer::Tonal => (
            "The level of sustained notes and their partials.",
            Some((
                &params.tonal_sensitivity,
                "Higher values count weaker partials as tonal.",
            )),
        ),
        Layer::Transient => (
            "The level of attacks and clicks.",
            Some((
                &params.transient_sensitivity,
                "Higher values count weaker attacks as transient.",
            )),
        ),
        Layer::Residual => (
            "The level of what the other two leave: breath, hiss and room.",
            None,
        ),
    };
    controls.fader(
        fader,
        &strip.gain,
        readings.layer_peaks[layer as usize],
        accent,
        gain_help,
    );

    let x = panel.body.right() - spare.max(0.0) - BUTTON_WIDTH / 2.0 - 2.0;
    let button = |row: f32| {
        let top = panel.body.top() + row * (BUTTON_HEIGHT + 6.0);
        Rect::from_min_size(
            pos2(x - BUTTON_WIDTH / 2.0, top),
            vec2(BUTTON_WIDTH, BUTTON_HEIGHT),
        )
    };
    controls.toggle(
        button(0.0),
        &strip.solo,
        "Solo",
        colour,
        "Only soloed layers sound.",
    );
    controls.toggle(
        button(1.0),
        &strip.mute,
        "Mute",
        theme::NEUTRAL,
        "Silences this layer.",
    );

    let radius = 21.0;
    let centre = pos2(x, panel.body.bottom() - 22.0 - radius);
    if let Some((param, help)) = sensitivity {
        let knob = Knob {
            param,
            label: "Sensitivity",
            help,
            radius,
            colour,
            in_use: true,
        };
        controls.knob(centre, knob);
    } else {
        for (row, words) in ["What the", "other two", "leave"].into_iter().enumerate() {
            Type::SCALE.centred(
                &painter,
                centre + vec2(0.0, 14.0 * (row as f32 - 1.0)),
                words,
            );
        }
    }
}

/// A layer as it looks in the spectrogram: level lines, upright lines or grain. With it, no layer
/// is told by colour alone.
pub fn layer_mark(painter: &Painter, centre: Pos2, layer: Layer, colour: Color32) {
    let stamp = |offset: Vec2, size: Vec2| {
        painter.rect_filled(Rect::from_center_size(centre + offset, size), 0.5, colour);
    };
    for step in [-4.0, 0.0, 4.0] {
        match layer {
            Layer::Tonal => stamp(vec2(0.0, step), vec2(10.0, 2.0)),
            Layer::Transient => stamp(vec2(step, 0.0), vec2(2.0, 10.0 - step)),
            Layer::Residual => {
                for across in [-4.0, 0.0, 4.0] {
                    stamp(vec2(across, step), Vec2::splat(2.0));
                }
            }
        }
    }
}

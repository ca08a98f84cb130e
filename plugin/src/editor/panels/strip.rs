//! One layer's channel strip.

use egui::{Color32, Painter, Pos2, Rect, Vec2, vec2};
use trisect_dsp::Layer;

use super::{Panel, Scene};
use crate::editor::controls::{Controls, FADER_WIDTH, Fader, Knob};
use crate::editor::theme::{self, Row, Type};

const BUTTON_SIZE: Vec2 = vec2(40.0, 22.0);
/// From one row of knobs to the next.
const ROW_HEIGHT: f32 = 82.0;

pub fn show(controls: &mut Controls, panel: Panel, layer: Layer, scene: &Scene) {
    let painter = controls.painter();
    let strip = scene.params.strips()[layer as usize];
    let colour = theme::layer_colour(layer);
    let (accent, title) = if scene.settings.is_audible(layer) {
        (colour, theme::TEXT)
    } else {
        (colour.gamma_multiply(0.3), theme::FAINT)
    };
    let at = panel.title.left_center();
    layer_mark(&painter, at + vec2(5.0, 0.0), layer, accent);
    (Type::TITLE.coloured(title)).left(&painter, at + vec2(17.0, 0.0), theme::layer_title(layer));
    let mut row = Row::across(panel.title, BUTTON_SIZE.y);
    let [mute, solo] = [3.0, 0.0].map(|gap| row.right(BUTTON_SIZE.x, gap));
    controls.toggle(
        solo,
        &strip.solo,
        "Solo",
        colour,
        "Only soloed layers sound.",
    );
    controls.toggle(
        mute,
        &strip.mute,
        "Mute",
        theme::NEUTRAL,
        "Silences this layer.",
    );

    let help = match layer {
        Layer::Tonal => "The level of sustained notes and their partials.",
        Layer::Transient => "The level of attacks and clicks.",
        Layer::Residual => "The level of what the other two leave: breath, hiss and room.",
    };
    let fader = Fader {
        param: &strip.gain,
        help,
        peaks: scene.readings.layer_peaks[layer as usize],
        colour: accent,
        overruled_by_db: None,
    };
    let mut columns = Row(panel.body.expand2(vec2(3.0, 0.0)));
    controls.fader(columns.left(FADER_WIDTH, 5.0), fader);
    knobs(controls, columns.0, layer, scene);
}

/// What goes into the layer above, and where it is placed below.
fn knobs(controls: &mut Controls, rect: Rect, layer: Layer, scene: &Scene) {
    let params = scene.params;
    let upper = |share: f32| super::knob_centre(rect, share) - vec2(0.0, ROW_HEIGHT);
    let colour = theme::layer_colour(layer);
    let mut place = |centre: Pos2, knob: Knob, in_use: bool| {
        controls.knob(
            centre,
            Knob {
                colour,
                in_use,
                ..knob
            },
        );
    };
    match layer {
        Layer::Tonal => {
            let help = "Higher values count weaker partials as tonal.";
            let knob = Knob::new(&params.tonal_sensitivity, "Sensitivity", help);
            place(upper(0.5), knob, scene.uses_separator());
        }
        Layer::Transient => {
            let help = "Higher values count weaker attacks as transient.";
            let knob = Knob::new(&params.transient_sensitivity, "Sensitivity", help);
            place(upper(0.25), knob, scene.uses_separator());
            let help = "How much of each hit is transient. Short lengths keep only the attack, and \
                        give its ring and wash to the other two layers.";
            let knob = Knob::new(&params.transient_length, "Length", help);
            place(
                upper(0.75),
                Knob {
                    origin: 0.0,
                    ..knob
                },
                scene.uses_separator(),
            );
        }
        Layer::Residual => {}
    }
    let image = params.images()[layer as usize];
    let pan = Knob::new(
        &image.pan,
        "Pan",
        "Moves the layer left or right. Stereo tracks only.",
    );
    place(super::knob_centre(rect, 0.25), pan, scene.is_stereo);
    let help = "From mono at 0 % to twice as wide at 200 %. Stereo tracks only.";
    let width = Knob::new(&image.width, "Width", help);
    place(super::knob_centre(rect, 0.75), width, scene.is_stereo);

    if layer == Layer::Residual {
        for (words, y) in [("What the other", -7.0), ("two leave", 7.0)] {
            Type::SCALE.centred(controls.ui.painter(), upper(0.5) + vec2(0.0, y), words);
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

//! How coefficients are chosen for the tonal and transient layers.

use egui::{pos2, vec2};
use trisect_dsp::{Layer, Monitor, Selection};

use super::{Panel, Scene, knob_centre};
use crate::editor::controls::{BUTTON_HEIGHT, Controls, Knob};
use crate::editor::theme::{self, Type};

pub fn show(controls: &mut Controls, Panel { title, body }: Panel, scene: &Scene) {
    let painter = controls.painter();
    let (params, settings) = (scene.params, &scene.settings);
    Type::TITLE.left(&painter, title.left_center(), "Selection");
    controls.switch(
        body.with_max_y(body.top() + BUTTON_HEIGHT),
        &params.selection,
        &[
            "Weights each coefficient by how likely it is to belong to the layer.",
            "Takes each coefficient whole or not at all, along the most likely path.",
            "Takes only the most likely coefficients, as many as Keep allows.",
        ],
        scene.uses_separator(),
    );
    let summary = match settings.selection {
        Selection::Soft => "Smooth, weighted split",
        Selection::Viterbi => "Hard, all-or-nothing split",
        Selection::Top => "Only the likeliest parts",
    };
    let summary = if scene.uses_separator() {
        summary
    } else {
        "Joint coding ignores this"
    };
    Type::SCALE.centred(
        &painter,
        pos2(body.center().x, body.top() + BUTTON_HEIGHT + 15.0),
        summary,
    );

    let row = body.expand2(vec2(4.0, 0.0));
    let is_top = settings.selection == Selection::Top && scene.uses_separator();
    let help = "With Top, the share of coefficients kept for the tonal and transient layers.";
    let keep = Knob {
        in_use: is_top,
        origin: 0.0,
        ..Knob::new(&params.keep, "Keep", help)
    };
    controls.knob(knob_centre(row, 1.0 / 6.0), keep);

    let help = "Shifts Keep and the codec's bits towards the transient layer (left) or the tonal \
                layer (right).";
    let balance = Knob {
        colour: match settings.balance {
            0.0 => theme::NEUTRAL,
            ..0.0 => theme::layer_colour(Layer::Transient),
            _ => theme::layer_colour(Layer::Tonal),
        },
        in_use: is_top || settings.monitor != Monitor::Layers,
        ..Knob::new(&params.balance, "Balance", help)
    };
    controls.knob(knob_centre(row, 0.5), balance);

    let help = "At 100 % both channels are split alike, which keeps the image steady. At 0 % each \
                is split by itself, so that drums on one side leave the other alone.";
    let link = Knob {
        in_use: scene.is_stereo && scene.uses_separator(),
        origin: 0.0,
        ..Knob::new(&params.stereo_link, "Link", help)
    };
    controls.knob(knob_centre(row, 5.0 / 6.0), link);
}

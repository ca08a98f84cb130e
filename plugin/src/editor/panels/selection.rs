//! How coefficients are chosen for the tonal and transient layers.

use egui::pos2;
use trisect_dsp::{Layer, Monitor, Selection};

use super::Panel;
use crate::editor::controls::{BUTTON_HEIGHT, Controls, Knob};
use crate::editor::theme::{self, Type};
use crate::params::Parameters;

pub fn show(controls: &mut Controls, Panel { title, body }: Panel, params: &Parameters) {
    let painter = controls.painter();
    let settings = params.settings();
    Type::TITLE.left(&painter, title.left_center(), "Selection");
    controls.switch(
        body.with_max_y(body.top() + BUTTON_HEIGHT),
        &params.selection,
        [
            "Weights each coefficient by how likely it is to belong to the layer.",
            "Takes each coefficient whole or not at all, along the most likely path.",
            "Takes only the most likely coefficients, as many as Keep allows.",
        ],
    );
    let summary = match settings.selection {
        Selection::Soft => "Smooth, weighted split",
        Selection::Viterbi => "Hard, all-or-nothing split",
        Selection::Top => "Only the likeliest parts",
    };
    Type::SCALE.centred(
        &painter,
        pos2(body.center().x, body.top() + BUTTON_HEIGHT + 15.0),
        summary,
    );

    let radius = 21.0;
    let centre = |share: f32| {
        pos2(
            (body.left() + share * body.width()).round(),
            body.bottom() - 22.0 - radius,
        )
    };
    let top = settings.selection == Selection::Top;
    let keep = Knob {
        param: &params.keep,
        label: "Keep",
        help: "With Top, the share of coefficients kept for the tonal and transient layers.",
        radius,
        colour: theme::NEUTRAL,
        in_use: top,
    };
    controls.knob(centre(0.25), keep);
    let favoured = if settings.balance > 0.0 {
        Layer::Tonal
    } else {
        Layer::Transient
    };
    let balance = Knob {
        param: &params.balance,
        label: "Balance",
        help: "Shifts Keep and the codec's bits towards the transient layer (left) or the tonal layer (right).",
        radius,
        colour: if settings.balance == 0.0 {
            theme::NEUTRAL
        } else {
            theme::layer_colour(favoured)
        },
        in_use: top || settings.monitor != Monitor::Layers,
    };
    controls.knob(centre(0.75), balance);
}

//! One layer's channel strip.

use egui::{Rect, Vec2, pos2, vec2};
use trisect_dsp::Layer;

use super::Panel;
use crate::editor::controls::{Controls, FADER_WIDTH, Fader, Knob};
use crate::editor::scene::Scene;
use crate::editor::theme::{self, Row, Type};

const BUTTON_SIZE: Vec2 = vec2(44.0, 22.0);
/// Beyond this, a wide window spreads a strip's knobs no further.
const WIDEST_KNOBS: f32 = 260.0;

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
    theme::layer_mark(&painter, at + vec2(5.0, 0.0), layer, accent);
    (Type::TITLE.coloured(title)).left(&painter, at + vec2(17.0, 0.0), theme::layer_title(layer));
    let mut row = Row::across(panel.title, BUTTON_SIZE.y);
    let [mute, solo] = [4.0, 0.0].map(|gap| row.right(BUTTON_SIZE.x, gap));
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
        Layer::Tonal => "The level of held notes.",
        Layer::Transient => {
            "The level of hits and clicks. For more punch and not just more volume, turn down \
             Length. For plucked and struck notes, turn up Note Attacks."
        }
        Layer::Residual => "The level of what the other two leave: breath, hiss and room.",
    };
    let fader = Fader {
        param: &strip.gain,
        help,
        meter: &scene.readings.layers[layer as usize],
        colour: accent,
        overruled_by_db: None,
    };
    let mut columns = Row(panel.body);
    controls.fader(columns.left(FADER_WIDTH, 2.0), fader);
    let rect = Rect::from_center_size(
        columns.0.center(),
        vec2(columns.0.width().min(WIDEST_KNOBS), columns.0.height()),
    );
    // The middle of the layer's own knobs, and of Pan and Width, from the top.
    let [upper, lower] = if scene.is_multi {
        [38.0, 104.0]
    } else {
        [46.0, 138.0]
    };
    own_knobs(controls, rect, rect.top() + upper, layer, scene);
    let row = rect.with_max_y(rect.top() + 2.0 * lower);
    image_knobs(controls, Row(row), layer, scene);
    if scene.is_multi {
        route(
            controls,
            Row(rect.with_min_y(rect.bottom() - BUTTON_SIZE.y)),
            layer,
            scene,
        );
    }
}

/// What goes into the layer, and what only this layer can do.
fn own_knobs(controls: &mut Controls, rect: Rect, y: f32, layer: Layer, scene: &Scene) {
    let params = scene.params;
    let splitting =
        |param, label, help| Knob::new(param, label, help).in_use(scene.uses_separator());
    let knobs = match layer {
        Layer::Tonal => vec![
            splitting(
                &params.tonal_sensitivity,
                "Sensitivity",
                "Higher values count fainter notes as tonal.",
            ),
            Knob::new(
                &params.tonal_pitch,
                "Pitch",
                "Moves the notes to another key, and leaves drums and noise alone. Fine steps are \
                 cents. It is off while you monitor the codec.",
            )
            .in_use(!scene.plays_codec()),
        ],
        Layer::Transient => vec![
            splitting(
                &params.transient_sensitivity,
                "Sensitivity",
                "Higher values count softer hits as transient.",
            ),
            splitting(
                &params.transient_length,
                "Length",
                "How much of each hit is transient. Short lengths keep only the attack, and give \
                 its ring and wash to the other two layers.",
            )
            .filled(),
            splitting(
                &params.note_attacks,
                "Note Attacks",
                "Counts the start of each plucked or struck note as transient, so that the fader \
                 works on guitar, bass and piano. Notes that already ring stay tonal.",
            ),
        ],
        Layer::Residual => vec![splitting(
            &params.noise_only,
            "Noise Only",
            "Narrows this layer to steady noise, such as hiss, so that turning it down cleans the \
             sound. The Model view shows the noise that has been learnt.",
        )],
    };
    let step = rect.width() / knobs.len() as f32;
    for (index, knob) in knobs.into_iter().enumerate() {
        let x = (rect.left() + (index as f32 + 0.5) * step).round();
        controls.knob(pos2(x, y), knob.coloured(theme::layer_colour(layer)));
    }
}

fn image_knobs(controls: &mut Controls, mut row: Row, layer: Layer, scene: &Scene) {
    const WIDTH: f32 = 68.0;
    let image = scene.params.images()[layer as usize];
    let margin = (row.0.width() / 4.0 - WIDTH / 2.0).round();
    for knob in [
        Knob::new(
            &image.pan,
            "Pan",
            "Moves the layer left or right. Stereo tracks only.",
        ),
        Knob::new(
            &image.width,
            "Width",
            "From mono at 0 % to twice as wide at 200 %. Stereo tracks only.",
        ),
    ] {
        let knob = knob
            .coloured(theme::layer_colour(layer))
            .in_use(scene.is_stereo());
        row.left(margin, 0.0);
        controls.flat_knob(&mut row, WIDTH + margin, knob);
    }
}

fn route(controls: &mut Controls, mut row: Row, layer: Layer, scene: &Scene) {
    row.left(10.0, 0.0);
    row.label(controls.ui.painter(), "Out");
    let help = [
        "The layer plays on the main output and on its own.",
        "The layer plays on the main output. Its own is silent.",
        "The layer leaves the main output and plays only on its own, for an outside effect.",
    ];
    controls.switch(row.0, scene.params.routes()[layer as usize], &help, true);
}

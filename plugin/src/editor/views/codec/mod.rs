//! The codec: what is monitored, the budget, and what it costs the sound.

mod error;
mod rate;

use egui::{Rect, Sense, Ui, vec2};

use crate::editor::blind::BlindTest;
use crate::editor::controls::{Button, Choice, Controls, Knob, take_focus, tooltip};
use crate::editor::pane::{InputSpectrum, Pane};
use crate::editor::readings::{Decoded, peak_text};
use crate::editor::scene::Scene;
use crate::editor::theme::{self, Row, Type};

/// Returns the blind test that the user has just started, if they have.
pub fn show(
    controls: &mut Controls,
    mut pane: Pane,
    input: &mut InputSpectrum,
    scene: &Scene,
) -> Option<BlindTest> {
    switches(controls, &mut pane.toolbar, scene);
    let help = "Finds out whether you can tell the decoded sound from the uncoded. It needs Monitor \
                on Codec, Mix above 0 %, and Delta and Bypass off.";
    let button =
        Button::new("Blind test", "Blind test", help).enabled(BlindTest::can_run(&scene.settings));
    let is_started = button.show(controls.ui, pane.toolbar.right(84.0, 0.0));
    pane.axes.draw(controls.ui.painter());
    match scene.decoded() {
        Some(decoded) => error::show(controls.ui, pane.axes, input, &decoded.error),
        None if scene.plays_codec() => {}
        None => {
            let hint =
                "Set Monitor to Codec to hear the sound at this bit budget, and to see its error";
            pane.axes.draw_hint(controls.ui.painter(), hint);
        }
    }
    footer(controls, pane.footer, scene);
    is_started.then(BlindTest::new)
}

fn switches(controls: &mut Controls, row: &mut Row, scene: &Scene) {
    let painter = controls.painter();
    row.label(&painter, "Monitor");
    let choices = [
        Choice::new(
            "Uncoded",
            "Plays the layers as they are split. The codec is off.",
        ),
        Choice::new(
            "Codec",
            "Plays the sound after it has been encoded and decoded.",
        ),
        Choice::new("Difference", "Plays only what the codec changes."),
    ];
    controls.switch_between(row.left(230.0, 20.0), &scene.params.monitor, &choices, true);
    row.label(&painter, "Coding");
    let help = [
        "Codes the three layers one by one, so that they can be soloed and remixed.",
        "Codes the sound as a whole. It ignores how the layers are split, and is not meant for \
         remixing.",
    ];
    controls.switch(row.left(130.0, 0.0), &scene.params.coding, &help, true);
}

fn footer(controls: &mut Controls, mut row: Row, scene: &Scene) {
    let help = "The codec's bit rate, for all channels together.";
    let budget = Knob::new(&scene.params.bit_budget, "Bit Budget", help).filled();
    controls.flat_knob(&mut row, 112.0, budget);
    let help = "Spends more of the bits on attacks (left) or on notes (right).";
    controls.flat_knob(&mut row, 96.0, super::balance_knob(scene, help));
    if let Some(decoded) = scene.decoded() {
        true_peak(controls.ui, row.right(136.0, 16.0), decoded);
        let budget_kbps = scene.settings.bit_budget_kbps;
        rate::show(controls.ui, row.0, scene.readings.rates_kbps(), budget_kbps);
    }
}

fn true_peak(ui: &Ui, rect: Rect, decoded: &Decoded) {
    let rect = rect.expand2(vec2(0.0, 6.0));
    let response = ui.interact(rect, ui.scope_id().with("true peak"), Sense::click());
    let help = "The highest level of the decoded sound, between its samples too, and how often it \
                has passed full scale, where a player would clip it. Your faders do not count.";
    let response = tooltip(response, "True peak", help, Some("Click to clear."));
    if response.clicked() {
        decoded.clear();
    }
    if response.hovered() {
        (ui.painter()).rect_filled(rect, theme::CONTROL_RADIUS, theme::RAISED);
    }
    take_focus(ui, &response, rect, theme::CONTROL_RADIUS);
    let colour = if decoded.overs() > 0 {
        theme::WARNING
    } else {
        theme::TEXT
    };
    for (x, label, value) in [
        (6.0, "True Peak", peak_text(decoded.true_peak()) + " dBTP"),
        (88.0, "Overs", decoded.overs().to_string()),
    ] {
        Type::LABEL.left(ui.painter(), rect.left_center() + vec2(x, -8.0), label);
        (Type::VALUE.coloured(colour)).left(
            ui.painter(),
            rect.left_center() + vec2(x, 8.0),
            &value,
        );
    }
}

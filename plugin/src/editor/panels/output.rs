//! The level of the whole mix.

use egui::{Rect, pos2, vec2};
use nice_plug::util::gain_to_db;

use super::{Panel, Scene};
use crate::editor::controls::{BUTTON_HEIGHT, Controls, FADER_WIDTH, Fader};
use crate::editor::theme::{self, Type};

pub fn show(controls: &mut Controls, Panel { title, body }: Panel, scene: &Scene) {
    Type::TITLE.centred(controls.ui.painter(), title.center(), "Output");
    let is_matched = scene.settings.match_level;
    let help = "Holds the output at the input's loudness, so that louder does not pass for better. \
                Its gain takes the place of the fader's, and is shown below it.";
    let button = body.with_max_y(body.top() + BUTTON_HEIGHT);
    controls.toggle(
        button,
        &scene.params.match_level,
        "Match",
        theme::NEUTRAL,
        help,
    );

    let fader = Fader {
        param: &scene.params.output_gain,
        help: "The level of the whole mix, while Match is off.",
        peaks: scene.readings.output_peaks,
        colour: theme::LABEL,
        overruled_by_db: is_matched.then(|| gain_to_db(scene.readings.level.unwrap_or(1.0))),
    };
    let corner = pos2(
        (body.center().x - FADER_WIDTH / 2.0).round(),
        button.bottom() + 8.0,
    );
    let size = vec2(FADER_WIDTH, body.bottom() - corner.y);
    controls.fader(Rect::from_min_size(corner, size), fader);
}

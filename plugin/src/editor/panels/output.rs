//! The level of the whole mix, and ways to compare it with the input.

use egui::vec2;
use nice_plug::util::gain_to_db;

use super::Panel;
use crate::editor::controls::{BUTTON_HEIGHT, Controls, FADER_WIDTH, Fader, Knob};
use crate::editor::scene::Scene;
use crate::editor::theme::{self, Row, Type};

pub fn show(controls: &mut Controls, Panel { title, body }: Panel, scene: &Scene) {
    let (params, readings) = (scene.params, scene.readings);
    Type::TITLE.left(controls.ui.painter(), title.left_center(), "Output");
    let is_matched = scene.settings.match_level;
    let fader = Fader {
        param: &params.output_gain,
        help: "The level of the whole mix, while Match is off.",
        meter: &readings.output,
        colour: theme::LABEL,
        overruled_by_db: is_matched.then(|| gain_to_db(readings.level.unwrap_or(1.0))),
    };
    let mut columns = Row(body);
    controls.fader(columns.left(FADER_WIDTH, 10.0), fader);

    let column = columns.0;
    let button = column.with_max_y(column.top() + BUTTON_HEIGHT);
    let help = "Holds the output at the input's loudness, so that louder does not pass for better. \
                Its gain takes the place of the fader's.";
    controls.toggle(button, &params.match_level, "Match", theme::NEUTRAL, help);
    let button = button.translate(vec2(0.0, BUTTON_HEIGHT + 6.0));
    let help = "Plays only what your settings take away or add.";
    controls.toggle(button, &params.delta, "Delta", theme::NEUTRAL, help);
    let help = "Blends your settings with the input. At 0 % you hear only the input.";
    let mix = Knob::new(&params.mix, "Mix", help).filled();
    controls.knob(column.center_bottom() - vec2(0.0, 40.0), mix);
}

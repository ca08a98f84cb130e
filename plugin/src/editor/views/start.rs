//! Leads from the kind of track to the factory presets that suit it.

use egui::{Rect, Sense, Ui, vec2};
use trisect_dsp::{Preset, Settings};

use crate::editor::controls::{Choice, Controls, Switch, take_focus};
use crate::editor::pane::Pane;
use crate::editor::scene::Scene;
use crate::editor::theme::{self, Type};

const MOST_PRESETS: usize = 5;
const TALLEST_ROW: f32 = 64.0;

#[rustfmt::skip]
const MATERIALS: [(&str, &[&str]); 6] = [
    ("Drums", &["More Attack", "Tighter Drums", "Kick Click", "Snare Crack", "Tight Low End"]),
    ("Bass", &["More Bass Attack", "Less Bass Attack", "Remove Hiss"]),
    ("Guitar", &["More Guitar Attack", "Less Guitar Attack", "Less Pick Noise", "Remove Hiss"]),
    ("Piano", &["More Piano Attack", "Less Piano Attack", "Soften Clicks", "Remove Hiss"]),
    ("Voice", &["De-Ess", "Mouth Clicks", "Plosives", "Less Breath and Hiss", "Remove Hiss"]),
    ("Mix", &["More Attack", "More Air", "Wider Air", "Tight Low End", "Tones Only"]),
];

pub struct StartView {
    material: usize,
}

impl StartView {
    pub fn new(settings: &Settings) -> Self {
        let is_in_use = |material: &usize| presets(*material).any(|it| is_set(&it, settings));
        Self {
            material: (0..MATERIALS.len()).find(is_in_use).unwrap_or(0),
        }
    }

    pub fn show(&mut self, controls: &mut Controls, mut pane: Pane, scene: &Scene) {
        let painter = controls.painter();
        let question = "What is on this track?";
        Type::TITLE.left(&painter, pane.toolbar.0.left_center(), question);
        let help = "Lists the starting points for this kind of sound.";
        let switch = Switch {
            name: "Material",
            choices: &MATERIALS.map(|(name, _)| Choice::new(name, help)),
            chosen: self.material,
            in_use: true,
        };
        let chosen = switch.show(controls.ui, pane.toolbar.right(400.0, 0.0));
        self.material = chosen.unwrap_or(self.material);

        let list = pane.well.shrink2(vec2(10.0, 6.0));
        let height = (list.height() / MOST_PRESETS as f32)
            .min(TALLEST_ROW)
            .floor();
        let settings = scene.params.chosen_settings();
        for (index, preset) in presets(self.material).enumerate() {
            let corner = list.min + vec2(0.0, index as f32 * height);
            let rect = Rect::from_min_size(corner, vec2(list.width(), height));
            if row(controls.ui, rect, &preset, is_set(&preset, &settings)) {
                (controls.edits).choose_preset(preset.name, &preset.over(&settings));
            }
        }
        let advice =
            "Pick one, then set the amount below. For punch and not just volume, turn down Length.";
        Type::LABEL.left(&painter, pane.footer.0.left_center(), advice);
    }
}

fn presets(material: usize) -> impl Iterator<Item = Preset> {
    (MATERIALS[material].1.iter()).filter_map(|name| Preset::find(name))
}

fn is_set(preset: &Preset, settings: &Settings) -> bool {
    preset.over(settings) == *settings
}

/// Returns whether it was pressed.
fn row(ui: &Ui, rect: Rect, preset: &Preset, is_set: bool) -> bool {
    let response = ui.interact(
        rect,
        ui.scope_id().with(("start", preset.name)),
        Sense::click(),
    );
    let (painter, plate) = (ui.painter_at(rect), rect.shrink2(vec2(0.0, 2.0)));
    let fill = match response.hovered() {
        _ if is_set => theme::HOVERED,
        true => theme::RAISED,
        false => theme::PANEL,
    };
    painter.rect_filled(plate, theme::CONTROL_RADIUS, fill);
    let at = rect.left_center();
    if is_set {
        painter.circle_filled(at + vec2(13.0, -8.0), 2.5, theme::TEXT);
    }
    Type::TITLE.left(&painter, at + vec2(24.0, -8.0), preset.name);
    Type::LABEL.left(&painter, at + vec2(24.0, 8.0), preset.description);
    take_focus(ui, &response, plate, theme::CONTROL_RADIUS);
    response.clicked()
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn every_starting_point_is_a_factory_preset_and_has_room() {
        for (material, (name, names)) in MATERIALS.into_iter().enumerate() {
            assert_eq!(presets(material).count(), names.len(), "{name}");
            assert!(names.len() <= MOST_PRESETS, "{name}");
        }
    }
}

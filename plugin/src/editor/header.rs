//! The top bar: name, undo, presets, A and B, the choice of view, zoom and bypass.

use egui::{Painter, Popup, Pos2, Rect, Ui, vec2};
use trisect_dsp::Layer;

use super::controls::{BUTTON_HEIGHT, Button, Choice, Controls, Switch};
use super::presets::Picker;
use super::theme::{self, Row, Type};
use super::views::Views;
use crate::params::Parameters;
use crate::workspace::{Direction, Zoom};

const PRESET_WIDTH: f32 = 240.0;
/// Undo and Redo, the presets, and A and B, with the gaps between them.
const WORKFLOW_WIDTH: f32 = 104.0 + PRESET_WIDTH + 128.0 + 24.0;

pub fn show(
    controls: &mut Controls,
    rect: Rect,
    title: &str,
    params: &Parameters,
    picker: &mut Picker,
    views: &mut Views,
) {
    let painter = controls.painter();
    let mut row = Row::across(rect, BUTTON_HEIGHT);
    let brand = row.left(172.0, 0.0).left_center();
    logo(&painter, brand + vec2(4.0, 0.0));
    Type::BRAND.left(&painter, brand + vec2(48.0, 0.0), title);
    let bypass = row.right(72.0, 12.0);
    let zoom = row.right(52.0, 12.0);
    let tabs = row.right(264.0, 22.0).expand2(vec2(0.0, 2.0));

    row.left(((row.0.width() - WORKFLOW_WIDTH) / 2.0).round(), 0.0);
    undo_and_redo(
        controls,
        [row.left(50.0, 4.0), row.left(50.0, 12.0)],
        params,
    );
    let presets = row.left(PRESET_WIDTH, 12.0).expand2(vec2(0.0, 2.0));
    picker.show(controls, presets, params);
    sides(controls, [row.left(64.0, 4.0), row.left(60.0, 0.0)], params);

    views.tabs(controls.ui, tabs, params);
    zoom_menu(controls.ui, zoom, params);
    let help = "Fades to the input, with the same delay.";
    controls.toggle(bypass, &params.bypass, "Bypass", theme::NEUTRAL, help);
}

fn undo_and_redo(controls: &mut Controls, rects: [Rect; 2], params: &Parameters) {
    let buttons = [
        (
            Direction::Undo,
            "Undo",
            "Takes back your last edit (Ctrl+Z or Cmd+Z). A and B each have their own history.",
        ),
        (
            Direction::Redo,
            "Redo",
            "Repeats the edit that you took back (Ctrl+Y or Cmd+Y).",
        ),
    ];
    for (rect, (direction, name, help)) in rects.into_iter().zip(buttons) {
        let can_go = params.workspace.lock().heard.journal.can_go(direction);
        if (Button::new(name, name, help).enabled(can_go)).show(controls.ui, rect) {
            controls.edits.go(direction);
        }
    }
}

fn sides(controls: &mut Controls, [switch, copy]: [Rect; 2], params: &Parameters) {
    let is_on_b = params.workspace.lock().is_on_b;
    let help = "Two sets of settings to compare. They share Resolution, Match Level and Bypass.";
    let sides = Switch {
        name: "A and B",
        choices: &["A", "B"].map(|label| Choice::new(label, help)),
        chosen: usize::from(is_on_b),
        in_use: true,
    };
    if sides.show(controls.ui, switch).is_some() {
        controls.edits.switch_sides();
    }
    let label = if is_on_b { "B to A" } else { "A to B" };
    let help = "Gives the other side the settings that you are hearing.";
    if Button::new("Copy", label, help).show(controls.ui, copy) {
        controls.edits.copy_to_other_side();
    }
}

fn zoom_menu(ui: &Ui, rect: Rect, params: &Parameters) {
    let current = params.workspace.lock().zoom;
    let label = |zoom: Zoom| format!("{} %", zoom.0);
    let help = "Makes the whole window larger or smaller.";
    let button = Button::new("Zoom", &label(current), help).respond(ui, rect);
    let menu = Popup::menu(&button).frame(theme::sheet(ui.ctx())).gap(6.0);
    menu.show(|ui| {
        for zoom in Zoom::ALL {
            let (name, (_, rect)) = (label(zoom), ui.allocate_space(rect.size()));
            if (Button::new(&name, &name, help).lit(zoom == current, theme::NEUTRAL)).show(ui, rect)
            {
                params.workspace.lock().zoom = zoom;
                ui.close();
            }
        }
    });
}

fn logo(painter: &Painter, left: Pos2) {
    for layer in Layer::ALL {
        let centre = left + vec2(5.0 + 13.0 * layer as usize as f32, 0.0);
        theme::layer_mark(painter, centre, layer, theme::layer_colour(layer));
    }
}

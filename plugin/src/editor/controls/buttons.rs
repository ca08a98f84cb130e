//! Push buttons and toggles.

use egui::{Color32, Id, Rect, Response, Sense, Ui};
use nice_plug::prelude::{BoolParam, Param};

use super::{Controls, take_focus, tooltip};
use crate::editor::theme::{self, Type};

pub const BUTTON_HEIGHT: f32 = 26.0;

pub struct Button<'a> {
    /// The tooltip's title, which also tells the button from all others.
    name: &'a str,
    label: &'a str,
    help: &'a str,
    /// The fill of a toggle that is on.
    light: Option<Color32>,
    is_enabled: bool,
}

impl<'a> Button<'a> {
    pub fn new(name: &'a str, label: &'a str, help: &'a str) -> Self {
        Self {
            name,
            label,
            help,
            light: None,
            is_enabled: true,
        }
    }

    pub fn id(ui: &Ui, name: &str) -> Id {
        ui.scope_id().with(name)
    }

    pub fn lit(self, is_on: bool, colour: Color32) -> Self {
        let light = is_on.then_some(colour);
        Self { light, ..self }
    }

    pub fn enabled(self, is_enabled: bool) -> Self {
        Self { is_enabled, ..self }
    }

    /// Returns whether it was pressed.
    pub fn show(self, ui: &Ui, rect: Rect) -> bool {
        self.respond(ui, rect).clicked() && self.is_enabled
    }

    /// Like [`Self::show`], for a button that opens a menu.
    pub fn respond(&self, ui: &Ui, rect: Rect) -> Response {
        let response = ui.interact(rect, Self::id(ui, self.name), Sense::click());
        let response = tooltip(response, self.name, self.help, None);
        let (fill, text) = match self.light {
            _ if !self.is_enabled => (theme::RAISED.gamma_multiply(0.4), theme::FAINT),
            Some(colour) => (colour, theme::WELL),
            None if response.hovered() => (theme::HOVERED, theme::TEXT),
            None => (theme::RAISED, theme::LABEL),
        };
        ui.painter().rect_filled(rect, theme::CONTROL_RADIUS, fill);
        (Type::BUTTON.coloured(text)).centred(ui.painter(), rect.center(), self.label);
        take_focus(ui, &response, rect, theme::CONTROL_RADIUS);
        response
    }
}

impl Controls<'_> {
    pub fn toggle(
        &mut self,
        rect: Rect,
        param: &BoolParam,
        label: &str,
        colour: Color32,
        help: &str,
    ) {
        let button = Button::new(param.name(), label, help).lit(param.value(), colour);
        if button.show(self.ui, rect) {
            self.edits.set(param, !param.value());
        }
    }
}

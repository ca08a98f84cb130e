//! Toggles and three-way switches.

use egui::{Color32, Rect, Sense, pos2, vec2};
use nice_plug::prelude::{BoolParam, Enum, EnumParam, Param};

use super::{Controls, tooltip};
use crate::editor::theme::{self, Type};
use crate::params::edit;

pub const BUTTON_HEIGHT: f32 = 26.0;

impl Controls<'_> {
    pub fn toggle(
        &mut self,
        rect: Rect,
        param: &BoolParam,
        label: &str,
        colour: Color32,
        help: &str,
    ) {
        let response = self
            .ui
            .interact(rect, self.ui.scope_id().with(param.name()), Sense::CLICK);
        if response.clicked() {
            edit(&self.setter, param, !param.value());
        }
        let (fill, text) = match (
            param.value(),
            tooltip(response, param, help, None).hovered(),
        ) {
            (true, _) => (colour, theme::WELL),
            (false, true) => (theme::HOVERED, theme::TEXT),
            (false, false) => (theme::RAISED, theme::LABEL),
        };
        let painter = self.ui.painter();
        painter.rect_filled(rect, theme::CONTROL_RADIUS, fill);
        Type::BUTTON
            .coloured(text)
            .centred(painter, rect.center(), label);
    }

    /// `help` explains each choice.
    pub fn switch<T: Enum + PartialEq + 'static>(
        &mut self,
        rect: Rect,
        param: &EnumParam<T>,
        help: [&str; 3],
    ) {
        let painter = self.painter();
        painter.rect_filled(rect, theme::CONTROL_RADIUS, theme::WELL);
        // Longer names get more room; the constant stands for the padding, in letters.
        let weight = |name: &str| name.len() as f32 + 4.0;
        let total: f32 = T::variants().iter().map(|name| weight(name)).sum();
        let mut left = rect.left();
        for (index, (name, help)) in T::variants().iter().zip(help).enumerate() {
            let width = rect.width() * weight(name) / total;
            let segment = Rect::from_min_size(pos2(left, rect.top()), vec2(width, rect.height()));
            left += width;
            let id = self.ui.scope_id().with((param.name(), index));
            let response = tooltip(
                self.ui.interact(segment, id, Sense::CLICK),
                param,
                help,
                None,
            );
            if response.clicked() {
                edit(&self.setter, param, T::from_index(index));
            }
            let chosen = param.value().to_index() == index;
            if chosen {
                painter.rect_filled(
                    segment.shrink(2.0),
                    theme::CONTROL_RADIUS - 1.0,
                    theme::HOVERED,
                );
            }
            let text = if chosen || response.hovered() {
                theme::TEXT
            } else {
                theme::LABEL
            };
            Type::LABEL
                .coloured(text)
                .centred(&painter, segment.center(), name);
        }
    }
}

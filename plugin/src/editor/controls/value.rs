//! A parameter's value as text, which turns into a field when clicked.

use egui::text::{CCursor, CCursorRange};
use egui::text_edit::TextEditState;
use egui::{Align2, CursorIcon, Key, Pos2, Rect, Sense, TextEdit, vec2};
use nice_plug::prelude::{FloatParam, Param};

use super::Controls;
use crate::editor::theme::{self, Type};
use crate::params::edit;

impl Controls<'_> {
    pub(super) fn value(&mut self, centre: Pos2, param: &FloatParam, in_use: bool) {
        let rect = Rect::from_center_size(centre, vec2(70.0, 20.0));
        let id = self.ui.scope_id().with((param.name(), "field"));
        let normalized = param.unmodulated_normalized_value();

        if let Some(mut typed) = self.ui.data_mut(|data| data.remove_temp::<String>(id)) {
            let field = TextEdit::singleline(&mut typed)
                .id(id)
                .font(Type::VALUE.font())
                .align(Align2::CENTER_CENTER);
            if self.ui.place(rect, field).has_focus() {
                self.ui.data_mut(|data| data.insert_temp(id, typed));
            } else if !self.ui.input(|input| input.key_pressed(Key::Escape))
                && let Some(normalized) = param.string_to_normalized_value(&typed)
            {
                edit(&self.setter, param, param.preview_plain(normalized));
            }
            return;
        }

        let response = (self.ui.interact(rect, id.with("label"), Sense::CLICK))
            .on_hover_cursor(CursorIcon::Text);
        if response.hovered() {
            self.ui
                .painter()
                .rect_filled(rect, theme::CONTROL_RADIUS, theme::WELL);
        }
        let text = param.normalized_value_to_string(normalized, true);
        let text = text.replace('-', "−").replace("inf", "∞");
        let colour = if in_use { theme::TEXT } else { theme::FAINT };
        Type::VALUE
            .coloured(colour)
            .centred(self.ui.painter(), centre, &text);

        if response.clicked() {
            let typed = param.normalized_value_to_string(normalized, false);
            let all = CCursorRange::two(CCursor::new(0), CCursor::new(typed.chars().count()));
            let mut state = TextEditState::default();
            state.cursor.set_char_range(Some(all));
            state.store(self.ui.ctx(), id);
            self.ui.data_mut(|data| data.insert_temp(id, typed));
            self.ui.memory_mut(|memory| memory.request_focus(id));
        }
    }
}

//! A parameter's value as text, which turns into a field when clicked.

use egui::{Align2, CursorIcon, Id, Key, Pos2, Rect, Sense, TextEdit, vec2};
use nice_plug::prelude::{FloatParam, Param};

use super::{Controls, focus_text, tooltip};
use crate::editor::theme::{self, Type};

impl Controls<'_> {
    pub(super) fn value(&mut self, at: Pos2, align: Align2, param: &FloatParam, in_use: bool) {
        let rect = align
            .anchor_size(at, vec2(50.0, 18.0))
            .expand2(vec2(3.0, 0.0));
        let id = self.field_id(param);
        if let Some(typed) = self.ui.data_mut(|data| data.remove_temp::<String>(id)) {
            return self.field(rect, param, typed);
        }

        let response = (self.ui.interact(rect, id.with("label"), Sense::CLICK))
            .on_hover_cursor(CursorIcon::Text);
        let response = tooltip(response, param.name(), "Click to type a value.", None);
        let painter = self.painter();
        if response.hovered() {
            painter.rect_filled(rect, theme::CONTROL_RADIUS, theme::RAISED);
        }
        let text = param.normalized_value_to_string(param.unmodulated_normalized_value(), true);
        let text = text.replace('-', "−").replace("inf", "∞");
        let colour = if in_use { theme::TEXT } else { theme::FAINT };
        Type::VALUE
            .coloured(colour)
            .aligned(&painter, at, align, &text);
        if response.clicked() {
            self.start_typing(param);
        }
    }

    pub(super) fn start_typing(&mut self, param: &FloatParam) {
        let text = param.normalized_value_to_string(param.unmodulated_normalized_value(), false);
        let id = self.field_id(param);
        focus_text(self.ui.ctx(), id, &text);
        self.ui.data_mut(|data| data.insert_temp(id, text));
    }

    fn field(&mut self, rect: Rect, param: &FloatParam, mut typed: String) {
        let id = self.field_id(param);
        let field = TextEdit::singleline(&mut typed)
            .id(id)
            .font(Type::VALUE.font())
            .align(Align2::CENTER_CENTER);
        if self
            .ui
            .place(rect.expand2(vec2(2.0, 1.0)), field)
            .has_focus()
        {
            self.ui.data_mut(|data| data.insert_temp(id, typed));
            return;
        }
        let [is_entered, is_dropped] =
            [Key::Enter, Key::Escape].map(|key| self.ui.input(|input| input.key_pressed(key)));
        if let Some(normalized) = param
            .string_to_normalized_value(&typed)
            .filter(|_| !is_dropped)
        {
            self.edits.set(param, param.preview_plain(normalized));
        }
        if is_entered || is_dropped {
            let control = self.id_of(param);
            self.ui.memory_mut(|memory| memory.request_focus(control));
        }
    }

    fn field_id(&self, param: &FloatParam) -> Id {
        self.id_of(param).with("field")
    }
}

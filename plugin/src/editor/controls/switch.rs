//! A row of choices, of which one is taken.

use egui::{Color32, Rect, Sense, Shape, Stroke, Ui, Vec2, pos2, vec2};
use nice_plug::prelude::{Enum, EnumParam, Param};

use super::gesture::arrow_presses;
use super::{Controls, holds_arrows, take_focus, tooltip};
use crate::editor::theme::{self, Type};

#[derive(Clone, Copy)]
pub struct Choice<'a> {
    pub label: &'a str,
    pub help: &'a str,
    /// The label's colour, where it stands for a layer or shows a state.
    pub colour: Option<Color32>,
    /// A line that is drawn in the label's place, around its centre.
    pub icon: &'a [Vec2],
}

impl<'a> Choice<'a> {
    pub const fn new(label: &'a str, help: &'a str) -> Self {
        Self {
            label,
            help,
            colour: None,
            icon: &[],
        }
    }

    /// Longer labels get more room; the constant stands for the padding, in letters.
    fn weight(&self) -> f32 {
        self.label.len().max(1) as f32 + 4.0
    }
}

pub struct Switch<'a> {
    /// The tooltips' title, which also tells the switch from all others.
    pub name: &'a str,
    pub choices: &'a [Choice<'a>],
    pub chosen: usize,
    /// A switch that has no effect in the present mode is greyed, but can still be set.
    pub in_use: bool,
}

impl Switch<'_> {
    /// Returns the index of another choice, if one was just made.
    pub fn show(self, ui: &Ui, rect: Rect) -> Option<usize> {
        let painter = ui.painter();
        painter.rect_filled(rect, theme::CONTROL_RADIUS, theme::WELL);
        let whole = ui.interact(rect, ui.scope_id().with(self.name), Sense::FOCUSABLE);
        let mut wanted = self.chosen;
        if holds_arrows(&whole) {
            let [right, up] = arrow_presses(ui);
            wanted = (wanted.saturating_add_signed(right + up)).min(self.choices.len() - 1);
        }

        let total: f32 = self.choices.iter().map(Choice::weight).sum();
        let mut left = rect.left();
        for (index, choice) in self.choices.iter().enumerate() {
            let width = rect.width() * choice.weight() / total;
            let segment = Rect::from_min_size(pos2(left, rect.top()), vec2(width, rect.height()));
            left += width;
            let response = ui.interact(segment, whole.id.with(index), Sense::CLICK);
            let response = tooltip(response, self.name, choice.help, None);
            if response.clicked() {
                wanted = index;
                whole.request_focus();
            }
            let is_chosen = index == self.chosen;
            if is_chosen {
                let fill = [theme::PANEL, theme::HOVERED][usize::from(self.in_use)];
                painter.rect_filled(segment.shrink(2.0), theme::CONTROL_RADIUS - 1.0, fill);
            }
            let colour = match (self.in_use, is_chosen || response.hovered()) {
                (true, true) => choice.colour.map_or(theme::TEXT, theme::brighter),
                (true, false) => choice.colour.unwrap_or(theme::LABEL),
                (false, true) => theme::FAINT,
                (false, false) => theme::FAINT.gamma_multiply(0.7),
            };
            if choice.icon.is_empty() {
                (Type::LABEL.coloured(colour)).centred(painter, segment.center(), choice.label);
            } else {
                let points = choice.icon.iter().map(|offset| segment.center() + *offset);
                painter.add(Shape::line(points.collect(), Stroke::new(1.5, colour)));
            }
        }
        take_focus(ui, &whole, rect, theme::CONTROL_RADIUS);
        (wanted != self.chosen).then_some(wanted)
    }
}

impl Controls<'_> {
    /// `help` explains each choice.
    pub fn switch<T: Enum + PartialEq + 'static>(
        &mut self,
        rect: Rect,
        param: &EnumParam<T>,
        help: &[&str],
        in_use: bool,
    ) {
        let choices = T::variants().iter().zip(help);
        let choices: Vec<_> = (choices.map(|(label, help)| Choice::new(label, help))).collect();
        self.switch_between(rect, param, &choices, in_use);
    }

    pub fn switch_between<T: Enum + PartialEq + 'static>(
        &mut self,
        rect: Rect,
        param: &EnumParam<T>,
        choices: &[Choice],
        in_use: bool,
    ) {
        let switch = Switch {
            name: param.name(),
            choices,
            chosen: param.value().to_index(),
            in_use,
        };
        if let Some(index) = switch.show(self.ui, rect) {
            self.edits.set(param, T::from_index(index));
        }
    }
}

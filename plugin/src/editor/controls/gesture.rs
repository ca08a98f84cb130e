//! What the mouse and the keyboard do to a knob, a fader or a handle.

use egui::{Event, Id, Key, MouseWheelUnit, Pos2, Rect, Response, Sense, Ui, Vec2};
use nice_plug::prelude::{FloatParam, Param};

use super::{Controls, holds_arrows, take_focus, tooltip};
use crate::editor::theme;

/// How much slower a drag is with Shift, Ctrl or Cmd held.
const FINE: f32 = 0.1;
/// The share of the travel for one notch of the wheel, and the trackpad distance that equals it.
const WHEEL_STEP: f32 = 0.02;
const WHEEL_STEP_POINTS: f32 = 20.0;
/// What an arrow key adds to a level and to a pitch, in plain and in fine steps.
const KEY_STEPS_DB: [f32; 2] = [0.5, 0.1];
const KEY_STEPS_ST: [f32; 2] = [1.0, 0.01];

const USAGE: &str = "Drag, turn the wheel or press the arrow keys; Shift for fine steps. \
                     Double-click to reset. Click the value to type.";

/// The control that is being dragged, and where the pointer was last seen.
pub struct Drag {
    id: Id,
    pointer: Pos2,
    /// The travel that has not yet added up to a whole semitone.
    unspent: f32,
}

impl Controls<'_> {
    /// Makes `rect` adjust a parameter. `travel` is the share of the range per pixel along each
    /// axis. Returns whether the control is hovered or held.
    pub(super) fn adjust(
        &mut self,
        rect: Rect,
        param: &FloatParam,
        travel: Vec2,
        help: &str,
    ) -> bool {
        let response = (self.ui).interact(rect, self.id_of(param), Sense::click_and_drag());
        take_focus(self.ui, &response, rect, theme::CONTROL_RADIUS);
        if let Some(movement) = self.movement(&response) {
            let mut travel = movement.dot(travel);
            if let (Some(semitone), Some(drag)) = (self.semitone(param), self.drag.as_mut()) {
                travel += drag.unspent;
                drag.unspent = travel % semitone;
                travel -= drag.unspent;
            }
            (self.edits).drag(param, |from| (from + travel).clamp(0.0, 1.0));
        }
        self.turn_with_wheel(&response, param);
        if holds_arrows(&response) {
            let [right, up] = arrow_presses(self.ui);
            self.step(param, right + up);
            if (self.ui).input_mut(|input| input.consume_key(input.modifiers, Key::Enter)) {
                self.start_typing(param);
            }
        }
        if self.asks_for_reset(&response) {
            self.edits.set(param, param.default_plain_value());
        }
        self.is_dragging(&response) || tooltip(response, param.name(), help, Some(USAGE)).hovered()
    }

    pub(super) fn id_of(&self, param: &FloatParam) -> Id {
        self.ui.scope_id().with(param.name())
    }

    /// How far a control has been dragged since the last frame, slowed down for fine steps. It
    /// follows the pointer from its first pixel; egui's own drags start only after several.
    pub fn movement(&mut self, response: &Response) -> Option<Vec2> {
        let pointer = self.ui.input(|input| input.pointer.clone());
        if self.drag.is_none() && response.is_pointer_button_down_on() && pointer.primary_down() {
            *self.drag = Some(Drag {
                id: response.id,
                pointer: pointer.press_origin()?,
                unspent: 0.0,
            });
        }
        let speed = self.speed();
        let drag = self.drag.as_mut().filter(|drag| drag.id == response.id)?;
        let now = pointer.latest_pos()?;
        let movement = now - std::mem::replace(&mut drag.pointer, now);
        (movement != Vec2::ZERO).then_some(speed * movement)
    }

    pub fn is_dragging(&self, response: &Response) -> bool {
        (self.drag.as_ref()).is_some_and(|drag| drag.id == response.id)
    }

    /// A double click, or Delete on the control that has the focus.
    pub fn asks_for_reset(&self, response: &Response) -> bool {
        let is_pressed = |key| self.ui.input(|input| input.key_pressed(key));
        response.double_clicked()
            || (response.has_focus() && (is_pressed(Key::Delete) || is_pressed(Key::Backspace)))
    }

    /// How far the wheel has turned over a control in this frame.
    pub fn notches(&self, response: &Response) -> f32 {
        let notches = |event: &Event| match event {
            Event::MouseWheel {
                unit: MouseWheelUnit::Point,
                delta,
                ..
            } => delta.y / WHEEL_STEP_POINTS,
            Event::MouseWheel { delta, .. } => delta.y,
            _ => 0.0,
        };
        match response.hovered() || self.is_dragging(response) {
            true => (self.ui).input(|input| input.events.iter().map(notches).sum()),
            false => 0.0,
        }
    }

    pub fn turn_with_wheel(&mut self, response: &Response, param: &FloatParam) {
        let step = self.semitone(param).unwrap_or(WHEEL_STEP * self.speed());
        let travel = self.notches(response) * step;
        if travel != 0.0 {
            self.edits.nudge(param, |from| from + travel);
        }
    }

    /// Whether `control` is the first to move a parameter in this action. A preset that is chosen in
    /// the same frame may have moved it too, and that is not the user's turning of a knob.
    pub fn moves(&mut self, param: &FloatParam, control: impl FnOnce(&mut Self)) -> bool {
        let was_moved = self.edits.has_just_moved(param);
        control(self);
        !was_moved && self.edits.has_just_moved(param)
    }

    /// A semitone's share of the travel, if the parameter is a pitch and the steps are not fine.
    /// A change of key is of no use unless it is exact.
    fn semitone(&self, param: &FloatParam) -> Option<f32> {
        (param.unit() == " st" && !self.is_fine())
            .then(|| param.preview_normalized(1.0) - param.preview_normalized(0.0))
    }

    /// Moves a parameter by so many presses of an arrow key.
    pub fn step(&mut self, param: &FloatParam, presses: isize) {
        let is_fine = self.is_fine();
        let next = |value: f32| match presses.signum() {
            sign if param.unit() == " dB" => {
                value + sign as f32 * KEY_STEPS_DB[usize::from(is_fine)]
            }
            sign if param.unit() == " st" => {
                value + sign as f32 * KEY_STEPS_ST[usize::from(is_fine)]
            }
            1 => param.next_step(value, is_fine),
            _ => param.previous_step(value, is_fine),
        };
        for _ in 0..presses.abs() {
            (self.edits).nudge(param, |from| {
                param.preview_normalized(next(param.preview_plain(from)))
            });
        }
    }

    fn is_fine(&self) -> bool {
        (self.ui).input(|input| input.modifiers.shift || input.modifiers.command)
    }

    fn speed(&self) -> f32 {
        if self.is_fine() { FINE } else { 1.0 }
    }
}

/// This frame's presses of Right less those of Left, and of Up less those of Down.
pub fn arrow_presses(ui: &Ui) -> [isize; 2] {
    let count = |key| ui.input(|input| input.num_presses(key)) as isize;
    [
        count(Key::ArrowRight) - count(Key::ArrowLeft),
        count(Key::ArrowUp) - count(Key::ArrowDown),
    ]
}

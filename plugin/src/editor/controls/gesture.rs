//! What the mouse does to a knob or fader.

use egui::{Event, MouseWheelUnit, Pos2, Rect, Sense, Vec2};
use nice_plug::prelude::{FloatParam, Param, ParamPtr};

use super::{Controls, tooltip};
use crate::params::edit;

/// How much slower a drag is with Shift, Ctrl or Cmd held.
const FINE: f32 = 0.1;
/// The share of the travel for one notch of the wheel, and the trackpad distance that equals it.
const WHEEL_STEP: f32 = 0.02;
const WHEEL_STEP_POINTS: f32 = 20.0;

const USAGE: &str = "Shift-drag for fine steps. Double-click to reset. Click the value to type.";

/// A drag that the host has been told about.
pub struct Gesture {
    pub param: ParamPtr,
    pointer: Pos2,
    /// Unrounded, so that slow movement adds up.
    normalized: f32,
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
        let id = self.ui.scope_id().with(param.name());
        let response = self.ui.interact(rect, id, Sense::CLICK | Sense::DRAG);
        let held = response.is_pointer_button_down_on()
            && self.ui.input(|input| input.pointer.primary_down());
        self.drag(held, param, travel);
        if response.double_clicked() {
            edit(&self.setter, param, param.default_plain_value());
        } else if response.hovered() && self.gesture.is_none() {
            self.scroll(param);
        }
        held || tooltip(response, param, help, Some(USAGE)).hovered()
    }

    /// Follows the pointer from its first pixel; egui's own drags start only after several.
    fn drag(&mut self, held: bool, param: &FloatParam, travel: Vec2) {
        let (origin, pointer) =
            (self.ui).input(|input| (input.pointer.press_origin(), input.pointer.latest_pos()));
        if held
            && self.gesture.is_none()
            && let Some(origin) = origin
            && pointer != Some(origin)
        {
            self.setter.begin_set_parameter(param);
            *self.gesture = Some(Gesture {
                param: param.as_ptr(),
                pointer: origin,
                normalized: param.unmodulated_normalized_value(),
            });
        }
        let speed = self.speed();
        let Some(gesture) = self
            .gesture
            .as_mut()
            .filter(|gesture| gesture.param == param.as_ptr())
        else {
            return;
        };
        if let Some(pointer) = pointer.filter(|pointer| *pointer != gesture.pointer) {
            let change = speed * (pointer - gesture.pointer).dot(travel);
            gesture.normalized = (gesture.normalized + change).clamp(0.0, 1.0);
            gesture.pointer = pointer;
            self.setter
                .set_parameter_normalized(param, gesture.normalized);
        }
        if !held {
            self.setter.end_set_parameter(param);
            *self.gesture = None;
        }
    }

    fn scroll(&self, param: &FloatParam) {
        let notches: f32 = self.ui.input(|input| {
            let notches = |event: &Event| match event {
                Event::MouseWheel {
                    unit: MouseWheelUnit::Point,
                    delta,
                    ..
                } => delta.y / WHEEL_STEP_POINTS,
                Event::MouseWheel { delta, .. } => delta.y,
                _ => 0.0,
            };
            input.events.iter().map(notches).sum()
        });
        if notches != 0.0 {
            let normalized =
                param.unmodulated_normalized_value() + notches * WHEEL_STEP * self.speed();
            edit(&self.setter, param, param.preview_plain(normalized));
        }
    }

    fn speed(&self) -> f32 {
        let modifiers = self.ui.input(|input| input.modifiers);
        if modifiers.shift || modifiers.command {
            FINE
        } else {
            1.0
        }
    }
}

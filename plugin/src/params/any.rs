//! Parameters of any kind, for code that treats them all alike.

use nice_plug::prelude::{Param, ParamPtr, ParamSetter};

/// What [`Param`] offers without its type. Values are normalised, from 0 to 1.
pub trait AnyParam {
    /// Tells one parameter from another.
    fn key(&self) -> ParamPtr;
    /// The value that the user or automation has set, without the host's modulation.
    fn position(&self) -> f32;
    /// Whether moving to `position` would show as a different value.
    fn differs_from(&self, position: f32) -> bool;
    fn begin(&self, setter: &ParamSetter);
    fn move_to(&self, setter: &ParamSetter, position: f32);
    fn end(&self, setter: &ParamSetter);
}

impl<P: Param> AnyParam for P {
    fn key(&self) -> ParamPtr {
        self.as_ptr()
    }

    fn position(&self) -> f32 {
        self.unmodulated_normalized_value()
    }

    fn differs_from(&self, position: f32) -> bool {
        let text = |position| self.normalized_value_to_string(position, false);
        position != self.position() && text(position) != text(self.position())
    }

    fn begin(&self, setter: &ParamSetter) {
        setter.begin_set_parameter(self);
    }

    fn move_to(&self, setter: &ParamSetter, position: f32) {
        setter.set_parameter_normalized(self, position);
    }

    fn end(&self, setter: &ParamSetter) {
        setter.end_set_parameter(self);
    }
}

/// A parameter, and a normalised value for it.
pub type Target<'a> = (&'a dyn AnyParam, f32);

pub fn target<P: Param>(param: &P, value: P::Plain) -> Target<'_> {
    (param, param.preview_normalized(value))
}

/// Which of a parameter's two values is read.
#[derive(Clone, Copy)]
pub enum Reading {
    /// With the host's modulation.
    Played,
    /// Without it.
    Chosen,
}

impl Reading {
    pub fn of<P: Param>(self, param: &P) -> P::Plain {
        match self {
            Self::Played => param.modulated_plain_value(),
            Self::Chosen => param.unmodulated_plain_value(),
        }
    }
}

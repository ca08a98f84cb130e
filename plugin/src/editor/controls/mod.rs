//! Knobs, faders and switches bound to parameters.

mod buttons;
mod fader;
mod gesture;
mod knob;
mod value;

use egui::{Painter, Response, Ui};
use nice_plug::prelude::{Param, ParamSetter};

pub use buttons::BUTTON_HEIGHT;
pub use fader::FADER_WIDTH;
pub use gesture::Gesture;
pub use knob::Knob;

use super::theme::{self, Type};

/// Draws controls for one frame and passes their edits to the host.
pub struct Controls<'a> {
    pub ui: &'a mut Ui,
    pub setter: ParamSetter<'a>,
    gesture: &'a mut Option<Gesture>,
}

impl<'a> Controls<'a> {
    pub fn new(ui: &'a mut Ui, setter: ParamSetter<'a>, gesture: &'a mut Option<Gesture>) -> Self {
        Self {
            ui,
            setter,
            gesture,
        }
    }

    pub fn painter(&self) -> Painter {
        self.ui.painter().clone()
    }
}

/// Shows a control's name, what it does and, if given, how to work it.
fn tooltip(response: Response, param: &impl Param, help: &str, usage: Option<&str>) -> Response {
    response.on_hover_ui(|ui| {
        let text = |text: &str, style: Type| egui::RichText::new(text).font(style.font());
        ui.label(text(param.name(), Type::TITLE));
        ui.label(text(help, Type::LABEL));
        if let Some(usage) = usage {
            ui.label(text(usage, Type::SCALE).color(theme::LABEL));
        }
    })
}

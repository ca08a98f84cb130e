//! Keeps a fault in drawing from the host. On Windows and macOS the editor draws inside a call from
//! the system on the host's own thread, where a panic ends the process.

use egui::{Context, Ui};
use nice_plug::context::gui::GuiContext;
use nice_plug_egui::baseview::{HandlerError, WindowSize};
use nice_plug_egui::{Frame, NiceEguiApp};

use crate::fuse::Fuse;

const APOLOGY: &str =
    "The editor has failed. The sound and your settings are safe: close it and open it again.";

/// An editor that gives way to a message once it has panicked.
pub struct Guarded<A>(Fuse<A>);

impl<A> Guarded<A> {
    pub fn new(app: A) -> Self {
        Self(Fuse::new(app))
    }

    fn draw(&mut self, ui: &mut Ui, draw: impl FnOnce(&mut A, &mut Ui)) {
        if self.0.is_blown() {
            ui.centered_and_justified(|ui| ui.label(APOLOGY));
        } else if self.0.run(|app| draw(app, ui)).is_none() {
            ui.ctx().request_repaint();
        }
    }
}

impl<A: NiceEguiApp> NiceEguiApp for Guarded<A> {
    fn build(
        &mut self,
        egui: Context,
        context: GuiContext,
        frame: &mut Frame,
    ) -> Result<(), HandlerError> {
        let outcome = self.0.run(|app| app.build(egui, context, frame));
        outcome.unwrap_or(Ok(()))
    }

    fn resized(&mut self, size: WindowSize) {
        self.0.run(|app| app.resized(size));
    }

    fn ui(&mut self, ui: &mut Ui, frame: &mut Frame) {
        self.draw(ui, |app, ui| app.ui(ui, frame));
    }
}

#[cfg(test)]
mod tests {
    use egui::{RawInput, Shape};

    use super::*;

    #[test]
    fn a_panic_while_drawing_leaves_a_message() {
        let (egui, mut editor) = (Context::default(), Guarded::new(()));
        super::super::theme::install(&egui);
        let mut apologises = |draw: fn(&mut (), &mut Ui)| {
            let mut output = egui.run_ui(RawInput::default(), |ui| editor.draw(ui, draw));
            output.textures_delta.clear();
            let mut shapes = output.shapes.iter().map(|clipped| &clipped.shape);
            shapes.any(|shape| matches!(shape, Shape::Text(text) if text.galley.text() == APOLOGY))
        };
        assert!(!apologises(|_, _| {}));
        apologises(|_, ui| drop(ui.vertical(|_| panic!("a fault"))));
        assert!(apologises(|_, _| {}));
    }
}

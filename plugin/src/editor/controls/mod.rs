//! Knobs, faders and switches bound to parameters, and buttons that are not.

mod buttons;
mod fader;
mod gesture;
mod knob;
mod switch;
mod value;

use egui::text::{CCursor, CCursorRange};
use egui::text_edit::TextEditState;
use egui::{Context, EventFilter, Id, Painter, Rect, Response, RichText, Stroke, StrokeKind, Ui};

pub use buttons::{BUTTON_HEIGHT, Button};
pub use fader::{FADER_WIDTH, Fader};
pub use gesture::{Drag, arrow_presses};
pub use knob::Knob;
pub use switch::{Choice, Switch};

use super::edits::Edits;
use super::keyboard;
use super::theme::{self, Type};

/// Draws controls for one frame and passes their edits to the host.
pub struct Controls<'a> {
    pub ui: &'a mut Ui,
    pub edits: &'a mut Edits,
    drag: &'a mut Option<Drag>,
}

impl<'a> Controls<'a> {
    pub fn new(ui: &'a mut Ui, edits: &'a mut Edits, drag: &'a mut Option<Drag>) -> Self {
        edits.begin_frame(ui.input(|input| input.time));
        Self { ui, edits, drag }
    }

    pub fn painter(&self) -> Painter {
        self.ui.painter().clone()
    }

    /// Call after the last control. A drag ends here, even if its control has gone meanwhile.
    pub fn finish(self) {
        if !self.ui.input(|input| input.pointer.primary_down()) {
            *self.drag = None;
        }
        if self.drag.is_none() {
            self.edits.finish();
        }
    }
}

/// Shows a control's name, what it does and, if given, how to work it.
pub fn tooltip(response: Response, name: &str, help: &str, usage: Option<&str>) -> Response {
    response.on_hover_ui(|ui| {
        let text = |text: &str, style: Type| RichText::new(text).font(style.font());
        ui.label(text(name, Type::TITLE));
        ui.label(text(help, Type::LABEL));
        if let Some(usage) = usage {
            ui.label(text(usage, Type::SCALE).color(theme::LABEL));
        }
    })
}

/// Gives a control the keyboard's focus when it is pressed, and draws a ring around `outline` while
/// the keyboard is in use.
pub fn take_focus(ui: &Ui, response: &Response, outline: Rect, radius: f32) {
    if response.is_pointer_button_down_on() || response.clicked() {
        response.request_focus();
    }
    if response.has_focus() && keyboard::leads(ui.ctx()) {
        let ring = Stroke::new(1.5, theme::TEXT);
        (ui.painter()).rect_stroke(outline.expand(1.0), radius, ring, StrokeKind::Outside);
    }
}

/// Whether a control has the focus. If so, the arrow keys are its own and do not move the focus.
pub fn holds_arrows(response: &Response) -> bool {
    let filter = EventFilter {
        horizontal_arrows: true,
        vertical_arrows: true,
        ..EventFilter::default()
    };
    (response.ctx).memory_mut(|memory| memory.set_focus_lock_filter(response.id, filter));
    response.has_focus()
}

/// Gives the focus to a text field that holds `text`, with all of it selected.
pub fn focus_text(context: &Context, id: Id, text: &str) {
    let all = CCursorRange::two(CCursor::new(0), CCursor::new(text.chars().count()));
    let mut state = TextEditState::default();
    state.cursor.set_char_range(Some(all));
    state.store(context, id);
    context.memory_mut(|memory| memory.request_focus(id));
}

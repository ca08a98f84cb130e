//! The questions that saving, renaming and deleting ask, and the news of a failure.

use egui::{Color32, Context, Id, Key, Margin, Modal, RichText, TextEdit, Ui, vec2};
use trisect_presets::Error;

use crate::editor::controls::{BUTTON_HEIGHT, Button, focus_text};
use crate::editor::theme::{self, Row, Type};

const WIDTH: f32 = 380.0;

#[derive(Clone)]
pub enum Job {
    Save,
    /// Holds the old name.
    Rename(String),
}

pub enum Dialog {
    Name {
        job: Job,
        name: String,
        /// Why the last name would not do.
        complaint: Option<Error>,
    },
    Replace {
        job: Job,
        name: String,
    },
    Delete(String),
    /// What did not happen, and why.
    Failure(&'static str, Error),
}

pub enum Answer {
    Yes,
    No,
}

impl Dialog {
    pub fn name(job: Job, name: String) -> Self {
        Self::Name {
            job,
            name,
            complaint: None,
        }
    }

    /// The dialog that declining this one goes back to.
    pub fn before(self) -> Option<Self> {
        match self {
            Self::Replace { job, name } => Some(Self::name(job, name)),
            _ => None,
        }
    }

    pub fn show(&mut self, context: &Context) -> Option<Answer> {
        let frame = theme::sheet(context).inner_margin(Margin::same(16));
        let modal = Modal::new(Id::unique("preset dialog")).frame(frame);
        let shown = modal.show(context, |ui| {
            ui.set_width(WIDTH);
            ui.spacing_mut().item_spacing.y = 12.0;
            // Each kind has buttons of its own, or the focus would carry over from the last.
            let kind = std::mem::discriminant(self);
            ui.push_id(kind, |ui| self.contents(ui)).inner
        });
        let is_dismissed = shown.should_close();
        shown.inner.or(is_dismissed.then_some(Answer::No))
    }

    fn contents(&mut self, ui: &mut Ui) -> Option<Answer> {
        match self {
            Self::Name {
                job,
                name,
                complaint,
            } => {
                let (title, verb) = match job {
                    Job::Save => ("Save the settings as a preset", "Save"),
                    Job::Rename(_) => ("Rename the preset", "Rename"),
                };
                write(ui, Type::TITLE, theme::TEXT, title);
                let is_entered = name_field(ui, name);
                if let Some(complaint) = complaint {
                    write(
                        ui,
                        Type::LABEL,
                        theme::WARNING,
                        &format!("That will not do: {complaint}"),
                    );
                }
                let answer = buttons(ui, Some((verb, theme::NEUTRAL)), "Cancel");
                is_entered.then_some(Answer::Yes).or(answer)
            }
            Self::Replace { name, .. } => {
                write(ui, Type::TITLE, theme::TEXT, &format!("Replace “{name}”?"));
                let text = "A preset has this name already. Its settings would be lost.";
                write(ui, Type::LABEL, theme::LABEL, text);
                buttons(ui, Some(("Replace", theme::WARNING)), "Cancel")
            }
            Self::Delete(name) => {
                write(ui, Type::TITLE, theme::TEXT, &format!("Delete “{name}”?"));
                let text = "Its file is removed for good. The present settings stay as they are.";
                write(ui, Type::LABEL, theme::LABEL, text);
                buttons(ui, Some(("Delete", theme::WARNING)), "Cancel")
            }
            Self::Failure(title, error) => {
                write(ui, Type::TITLE, theme::TEXT, title);
                write(ui, Type::LABEL, theme::LABEL, &error.to_string());
                buttons(ui, None, "Close")
            }
        }
    }
}

fn write(ui: &mut Ui, style: Type, colour: Color32, text: &str) {
    ui.label(RichText::new(text).font(style.font()).color(colour));
}

/// Returns whether Enter ended the typing.
fn name_field(ui: &mut Ui, name: &mut String) -> bool {
    let id = ui.scope_id().with("name");
    let field = TextEdit::singleline(name)
        .id(id)
        .font(Type::VALUE.font())
        .margin(Margin::same(6))
        .desired_width(f32::INFINITY);
    let response = ui.add(field);
    let is_entered = response.lost_focus() && ui.input(|input| input.key_pressed(Key::Enter));
    if lacks_focus(ui) {
        focus_text(ui.ctx(), id, name);
    }
    is_entered
}

/// The focus starts on the button that loses nothing, so that a second Enter is harmless.
fn buttons(ui: &mut Ui, yes: Option<(&str, Color32)>, no: &str) -> Option<Answer> {
    let mut row = Row(ui.allocate_space(vec2(WIDTH, BUTTON_HEIGHT)).1);
    let yes = yes.map(|yes| (yes, row.right(84.0, theme::GAP)));
    if Button::new(no, no, "Changes nothing.").show(ui, row.right(84.0, 0.0)) {
        return Some(Answer::No);
    }
    let is_agreed = yes.is_some_and(|((verb, colour), rect)| {
        (Button::new(verb, verb, "Goes ahead.").lit(true, colour)).show(ui, rect)
    });
    if lacks_focus(ui) {
        let id = Button::id(ui, no);
        ui.memory_mut(|memory| memory.request_focus(id));
    }
    is_agreed.then_some(Answer::Yes)
}

/// Whether the focus is nowhere, or behind the dialog. Tab leaves it nowhere for a moment.
fn lacks_focus(ui: &Ui) -> bool {
    let focused = ui.memory(|memory| memory.focused());
    let layer = focused.map(|id| ui.ctx().read_response(id).map(|response| response.layer_id));
    match layer {
        Some(Some(layer)) => layer != ui.layer_id(),
        Some(None) => false,
        None => !ui.input(|input| input.key_pressed(Key::Tab)),
    }
}

//! The preset picker: factory presets, and the user's own.

mod dialog;
mod menu;

use egui::{Popup, PopupCloseBehavior, Rect, Sense, Shape, Stroke, Ui, vec2};
use trisect_dsp::{Preset, Settings};
use trisect_presets::{Error, Folder, Overwrite, UserPreset};

use dialog::{Answer, Dialog, Job};
use menu::Request;

use super::controls::{Controls, take_focus, tooltip};
use super::theme::{self, Type};
use crate::params::Parameters;

const ARROW_WIDTH: f32 = 28.0;

/// A preset of either kind.
enum Source {
    Factory(Preset),
    User(Box<UserPreset>),
}

impl Source {
    fn load(name: &str) -> Result<Self, Error> {
        match Preset::ALL.iter().find(|preset| preset.name == name) {
            Some(preset) => Ok(Self::Factory(*preset)),
            None => Ok(Self::User(Box::new(Folder::usual()?.load(name)?))),
        }
    }

    fn over(&self, current: &Settings) -> Settings {
        match self {
            Self::Factory(preset) => preset.over(current),
            Self::User(preset) => preset.over(current),
        }
    }

    /// Whether choosing it would change nothing.
    fn is_set(&self, params: &Parameters) -> bool {
        let targets = params.targets(&self.over(&params.chosen_settings()));
        (targets.into_iter()).all(|(param, position)| !param.differs_from(position))
    }
}

#[derive(Default)]
pub struct Picker {
    /// The last preset that was looked up by name, so that its file is not read in every frame.
    known: Option<(String, Option<Source>)>,
    /// The user's presets as of the menu's opening, or why they could not be listed.
    listing: Option<Result<Vec<String>, Error>>,
    /// A preset that failed to load. The arrows go on from it, or they would never get past.
    failed: Option<String>,
    dialog: Option<Dialog>,
}

impl Picker {
    pub fn show(&mut self, controls: &mut Controls, rect: Rect, params: &Parameters) {
        let (name, is_changed) = self.current(params);
        let ui = &*controls.ui;
        ui.painter()
            .rect_filled(rect, theme::CONTROL_RADIUS, theme::WELL);
        let back = arrow(ui, rect, -1.0, "Previous preset");
        let request = self.field(ui, rect.shrink2(vec2(ARROW_WIDTH, 0.0)), &name, is_changed);
        let forward = arrow(ui, rect, 1.0, "Next preset");

        let request = match back || forward {
            true => Some(Request::Choose(self.neighbour(&name, forward))),
            false => request,
        };
        match request {
            Some(Request::Choose(name)) => self.choose(controls, &name, params),
            Some(Request::Save) => {
                let is_own = Preset::find(&name).is_none();
                let name = if is_own { name } else { String::new() };
                self.dialog = Some(Dialog::name(Job::Save, name));
            }
            Some(Request::Rename(name)) => {
                self.dialog = Some(Dialog::name(Job::Rename(name.clone()), name));
            }
            Some(Request::Delete(name)) => self.dialog = Some(Dialog::Delete(name)),
            None => {}
        }
        if let Some(mut dialog) = self.dialog.take() {
            self.dialog = match dialog.show(controls.ui.ctx()) {
                None => Some(dialog),
                Some(Answer::No) => dialog.before(),
                Some(Answer::Yes) => self.carry_out(dialog, params),
            };
        }
    }

    /// The preset that the settings come from, if any, and whether they have left it.
    fn current(&mut self, params: &Parameters) -> (String, bool) {
        let name = params.workspace.lock().heard.preset.clone();
        if self.known.as_ref().is_none_or(|(known, _)| *known != name) {
            let source = (!name.is_empty()).then(|| Source::load(&name).ok());
            self.known = Some((name.clone(), source.flatten()));
        }
        if let Some((_, Some(source))) = &self.known
            && source.is_set(params)
        {
            return (name, false);
        }
        let settings = params.chosen_settings();
        match (Preset::ALL.iter()).find(|preset| preset.over(&settings) == settings) {
            Some(preset) => (preset.name.to_owned(), false),
            None => (name, true),
        }
    }

    /// The name in the middle, which opens the menu.
    fn field(&mut self, ui: &Ui, rect: Rect, name: &str, is_changed: bool) -> Option<Request> {
        let field = ui.interact(rect, ui.scope_id().with("presets"), Sense::click());
        let help = "Choose a preset, or save your own. A star marks one that you have changed.";
        let field = tooltip(field, "Presets", help, None);
        if field.hovered() {
            (ui.painter()).rect_filled(rect.shrink(2.0), theme::CONTROL_RADIUS, theme::PANEL);
        }
        let is_custom = name.is_empty() || name == Preset::ALL[0].name;
        let text = match (is_changed, is_custom) {
            (false, _) => shortened(name),
            (true, true) => "Custom".to_owned(),
            (true, false) => shortened(name) + " *",
        };
        Type::VALUE.centred(&ui.painter_at(rect), rect.center(), &text);
        take_focus(ui, &field, rect, theme::CONTROL_RADIUS);

        let popup = Popup::menu(&field).close_behavior(PopupCloseBehavior::CloseOnClickOutside);
        let id = popup.get_id();
        let shown = popup.frame(theme::sheet(ui.ctx())).gap(6.0).show(|ui| {
            let listing = self.listing.get_or_insert_with(user_names);
            menu::show(ui, listing, name)
        });
        if shown.is_none() {
            self.listing = None;
        }
        let request = shown?.inner?;
        Popup::close_id(ui.ctx(), id);
        field.request_focus();
        Some(request)
    }

    fn neighbour(&self, name: &str, is_next: bool) -> String {
        let factory = Preset::ALL.iter().map(|preset| preset.name.to_owned());
        let mut names: Vec<_> = factory.chain(user_names().unwrap_or_default()).collect();
        let from = self.failed.as_deref().unwrap_or(name);
        let index = names.iter().position(|other| other == from).unwrap_or(0);
        let step = if is_next { 1 } else { names.len() - 1 };
        names.swap_remove((index + step) % names.len())
    }

    fn choose(&mut self, controls: &mut Controls, name: &str, params: &Parameters) {
        match Source::load(name) {
            Ok(source) => {
                let settings = source.over(&params.chosen_settings());
                controls.edits.choose_preset(name, &settings);
                (self.known, self.failed) = (Some((name.to_owned(), Some(source))), None);
            }
            Err(error) => {
                self.failed = Some(name.to_owned());
                self.dialog = Some(Dialog::Failure("The preset was not loaded", error));
            }
        }
    }

    /// Does what the user has agreed to. Returns the dialog that has to follow, if any.
    fn carry_out(&mut self, dialog: Dialog, params: &Parameters) -> Option<Dialog> {
        self.known = None;
        let (job, name, overwrite) = match dialog {
            Dialog::Name { job, name, .. } => (job, name, Overwrite::No),
            Dialog::Replace { job, name } => (job, name, Overwrite::Yes),
            Dialog::Delete(name) => {
                return match Folder::usual().and_then(|folder| folder.delete(&name)) {
                    Ok(()) => {
                        relabel(params, &name, "");
                        None
                    }
                    Err(error) => Some(Dialog::Failure("The preset was not deleted", error)),
                };
            }
            Dialog::Failure(..) => return None,
        };
        match write(&job, &name, overwrite, params) {
            Ok(()) => None,
            Err(Error::Taken(name)) => Some(Dialog::Replace { job, name }),
            Err(error) => Some(Dialog::Name {
                job,
                name,
                complaint: Some(error),
            }),
        }
    }
}

fn write(job: &Job, name: &str, overwrite: Overwrite, params: &Parameters) -> Result<(), Error> {
    let folder = Folder::usual()?;
    match job {
        Job::Save => {
            let name = folder.save(name, &UserPreset::new(&params.chosen_settings()), overwrite)?;
            params.workspace.lock().heard.preset = name;
        }
        Job::Rename(old) => relabel(params, old, &folder.rename(old, name, overwrite)?),
    }
    Ok(())
}

/// Has A and B follow a preset's new name.
fn relabel(params: &Parameters, old: &str, new: &str) {
    let workspace = &mut *params.workspace.lock();
    let parked = workspace.parked.iter_mut().map(|(_, side)| side);
    for side in parked.chain([&mut workspace.heard]) {
        if side.preset == old {
            side.preset = new.to_owned();
        }
    }
}

fn user_names() -> Result<Vec<String>, Error> {
    Folder::usual()?.names()
}

/// A name cut to what the picker and the menu have room for.
fn shortened(name: &str) -> String {
    const LETTERS: usize = 24;
    match name.chars().count() {
        ..=LETTERS => name.to_owned(),
        _ => name.chars().take(LETTERS - 1).chain(['…']).collect(),
    }
}

/// One of the two arrows at the ends of `picker`. Returns whether it was pressed.
fn arrow(ui: &Ui, picker: Rect, direction: f32, name: &str) -> bool {
    let centre = picker.center() + vec2(direction * (picker.width() - ARROW_WIDTH) / 2.0, 0.0);
    let rect = Rect::from_center_size(centre, vec2(ARROW_WIDTH, picker.height()));
    let response = ui.interact(rect, ui.scope_id().with(name), Sense::click());
    let help = "Steps through the factory presets, and then your own.";
    let response = tooltip(response, name, help, None);
    let colour = if response.hovered() {
        theme::TEXT
    } else {
        theme::FAINT
    };
    let points =
        [(-2.0, -4.5), (2.5, 0.0), (-2.0, 4.5)].map(|(x, y)| centre + vec2(direction * x, y));
    (ui.painter()).add(Shape::line(points.to_vec(), Stroke::new(1.5, colour)));
    take_focus(ui, &response, rect, theme::CONTROL_RADIUS);
    response.clicked()
}

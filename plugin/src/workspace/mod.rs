//! What the editor remembers besides the parameters: the preset's name, the history of edits, the
//! side of A/B that is not being heard, and the view. It outlives the editor's window.

mod journal;

use nice_plug::params::persist::PersistentField;
use parking_lot::{Mutex, MutexGuard};
use serde::{Deserialize, Serialize};
use trisect_dsp::Settings;
use trisect_presets::UserPreset;
use trisect_presets::words::CODINGS;

pub use journal::{Change, Direction, Journal, Step};

/// What A and B each have of their own, apart from settings.
#[derive(Default)]
pub struct Side {
    /// The name of the preset that was last chosen, or empty.
    pub preset: String,
    pub journal: Journal,
}

/// What the editor shows beside the picture.
#[derive(Clone, Copy, PartialEq)]
pub enum View {
    Start,
    Eq,
    Model,
    Codec,
}

#[derive(Default)]
pub struct Workspace {
    /// The view that the user last chose, if any.
    pub view: Option<View>,
    pub is_on_b: bool,
    /// The side whose settings are in the parameters.
    pub heard: Side,
    /// The other side, once it has been used.
    pub parked: Option<(Settings, Side)>,
}

/// The editor's thread and the host's main thread share it, and the audio thread never touches it.
#[derive(Default)]
pub struct SharedWorkspace(Mutex<Workspace>);

impl SharedWorkspace {
    /// Never edit a parameter while holding this: a host may answer by saving the state.
    pub fn lock(&self) -> MutexGuard<'_, Workspace> {
        self.0.lock()
    }
}

/// A [`Workspace`] in a project. The histories and the view are left out.
#[derive(Default, Deserialize, Serialize)]
#[serde(default)]
pub struct Saved {
    is_on_b: bool,
    preset: String,
    parked: Option<SavedSide>,
}

#[derive(Deserialize, Serialize)]
struct SavedSide {
    preset: String,
    /// The text of a preset file.
    settings: String,
    /// The two sides can differ in this, which a preset leaves out.
    coding: String,
}

impl SavedSide {
    fn new((settings, side): &(Settings, Side)) -> Self {
        let coding = CODINGS.iter().find(|(_, it)| *it == settings.coding);
        Self {
            preset: side.preset.clone(),
            settings: UserPreset::new(settings).to_string(),
            coding: coding.map_or("", |(name, _)| name).to_owned(),
        }
    }

    fn restore(self) -> Option<(Settings, Side)> {
        let preset: UserPreset = self.settings.parse().ok()?;
        let mut settings = preset.over(&Settings::default());
        settings.coding = CODINGS.iter().find(|(name, _)| *name == self.coding)?.1;
        Some((settings, Side::named(self.preset)))
    }
}

impl Side {
    pub fn named(preset: String) -> Self {
        Self {
            preset,
            journal: Journal::default(),
        }
    }
}

impl PersistentField<'_, Saved> for SharedWorkspace {
    fn set(&self, saved: Saved) {
        *self.lock() = Workspace {
            view: None,
            is_on_b: saved.is_on_b,
            heard: Side::named(saved.preset),
            parked: saved.parked.and_then(SavedSide::restore),
        };
    }

    fn map<F: Fn(&Saved) -> R, R>(&self, read: F) -> R {
        let workspace = self.lock();
        read(&Saved {
            is_on_b: workspace.is_on_b,
            preset: workspace.heard.preset.clone(),
            parked: workspace.parked.as_ref().map(SavedSide::new),
        })
    }
}

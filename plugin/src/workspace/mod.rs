//! What the editor remembers besides the parameters: the preset's name, the history of edits, the
//! side of A/B that is not being heard, the view and the zoom. It outlives the editor's window.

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

/// How much larger than usual the whole editor is drawn, in percent.
#[derive(Clone, Copy, Debug, Deserialize, PartialEq, Serialize)]
pub struct Zoom(pub u16);

impl Zoom {
    pub const ALL: [Self; 5] = [Self(75), Self(100), Self(125), Self(150), Self(200)];
}

impl Default for Zoom {
    fn default() -> Self {
        Self(100)
    }
}

#[derive(Default)]
pub struct Workspace {
    pub zoom: Zoom,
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
    zoom: Zoom,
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
            zoom: (Zoom::ALL.into_iter().find(|zoom| *zoom == saved.zoom)).unwrap_or_default(),
            view: None,
            is_on_b: saved.is_on_b,
            heard: Side::named(saved.preset),
            parked: saved.parked.and_then(SavedSide::restore),
        };
    }

    fn map<F: Fn(&Saved) -> R, R>(&self, read: F) -> R {
        let workspace = self.lock();
        read(&Saved {
            zoom: workspace.zoom,
            is_on_b: workspace.is_on_b,
            preset: workspace.heard.preset.clone(),
            parked: workspace.parked.as_ref().map(SavedSide::new),
        })
    }
}

#[cfg(test)]
mod tests {
    use nice_plug::params::persist::deserialize_field;

    use super::*;

    #[test]
    fn a_workspace_without_a_usable_zoom_opens_at_the_usual_one() {
        let workspace = SharedWorkspace::default();
        for (zoom, percent) in [(r#""zoom":150,"#, 150), ("", 100), (r#""zoom":0,"#, 100)] {
            let text = format!(r#"{{{zoom}"is_on_b":true,"preset":"De-Ess","parked":null}}"#);
            workspace.set(deserialize_field(&text).unwrap());
            let loaded = workspace.lock();
            assert_eq!(loaded.zoom, Zoom(percent));
            assert!(loaded.is_on_b && loaded.heard.preset == "De-Ess");
        }
    }
}

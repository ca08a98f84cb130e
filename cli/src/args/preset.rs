//! `--preset`: a factory preset, one of the user's own, or a file.

use std::path::{Path, PathBuf};

use clap::builder::{PathBufValueParser, TypedValueParser};
use trisect_dsp::{Preset, Settings};
use trisect_presets::{Error, Folder, UserPreset};

/// The settings that the other flags change.
#[derive(Clone)]
pub enum Start {
    Factory(Preset),
    User(Box<UserPreset>),
}

impl Start {
    pub fn parser() -> impl TypedValueParser<Value = Self> {
        PathBufValueParser::new().try_map(|given: PathBuf| Self::find(&given))
    }

    /// A bare name is tried as a factory preset, then as a file, then as a saved preset.
    fn find(given: &Path) -> Result<Self, String> {
        let name = given.to_string_lossy();
        let is_path = name.contains(std::path::is_separator);
        if let Some(preset) = Preset::find(&name).filter(|_| !is_path) {
            return Ok(Self::Factory(preset));
        }
        let found = if is_path || given.is_file() {
            trisect_presets::read(given)
        } else {
            Folder::usual().and_then(|folder| folder.load(&name))
        };
        match found {
            Ok(preset) => Ok(Self::User(Box::new(preset))),
            Err(Error::Missing(_) | Error::NoFolder) => {
                let names: Vec<_> = (Preset::ALL.iter().map(typed_name))
                    .chain(saved())
                    .collect();
                Err(format!(
                    "no such file, and the presets are {}",
                    names.join(", ")
                ))
            }
            Err(error) => Err(error.to_string()),
        }
    }

    pub fn over(&self, current: &Settings) -> Settings {
        match self {
            Self::Factory(preset) => preset.over(current),
            Self::User(preset) => preset.over(current),
        }
    }
}

/// The names of the user's presets, as far as they can be read.
fn saved() -> Vec<String> {
    (Folder::usual().and_then(|folder| folder.names())).unwrap_or_default()
}

fn typed_name(preset: &Preset) -> String {
    preset.name.to_lowercase().replace(' ', "-")
}

pub fn preset_list() -> String {
    let line = |preset: &Preset| format!("\n  {:<22}{}", typed_name(preset), preset.description);
    let mut list = format!(
        "Presets:{}",
        Preset::ALL.iter().map(line).collect::<String>()
    );
    if let Ok(folder) = Folder::usual() {
        list += &format!("\n\nYour own are kept in {}", folder.path().display());
    }
    list
}

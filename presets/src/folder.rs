//! Preset files on disk. A preset's name is its file's name without the ending.

use std::fs::{self, File};
use std::io::{self, Read, Write};
use std::path::{Path, PathBuf};

use etcetera::BaseStrategy;
use trisect_dsp::Preset;

use crate::words::letters;
use crate::{LineError, UserPreset, encoding};

/// The first is written. Notepad turns it into the second.
const ENDINGS: [&str; 2] = [".trisect", ".trisect.txt"];
/// Names another folder in the place of the system's usual one.
const FOLDER_VARIABLE: &str = "TRISECT_PRESETS";
/// Far more than any preset with its comments. A larger file is something else.
const MAX_FILE_BYTES: u64 = 1 << 20;
/// At four bytes to a letter, the file's name still fits in the usual 255.
const MAX_NAME_LETTERS: usize = 60;
/// What some system does not allow in a file's name. Presets travel, so none may have them.
const FORBIDDEN_LETTERS: &str = r#"/\:*?"<>|"#;
/// A preset's name between two steps of renaming. It is listed, so a crash there loses nothing.
const STOPOVER_NAME: &str = "Being renamed";

/// Why a preset could not be read or changed. Nothing on disk has changed.
#[derive(Debug, thiserror::Error)]
pub enum Error {
    /// The file's text is not a preset.
    #[error("{}, {error}", path.display())]
    Text {
        /// The file.
        path: PathBuf,
        /// Its first fault.
        error: LineError,
    },
    /// The system refused.
    #[error("{}: {error}", path.display())]
    System {
        /// The file or folder.
        path: PathBuf,
        /// The system's reason.
        error: io::Error,
    },
    /// The name cannot be a preset's, for this reason.
    #[error("{0}")]
    BadName(String),
    /// Another preset has the name, and [`Overwrite::Yes`] would replace it.
    #[error("there is already a preset called \"{0}\"")]
    Taken(String),
    /// No preset has the name.
    #[error("there is no preset called \"{0}\"")]
    Missing(String),
    /// The system has no folder for the user's data.
    #[error("there is no home folder to keep presets in; set {FOLDER_VARIABLE}")]
    NoFolder,
}

fn at(path: &Path) -> impl Fn(io::Error) -> Error {
    move |error| Error::System {
        path: path.to_owned(),
        error,
    }
}

/// Reads a preset file, wherever it is.
pub fn read(path: &Path) -> Result<UserPreset, Error> {
    let mut bytes = Vec::new();
    let file = File::open(path).map_err(at(path))?;
    (file.take(MAX_FILE_BYTES + 1).read_to_end(&mut bytes)).map_err(at(path))?;
    if bytes.len() as u64 > MAX_FILE_BYTES {
        return Err(at(path)(io::Error::other("too large to be a preset")));
    }
    encoding::decode(&bytes)
        .parse()
        .map_err(|error| Error::Text {
            path: path.to_owned(),
            error,
        })
}

/// Whether the user has agreed to lose a preset that has the name already.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum Overwrite {
    /// Fail with [`Error::Taken`].
    No,
    /// Replace it.
    Yes,
}

/// A folder of presets. It need not exist until one is saved.
#[derive(Clone, Debug)]
pub struct Folder(PathBuf);

/// A preset in a folder.
struct Entry {
    name: String,
    path: PathBuf,
}

impl Folder {
    /// The folder at `path`.
    pub fn new(path: impl Into<PathBuf>) -> Self {
        Self(path.into())
    }

    /// `Trisect/Presets` in the system's folder for the user's data, or what `TRISECT_PRESETS` names.
    pub fn usual() -> Result<Self, Error> {
        if let Some(path) = std::env::var_os(FOLDER_VARIABLE).filter(|path| !path.is_empty()) {
            return Ok(Self::new(path));
        }
        let system = etcetera::base_strategy::choose_native_strategy().or(Err(Error::NoFolder))?;
        Ok(Self(system.data_dir().join("Trisect").join("Presets")))
    }

    /// Where the folder is.
    pub fn path(&self) -> &Path {
        &self.0
    }

    /// The presets' names, in alphabetical order.
    pub fn names(&self) -> Result<Vec<String>, Error> {
        Ok((self.entries()?.into_iter().map(|entry| entry.name)).collect())
    }

    /// Reads the preset of this name or, failing that, the only one whose name has the same letters,
    /// so that `my-kick` finds "My Kick".
    pub fn load(&self, name: &str) -> Result<UserPreset, Error> {
        let entries = self.entries()?;
        let exact = entries.iter().find(|entry| entry.name == name);
        let wanted = letters(without_ending(name).unwrap_or(name));
        let alike: Vec<_> = (entries.iter())
            .filter(|entry| !wanted.is_empty() && letters(&entry.name) == wanted)
            .collect();
        match (exact, &alike[..]) {
            (Some(entry), _) | (None, &[entry]) => read(&entry.path),
            (None, []) => Err(Error::Missing(name.to_owned())),
            (None, [first, second, ..]) => Err(Error::BadName(format!(
                "\"{name}\" could be \"{}\" or \"{}\"",
                first.name, second.name
            ))),
        }
    }

    /// Writes a preset whole or not at all, and returns the name that it got.
    pub fn save(
        &self,
        name: &str,
        preset: &UserPreset,
        overwrite: Overwrite,
    ) -> Result<String, Error> {
        let place = self.place_for(name, None, overwrite)?;
        fs::create_dir_all(&self.0).map_err(at(&self.0))?;
        let mut file = tempfile::NamedTempFile::new_in(&self.0).map_err(at(&self.0))?;
        (file.write_all(preset.to_string().as_bytes()))
            .and_then(|()| file.as_file().sync_all())
            .map_err(at(&place.path))?;
        match overwrite {
            Overwrite::Yes => file.persist(&place.path),
            Overwrite::No => file.persist_noclobber(&place.path),
        }
        .map_err(|failure| at(&place.path)(failure.error))?;
        Ok(place.name)
    }

    /// Gives a preset another name, and returns the name that it got.
    pub fn rename(&self, old: &str, new: &str, overwrite: Overwrite) -> Result<String, Error> {
        let from = self.entry(old)?;
        let to = self.place_for(new, Some(old), overwrite)?;
        fs::rename(&from.path, &to.path).map_err(at(&from.path))?;
        // Some systems that ignore case take a change of case for no change at all.
        if old != to.name && self.entry(old).is_ok() && self.entry(&to.name).is_err() {
            let stopover = self.place_for(STOPOVER_NAME, None, Overwrite::No)?.path;
            fs::rename(&from.path, &stopover).map_err(at(&from.path))?;
            fs::rename(&stopover, &to.path).map_err(at(&stopover))?;
        }
        Ok(to.name)
    }

    /// Removes a preset's file.
    pub fn delete(&self, name: &str) -> Result<(), Error> {
        let path = self.entry(name)?.path;
        fs::remove_file(&path).map_err(at(&path))
    }

    /// Only files that the folder lists are ever opened by name, so no name can lead out of it.
    fn entries(&self) -> Result<Vec<Entry>, Error> {
        let listing = match fs::read_dir(&self.0) {
            Err(error) if error.kind() == io::ErrorKind::NotFound => return Ok(Vec::new()),
            listing => listing.map_err(at(&self.0))?,
        };
        let mut entries = Vec::new();
        for item in listing {
            let path = item.map_err(at(&self.0))?.path();
            let file_name = path.file_name().unwrap_or_default().to_string_lossy();
            // Hidden files are other programs' notes, such as the "._" twins that macOS leaves.
            if let Some(name) = without_ending(&file_name)
                && !file_name.starts_with('.')
                && path.is_file()
            {
                let name = name.to_owned();
                entries.push(Entry { name, path });
            }
        }
        entries.sort_by_cached_key(|entry| (entry.name.to_lowercase(), entry.path.clone()));
        entries.dedup_by(|later, earlier| later.name == earlier.name);
        Ok(entries)
    }

    fn entry(&self, name: &str) -> Result<Entry, Error> {
        (self.entries()?.into_iter().find(|entry| entry.name == name))
            .ok_or_else(|| Error::Missing(name.to_owned()))
    }

    /// Where a preset of this name goes. Names that differ only in case count as the same, as they
    /// do on Windows and macOS; `leaving` is the name that the preset gives up.
    fn place_for(
        &self,
        name: &str,
        leaving: Option<&str>,
        overwrite: Overwrite,
    ) -> Result<Entry, Error> {
        let name = name.trim();
        check_name(name).map_err(Error::BadName)?;
        let mut holders = self.entries()?;
        holders.retain(|entry| {
            entry.name.to_lowercase() == name.to_lowercase() && Some(&*entry.name) != leaving
        });
        let holder = holders.into_iter().min_by_key(|entry| entry.name != name);
        if let Some(holder) = holder {
            return match overwrite {
                Overwrite::Yes => Ok(holder),
                Overwrite::No => Err(Error::Taken(holder.name)),
            };
        }
        // The system may also see one name in two that are spelled with different code points.
        let path = self.0.join(format!("{name}{}", ENDINGS[0]));
        let is_own = leaving.is_some_and(|old| old.to_lowercase() == name.to_lowercase());
        if overwrite == Overwrite::No && !is_own && path.symlink_metadata().is_ok() {
            return Err(Error::Taken(name.to_owned()));
        }
        let name = name.to_owned();
        Ok(Entry { name, path })
    }
}

fn without_ending(file_name: &str) -> Option<&str> {
    ENDINGS.iter().find_map(|ending| {
        let (name, rest) =
            file_name.split_at_checked(file_name.len().checked_sub(ending.len())?)?;
        rest.eq_ignore_ascii_case(ending).then_some(name)
    })
}

fn check_name(name: &str) -> Result<(), String> {
    let stem = name.split('.').next().unwrap_or(name).trim().to_uppercase();
    let is_device = matches!(
        stem.as_bytes(),
        b"CON"
            | b"PRN"
            | b"AUX"
            | b"NUL"
            | [b'C', b'O', b'M', b'0'..=b'9']
            | [b'L', b'P', b'T', b'0'..=b'9']
    );
    let is_forbidden = |letter: char| letter.is_control() || FORBIDDEN_LETTERS.contains(letter);
    Err(if name.is_empty() {
        "a preset needs a name".to_owned()
    } else if name.chars().count() > MAX_NAME_LETTERS {
        format!("a name has at most {MAX_NAME_LETTERS} letters")
    } else if name.contains(is_forbidden) {
        format!("a name cannot contain any of {FORBIDDEN_LETTERS}")
    } else if name.starts_with('.') {
        "a name cannot start with a dot".to_owned()
    } else if is_device {
        format!("Windows keeps the name {stem} for a device")
    } else if let Some(preset) = Preset::find(name) {
        format!("\"{}\" is a factory preset", preset.name)
    } else {
        return Ok(());
    })
}

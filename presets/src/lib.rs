//! Trisect's settings as text, and the user's own presets.
//!
//! [`words`] reads single values, for flags and files alike. A [`UserPreset`] is a whole file, and
//! a [`Folder`] holds such files under their names. `docs/reference/presets.md` specifies the
//! format.
//!
//! The plugin and the command line share this crate. Its Rust interface may change in any release.

#![warn(missing_docs)]

mod encoding;
mod folder;
mod preset;
pub mod words;

pub use folder::{Error, Folder, Overwrite, read};
pub use preset::{LineError, UserPreset};

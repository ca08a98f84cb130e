//! Audio files in and out, with what they know about their sound. `docs/files.md` is the manual.

mod fields;
mod layout;
pub mod metadata;
mod write;

pub use layout::Layout;
pub use metadata::Metadata;
pub use write::{Depth, FlacWriter, WavWriter};

const AUDIO_EXTENSIONS: &[&str] = &[
    "aac", "aif", "aifc", "aiff", "bwf", "caf", "flac", "m4a", "m4b", "mka", "mkv", "mov", "mp2",
    "mp3", "mp4", "oga", "ogg", "opus", "rf64", "w64", "wav", "wave", "webm",
];

/// Whether the name promises a format that is read here. Reading goes by the contents alone.
pub fn has_audio_extension(path: &std::path::Path) -> bool {
    let extension = path.extension().unwrap_or_default();
    AUDIO_EXTENSIONS
        .iter()
        .any(|known| extension.eq_ignore_ascii_case(known))
}

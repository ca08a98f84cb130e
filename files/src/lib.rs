//! Audio files in and out, with what they know about their sound. `docs/reference/files.md` is the
//! manual.
//!
//! A [`container`] cuts a file into packets, a decoder turns those into samples, and the [`Reader`]
//! keeps the samples that belong to the recording, in the channel order of WAV.

pub mod container;
mod decode;
mod fields;
mod layout;
mod metadata;
mod read;
mod speakers;
mod write;

pub use container::{Bytes, NotAudio, has_audio_extension};
pub use layout::Layout;
pub use metadata::Metadata;
pub use read::{Reader, Step};
pub use write::{Depth, FlacWriter, WavWriter};

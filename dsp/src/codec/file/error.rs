//! What can be wrong with a `.tri` file.

use std::io;

use crate::FormatError;

/// Why a `.tri` file, or a part of it, cannot be read. Times are from the start of the audio.
#[derive(Debug, thiserror::Error)]
#[non_exhaustive]
pub enum ReadError {
    /// The source failed.
    #[error(transparent)]
    Io(#[from] io::Error),
    /// The magic number is missing.
    #[error("not a .tri file")]
    NotTri,
    /// The file is of a version that this library does not know.
    #[error("the file is in .tri format version {0}, but only versions 1 and 2 are supported")]
    Version(u8),
    /// The header is cut, fails its checksum or holds an impossible value.
    #[error("the header is damaged")]
    Header,
    /// The writer stopped before [`Writer::finish`](super::Writer::finish).
    #[error("the file was never finished: its header has no length")]
    Unfinished,
    /// The rate or channel count is unsupported.
    #[error(transparent)]
    Format(#[from] FormatError),
    /// A stretch is lost. Reading on gives silence for it, and then the rest of the file.
    #[error("the audio from {from_seconds:.2} s to {to_seconds:.2} s is damaged")]
    Damaged {
        /// Where the lost stretch starts.
        from_seconds: f64,
        /// Where it ends.
        to_seconds: f64,
    },
    /// Nothing intact follows. Reading on gives no more blocks.
    #[error("the file is cut or damaged at {at_seconds:.2} s of {total_seconds:.2} s")]
    Cut {
        /// Where the intact audio ends.
        at_seconds: f64,
        /// The duration that the header states.
        total_seconds: f64,
    },
}

//! How each format frames its chunks.

use crate::fields::{Endian, Fields};

#[derive(Clone, Copy, PartialEq, Eq)]
pub enum Dialect {
    /// WAV and AIFF.
    Iff(Endian),
    Wave64,
    Caf,
}

/// Ids that are trusted to start a chunk, where it could also be audio that goes on.
const COMMON_IDS: &[&[u8; 4]] = &[
    b"LIST", b"list", b"id3 ", b"ID3 ", b"JUNK", b"junk", b"PAD ", b"FLLR", b"PEAK", b"fact",
    b"fmt ", b"data", b"RIFF", b"bext", b"iXML", b"axml", b"cue ", b"smpl", b"inst", b"acid",
    b"_PMX", b"FORM", b"COMM", b"MARK", b"INST", b"COMT", b"APPL", b"NAME", b"ANNO", b"basc",
    b"pakt", b"info", b"free", b"chan",
];

#[derive(Clone, Copy)]
pub struct Head {
    /// Wave64 has longer ids, most of which start with WAV's.
    pub id: [u8; 4],
    pub body_bytes: u64,
}

impl Head {
    pub fn is_common(self) -> bool {
        COMMON_IDS.contains(&&self.id)
    }
}

impl Dialect {
    pub fn head_bytes(self) -> usize {
        match self {
            Self::Iff(_) => 8,
            Self::Wave64 => 24,
            Self::Caf => 12,
        }
    }

    pub fn head(self, bytes: &[u8]) -> Option<Head> {
        let mut fields = Fields::new(bytes, self.endian());
        let id = fields.id()?;
        let body_bytes = match self {
            Self::Iff(_) => fields.number(4)?,
            Self::Wave64 => fields.skip(12)?.u64()?.saturating_sub(24),
            Self::Caf => fields.u64()?,
        };
        Some(Head { id, body_bytes })
    }

    pub fn endian(self) -> Endian {
        match self {
            Self::Iff(endian) => endian,
            Self::Wave64 => Endian::Little,
            Self::Caf => Endian::Big,
        }
    }

    /// How many bytes of padding stand at the start of `next`, after a body of this size.
    pub fn padding(self, body_bytes: u64, next: &[u8]) -> u64 {
        match self {
            // Not every writer pads, so a byte that could start an id is left alone.
            Self::Iff(_) if next.first().is_some_and(u8::is_ascii_alphabetic) => 0,
            Self::Iff(_) => body_bytes % 2,
            Self::Wave64 => body_bytes.wrapping_neg() % 8,
            Self::Caf => 0,
        }
    }

    pub fn could_be_id(self, id: [u8; 4]) -> bool {
        self == Self::Wave64 || id.iter().all(|byte| (b' '..=b'~').contains(byte))
    }
}

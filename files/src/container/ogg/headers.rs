//! The packets with which Vorbis, Opus and FLAC start an Ogg stream.

use anyhow::{Context, Result};

use crate::Metadata;
use crate::container::flac::Blocks;
use crate::container::{Codec, OpusHead, Track, unread};
use crate::metadata::comments;

const FLAC_PREFIX_BYTES: usize = 9;

#[derive(Clone, Copy)]
pub enum Kind {
    Vorbis,
    Opus,
    Flac,
}

impl Kind {
    /// From a stream's first packet. `None` if it is not audio.
    pub fn of(packet: &[u8]) -> Option<Result<Self>> {
        let starts = |marker: &[u8]| packet.starts_with(marker);
        Some(match () {
            () if starts(b"\x01vorbis") => Ok(Self::Vorbis),
            () if starts(b"OpusHead") => Ok(Self::Opus),
            () if starts(b"\x7fFLAC") => Ok(Self::Flac),
            () if starts(b"Speex") => Err(unread("Speex")),
            () if starts(b"CELT") => Err(unread("CELT")),
            () if starts(b"fLaC") => Err(unread("Ogg FLAC from before version 1.1.1")),
            () if starts(b"PCM ") || starts(b"\x01audio") => Err(unread("This kind of Ogg audio")),
            () => return None,
        })
    }

    /// Whether these are all of the stream's headers.
    pub fn is_complete(self, headers: &[Vec<u8>]) -> bool {
        const IS_LAST_BLOCK: u8 = 0x80;
        match self {
            Self::Vorbis => headers.len() == 3,
            Self::Opus => headers.len() == 2,
            Self::Flac => matches!(headers, [_, .., last] if last.first() >= Some(&IS_LAST_BLOCK)),
        }
    }

    /// False if audio stands where the comments should, because their page is lost.
    pub fn has_comments(self, headers: &[Vec<u8>]) -> bool {
        match self {
            Self::Vorbis => headers[1].starts_with(b"\x03vorbis"),
            Self::Opus => headers[1].starts_with(b"OpusTags"),
            // No block starts as a frame does.
            Self::Flac => !headers.iter().any(|packet| packet.starts_with(&[0xff])),
        }
    }

    pub fn track(self, headers: &[Vec<u8>], metadata: &mut Metadata) -> Result<Track> {
        let header = |index: usize| headers.get(index).context("its headers are cut short");
        Ok(match self {
            Self::Vorbis => {
                comments::read(metadata, header(1)?.get(7..).unwrap_or_default());
                Track::coded(Codec::Vorbis {
                    identification: header(0)?.clone(),
                    setup: header(2)?.clone(),
                })
            }
            Self::Opus => {
                let head = OpusHead::parse(header(0)?)?;
                comments::read(metadata, header(1)?.get(8..).unwrap_or_default());
                metadata.count_time_stamp_at(head.original_rate);
                Track::coded(Codec::Opus(head))
            }
            Self::Flac => {
                let mut blocks = Blocks::default();
                blocks.read_all(
                    header(0)?.get(FLAC_PREFIX_BYTES..).unwrap_or_default(),
                    metadata,
                );
                headers[1..]
                    .iter()
                    .for_each(|block| blocks.read_all(block, metadata));
                blocks.into_track(metadata)?
            }
        })
    }
}

//! FLAC's metadata blocks, which Ogg, Matroska and MP4 also hold.

use anyhow::{Context, Result};

use crate::Metadata;
use crate::container::{Codec, Track};
use crate::fields::Fields;
use crate::metadata::riff::{self, Chunk};
use crate::metadata::{MAX_ITEMS, MAX_TOTAL_BYTES, Position, aiff, comments};
use crate::speakers::Speakers;

pub const NO_INFO: &str = "the FLAC stream lacks its description";
const STREAM_INFO_BYTES: usize = 34;

#[derive(Default)]
pub struct Blocks {
    info: Option<Vec<u8>>,
    speakers: Option<Speakers>,
    pub is_from_ffmpeg: bool,
    /// Chunks of the AIFF file that was coded.
    aiff_chunks: Vec<Chunk>,
    aiff_bytes: usize,
}

impl Blocks {
    /// Reads blocks that follow each other, each with its header.
    pub fn read_all(&mut self, blocks: &[u8], metadata: &mut Metadata) {
        let mut fields = Fields::big(blocks.strip_prefix(b"fLaC").unwrap_or(blocks));
        while let Some((kind, body)) = fields.u8().zip(fields.counted(3)) {
            self.read(kind, body, metadata);
        }
    }

    pub fn read(&mut self, kind: u8, body: &[u8], metadata: &mut Metadata) {
        match kind & 0x7f {
            0 => self.info = body.get(..STREAM_INFO_BYTES).map(<[u8]>::to_vec),
            2 => _ = self.read_application(body, metadata),
            4 => self.read_comments(body, metadata),
            5 => _ = read_cue_sheet(Fields::big(body), metadata),
            6 => _ = comments::read_picture(metadata, body),
            _ => {}
        }
    }

    fn read_comments(&mut self, body: &[u8], metadata: &mut Metadata) {
        let vendor = Fields::little(body).counted(4).unwrap_or_default();
        self.is_from_ffmpeg = vendor.starts_with(b"Lavf") || vendor == b"ffmpeg";
        let mask = comments::parse(body).find(|(name, _)| name == comments::CHANNEL_MASK);
        self.speakers = mask
            .and_then(|(_, value)| u64::from_str_radix(value.get(2..)?, 16).ok())
            .map(Speakers::from_mask);
        comments::read(metadata, body);
    }

    /// `flac --keep-foreign-metadata` stores each chunk of its input in a block, and so do we.
    fn read_application(&mut self, body: &[u8], metadata: &mut Metadata) -> Option<()> {
        let mut fields = Fields::little(body);
        let (application, id) = (fields.id()?, fields.id()?);
        match &application {
            b"riff" => riff::read_chunk(metadata, &id, fields.counted(4)?),
            b"w64 " => riff::read_chunk(metadata, &id, fields.skip(20)?.rest),
            b"aiff" if aiff::is_metadata(&id) => {
                let body = Fields::big(fields.rest).counted(4)?;
                self.aiff_bytes = self.aiff_bytes.saturating_add(body.len());
                if self.aiff_bytes <= MAX_TOTAL_BYTES && self.aiff_chunks.len() < MAX_ITEMS {
                    self.aiff_chunks.push(Chunk::new(&id, body.to_vec()));
                } else {
                    metadata.is_over_limit = true;
                }
            }
            _ => {}
        }
        Some(())
    }

    pub fn into_track(self, metadata: &mut Metadata) -> Result<Track> {
        aiff::read(metadata, &self.aiff_chunks);
        Ok(Track {
            speakers: self.speakers,
            ..Track::coded(Codec::Flac(self.info.context(NO_INFO)?))
        })
    }
}

/// Each track of a disc becomes a marker. The last entry is only the end of the disc.
fn read_cue_sheet(mut fields: Fields, metadata: &mut Metadata) -> Option<()> {
    for _ in 1..fields.skip(395)?.u8()? {
        let (track_start, number) = (fields.u64()?, fields.u8()?);
        for _ in 0..fields.skip(26)?.u8()? {
            let (offset, index) = (fields.u64()?, fields.bytes(4)?[0]);
            if index == 1 {
                let start = Position::Frame(track_start.saturating_add(offset));
                metadata.add_marker(start, 0, format!("Track {number}"));
            }
        }
    }
    Some(())
}

/// From the stream information, bare or after the headers that some containers put before it.
pub fn codec(configuration: &[u8]) -> Option<Codec> {
    let header = |it: &[u8]| matches!(it, [0 | 0x80, 0, 0, 34]);
    let start = match configuration.len() {
        STREAM_INFO_BYTES => 0,
        _ => configuration.windows(4).position(header)? + 4,
    };
    Some(Codec::Flac(
        configuration
            .get(start..start + STREAM_INFO_BYTES)?
            .to_vec(),
    ))
}

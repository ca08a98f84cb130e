//! The chunks in which AIFF holds metadata.

use std::collections::HashMap;

use super::riff::{self, Chunk};
use super::{Direction, Instrument, Metadata, Position, Rhythm};
use crate::fields::{Fields, text};

/// The tags that have a chunk each.
const TAGS: [(&[u8; 4], &str); 4] = [
    (b"NAME", "TITLE"),
    (b"AUTH", "ARTIST"),
    (b"(c) ", "COPYRIGHT"),
    (b"ANNO", "COMMENT"),
];

pub fn is_metadata(id: &[u8; 4]) -> bool {
    matches!(
        id,
        b"MARK" | b"INST" | b"COMT" | b"basc" | b"iXML" | b"ID3 " | b"id3 "
    ) || TAGS.iter().any(|tag| tag.0 == id)
}

/// Takes all of a file's chunks at once, because its loops refer to its markers.
pub fn read(metadata: &mut Metadata, chunks: &[Chunk]) {
    let mut marker_frames = HashMap::new();
    for chunk in chunks.iter().filter(|chunk| &chunk.id == b"MARK") {
        read_markers(metadata, Fields::big(&chunk.body), &mut marker_frames);
    }
    for Chunk { id, body } in chunks {
        let fields = Fields::big(body);
        match id {
            b"INST" => _ = read_instrument(metadata, fields, &marker_frames),
            b"COMT" => _ = read_comments(metadata, fields),
            b"basc" => metadata.rhythm = apple_loop(fields).unwrap_or_default(),
            b"iXML" | b"ID3 " | b"id3 " => riff::read_chunk(metadata, id, body),
            _ => {
                if let Some((_, name)) = TAGS.iter().find(|tag| tag.0 == id) {
                    metadata.add_tag(name, &text(body));
                }
            }
        }
    }
}

fn read_markers(
    metadata: &mut Metadata,
    mut fields: Fields,
    frames: &mut HashMap<u16, u32>,
) -> Option<()> {
    for _ in 0..fields.u16()? {
        let (id, frame, name) = (fields.u16()?, fields.u32()?, fields.counted(1)?);
        frames.insert(id, frame);
        metadata.add_marker(Position::Frame(frame.into()), 0, text(name));
        // A name and its count together are padded to an even length.
        fields.skip(1 - name.len() % 2)?;
    }
    Some(())
}

fn read_instrument(
    metadata: &mut Metadata,
    mut fields: Fields,
    marker_frames: &HashMap<u16, u32>,
) -> Option<()> {
    metadata.instrument = Some(Instrument {
        root_note: fields.u8()?,
        detune_cents: fields.u8()? as i8,
        zone: fields.id()?,
        gain_db: (fields.u16()? as i16).clamp(-64, 64) as i8,
    });
    for _loop in ["sustain", "release"] {
        let (mode, start, end) = (fields.u16()?, fields.u16()?, fields.u16()?);
        let direction = match mode {
            1 => Direction::Forward,
            2 => Direction::Alternating,
            _ => continue,
        };
        if let (Some(&start), Some(&end)) = (marker_frames.get(&start), marker_frames.get(&end)) {
            metadata.add_loop(start, end, direction);
        }
    }
    Some(())
}

fn read_comments(metadata: &mut Metadata, mut fields: Fields) -> Option<()> {
    for _ in 0..fields.u16()? {
        let comment = fields.skip(6)?.counted(2)?;
        metadata.add_tag("COMMENT", &text(comment));
        fields.skip(comment.len() % 2)?;
    }
    Some(())
}

/// An Apple Loop states its beats, and leaves the tempo to follow from its length.
fn apple_loop(mut fields: Fields) -> Option<Rhythm> {
    let (beats, root_note) = (fields.skip(4)?.u32()?, fields.u16()?);
    let metre = [fields.skip(2)?.u16()?, fields.u16()?];
    Some(Rhythm {
        beats: (beats > 0).then_some(beats),
        metre: (!metre.contains(&0)).then_some(metre),
        root_note: (1..128).contains(&root_note).then_some(root_note as u8),
    })
}

//! The chunks in which a Core Audio file holds metadata.

use std::collections::HashMap;

use super::riff::{self, Chunk};
use super::{Direction, Instrument, Metadata, Position};
use crate::fields::{Fields, text};

/// The `uuid` chunk that describes an Apple Loop. It is laid out like an `info` chunk.
const APPLE_LOOP: &[u8] = b"\x29\x81\x92\x73\xb5\xbf\x4a\xef\xb7\x8d\x62\xd1\xef\x90\xbb\x2c";

/// Flags of a region.
const LOOPS: u32 = 1;
const PLAYS_FORWARD: u32 = 2;
const PLAYS_BACKWARD: u32 = 4;

/// The kinds of marker that start and end the sustain loop and the release loop.
const LOOP_MARKERS: [[&[u8; 4]; 2]; 2] = [[b"slbg", b"slen"], [b"rlbg", b"rlen"]];
/// Names are cut here, so that markers which share one long name cannot fill the memory.
const MAX_NAME_BYTES: usize = 1024;

pub fn is_metadata(id: &[u8; 4]) -> bool {
    matches!(
        id,
        b"info" | b"uuid" | b"strg" | b"mark" | b"regn" | b"inst" | b"iXML"
    )
}

struct Marker {
    kind: [u8; 4],
    frame: u32,
    name_id: u32,
}

/// Takes all of a file's chunks at once, because they refer to each other.
pub fn read(metadata: &mut Metadata, chunks: &[Chunk]) {
    let find = |id: &[u8; 4]| {
        Some(Fields::big(
            &chunks.iter().find(|chunk| &chunk.id == id)?.body,
        ))
    };
    let names = find(b"strg").and_then(names).unwrap_or_default();
    let name = |id: u32| text(names.get(&id).copied().unwrap_or_default());
    let looped_regions = find(b"inst").and_then(|fields| read_instrument(metadata, fields));
    find(b"mark").and_then(|fields| read_markers(metadata, fields, name));
    find(b"regn").and_then(|fields| read_regions(metadata, fields, name, looped_regions));
    for Chunk { id, body } in chunks {
        match (id, body.strip_prefix(APPLE_LOOP)) {
            (b"info", _) => _ = read_info(metadata, Fields::big(body)),
            (b"uuid", Some(body)) => _ = read_info(metadata, Fields::big(body)),
            (b"iXML", _) => riff::read_chunk(metadata, id, body),
            _ => {}
        }
    }
}

fn names(mut fields: Fields<'_>) -> Option<HashMap<u32, &[u8]>> {
    let count = fields.u32()? as usize;
    let mut index = Fields::big(fields.bytes(count.checked_mul(12)?)?);
    let entry = |_| {
        let (id, name) = (
            index.u32()?,
            fields.rest.get(index.u64()?.try_into().ok()?..)?,
        );
        Some((id, &name[..name.len().min(MAX_NAME_BYTES)]))
    };
    Some((0..count).filter_map(entry).collect())
}

fn markers(fields: &mut Fields) -> Option<Vec<Marker>> {
    let marker = |fields: &mut Fields| {
        let marker = Marker {
            kind: fields.id()?,
            frame: fields.f64()?.round() as u32,
            name_id: fields.u32()?,
        };
        let _smpte_time_and_channel = fields.bytes(12)?;
        Some(marker)
    };
    (0..fields.u32()?).map(|_| marker(fields)).collect()
}

fn read_markers(
    metadata: &mut Metadata,
    mut fields: Fields,
    name: impl Fn(u32) -> String,
) -> Option<()> {
    let markers = markers(fields.skip(4)?)?;
    for marker in &markers {
        metadata.add_marker(
            Position::Frame(marker.frame.into()),
            0,
            name(marker.name_id),
        );
    }
    for kinds in LOOP_MARKERS {
        if let [Some(start), Some(end)] =
            kinds.map(|kind| markers.iter().find(|it| &it.kind == kind))
        {
            metadata.add_loop(start.frame, end.frame, Direction::Forward);
        }
    }
    Some(())
}

fn read_regions(
    metadata: &mut Metadata,
    mut fields: Fields,
    name: impl Fn(u32) -> String,
    looped: Option<[u32; 2]>,
) -> Option<()> {
    for _ in 0..fields.skip(4)?.u32()? {
        let (id, flags, markers) = (fields.u32()?, fields.u32()?, markers(&mut fields)?);
        let frames = || markers.iter().map(|marker| marker.frame);
        let (Some(start), Some(end)) = (frames().min(), frames().max()) else {
            continue;
        };
        metadata.add_marker(
            Position::Frame(start.into()),
            end - start,
            name(markers[0].name_id),
        );
        if flags & LOOPS != 0 || id != 0 && looped.is_some_and(|ids| ids.contains(&id)) {
            let direction = match (flags & PLAYS_FORWARD != 0, flags & PLAYS_BACKWARD != 0) {
                (true, true) => Direction::Alternating,
                (false, true) => Direction::Backward,
                (_, false) => Direction::Forward,
            };
            metadata.add_loop(start, end, direction);
        }
    }
    Some(())
}

/// Returns the ids of the regions that loop in the sustain and in the release.
fn read_instrument(metadata: &mut Metadata, mut fields: Fields) -> Option<[u32; 2]> {
    let pitch = fields.f32()?;
    metadata.instrument = Some(Instrument {
        root_note: pitch.round() as u8,
        detune_cents: (100.0 * (pitch.round() - pitch)).round() as i8,
        zone: fields.id()?,
        gain_db: fields.f32()?.round() as i8,
    });
    Some([fields.skip(4)?.u32()?, fields.u32()?])
}

fn read_info(metadata: &mut Metadata, mut fields: Fields) -> Option<()> {
    for _ in 0..fields.u32()? {
        let (name, value) = (text(fields.terminated()?), text(fields.terminated()?));
        match name.as_str() {
            "beat count" => metadata.rhythm.beats = value.parse().ok(),
            "time signature" => metadata.rhythm.metre = metre(&value),
            _ => metadata.add_tag(&name, &value),
        }
    }
    Some(())
}

fn metre(signature: &str) -> Option<[u16; 2]> {
    let (beats_in_bar, beat_unit) = signature.split_once('/')?;
    Some([beats_in_bar.parse().ok()?, beat_unit.parse().ok()?])
}

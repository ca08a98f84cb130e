//! The tags, chapters and time code of MP4 and QuickTime files.

use std::io;

use super::boxes::{Atom, Trak};
use super::index::Index;
use crate::Metadata;
use crate::container::Bytes;
use crate::fields::{Fields, text};
use crate::metadata::comments::MAX_CHAPTERS;
use crate::metadata::{Picture, Position, id3, riff, tag_names};

const MAX_TITLE_BYTES: u64 = 1024;

fn meta(movie: Atom) -> Option<Atom> {
    let meta = movie.find(&[b"udta", b"meta"]).or(movie.find(&[b"meta"]))?;
    // In QuickTime this box has no version and flags.
    Some(if meta.0.get(4..8) == Some(b"hdlr") {
        meta
    } else {
        Atom(meta.fields().rest)
    })
}

/// The entries of the iTunes list.
pub fn items(movie: Atom<'_>) -> impl Iterator<Item = ([u8; 4], Atom<'_>)> {
    meta(movie)
        .and_then(|meta| meta.find(&[b"ilst"]))
        .unwrap_or_default()
        .all()
}

pub fn freeform_name(item: Atom) -> Option<String> {
    Some(text(item.find(&[b"name"])?.fields().rest))
}

/// The type and bytes of each of an item's values.
pub fn values(item: Atom<'_>) -> impl Iterator<Item = (u32, &[u8])> {
    item.children(b"data")
        .filter_map(|data| Some((data.flags(), data.0.get(8..)?)))
}

pub fn read(metadata: &mut Metadata, movie: Atom) {
    // QuickTime numbers its items, and names them in a list of keys.
    let keys = meta(movie).and_then(|meta| meta.find(&[b"keys"])?.0.get(8..));
    let keys: Vec<_> = Atom(keys.unwrap_or_default())
        .all()
        .map(|(_, key)| key.0)
        .collect();
    for (id, item) in items(movie) {
        let key = keys.get((u32::from_be_bytes(id) as usize).wrapping_sub(1));
        let key = key.map(|key| text(key.strip_prefix(b"com.apple.quicktime.").unwrap_or(key)));
        let name = tag_names::from_mp4(&id)
            .map(str::to_owned)
            .or(freeform_name(item))
            .or(key);
        for (kind, value) in values(item) {
            read_value(metadata, &id, name.as_deref(), kind, value);
        }
    }
    for (id, item) in movie.find(&[b"udta"]).unwrap_or_default().all() {
        let mut fields = Fields::big(item.0);
        if &id == b"XMP_" {
            riff::read_chunk(metadata, b"_PMX", item.0);
        } else if let Some(name) = tag_names::from_mp4(&id).filter(|_| id[0] == 0xa9)
            && let Some(len) = fields.u16()
            && let Some(value) = fields.skip(2).and_then(|rest| rest.bytes(len.into()))
        {
            metadata.add_tag(name, &text(value));
        }
    }
}

fn read_value(
    metadata: &mut Metadata,
    id: &[u8; 4],
    name: Option<&str>,
    kind: u32,
    value: &[u8],
) -> Option<()> {
    const TEXT: u32 = 1;
    const INTEGER: u32 = 21;
    let mut fields = Fields::big(value);
    match (id, kind) {
        (b"covr", _) => metadata.add_picture(Picture::cover(value)),
        (b"gnre", _) => metadata.add_tag(
            "GENRE",
            &id3::genre_name((fields.u16()? as u8).checked_sub(1)?)?,
        ),
        (b"trkn" | b"disk", _) => match (fields.skip(2)?.u16()?, fields.u16()?) {
            (number, 0) => metadata.add_tag(name?, &number.to_string()),
            (number, total) => metadata.add_tag(name?, &format!("{number}/{total}")),
        },
        (b"tmpo", _) | (_, INTEGER) => {
            metadata.add_tag(name?, &fields.number(value.len().min(8))?.to_string())
        }
        (_, TEXT) => metadata.add_tag(name?, &text(value)),
        _ => {}
    }
    Some(())
}

/// Reads the chapters and the time code, which are tracks of their own. The file starts at `origin`.
pub fn read_tracks(
    metadata: &mut Metadata,
    movie: Atom,
    audio: Trak,
    bytes: &mut Bytes,
    origin: u64,
) -> io::Result<()> {
    let tracks = || movie.children(b"trak").map(Trak);
    let mut samples = |trak: Trak| -> io::Result<Vec<Vec<u8>>> {
        let runs = Index::read(trak, None, bytes.find_end()?)
            .unwrap_or_default()
            .runs
            .into_iter()
            .take(MAX_CHAPTERS);
        runs.map(|run| {
            Ok(bytes
                .peek_at(
                    run.position.saturating_add(origin),
                    run.bytes.min(MAX_TITLE_BYTES) as usize,
                )?
                .to_vec())
        })
        .collect()
    };
    if let Some(trak) = tracks().find(|trak| trak.is_of_kind(b"tmcd")) {
        metadata.start_seconds = time_code_seconds(trak, &samples(trak)?);
    }
    let chapter_id = audio
        .0
        .find(&[b"tref", b"chap"])
        .and_then(|ids| Fields::big(ids.0).u32());
    match tracks().find(|trak| chapter_id.is_some() && trak.id() == chapter_id) {
        Some(trak) => _ = read_chapter_track(metadata, trak, &samples(trak)?),
        None => {
            _ = movie
                .find(&[b"udta", b"chpl"])
                .and_then(|list| read_chapter_list(metadata, list))
        }
    }
    Ok(())
}

/// The first sample counts the picture's frames since midnight.
fn time_code_seconds(trak: Trak, samples: &[Vec<u8>]) -> Option<f64> {
    let mut fields = Fields::big(trak.descriptions().next()?.1.0);
    let (ticks_a_second, frame_ticks) =
        (fields.skip(16)?.u32().filter(|&it| it > 0)?, fields.u32()?);
    let frames = Fields::big(samples.first()?).u32()?;
    Some(f64::from(frames) * f64::from(frame_ticks) / f64::from(ticks_a_second))
}

fn read_chapter_track(metadata: &mut Metadata, trak: Trak, samples: &[Vec<u8>]) -> Option<()> {
    let (rate, mut start) = (trak.ticks_a_second()?, 0);
    let durations = trak
        .durations()
        .flat_map(|(count, ticks)| (0..count).map(move |_| ticks));
    for (sample, ticks) in samples.iter().zip(durations) {
        let name = text(Fields::big(sample).counted(2).unwrap_or_default());
        metadata.add_marker(Position::Seconds(start as f64 / rate), 0, name);
        start += ticks;
    }
    Some(())
}

/// Nero's list, whose times are in units of 100 ns.
fn read_chapter_list(metadata: &mut Metadata, list: Atom) -> Option<()> {
    let mut fields = list.fields();
    for _ in 0..fields.skip(list.time_bytes() - 4)?.u8()? {
        let start = Position::Seconds(fields.u64()? as f64 * 1e-7);
        metadata.add_marker(start, 0, text(fields.counted(1)?));
    }
    Some(())
}

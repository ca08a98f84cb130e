//! Vorbis comments and pictures, which FLAC, Vorbis and Opus files have.

use std::collections::BTreeMap;

use base64::Engine;
use base64::prelude::BASE64_STANDARD;

use super::riff::{self, Chunk};
use super::{MAX_ITEMS, Metadata, Picture, Position};
use crate::fields::{Fields, text};

/// Chapters are numbered with three digits.
pub const MAX_CHAPTERS: usize = 1000;
/// The comment in which a FLAC file states a layout other than the usual one for its channel count.
pub const CHANNEL_MASK: &str = "WAVEFORMATEXTENSIBLE_CHANNEL_MASK";

/// The name, in upper case, and the value of each comment in a block.
pub fn parse(block: &[u8]) -> impl Iterator<Item = (String, String)> {
    let mut fields = Fields::little(block);
    let count = fields
        .counted(4)
        .and_then(|_vendor| fields.u32())
        .unwrap_or(0);
    (0..count)
        .map_while(move |_| fields.counted(4))
        .filter_map(|comment| {
            let (name, value) = comment.split_at(comment.iter().position(|&byte| byte == b'=')?);
            Some((text(name).to_ascii_uppercase(), text(&value[1..])))
        })
}

pub fn read(metadata: &mut Metadata, block: &[u8]) {
    let mut chapters = BTreeMap::<u32, (Option<f64>, String)>::new();
    for (name, value) in parse(block) {
        if name == "METADATA_BLOCK_PICTURE" {
            read_picture(metadata, &BASE64_STANDARD.decode(value).unwrap_or_default());
        } else if let Some(rest) = name.strip_prefix("CHAPTER")
            && let Ok(number) = rest.trim_end_matches("NAME").parse()
            && chapters.len() <= MAX_ITEMS
        {
            let chapter = chapters.entry(number).or_default();
            if rest.ends_with("NAME") {
                chapter.1 = value;
            } else {
                chapter.0 = seconds(&value);
            }
        } else {
            metadata.add_tag(&name, &value);
        }
    }
    for (start, name) in chapters.into_values() {
        if let Some(seconds) = start {
            metadata.add_marker(Position::Seconds(seconds), 0, name);
        }
    }
}

/// From hours, minutes and seconds, as in `00:01:02.500`.
fn seconds(time: &str) -> Option<f64> {
    time.split(':').try_fold(0.0, |sum, part| {
        Some(60.0 * sum + part.trim().parse::<f64>().ok()?)
    })
}

/// Reads the body of a FLAC picture block.
pub fn read_picture(metadata: &mut Metadata, block: &[u8]) -> Option<()> {
    let mut fields = Fields::big(block);
    let (kind, media_type) = (fields.u32()? as u8, text(fields.counted(4)?));
    let _description = fields.counted(4)?;
    let data = fields.skip(16)?.counted(4)?.to_vec();
    metadata.add_picture(Picture {
        kind,
        media_type,
        data,
    });
    Some(())
}

/// The comments of a FLAC output, as `NAME=value`: the tags, and what its WAV chunks add to them.
pub fn write(metadata: &Metadata, chunks: &[Chunk], sample_rate: u32) -> Vec<String> {
    let mut tags = riff::as_tags(chunks);
    tags.retain(|(name, value)| {
        metadata.true_tags().all(|tag| &tag.0 != name) && !value.is_empty()
    });
    for (number, (frame, name)) in riff::cue_points(chunks).into_iter().enumerate() {
        let millis = (1000.0 * f64::from(frame) / f64::from(sample_rate)).round() as u64;
        let (hours, minutes, seconds) =
            (millis / 3_600_000, millis / 60_000 % 60, millis / 1000 % 60);
        let time = format!("{hours:02}:{minutes:02}:{seconds:02}.{:03}", millis % 1000);
        tags.push((format!("CHAPTER{number:03}"), time));
        tags.push((format!("CHAPTER{number:03}NAME"), name));
    }
    let all = metadata.true_tags().chain(&tags);
    all.map(|(name, value)| format!("{name}={value}")).collect()
}

//! Finds the encoder's priming and padding in an MP4 file, which Symphonia would play.

use std::io::{Read, Seek, SeekFrom};
use std::ops::Range;

use anyhow::{Context, Result, ensure};

use super::{CUT_SHORT, Source};

/// The index of a day of AAC is a quarter of this.
const MAX_INDEX_BYTES: u64 = 64 << 20;

/// The stretch of a track that is the recording, in seconds. By default, all of it.
#[derive(Default)]
pub struct Edit(Option<Range<f64>>);

impl Edit {
    /// Leaves the source at its start.
    pub fn read(source: &mut Source) -> Result<Self> {
        if source.peek(8)?.get(4..) != Some(b"ftyp") {
            return Ok(Self::default());
        }
        source.make_seekable()?;
        let movie = read_movie_box(source)?;
        source.rewind()?;
        Ok(Self(recording(&movie)))
    }

    pub fn frames(&self, sample_rate: u32) -> Range<u64> {
        let frame = |seconds: f64| (seconds * f64::from(sample_rate)).round() as u64;
        self.0.as_ref().map_or(0..u64::MAX, |seconds| {
            frame(seconds.start)..frame(seconds.end)
        })
    }
}

fn read_movie_box(source: &mut Source) -> Result<Vec<u8>> {
    let (mut position, mut movie) = (0, None);
    loop {
        let left = source.len().unwrap_or(0).saturating_sub(position);
        let head = source.peek(16)?;
        let Some((header_bytes, size)) = box_size(head, left) else {
            ensure!(head.get(4..8) != Some(b"mdat"), CUT_SHORT);
            return movie.context("cut short: the MP4 index is missing");
        };
        if &head[4..8] == b"moov" {
            ensure!(
                size <= MAX_INDEX_BYTES,
                "the MP4 index is larger than 64 MiB"
            );
            let mut bytes = vec![0; size as usize];
            source.read_exact(&mut bytes)?;
            movie = Some(bytes.split_off(header_bytes));
        }
        position = source.seek(SeekFrom::Start(position + size))?;
    }
}

/// The length of a box's header and of the whole box, if it fits in the `left` bytes.
fn box_size(head: &[u8], left: u64) -> Option<(usize, u64)> {
    let (header_bytes, size) = match number(head, 0, 4)? {
        0 => (8, left),
        1 => (16, number(head, 8, 8)?),
        size => (8, size),
    };
    (header_bytes as u64..=left)
        .contains(&size)
        .then_some((header_bytes, size))
}

fn number(bytes: &[u8], offset: usize, len: usize) -> Option<u64> {
    let digits = bytes.get(offset..offset + len)?;
    Some(
        digits
            .iter()
            .fold(0, |value, &byte| value << 8 | u64::from(byte)),
    )
}

/// The bodies of the boxes of one kind directly inside `body`.
fn children<'a>(mut body: &'a [u8], kind: &'a [u8; 4]) -> impl Iterator<Item = &'a [u8]> {
    std::iter::from_fn(move || {
        let (header_bytes, size) = box_size(body, body.len() as u64)?;
        let child;
        (child, body) = body.split_at(size as usize);
        Some((&child[4..8] == kind).then_some(&child[header_bytes..]))
    })
    .flatten()
}

fn descend<'a>(body: &'a [u8], path: &[&'a [u8; 4]]) -> Option<&'a [u8]> {
    path.iter()
        .try_fold(body, |body, kind| children(body, kind).next())
}

/// Times take 4 bytes in version 0 of a box and 8 in version 1.
fn time_bytes(body: &[u8]) -> usize {
    if body.first() == Some(&1) { 8 } else { 4 }
}

/// Ticks a second and the duration in ticks, from a movie or media header.
fn clock(header: &[u8]) -> Option<(f64, f64)> {
    let width = time_bytes(header);
    let rate = number(header, 4 + 2 * width, 4).filter(|&rate| rate > 0)?;
    Some((rate as f64, number(header, 8 + 2 * width, width)? as f64))
}

fn recording(movie: &[u8]) -> Option<Range<f64>> {
    let track = children(movie, b"trak").find(|track| {
        descend(track, &[b"mdia", b"hdlr"]).and_then(|handler| handler.get(8..12)) == Some(b"soun")
    })?;
    let (media_rate, media_ticks) = clock(descend(track, &[b"mdia", b"mdhd"])?)?;
    if let Some(ticks) = descend(movie, &[b"udta"]).and_then(itunes_recording) {
        return Some(ticks.start / media_rate..ticks.end / media_rate);
    }
    let (movie_rate, _) = clock(descend(movie, &[b"mvhd"])?)?;
    let list = descend(track, &[b"edts", b"elst"])?;
    let width = time_bytes(list);
    // An entry that starts at -1 only delays the track against a picture.
    let entries = list.get(8..)?.chunks_exact(2 * width + 4);
    let [entry] = entries
        .filter(|entry| entry[width] < 0x80)
        .collect::<Vec<_>>()[..]
    else {
        return None;
    };
    let start = number(entry, width, width)? as f64 / media_rate;
    let duration = number(entry, 0, width)? as f64 / movie_rate;
    let media_end = media_ticks / media_rate;

    let is_fragmented = descend(movie, &[b"mvex"]).is_some();
    Some(if is_fragmented && duration == 0.0 {
        start..f64::INFINITY
    } else if (start + duration - media_end).abs() < 1.0 / movie_rate {
        // The movie's clock often ticks in milliseconds, so the media's end is more exact.
        start..media_end
    } else {
        start..start + duration
    })
}

/// Apple's encoders write a tag of hexadecimal fields: zero, priming, padding, length.
fn itunes_recording(user_data: &[u8]) -> Option<Range<f64>> {
    let key = b"iTunSMPB";
    let after_key = user_data
        .windows(key.len())
        .position(|window| window == key)?
        + key.len();
    let text = descend(&user_data[after_key..], &[b"data"])?.get(8..)?;
    let mut fields = str::from_utf8(text)
        .ok()?
        .split_whitespace()
        .map(|field| u64::from_str_radix(field, 16).ok());
    let (priming, len) = (fields.nth(1)?? as f64, fields.nth(1)?? as f64);
    (len > 0.0).then_some(priming..priming + len)
}

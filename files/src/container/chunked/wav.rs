//! WAV, with RF64, BW64, its big-endian form RIFX, and Wave64.

use anyhow::{Context, Result, bail};

use super::dialect::Dialect;
use super::form::{Form, Rules};
use super::sound::Sound;
use super::wav_format::Format;
use crate::Metadata;
use crate::container::{
    Bytes, CUT_SHORT, Codec, Container, Findings, Item, Opened, Track, flac, mpeg, ogg, outer_tags,
    unread,
};
use crate::fields::{Endian, Fields};
use crate::metadata::riff::{self, Chunk};
use crate::metadata::tag_names;

/// The start of the id of Wave64's list of tags.
const SUMMARY: &[u8; 4] = b"\xbc\x94\x5f\x92";
const FLAC_TAG: u16 = 0xf1ac;

pub fn open(mut bytes: Bytes, found: &mut Findings) -> Result<Opened> {
    let (dialect, header_bytes) = match bytes.peek(4)? {
        b"riff" => (Dialect::Wave64, 40),
        b"RIFX" => (Dialect::Iff(Endian::Big), 12),
        _ => (Dialect::Iff(Endian::Little), 12),
    };
    let rules = Rules {
        dialect,
        audio_id: b"data",
        description_ids: &[b"fmt ", b"ds64", b"fact"],
        // The numbers in RIFX's other chunks would have to be turned round.
        is_metadata: match dialect.endian() {
            Endian::Big => |id| matches!(id, b"iXML" | b"id3 " | b"ID3 "),
            Endian::Little => |id| riff::is_metadata(id) || id == SUMMARY || id == b"list",
        },
        read_metadata,
    };
    let origin = bytes.position();
    let mut form = Form::new(bytes, rules, header_bytes, found)?;
    let mut size = form
        .read_to_audio()?
        .context("the WAV file ends before its audio starts")?;
    if let Some(mut long_sizes) = form.description(b"ds64").map(Fields::little)
        && let (Some(file_bytes), Some(data_bytes)) = (long_sizes.u64(), long_sizes.u64())
        && size == u64::from(u32::MAX)
    {
        (form.stated_end, size) = (file_bytes.checked_add(origin + 8), data_bytes);
    }
    let mut sound = Sound::new(form, size, 0)?;
    let chunk = sound
        .description(b"fmt ", found)?
        .context("the WAV file has no format chunk")?
        .to_vec();
    let format = Format::parse(&chunk, dialect.endian())?;
    let mut track = match format.track() {
        Ok(track) => track,
        Err(error) => return open_stream(sound, &format, found)?.ok_or(error),
    };
    refuse_bitstream(&mut sound.form.bytes)?;
    trim_last_block(&sound, &mut track);
    sound.start(track, None, found)
}

/// Discs and broadcast links pass compressed surround sound off as samples. Played, it is noise.
fn refuse_bitstream(bytes: &mut Bytes) -> Result<()> {
    let start = bytes.peek(8192)?;
    let silence = start.iter().take_while(|&&byte| byte == 0).count();
    match start[silence..] {
        [0x72, 0xf8, 0x1f, 0x4e, ..] => {
            bail!(unread("A Dolby or DTS bitstream (IEC 61937) in WAV"))
        }
        [0xff, 0x1f, 0, 0xe8, 0xf0..=0xff, 0x07, ..]
        | [0xfe, 0x7f, 0x01, 0x80, _, 0xfc..=0xff, ..] => {
            bail!(unread("A DTS bitstream in WAV"))
        }
        _ => Ok(()),
    }
}

/// The `fact` chunk says how much of ADPCM's last block is used. It is often wrong, so it is
/// believed only if it points there.
fn trim_last_block(sound: &Sound, track: &mut Track) -> Option<()> {
    let unit = track
        .unit()
        .filter(|_| matches!(track.codec, Codec::Adpcm(..)))?;
    let stated = Fields::little(sound.form.description(b"fact")?).number(4)?;
    if sound.frames(unit)?.checked_sub(stated)? < unit.0 as u64 {
        track.keep(0.0..stated as f64 / f64::from(track.sample_rate));
    }
    Some(())
}

/// Samplers and broadcast tools store a whole MP3, Ogg or FLAC stream as the audio chunk.
fn open_stream(sound: Sound, format: &Format, found: &mut Findings) -> Result<Option<Opened>> {
    let (mut bytes, is_cut) = sound.into_bytes(found)?;
    let (stream, mut track) = match (format.tag, bytes.peek(4)?) {
        (1 | 3, _) => return Ok(None),
        (_, b"OggS") => ogg::open(bytes, found)?,
        (_, b"fLaC") => flac::open(bytes, found)?,
        (FLAC_TAG, _) => flac::open_frames(bytes, format.extra, found)?,
        (0x50 | 0x55, _) | (0xff | 0x1600 | 0x1610 | 0x706d, [0xff, 0xf0..=0xff, ..]) => {
            while outer_tags::read_id3(&mut bytes, &mut found.metadata)? {}
            let start = bytes.position();
            mpeg::open(bytes, start, found)?
        }
        _ => return Ok(None),
    };
    if matches!(track.codec, Codec::Flac(_)) && format.speakers.is_some() {
        track.speakers = format.speakers.clone();
    }
    Ok(Some((Box::new(Wrapped { stream, is_cut }), track)))
}

/// A stream inside a WAV file, which knows better than the stream whether its end is missing.
struct Wrapped {
    stream: Box<dyn Container>,
    is_cut: bool,
}

impl Container for Wrapped {
    fn next(&mut self, found: &mut Findings) -> Result<Item> {
        // Where the cut is certain, the stream's own suspicions add nothing.
        let found = if self.is_cut {
            &mut Findings::default()
        } else {
            found
        };
        Ok(match self.stream.next(found)? {
            Item::End if std::mem::take(&mut self.is_cut) => Item::damage(CUT_SHORT),
            item => item,
        })
    }
}

fn read_metadata(metadata: &mut Metadata, chunks: &[Chunk]) {
    for Chunk { id, body } in chunks {
        match id {
            SUMMARY => _ = read_summary(metadata, Fields::little(body)),
            b"list" => riff::read_chunk(metadata, b"LIST", body),
            _ => riff::read_chunk(metadata, id, body),
        }
    }
}

/// Wave64 has the tags of an `INFO` list in UTF-16.
fn read_summary(metadata: &mut Metadata, mut fields: Fields) -> Option<()> {
    for _ in 0..fields.u32()? {
        let (id, value) = (fields.id()?, fields.counted(4)?);
        let units: Vec<_> = value
            .as_chunks()
            .0
            .iter()
            .map(|&unit| u16::from_le_bytes(unit))
            .collect();
        if let Some(name) = tag_names::from_info(&id) {
            metadata.add_tag(
                name,
                String::from_utf16_lossy(&units).trim_end_matches('\0'),
            );
        }
    }
    Some(())
}

//! Apple's Core Audio Format.

use anyhow::{Context, Result};

use super::dialect::Dialect;
use super::form::{Form, Rules};
use super::sound::Sound;
use crate::container::mp4::descriptor;
use crate::container::{Adpcm, Bytes, Codec, Findings, Opened, OpusHead, Sample, Track, flac};
use crate::fields::{Endian, Fields};
use crate::metadata::caf;
use crate::speakers::Speakers;

/// The audio chunk starts with a count of edits.
const EDIT_COUNT_BYTES: u64 = 4;

/// The `desc` chunk. The size and the frames of a packet are 0 if they vary.
struct Description {
    sample_rate: u32,
    code: [u8; 4],
    flags: u32,
    packet_bytes: u32,
    packet_frames: u32,
    channels: usize,
    bits: usize,
}

pub fn open(bytes: Bytes, found: &mut Findings) -> Result<Opened> {
    let rules = Rules {
        dialect: Dialect::Caf,
        audio_id: b"data",
        description_ids: &[b"desc", b"chan", b"kuki", b"pakt"],
        is_metadata: caf::is_metadata,
        read_metadata: caf::read,
    };
    let mut form = Form::new(bytes, rules, 8, found)?;
    let size = form
        .read_to_audio()?
        .context("the CAF file ends before its audio starts")?;
    let description = form.description(b"desc").and_then(Description::parse);
    let description = description.context("the CAF file has no description of its audio")?;
    let mut sound = Sound::new(form, size, EDIT_COUNT_BYTES)?;
    let cookie = match &description.code {
        b"aac " | b"aach" | b"aacp" | b"aacl" | b"aace" | b"alac" | b"flac" | b"opus" => {
            sound.description(b"kuki", found)?
        }
        _ => None,
    };
    let codec = description.codec(cookie.unwrap_or_default())?;
    let mut track = Track::new(codec, description.sample_rate, description.channels);
    if track.unit().is_some() && track.channels > 2 {
        track.speakers = sound
            .description(b"chan", found)?
            .and_then(Speakers::core_audio);
    }
    let mut sizes = None;
    if !matches!(track.codec, Codec::Pcm(..)) {
        let file_bytes = sound.form.bytes.find_end()?;
        let table = sound.description(b"pakt", found)?.map(Fields::big);
        sizes = table.and_then(|table| description.read_table(table, file_bytes, &mut track));
        if track.unit().is_some() {
            sizes = None;
        } else {
            sizes = Some(sizes.context("cut short: the CAF file's index is missing")?);
        }
    }
    sound.start(track, sizes, found)
}

impl Description {
    fn parse(chunk: &[u8]) -> Option<Self> {
        let mut fields = Fields::big(chunk);
        Some(Self {
            sample_rate: fields.f64()?.round() as u32,
            code: fields.id()?,
            flags: fields.u32()?,
            packet_bytes: fields.u32()?,
            packet_frames: fields.u32()?,
            channels: fields.u32()? as usize,
            bits: fields.u32()? as usize,
        })
    }

    fn codec(&self, cookie: &[u8]) -> Result<Codec> {
        const IS_FLOAT: u32 = 1;
        const IS_LITTLE_ENDIAN: u32 = 2;
        const NO_COOKIE: &str = "the CAF file lacks its codec's configuration";
        let block_bytes = self.packet_bytes as usize;
        Ok(match &self.code {
            b"lpcm" => {
                let bits = self.bits.max(block_bytes / self.channels.max(1) * 8);
                let sample = if self.flags & IS_FLOAT == 0 {
                    Sample::integer(bits)
                } else {
                    Sample::float(bits)
                };
                let is_little = self.flags & IS_LITTLE_ENDIAN != 0;
                Codec::Pcm(
                    sample?,
                    if is_little {
                        Endian::Little
                    } else {
                        Endian::Big
                    },
                )
            }
            b"aac " | b"aach" | b"aacp" | b"aacl" | b"aace" => descriptor::codec(cookie)?,
            b"alac" => Codec::alac(cookie).context(NO_COOKIE)?,
            b"flac" => flac::codec(cookie).context(NO_COOKIE)?,
            b"opus" if cookie.starts_with(b"OpusHead") || self.channels > 2 => {
                Codec::Opus(OpusHead::parse(cookie)?)
            }
            b"opus" => Codec::Opus(OpusHead::plain(self.channels as u8)),
            b"ms\0\x02" if self.channels <= 2 => Codec::Adpcm(Adpcm::Microsoft, block_bytes),
            b"ms\0\x11" if self.channels <= 2 => Codec::Adpcm(Adpcm::Ima, block_bytes),
            code => Codec::from_apple_code(code, self.bits, self.channels)?,
        })
    }

    /// Takes the encoder's priming and padding off the `track`, and returns each packet's size.
    fn read_table(
        &self,
        mut table: Fields,
        file_bytes: u64,
        track: &mut Track,
    ) -> Option<Vec<u32>> {
        // A larger count is not that of a real file, and must not fill the memory.
        let most_packets = file_bytes.min(1 << 26);
        let (count, valid_frames) = (table.u64()?.min(most_packets), table.u64()? as f64);
        let (priming, remainder) = (f64::from(table.u32()?), table.u32()?);
        if priming > 0.0 || remainder > 0 {
            let rate = f64::from(self.sample_rate);
            track.keep(priming / rate..(priming + valid_frames) / rate);
        }
        let size = |_| {
            let size = match self.packet_bytes {
                0 => descriptor::number(&mut table)?,
                size => size,
            };
            if self.packet_frames == 0 {
                descriptor::number(&mut table)?;
            }
            Some(size)
        };
        (0..count).map(size).collect()
    }
}

//! WAV's format chunk, which Matroska also borrows.

use anyhow::{Context, Result};

use crate::container::{Adpcm, Codec, Sample, Track, unread};
use crate::fields::{Endian, Fields};
use crate::speakers::Speakers;

const EXTENSIBLE: u16 = 0xfffe;

pub struct Format<'a> {
    pub tag: u16,
    channels: usize,
    sample_rate: u32,
    block_bytes: usize,
    bits: usize,
    endian: Endian,
    pub speakers: Option<Speakers>,
    /// What is particular to the codec.
    pub extra: &'a [u8],
}

impl<'a> Format<'a> {
    pub fn parse(chunk: &'a [u8], endian: Endian) -> Result<Self> {
        Self::fields(Fields::new(chunk, endian), endian)
            .context("the WAV file's format chunk is cut short")
    }

    fn fields(mut fields: Fields<'a>, endian: Endian) -> Option<Self> {
        let mut format = Self {
            tag: fields.u16()?,
            channels: fields.u16()?.into(),
            sample_rate: fields.u32()?,
            block_bytes: fields.skip(4)?.u16()?.into(),
            bits: fields.u16()?.into(),
            endian,
            speakers: None,
            extra: &[],
        };
        let _extra_bytes = fields.u16();
        if format.tag == EXTENSIBLE {
            format.speakers = Some(Speakers::from_mask(fields.skip(2)?.u32()?.into()));
            // The tag starts a GUID. Big-endian files disagree on which half of the word holds it.
            let (word, tail) = (fields.u32()?, fields.bytes(12)?);
            let is_ambisonic = tail.ends_with(b"\xc8\xc1\xca\0\0\0");
            if tail.ends_with(b"\xaa\0\x38\x9b\x71") || is_ambisonic || tail == [0; 12] {
                format.tag = (word | word >> 16) as u16;
            }
        }
        format.extra = fields.rest;
        Some(format)
    }

    /// The track, if the codec is one whose blocks are all alike.
    pub fn track(&self) -> Result<Track> {
        let pcm = |sample| Codec::Pcm(sample, self.endian);
        // Some writers state 24 bits for samples that take four bytes. Otherwise the bits are more
        // often right than the size of a block.
        let is_padded = (17..=24).contains(&self.bits) && self.block_bytes == 4 * self.channels;
        let codec = match self.tag {
            1 => pcm(Sample::wav_integer(if is_padded { 32 } else { self.bits })?),
            3 => pcm(Sample::float(self.bits)?),
            6 => pcm(Sample::ALaw),
            7 => pcm(Sample::MuLaw),
            2 | 0x11 if self.bits != 4 || self.channels > 2 || self.endian == Endian::Big => {
                return Err(unread(
                    "ADPCM that is not 4-bit, little-endian and mono or stereo",
                ));
            }
            2 => Codec::Adpcm(Adpcm::Microsoft, self.block_bytes),
            0x11 => Codec::Adpcm(Adpcm::Ima, self.block_bytes),
            tag => return Err(unread(format_args!("{} in WAV", codec_name(tag)))),
        };
        Ok(Track {
            speakers: self.speakers.clone(),
            ..Track::new(codec, self.sample_rate, self.channels)
        })
    }
}

fn codec_name(tag: u16) -> String {
    let name = match tag {
        0x14 | 0x40 | 0x42 | 0x45 | 0x64 => "G.726 or G.723",
        0x20 => "Yamaha ADPCM",
        0x22 => "TrueSpeech",
        0x31 | 0x32 => "GSM",
        0x65 | 0x28f => "G.722",
        0x92 | 0x2000 => "Dolby Digital (AC-3)",
        0xff | 0x1600..=0x1610 | 0x706d => "AAC without framing",
        0x160..=0x163 => "Windows Media Audio",
        0x270 => "ATRAC",
        0x8 | 0x2001 => "DTS",
        0x566f | 0x674f..=0x6771 => "Vorbis without Ogg pages",
        0xa109 => "Speex",
        _ => return format!("The codec {tag:#06x}"),
    };
    name.to_owned()
}

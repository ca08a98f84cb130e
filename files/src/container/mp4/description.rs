//! The description of a sound track's samples.

use anyhow::{Context, Result, bail};

use super::boxes::{Atom, Trak};
use super::descriptor;
use crate::Metadata;
use crate::container::chunked::wav_format::Format;
use crate::container::flac::Blocks;
use crate::container::{Codec, OpusHead, Sample, Track, unread};
use crate::fields::{Endian, Fields};
use crate::speakers::Speakers;

const INCOMPLETE: &str = "the description of its audio track is incomplete";

struct Entry<'a> {
    sample_rate: u32,
    channels: usize,
    bits: usize,
    /// For the code `lpcm`.
    flags: u32,
    extensions: Atom<'a>,
}

/// QuickTime files have later versions of the entry, with more fields.
pub fn track(trak: Trak, is_quicktime: bool) -> Result<Track> {
    let (code, body) = trak.descriptions().next().context(INCOMPLETE)?;
    if trak.descriptions().any(|other| other.1.0 != body.0) {
        bail!(unread("A track that changes its format part way"));
    }
    let references = trak
        .0
        .find(&[b"mdia", b"minf", b"dinf", b"dref"])
        .and_then(|it| it.0.get(8..));
    if Atom(references.unwrap_or_default())
        .all()
        .any(|(_, it)| it.flags() & 1 == 0)
    {
        bail!(unread("A movie that refers to other files for its sound"));
    }
    let entry = Entry::parse(Fields::big(body.0), is_quicktime).context(INCOMPLETE)?;
    if &code == b"fLaC" {
        let (mut blocks, unused) = (Blocks::default(), &mut Metadata::default());
        blocks.read_all(entry.extension(b"dfLa")?.fields().rest, unused);
        return blocks.into_track(unused);
    }
    if let [b'm', b's', 0, 2 | 0x11] = code {
        return Format::parse(entry.extension(&code)?.0, Endian::Little)?.track();
    }
    // The old field cannot hold a rate above 65535 Hz, but the track's clock has it.
    let clock_rate = trak.ticks_a_second().unwrap_or(0.0) as u32;
    let has_overflowed = entry.sample_rate == 0
        || clock_rate > 0xffff && [clock_rate & 0xffff, 1].contains(&entry.sample_rate);
    let sample_rate = if has_overflowed {
        clock_rate
    } else {
        entry.sample_rate
    };
    let mut track = Track::new(entry.codec(&code)?, sample_rate, entry.channels);
    if let (Some(_), Ok(layout)) = (track.unit(), entry.extension(b"chan")) {
        track.speakers = Speakers::core_audio(layout.fields().rest);
    }
    Ok(track)
}

impl<'a> Entry<'a> {
    fn parse(mut fields: Fields<'a>, is_quicktime: bool) -> Option<Self> {
        let version = fields.skip(8)?.u16()?;
        let (mut channels, mut bits) = (fields.skip(6)?.u16()?.into(), fields.u16()?.into());
        let (mut sample_rate, mut flags) = (fields.skip(4)?.u32()? >> 16, 0);
        // In version 1 of ISO's entry no fields are added, and a box follows at once.
        let has_box_next = fields
            .rest
            .get(4..8)
            .is_some_and(|kind| kind.iter().all(u8::is_ascii_alphabetic));
        match version {
            1 if is_quicktime || !has_box_next => _ = fields.skip(16)?,
            2 => {
                (sample_rate, channels) = (fields.skip(4)?.f64()?.round() as u32, fields.u32()?);
                (bits, flags) = (fields.skip(4)?.u32()?, fields.u32()?);
                let frame_bytes = fields.u32()?;
                if fields.u32()? == 1 {
                    bits = bits.max((frame_bytes / channels.max(1)).saturating_mul(8));
                }
            }
            _ => {}
        }
        Some(Self {
            sample_rate,
            channels: channels as usize,
            bits: bits as usize,
            flags,
            extensions: Atom(fields.rest),
        })
    }

    /// QuickTime keeps most of them inside a `wave` box.
    fn extension<'b>(&self, kind: &'b [u8; 4]) -> Result<Atom<'b>>
    where
        'a: 'b,
    {
        let inner = || self.extensions.find(&[b"wave", kind]);
        self.extensions
            .find(&[kind])
            .or_else(inner)
            .context(INCOMPLETE)
    }

    fn codec(&self, code: &[u8; 4]) -> Result<Codec> {
        const IS_FLOAT: u32 = 1;
        const IS_BIG_ENDIAN: u32 = 2;
        const IS_SIGNED: u32 = 4;
        let pcm = |is_float: bool, bits, is_little: bool| {
            let sample = if is_float {
                Sample::float(bits)
            } else {
                Sample::integer(bits)
            };
            Ok(Codec::Pcm(
                sample?,
                if is_little {
                    Endian::Little
                } else {
                    Endian::Big
                },
            ))
        };
        match code {
            b"mp4a" => descriptor::codec(self.extension(b"esds")?.fields().rest),
            b"alac" => Codec::alac(self.extension(b"alac")?.fields().rest).context(INCOMPLETE),
            b"Opus" => Ok(Codec::Opus(OpusHead::read(Fields::big(
                self.extension(b"dOps")?.0,
            ))?)),
            b"lpcm" if self.bits == 8 && self.flags & IS_SIGNED == 0 => {
                Ok(Codec::Pcm(Sample::Unsigned8, Endian::Big))
            }
            b"lpcm" => pcm(
                self.flags & IS_FLOAT != 0,
                self.bits,
                self.flags & IS_BIG_ENDIAN == 0,
            ),
            b"ipcm" | b"fpcm" => match *self.extension(b"pcmC")?.fields().rest {
                [flags, bits, ..] => pcm(code == b"fpcm", bits.into(), flags & 1 != 0),
                _ => bail!(INCOMPLETE),
            },
            _ => {
                let is_little = self.extension(b"enda").is_ok_and(|it| it.0.ends_with(&[1]));
                Ok(
                    match Codec::from_apple_code(code, self.bits, self.channels)? {
                        Codec::Pcm(sample, _) if is_little => Codec::Pcm(sample, Endian::Little),
                        codec => codec,
                    },
                )
            }
        }
    }
}

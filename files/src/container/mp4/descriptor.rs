//! The elementary stream descriptor (ISO 14496-1), in which MP4 and CAF configure AAC.

use anyhow::{Context, Result};

use crate::container::{Codec, unread};
use crate::fields::Fields;

const STREAM: u8 = 3;
const DECODER: u8 = 4;
const DECODER_SPECIFIC: u8 = 5;

/// A number in groups of 7 bits, each but the last with its high bit set.
pub fn number(fields: &mut Fields) -> Option<u32> {
    let mut value = 0;
    for _ in 0..5 {
        let byte = fields.u8()?;
        value = value << 7 | u32::from(byte & 0x7f);
        if byte < 0x80 {
            return Some(value);
        }
    }
    None
}

pub fn codec(descriptor: &[u8]) -> Result<Codec> {
    const NO_CONFIGURATION: &str = "its audio track lacks its codec's configuration";
    let (object_type, mut rest) = decoder(Fields::big(descriptor)).context(NO_CONFIGURATION)?;
    match object_type {
        0x40 | 0x66..=0x68 => {
            let specific = enter(&mut rest, DECODER_SPECIFIC).and_then(|len| rest.bytes(len));
            Ok(Codec::Aac(specific.context(NO_CONFIGURATION)?.to_vec()))
        }
        0x69 | 0x6b => Ok(Codec::Mpeg),
        0xa5 | 0xa6 => Err(unread("Dolby Digital (AC-3)")),
        0xa9..=0xac => Err(unread("DTS")),
        0xdd => Err(unread("Vorbis in MP4")),
        other => Err(unread(format_args!("The MP4 codec {other:#04x}"))),
    }
}

/// Passes the head of a descriptor with this tag, and returns its size.
fn enter(fields: &mut Fields, tag: u8) -> Option<usize> {
    fields.u8().filter(|&it| it == tag)?;
    Some(number(fields)? as usize)
}

/// The codec's number, and what follows the decoder's description.
fn decoder(mut fields: Fields) -> Option<(u8, Fields)> {
    const DEPENDS: u8 = 0x80;
    const HAS_URL: u8 = 0x40;
    const HAS_CLOCK: u8 = 0x20;
    enter(&mut fields, STREAM)?;
    let flags = fields.skip(2)?.u8()?;
    fields.skip(if flags & DEPENDS == 0 { 0 } else { 2 })?;
    if flags & HAS_URL != 0 {
        fields.counted(1)?;
    }
    fields.skip(if flags & HAS_CLOCK == 0 { 0 } else { 2 })?;
    enter(&mut fields, DECODER)?;
    Some((fields.u8()?, *fields.skip(12)?))
}

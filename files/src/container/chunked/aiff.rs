//! AIFF and AIFC.

use anyhow::{Context, Result};

use super::dialect::Dialect;
use super::form::{Form, Rules};
use super::sound::Sound;
use crate::container::{Bytes, Codec, Findings, Opened, Track};
use crate::fields::{Endian, Fields};
use crate::metadata::aiff;
use crate::speakers::Speakers;

pub fn open(mut bytes: Bytes, found: &mut Findings) -> Result<Opened> {
    let is_aifc = bytes.peek(12)?.ends_with(b"AIFC");
    let rules = Rules {
        dialect: Dialect::Iff(Endian::Big),
        audio_id: b"SSND",
        description_ids: &[b"COMM", b"CHAN"],
        is_metadata: aiff::is_metadata,
        read_metadata: aiff::read,
    };
    let mut form = Form::new(bytes, rules, 12, found)?;
    let size = form.read_to_audio()?;
    let offset = Fields::big(form.bytes.peek(4)?).number(4);
    let (size, offset) = size
        .zip(offset)
        .context("the AIFF file ends before its audio starts")?;
    let mut sound = Sound::new(form, size, 8 + offset)?;
    let common = sound
        .description(b"COMM", found)?
        .context("the AIFF file has no COMM chunk")?;
    let mut track = describe(Fields::big(common), is_aifc)
        .context("the AIFF file's COMM chunk is cut short")??;
    if track.channels > 2 {
        track.speakers = sound
            .description(b"CHAN", found)?
            .and_then(Speakers::core_audio);
    }
    sound.start(track, None, found)
}

fn describe(mut fields: Fields, is_aifc: bool) -> Option<Result<Track>> {
    let (channels, bits) = (fields.u16()?.into(), fields.skip(4)?.u16()?.into());
    // The rate is an 80-bit float, whose mantissa has its point after the first bit.
    let (exponent, mantissa) = (i32::from(fields.u16()?) - 16_383, fields.u64()?);
    let sample_rate = (mantissa as f64 * 2f64.powi(exponent - 63)).round() as u32;
    let code = fields.id().filter(|_| is_aifc).unwrap_or(*b"NONE");
    let codec = Codec::from_apple_code(&code, bits, channels);
    Some(codec.map(|codec| Track::new(codec, sample_rate, channels)))
}

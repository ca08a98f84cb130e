//! Reads uncompressed WAV, RF64 and BW64.
//!
//! Symphonia has no RF64, and converts a sample at a time, which would take a good part of the
//! time that a whole split does.

use std::io::Read;

use anyhow::{Context, Result, bail, ensure};

use super::pcm::Encoding;
use super::{BLOCK_FRAMES, CUT_SHORT, Source, Step};
use trisect_files::Layout;

/// How far to look for the format before committing to this reader. A pipe cannot be rewound.
const LOOK_AHEAD_BYTES: usize = 1 << 20;
/// The longest part of a chunk that matters here: an extensible format.
const FIELD_BYTES: usize = 40;

const INTEGER_TAG: u16 = 1;
const FLOAT_TAG: u16 = 3;
const EXTENSIBLE_TAG: u16 = 0xfffe;

pub struct Header {
    pub layout: Layout,
    encoding: Encoding,
    /// `None` if the samples run to the end of the stream.
    data_bytes: Option<u64>,
}

impl Header {
    /// Reads up to the first sample. If this is not uncompressed WAV, consumes nothing.
    pub fn read(source: &mut Source) -> Result<Option<Self>> {
        let start = source.peek(12)?;
        if !matches!(
            start.split_at_checked(4),
            Some((
                b"RIFF" | b"RF64" | b"BW64",
                [_, _, _, _, b'W', b'A', b'V', b'E']
            ))
        ) || is_compressed(source)?
        {
            return Ok(None);
        }
        let mut riff_bytes = u64::from(u32_at(source.peek(12)?, 4));
        source.skip(12)?;
        let mut offset = 12;
        let (mut format, mut long_data_bytes) = (None, None);
        loop {
            let head = source.peek(8)?.to_vec();
            ensure!(head.len() == 8, "the WAV file ends before its audio starts");
            let size = u32_at(&head, 4);
            source.skip(8)?;
            offset += 8;
            let fields = source.peek(FIELD_BYTES.min(size as usize))?;
            match &head[..4] {
                b"fmt " => format = Some(parse_format(fields)?),
                b"ds64" if fields.len() >= 16 => {
                    (riff_bytes, long_data_bytes) = (u64_at(fields, 0), Some(u64_at(fields, 8)));
                }
                b"data" => {
                    let (layout, encoding) =
                        format.context("the WAV file has no format chunk before its audio")?;
                    let stated = long_data_bytes
                        .filter(|_| size == u32::MAX)
                        .unwrap_or(size.into());
                    let trailing_bytes = riff_bytes
                        .saturating_add(8)
                        .saturating_sub(stated.saturating_add(offset));
                    // A size that looks like a stand-in is real if other chunks follow where it ends.
                    let is_confirmed = match stated {
                        0 => starts_with_chunk(source.peek(8)?, trailing_bytes),
                        _ => {
                            trailing_bytes > 0 && source.len() == Some(riff_bytes.saturating_add(8))
                        }
                    };
                    let room_bytes = source.len().unwrap_or(0).saturating_sub(offset);
                    let data_bytes = (is_confirmed || !is_placeholder(stated))
                        .then(|| unwrapped(stated, room_bytes));
                    return Ok(Some(Self {
                        layout,
                        encoding,
                        data_bytes,
                    }));
                }
                _ => {}
            }
            source.skip(size.into())?;
            // Chunks of odd size should be padded with a zero, but not every writer does it.
            let padded =
                size % 2 == 1 && !source.peek(1)?.first().is_some_and(u8::is_ascii_alphabetic);
            source.skip(padded.into())?;
            offset += u64::from(size) + u64::from(padded);
        }
    }
}

/// Writers that cannot go back to the header leave 0 there, or about the largest size that fits.
fn is_placeholder(data_bytes: u64) -> bool {
    matches!(data_bytes, 0 | 0x7fff_0000..=0x8000_0000 | 0xffff_0000..=0xffff_ffff | 0x7fff_ffff_ffff_0000..)
}

/// Some writers go on past 4 GiB in a plain WAV, and let its sizes wrap around.
fn unwrapped(data_bytes: u64, room_bytes: u64) -> u64 {
    data_bytes + (room_bytes.saturating_sub(data_bytes) >> 32 << 32)
}

fn starts_with_chunk(head: &[u8], room_bytes: u64) -> bool {
    head.len() == 8
        && head[..3].iter().all(u8::is_ascii_alphanumeric)
        && u64::from(u32_at(head, 4)) + 8 <= room_bytes
}

/// Whether the format chunk names an encoding, such as ADPCM or µ-law, that is left to Symphonia.
fn is_compressed(source: &mut Source) -> Result<bool> {
    let mut offset = 12;
    while offset < LOOK_AHEAD_BYTES {
        let bytes = source.peek(offset + 8 + FIELD_BYTES)?;
        let Some((head, fields)) = bytes
            .get(offset..)
            .and_then(|rest| rest.split_at_checked(8))
        else {
            break;
        };
        if head.starts_with(b"fmt ") {
            return Ok(format_tag(fields).is_some_and(|tag| tag != INTEGER_TAG && tag != FLOAT_TAG));
        }
        offset += 8
            + (u32_at(head, 4) as usize)
                .min(LOOK_AHEAD_BYTES)
                .next_multiple_of(2);
    }
    Ok(false)
}

fn format_tag(fields: &[u8]) -> Option<u16> {
    match u16_at(fields.get(..16)?, 0) {
        EXTENSIBLE_TAG => Some(u16_at(fields.get(..FIELD_BYTES)?, 24)),
        tag => Some(tag),
    }
}

fn parse_format(fields: &[u8]) -> Result<(Layout, Encoding)> {
    let tag = format_tag(fields).context("the WAV file's format chunk is cut short")?;
    let mask = if u16_at(fields, 0) == EXTENSIBLE_TAG {
        u32_at(fields, 20)
    } else {
        0
    };
    let layout = Layout::new(u32_at(fields, 4), u16_at(fields, 2).into(), mask)?;
    let (frame_bytes, bits) = (
        usize::from(u16_at(fields, 12)),
        usize::from(u16_at(fields, 14)),
    );
    // Samples narrower than their container fill its high bits, so only the container matters.
    let encoding = match (tag, bits.div_ceil(8).max(frame_bytes / layout.channels)) {
        (INTEGER_TAG, 1) => Encoding::Unsigned8,
        (INTEGER_TAG, 2) => Encoding::Signed16,
        (INTEGER_TAG, 3) => Encoding::Signed24,
        (INTEGER_TAG, 4) => Encoding::Signed32,
        (FLOAT_TAG, 4) => Encoding::Float32,
        (FLOAT_TAG, 8) => Encoding::Float64,
        (_, bytes) => bail!(
            "WAV encoding {tag} with {} bits a sample is not supported",
            8 * bytes
        ),
    };
    Ok((layout, encoding))
}

fn u16_at(bytes: &[u8], offset: usize) -> u16 {
    u16::from_le_bytes([bytes[offset], bytes[offset + 1]])
}

fn u32_at(bytes: &[u8], offset: usize) -> u32 {
    u32::from(u16_at(bytes, offset)) | u32::from(u16_at(bytes, offset + 2)) << 16
}

fn u64_at(bytes: &[u8], offset: usize) -> u64 {
    u64::from(u32_at(bytes, offset)) | u64::from(u32_at(bytes, offset + 4)) << 32
}

pub struct WavReader {
    source: Source,
    encoding: Encoding,
    bytes_left: Option<u64>,
    buffer: Vec<u8>,
}

impl WavReader {
    pub fn new(source: Source, header: Header) -> Self {
        let buffer = vec![0; BLOCK_FRAMES * header.layout.channels * header.encoding.bytes()];
        Self {
            source,
            encoding: header.encoding,
            bytes_left: header.data_bytes,
            buffer,
        }
    }

    /// The frames left, if the header states them and the file is long enough to hold them.
    pub fn frames_left(&self, channels: usize) -> Option<u64> {
        let bytes = self
            .bytes_left
            .filter(|&bytes| Some(bytes) < self.source.len())?;
        Some(bytes / (channels * self.encoding.bytes()) as u64)
    }

    pub(super) fn read(&mut self, block: &mut [Vec<f32>]) -> Result<Step> {
        let wanted = self
            .bytes_left
            .unwrap_or(u64::MAX)
            .min(self.buffer.len() as u64) as usize;
        let mut filled = 0;
        while filled < wanted {
            match self.source.read(&mut self.buffer[filled..wanted])? {
                0 => break,
                count => filled += count,
            }
        }
        self.encoding.decode(&self.buffer[..filled], block);
        self.bytes_left = self.bytes_left.map(|left| left - filled as u64);
        let frame_bytes = (block.len() * self.encoding.bytes()) as u64;
        Ok(if filled > 0 {
            Step::Audio
        } else if self
            .bytes_left
            .replace(0)
            .is_some_and(|left| left >= frame_bytes)
        {
            Step::Damage(CUT_SHORT)
        } else {
            Step::End
        })
    }
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn a_size_that_wrapped_around_is_restored() {
        assert_eq!(unwrapped(1_000, (1 << 33) + 1_050), (1 << 33) + 1_000);
        assert_eq!(unwrapped(1_000, 1_050), 1_000);
        assert_eq!(unwrapped(1_000, 0), 1_000);
    }
}

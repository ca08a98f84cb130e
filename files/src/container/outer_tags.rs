//! The ID3 and APE tags that taggers put before and after a file of any format.

use std::io;

use super::Bytes;
use crate::Metadata;
use crate::fields::Fields;
use crate::metadata::{MAX_TOTAL_BYTES, id3};

const ID3_HEADER_BYTES: usize = 10;
const ID3V1_BYTES: usize = 128;
/// The size of an APE tag's footer, and of its optional header.
const APE_FOOTER_BYTES: usize = 32;

/// The size of the ID3v2 tag that starts with these bytes.
fn id3_bytes(head: &[u8]) -> Option<usize> {
    const HAS_FOOTER: u8 = 0x10;
    let [b'I', b'D', b'3', 2..=4, _, flags, size @ ..] = head.first_chunk::<ID3_HEADER_BYTES>()?
    else {
        return None;
    };
    let body = size
        .iter()
        .fold(0, |sum, &byte| sum << 7 | usize::from(byte));
    let ends = if flags & HAS_FOOTER == 0 { 1 } else { 2 };
    size.is_ascii().then_some(body + ends * ID3_HEADER_BYTES)
}

/// The size of an APE tag without its header, and its flags.
fn ape_fields(footer: &[u8]) -> Option<(u64, u32)> {
    let mut fields = Fields::little(footer.strip_prefix(b"APETAGEX")?);
    Some((fields.skip(4)?.u32()?.into(), fields.skip(4)?.u32()?))
}

/// The size of the tag of any kind that starts here.
pub fn tag_bytes(bytes: &mut Bytes) -> io::Result<Option<u64>> {
    const IS_HEADER: u32 = 1 << 29;
    let head = bytes.peek(APE_FOOTER_BYTES)?;
    let ape = ape_fields(head).filter(|(_, flags)| flags & IS_HEADER != 0);
    let id3 = id3_bytes(head).or(head.starts_with(b"TAG").then_some(ID3V1_BYTES));
    let ape = ape.map(|(size, _)| size + APE_FOOTER_BYTES as u64);
    Ok(ape.or(id3.map(|size| size as u64)))
}

/// Reads the ID3v2 tag that starts here. False if there is none.
pub fn read_id3(bytes: &mut Bytes, metadata: &mut Metadata) -> io::Result<bool> {
    let Some(size) = id3_bytes(bytes.peek(ID3_HEADER_BYTES)?) else {
        return Ok(false);
    };
    metadata.is_over_limit |= size > MAX_TOTAL_BYTES;
    id3::read(metadata, bytes.peek(size.min(MAX_TOTAL_BYTES))?);
    bytes.skip(size as u64)?;
    Ok(true)
}

/// Reads the tags at the end and hides them, and returns the new end. Cover art has stretches that
/// pass for MP3 frames.
pub fn strip_trailing(bytes: &mut Bytes, metadata: &mut Metadata) -> io::Result<u64> {
    const HAS_HEADER: u32 = 1 << 31;
    let (position, mut end) = (bytes.position(), bytes.find_end()?);
    let back = |end: u64, count: u64| end.checked_sub(count).filter(|&start| start >= position);
    let mut version_1 = Vec::new();
    if let Some(start) = back(end, ID3V1_BYTES as u64)
        && bytes.peek_at(start, 3)? == b"TAG"
    {
        (version_1, end) = (bytes.take(ID3V1_BYTES)?, start);
    }
    if let Some(footer) = back(end, APE_FOOTER_BYTES as u64)
        && let Some((size, flags)) = ape_fields(bytes.peek_at(footer, APE_FOOTER_BYTES)?)
        && let Some(start) = back(end, size)
    {
        let size = size.min(MAX_TOTAL_BYTES as u64) as usize;
        id3::read_ape(metadata, bytes.peek_at(start, size)?);
        let header = back(start, APE_FOOTER_BYTES as u64).filter(|_| flags & HAS_HEADER != 0);
        end = header.unwrap_or(start);
    }
    id3::read_version_1(metadata, &version_1);
    bytes.seek(position)?;
    bytes.end_at(end);
    Ok(end)
}

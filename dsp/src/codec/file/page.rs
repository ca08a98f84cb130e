//! Pages: runs of packets under one checksum, which a reader can find again after damage.

use std::io::{self, Read, Write};

use super::{Header, ReadError};
use crate::codec::stream::config::{HEADER_BYTES, PAGE_OVERHEAD_BYTES};

const SYNC: [u8; 2] = *b"Tp";
/// The sync word, the page number and the length of the packets.
const HEAD_BYTES: usize = 6;
const CHECKSUM_BYTES: usize = 4;
const _: () = assert!(HEAD_BYTES + CHECKSUM_BYTES == PAGE_OVERHEAD_BYTES);
/// The least that is asked of the source at a time.
const READ_BYTES: usize = 4096;

/// Writes a page. Its number is stored modulo 2^16.
pub(crate) fn write_page(sink: &mut impl Write, number: u64, packets: &[u8]) -> io::Result<()> {
    let len = u16::try_from(packets.len()).map_err(io::Error::other)?;
    let mut page = [
        &SYNC,
        &(number as u16).to_le_bytes(),
        &len.to_le_bytes(),
        packets,
    ]
    .concat();
    page.extend(crc32fast::hash(&page).to_le_bytes());
    sink.write_all(&page)
}

/// Finds the intact pages of a source, holding at most two pages' worth of it.
pub(crate) struct PageScanner<R> {
    source: R,
    buffer: Vec<u8>,
    position: usize,
    exhausted: bool,
}

impl<R: Read> PageScanner<R> {
    pub fn new(source: R) -> Self {
        Self {
            source,
            buffer: Vec::new(),
            position: 0,
            exhausted: false,
        }
    }

    /// Skips to the next intact page, copies out its packets and returns its number. It stops at
    /// the header of another stream, whose pages would pass for this one's.
    pub fn next_page(&mut self, packets: &mut Vec<u8>) -> io::Result<Option<u16>> {
        while let Some(head) = self.peek(HEAD_BYTES)? {
            let number = u16::from_le_bytes([head[2], head[3]]);
            let len = usize::from(u16::from_le_bytes([head[4], head[5]]));
            if head.starts_with(&SYNC)
                && let Some(page) = self.peek(len + PAGE_OVERHEAD_BYTES)?
                && let (checked, checksum) = page.split_at(HEAD_BYTES + len)
                && crc32fast::hash(checked).to_le_bytes() == checksum
            {
                packets.clear();
                packets.extend_from_slice(&checked[HEAD_BYTES..]);
                self.position += len + PAGE_OVERHEAD_BYTES;
                return Ok(Some(number));
            }
            if self
                .peek(HEADER_BYTES)?
                .is_some_and(|bytes| Header::parse(bytes).is_ok())
            {
                break;
            }
            self.position += 1;
        }
        // Too few bytes for a page are part of the damage.
        if self.peek(HEAD_BYTES)?.is_none() {
            self.position = self.buffer.len();
        }
        Ok(None)
    }

    /// Takes the header that stands here, unless the source has ended.
    pub fn next_header(&mut self) -> Result<Option<Header>, ReadError> {
        self.peek(HEADER_BYTES)?;
        let rest = &self.buffer[self.position..];
        if rest.is_empty() {
            return Ok(None);
        }
        let header = Header::parse(rest)?;
        self.position += HEADER_BYTES;
        Ok(Some(header))
    }

    /// The next `len` bytes, if the source has that many left.
    fn peek(&mut self, len: usize) -> io::Result<Option<&[u8]>> {
        if self.position + len > self.buffer.len() && !self.exhausted {
            self.buffer.drain(..self.position);
            self.position = 0;
            let wanted = (len - self.buffer.len()).max(READ_BYTES);
            let mut source = self.source.by_ref().take(wanted as u64);
            self.exhausted = source.read_to_end(&mut self.buffer)? < wanted;
        }
        Ok(self.buffer.get(self.position..self.position + len))
    }
}

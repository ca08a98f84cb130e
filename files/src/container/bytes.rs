//! The bytes of a file or pipe, with room to look ahead.

use std::io::{self, Read, Seek, SeekFrom};

/// How much of a file is read at a time. A pipe is never asked for more than is needed.
const READ_BYTES: usize = 64 << 10;
/// The rest of a pipe stays in memory up to this size, and goes to a temporary file beyond it.
const SPOOL_MEMORY_BYTES: usize = 1 << 20;

trait Stream: Read + Seek {}

impl<T: Read + Seek> Stream for T {}

pub struct Bytes {
    stream: Box<dyn Stream>,
    /// The position of the stream's own first byte.
    origin: u64,
    /// What has been read ahead starts at `buffer[taken]`.
    buffer: Vec<u8>,
    taken: usize,
    position: u64,
    end: Option<u64>,
}

impl Bytes {
    /// A stream with no `len` is a pipe, and is never asked to seek.
    pub fn new(stream: impl Read + Seek + 'static, len: Option<u64>) -> Self {
        Self {
            stream: Box::new(stream),
            origin: 0,
            buffer: Vec::new(),
            taken: 0,
            position: 0,
            end: len,
        }
    }

    pub(super) fn position(&self) -> u64 {
        self.position
    }

    pub(super) fn is_seekable(&self) -> bool {
        self.end.is_some()
    }

    /// Hides what follows `end`. Only for seekable bytes.
    pub(super) fn end_at(&mut self, end: u64) {
        self.end = self.end.min(Some(end));
    }

    fn left(&self) -> u64 {
        self.end
            .map_or(u64::MAX, |end| end.saturating_sub(self.position))
    }

    /// The next `count` bytes, or fewer at the end, without consuming them.
    pub(super) fn peek(&mut self, count: usize) -> io::Result<&[u8]> {
        let count = self.left().min(count as u64) as usize;
        let missing = count.saturating_sub(self.buffer.len() - self.taken);
        if missing > 0 {
            self.buffer.drain(..self.taken);
            self.taken = 0;
            let wanted = missing.max(if self.is_seekable() { READ_BYTES } else { 0 });
            self.buffer.reserve(wanted.min(READ_BYTES));
            let mut more = self.stream.by_ref().take(wanted as u64);
            more.read_to_end(&mut self.buffer)?;
        }
        let ahead = &self.buffer[self.taken..];
        Ok(&ahead[..count.min(ahead.len())])
    }

    pub(super) fn is_at_end(&mut self) -> io::Result<bool> {
        Ok(self.peek(1)?.is_empty())
    }

    /// The next `count` bytes, or fewer at the end.
    pub(super) fn take(&mut self, count: usize) -> io::Result<Vec<u8>> {
        let bytes = self.peek(count)?.to_vec();
        self.skip(bytes.len() as u64)?;
        Ok(bytes)
    }

    /// Passes over `count` bytes. False if there were fewer.
    pub(super) fn skip(&mut self, count: u64) -> io::Result<bool> {
        let target = self.position.saturating_add(count);
        if self.is_seekable() {
            self.seek(target)?;
        }
        while self.position < target {
            let wanted = (target - self.position).min(READ_BYTES as u64);
            match self.peek(wanted as usize)?.len() {
                0 => return Ok(false),
                len => self.seek(self.position + len as u64)?,
            }
        }
        Ok(true)
    }

    /// Goes to `position`, or to the end if that comes first.
    pub(super) fn seek(&mut self, position: u64) -> io::Result<()> {
        let position = position.min(self.end.unwrap_or(u64::MAX));
        let buffered = position.checked_sub(self.position - self.taken as u64);
        match buffered.filter(|&offset| offset <= self.buffer.len() as u64) {
            Some(offset) => self.taken = offset as usize,
            None => {
                let offset = position.checked_sub(self.origin);
                let offset = offset.ok_or(io::ErrorKind::NotSeekable)?;
                self.stream.seek(SeekFrom::Start(offset))?;
                self.buffer.clear();
                self.taken = 0;
            }
        }
        self.position = position;
        Ok(())
    }

    /// Up to `count` bytes from `position`, where the reading then stands.
    pub(super) fn peek_at(&mut self, position: u64, count: usize) -> io::Result<&[u8]> {
        self.seek(position)?;
        self.peek(count)
    }

    /// The position of the end. The rest of a pipe is stored to find it, and can then be sought in.
    pub(super) fn find_end(&mut self) -> io::Result<u64> {
        if let Some(end) = self.end {
            return Ok(end);
        }
        let mut copy = tempfile::spooled_tempfile(SPOOL_MEMORY_BYTES);
        let mut rest = self.buffer[self.taken..].chain(&mut self.stream);
        let end = self.position + io::copy(&mut rest, &mut copy)?;
        copy.rewind()?;
        *self = Self {
            origin: self.position,
            position: self.position,
            ..Self::new(copy, Some(end))
        };
        Ok(end)
    }

    pub(super) fn skip_zeros(&mut self) -> io::Result<()> {
        while let zeros @ 1.. = self
            .peek(256)?
            .iter()
            .take_while(|&&byte| byte == 0)
            .count()
        {
            self.skip(zeros as u64)?;
        }
        Ok(())
    }

    /// Goes on to the next place where `marker` stands. False if there is none.
    pub(super) fn skip_to(&mut self, marker: &[u8]) -> io::Result<bool> {
        const STRIDE: usize = 4096;
        loop {
            let ahead = self.peek(STRIDE + marker.len())?;
            let place = ahead.windows(marker.len()).position(|it| it == marker);
            if !self.skip(place.unwrap_or(STRIDE) as u64)? || place.is_some() {
                return Ok(place.is_some());
            }
        }
    }
}

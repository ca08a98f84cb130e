//! Walks the chunks around the audio, and keeps those that are wanted.

use std::io;

use super::dialect::{Dialect, Head};
use crate::Metadata;
use crate::container::{Bytes, Findings, outer_tags};
use crate::metadata::riff::Chunk;
use crate::metadata::{MAX_ITEMS, MAX_TOTAL_BYTES};

/// The largest chunk that describes the audio. CAF's index of a day of AAC is an eighth of this.
const MAX_DESCRIPTION_BYTES: u64 = 64 << 20;
/// How far from the end to look for the chunks that follow audio of a wrong size.
const TRAILER_SEARCH_BYTES: u64 = 1 << 20;
/// A row of this many chunks is no accident.
const CONVINCING_CHUNKS: usize = 16;

/// What sets a format apart.
pub struct Rules {
    pub dialect: Dialect,
    pub audio_id: &'static [u8; 4],
    /// The chunks that describe the audio.
    pub description_ids: &'static [&'static [u8; 4]],
    pub is_metadata: fn(&[u8; 4]) -> bool,
    pub read_metadata: fn(&mut Metadata, &[Chunk]),
}

pub struct Form {
    pub bytes: Bytes,
    rules: Rules,
    /// Where the header says that the file ends.
    pub stated_end: Option<u64>,
    descriptions: Vec<Chunk>,
    chunks: Vec<Chunk>,
    chunk_bytes: u64,
    /// What is known from outside the chunks.
    outer: Metadata,
}

impl Form {
    /// Reads the file's own header, which is `header_bytes` long and may start like a chunk.
    pub fn new(
        mut bytes: Bytes,
        rules: Rules,
        header_bytes: u64,
        found: &Findings,
    ) -> io::Result<Self> {
        let body_start = bytes.position() + rules.dialect.head_bytes() as u64;
        let head = rules.dialect.head(bytes.peek(rules.dialect.head_bytes())?);
        bytes.skip(header_bytes)?;
        Ok(Self {
            bytes,
            rules,
            stated_end: head.and_then(|head| body_start.checked_add(head.body_bytes)),
            descriptions: Vec::new(),
            chunks: Vec::new(),
            chunk_bytes: 0,
            outer: found.metadata.clone(),
        })
    }

    /// The body of one of the chunks that describe the audio.
    pub fn description(&self, id: &[u8; 4]) -> Option<&[u8]> {
        let chunk = self.descriptions.iter().find(|chunk| &chunk.id == id)?;
        Some(&chunk.body)
    }

    pub fn peek_head(&mut self) -> io::Result<Option<Head>> {
        let dialect = self.rules.dialect;
        Ok(dialect.head(self.bytes.peek(dialect.head_bytes())?))
    }

    /// Reads up to the body of the audio chunk, and returns its stated size.
    pub fn read_to_audio(&mut self) -> io::Result<Option<u64>> {
        while let Some(head) = self.peek_head()? {
            if &head.id == self.rules.audio_id {
                self.bytes.skip(self.rules.dialect.head_bytes() as u64)?;
                return Ok(Some(head.body_bytes));
            }
            self.read_chunk(head)?;
        }
        Ok(None)
    }

    fn read_chunk(&mut self, Head { id, body_bytes }: Head) -> io::Result<()> {
        self.bytes.skip(self.rules.dialect.head_bytes() as u64)?;
        if self.rules.description_ids.contains(&&id) && self.description(&id).is_none() {
            let body = self
                .bytes
                .peek(body_bytes.min(MAX_DESCRIPTION_BYTES) as usize)?;
            self.descriptions.push(Chunk::new(&id, body.to_vec()));
        } else if (self.rules.is_metadata)(&id) {
            let room_bytes = MAX_TOTAL_BYTES as u64 - self.chunk_bytes;
            if body_bytes > room_bytes || self.chunks.len() == MAX_ITEMS {
                self.outer.is_over_limit = true;
            } else if let body = self.bytes.peek(body_bytes as usize)?
                && body.len() as u64 == body_bytes
            {
                self.chunk_bytes += body_bytes;
                self.chunks.push(Chunk::new(&id, body.to_vec()));
            }
        }
        self.bytes.skip(body_bytes)?;
        self.skip_padding(body_bytes)
    }

    pub fn skip_padding(&mut self, body_bytes: u64) -> io::Result<()> {
        let padding = self.rules.dialect.padding(body_bytes, self.bytes.peek(1)?);
        self.bytes.skip(padding).map(drop)
    }

    /// Reads the chunks and tags that follow the audio.
    pub fn read_trailer(&mut self, found: &mut Findings) -> io::Result<()> {
        loop {
            if outer_tags::read_id3(&mut self.bytes, &mut self.outer)? {
                continue;
            }
            let head = self.peek_head()?;
            let Some(head) = head.filter(|head| self.rules.dialect.could_be_id(head.id)) else {
                return Ok(());
            };
            let is_audio =
                [self.rules.audio_id, b"RIFF", b"riff", b"FORM", b"caff"].contains(&&head.id);
            if is_audio && head.body_bytes > 0 {
                found.notice("a second recording is joined on after the first, and is not read");
                return Ok(());
            }
            self.read_chunk(head)?;
        }
    }

    /// Hides the tags at the end of the file, and returns where they start.
    pub fn strip_trailing_tags(&mut self) -> io::Result<u64> {
        outer_tags::strip_trailing(&mut self.bytes, &mut self.outer)
    }

    /// Whether what starts here is chunks, or tags, or the end of the file. It moves the position.
    pub fn is_trailer(&mut self) -> io::Result<bool> {
        for _ in 0..CONVINCING_CHUNKS {
            if self.bytes.is_at_end()? || outer_tags::tag_bytes(&mut self.bytes)?.is_some() {
                return Ok(true);
            }
            match self.peek_head()? {
                Some(head) if head.is_common() => return Ok(true),
                Some(head)
                    if self.rules.dialect.could_be_id(head.id) && self.skip_chunk(head)? => {}
                _ => return Ok(false),
            }
        }
        // In Wave64, digital silence looks like a row of empty chunks.
        Ok(self.rules.dialect != Dialect::Wave64)
    }

    /// False if the file ends first.
    fn skip_chunk(&mut self, head: Head) -> io::Result<bool> {
        let head_bytes = self.rules.dialect.head_bytes() as u64;
        let is_whole = self
            .bytes
            .skip(head.body_bytes.saturating_add(head_bytes))?;
        self.skip_padding(head.body_bytes)?;
        Ok(is_whole)
    }

    /// Where the chunks start that run to the `end` of the file. It moves the position.
    pub fn find_trailer(&mut self, end: u64) -> io::Result<u64> {
        let from = self
            .bytes
            .position()
            .max(end.saturating_sub(TRAILER_SEARCH_BYTES));
        let (dialect, tail) = (self.rules.dialect, self.bytes.peek_at(from, usize::MAX)?);
        let starts_common_chunk = |offset: &usize| {
            tail[*offset..].first_chunk().is_some_and(|id| {
                id.is_ascii()
                    && Head {
                        id: *id,
                        body_bytes: 0,
                    }
                    .is_common()
            })
        };
        let starts: Vec<_> = (0..tail.len())
            .filter(starts_common_chunk)
            .take(MAX_ITEMS)
            .collect();
        for start in starts.into_iter().map(|offset| from + offset as u64) {
            self.bytes.seek(start)?;
            for _ in 0..CONVINCING_CHUNKS {
                match self.peek_head()? {
                    Some(head) if dialect.could_be_id(head.id) && self.skip_chunk(head)? => {}
                    _ => break,
                }
                if self.bytes.is_at_end()? {
                    return Ok(start);
                }
            }
        }
        Ok(end)
    }

    /// Puts what has been read so far in `found`. Chunks refer to each other, so all are read anew.
    pub fn publish(&self, found: &mut Findings) {
        found.metadata = self.outer.clone();
        (self.rules.read_metadata)(&mut found.metadata, &self.chunks);
    }
}

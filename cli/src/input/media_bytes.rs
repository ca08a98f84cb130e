//! A source as Symphonia should see it.

use std::io::{self, Read, Seek, SeekFrom, Take};

use symphonia::core::io::MediaSource;

use super::Source;

const ID3V1_BYTES: usize = 128;
const APE_FOOTER_BYTES: usize = 32;

pub struct MediaBytes {
    source: Take<Source>,
    /// Set only where the format needs it. Given the chance, Symphonia guesses the length of an
    /// MP3 from its size and cuts the audio there.
    seekable: bool,
}

impl MediaBytes {
    pub fn new(mut source: Source) -> io::Result<Self> {
        let start = source.peek(256)?;
        let has = |id: &[u8]| start.windows(4).any(|window| window == id);
        let seekable = match start {
            [_, _, _, _, b'f', b't', b'y', b'p', ..] | [b'c', b'a', b'f', b'f', ..] => true,
            // An AIFF may describe its samples after them.
            [b'F', b'O', b'R', b'M', ..] => !has(b"COMM"),
            _ => false,
        };
        // These state their own length, so what looks like a tag at their end is samples.
        let is_sized = seekable || start.starts_with(b"FORM") || start.starts_with(b"RIFF");
        if seekable {
            source.make_seekable()?;
        }
        let limit = if is_sized {
            None
        } else {
            start_of_trailing_tags(&mut source)?
        };
        Ok(Self {
            source: source.take(limit.unwrap_or(u64::MAX)),
            seekable,
        })
    }
}

/// Cover art in an APE tag has stretches that pass for MP3 frames, and an ID3v1 tag would spoil the
/// checksum of a FLAC file's last frame.
fn start_of_trailing_tags(source: &mut Source) -> io::Result<Option<u64>> {
    let mut tail = [0; APE_FOOTER_BYTES + ID3V1_BYTES];
    let Some(tail_start) = source
        .len()
        .and_then(|len| len.checked_sub(tail.len() as u64))
    else {
        return Ok(None);
    };
    source.seek(SeekFrom::Start(tail_start))?;
    source.read_exact(&mut tail)?;
    source.rewind()?;
    let ape_start = [0, ID3V1_BYTES].into_iter().find_map(|offset| {
        let fields = tail[offset..].strip_prefix(b"APETAGEX")?;
        let tag_bytes = u32::from_le_bytes(*fields[4..].first_chunk()?);
        (tail_start + (offset + APE_FOOTER_BYTES) as u64).checked_sub(tag_bytes.into())
    });
    let id3_start = tail[APE_FOOTER_BYTES..]
        .starts_with(b"TAG")
        .then_some(tail_start + APE_FOOTER_BYTES as u64);
    Ok(ape_start.or(id3_start))
}

impl Read for MediaBytes {
    fn read(&mut self, buffer: &mut [u8]) -> io::Result<usize> {
        self.source.read(buffer)
    }
}

impl Seek for MediaBytes {
    fn seek(&mut self, to: SeekFrom) -> io::Result<u64> {
        self.source.get_mut().seek(to)
    }
}

impl MediaSource for MediaBytes {
    fn is_seekable(&self) -> bool {
        self.seekable
    }

    fn byte_len(&self) -> Option<u64> {
        self.source.get_ref().len().filter(|_| self.seekable)
    }
}

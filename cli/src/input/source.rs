//! The bytes of a file or pipe, with a progress bar that follows the reading.

use std::fs::File;
use std::io::{self, Cursor, IsTerminal, Read, Seek, SeekFrom};
use std::path::Path;

use anyhow::{Result, ensure};
use indicatif::ProgressBar;

use crate::terminal;

pub struct Source {
    /// Bytes that were peeked at, to be read before the stream's.
    peeked: Cursor<Vec<u8>>,
    stream: Stream,
    len: Option<u64>,
    bar: ProgressBar,
}

enum Stream {
    File(File),
    Stdin,
}

impl Read for Stream {
    fn read(&mut self, buffer: &mut [u8]) -> io::Result<usize> {
        match self {
            Self::File(file) => file.read(buffer),
            Self::Stdin => io::stdin().read(buffer),
        }
    }
}

impl Source {
    /// What messages call the input at `path`.
    pub fn name(path: &Path) -> String {
        if terminal::is_dash(path) {
            "standard input".to_owned()
        } else {
            path.display().to_string()
        }
    }

    pub fn open(path: &Path) -> Result<Self> {
        let (stream, len) = if terminal::is_dash(path) {
            ensure!(
                !io::stdin().is_terminal(),
                "is a terminal; pipe a file in, or name one"
            );
            (Stream::Stdin, None)
        } else {
            ensure!(!path.is_dir(), "is a folder; name the files in it");
            let file = File::open(path)?;
            let metadata = file.metadata()?;
            (
                Stream::File(file),
                metadata.is_file().then_some(metadata.len()),
            )
        };
        let bar = terminal::progress_bar(&Self::name(path), len);
        let mut source = Self {
            peeked: Cursor::default(),
            stream,
            len,
            bar,
        };
        ensure!(!source.peek(1)?.is_empty(), "is empty");
        Ok(source)
    }

    /// The size in bytes, unless it is a pipe.
    pub fn len(&self) -> Option<u64> {
        self.len
    }

    /// The next `count` bytes, or fewer at the end, without consuming them.
    pub fn peek(&mut self, count: usize) -> io::Result<&[u8]> {
        let start = self.peeked.position() as usize;
        let bytes = self.peeked.get_mut();
        let missing = (start + count).saturating_sub(bytes.len());
        self.stream
            .by_ref()
            .take(missing as u64)
            .read_to_end(bytes)?;
        Ok(&bytes[start..bytes.len().min(start + count)])
    }

    /// Discards `count` bytes, or fewer at the end.
    pub fn skip(&mut self, count: u64) -> io::Result<()> {
        io::copy(&mut self.take(count), &mut io::sink()).map(drop)
    }

    /// Copies a pipe to an unnamed temporary file, for formats that keep their index at the end.
    pub fn make_seekable(&mut self) -> io::Result<()> {
        if self.len.is_none() {
            let mut copy = tempfile::tempfile()?;
            self.len = Some(io::copy(self, &mut copy)?);
            copy.rewind()?;
            self.stream = Stream::File(copy);
        }
        Ok(())
    }
}

impl Read for Source {
    fn read(&mut self, buffer: &mut [u8]) -> io::Result<usize> {
        let count = match self.peeked.read(buffer)? {
            0 => self.stream.read(buffer)?,
            count => count,
        };
        self.bar.inc(count as u64);
        Ok(count)
    }
}

impl Seek for Source {
    fn seek(&mut self, mut to: SeekFrom) -> io::Result<u64> {
        let Stream::File(file) = &mut self.stream else {
            return Err(io::ErrorKind::NotSeekable.into());
        };
        if let SeekFrom::Current(offset) = &mut to {
            *offset -= self.peeked.get_ref().len() as i64 - self.peeked.position() as i64;
        }
        let position = file.seek(to)?;
        self.peeked = Cursor::default();
        self.bar.set_position(position);
        Ok(position)
    }
}

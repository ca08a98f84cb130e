//! The bytes of a file or pipe, with a progress bar that follows the reading.

use std::fs::File;
use std::io::{self, BufRead, BufReader, IsTerminal, Read, Seek, SeekFrom};
use std::path::Path;

use anyhow::{Result, ensure};
use indicatif::ProgressBar;
use trisect_files::NotAudio;

use crate::terminal;

pub struct Source {
    stream: Stream,
    len: Option<u64>,
    bar: ProgressBar,
}

enum Stream {
    File(File),
    Pipe(BufReader<Box<dyn Read>>),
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
        let pipe = |pipe: Box<dyn Read>| (Stream::Pipe(BufReader::new(pipe)), None);
        let (mut stream, len) = if terminal::is_dash(path) {
            ensure!(
                !io::stdin().is_terminal(),
                "is a terminal; pipe a file in, or name one"
            );
            pipe(Box::new(io::stdin()))
        } else {
            ensure!(!path.is_dir(), "is a folder; name the files in it");
            let file = File::open(path)?;
            match file.metadata()? {
                metadata if metadata.is_file() => (Stream::File(file), Some(metadata.len())),
                _ => pipe(Box::new(file)),
            }
        };
        let is_empty = match &mut stream {
            Stream::File(_) => len == Some(0),
            Stream::Pipe(pipe) => pipe.fill_buf()?.is_empty(),
        };
        ensure!(!is_empty, NotAudio::Unknown("is empty"));
        let bar = terminal::progress_bar(&Self::name(path), len);
        Ok(Self { stream, len, bar })
    }

    /// The size in bytes, unless it is a pipe.
    pub fn len(&self) -> Option<u64> {
        self.len
    }
}

impl Read for Source {
    fn read(&mut self, buffer: &mut [u8]) -> io::Result<usize> {
        let count = match &mut self.stream {
            Stream::File(file) => file.read(buffer)?,
            Stream::Pipe(pipe) => pipe.read(buffer)?,
        };
        self.bar.inc(count as u64);
        Ok(count)
    }
}

impl Seek for Source {
    fn seek(&mut self, to: SeekFrom) -> io::Result<u64> {
        let Stream::File(file) = &mut self.stream else {
            return Err(io::ErrorKind::NotSeekable.into());
        };
        let position = file.seek(to)?;
        self.bar.set_position(position);
        Ok(position)
    }
}

//! Holds float samples until they can be written: in memory if they are few, or else on disk.

use std::io::{self, Read, Seek, Write};
use std::path::Path;

use tempfile::SpooledTempFile;

/// Ten seconds of stereo, so that one-shots and loops never touch the disk.
const MEMORY_BYTES: usize = 4 << 20;

/// A row of blocks, each with its length and then its channels one after another.
pub struct Spool {
    file: SpooledTempFile,
    channels: usize,
    frames: u64,
}

impl Spool {
    /// Any file that it needs is made in `folder`, and has no name.
    pub fn new(folder: &Path, channels: usize) -> Self {
        Self {
            file: tempfile::spooled_tempfile_in(MEMORY_BYTES, folder),
            channels,
            frames: 0,
        }
    }

    pub fn frames(&self) -> u64 {
        self.frames
    }

    pub fn write(&mut self, block: &[&[f32]]) -> io::Result<()> {
        let frames = block[0].len();
        self.frames += frames as u64;
        let mut words = vec![(frames as u32).to_ne_bytes()];
        for channel in block {
            words.extend(channel.iter().map(|sample| sample.to_ne_bytes()));
        }
        self.file.write_all(words.as_flattened())
    }

    /// Passes `sink` the blocks that were written.
    pub fn replay<E: From<io::Error>>(
        mut self,
        mut sink: impl FnMut(&[&[f32]]) -> Result<(), E>,
    ) -> Result<(), E> {
        self.file.rewind()?;
        while self.frames > 0 {
            let mut len = [0; 4];
            self.file.read_exact(&mut len)?;
            let frames = u32::from_ne_bytes(len) as usize;
            let mut words = vec![[0; 4]; frames * self.channels];
            self.file.read_exact(words.as_flattened_mut())?;
            let samples: Vec<_> = words.into_iter().map(f32::from_ne_bytes).collect();
            if frames > 0 {
                sink(&samples.chunks(frames).collect::<Vec<_>>())?;
            }
            self.frames -= frames as u64;
        }
        Ok(())
    }
}

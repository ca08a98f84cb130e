//! An input file, with the messages and the exit status that its faults lead to.

mod panics;
mod source;
pub mod tri;

use std::io;
use std::path::{Path, PathBuf};
use std::sync::mpsc::{self, Receiver, Sender};

use anyhow::{Context, Result, bail};
use trisect_dsp::Format;
use trisect_files::{Bytes, Layout, Metadata, NotAudio, Reader, Step, has_audio_extension};

use self::panics::without_panics;
pub use self::source::Source;
use crate::output::{AudioFiles, Encoding, Outputs};
use crate::terminal::{self, Status};

pub const SALVAGE_HINT: &str = "--salvage keeps what can be read";

/// An open audio file. Its contents decide the format; its name plays no part.
pub struct Input {
    name: String,
    reader: Reader,
    layout: Layout,
    frames_read: u64,
    salvage: bool,
    damaged: bool,
    tee: Option<Sender<Vec<Vec<f32>>>>,
}

impl Input {
    /// With `salvage`, damage is a warning and reading goes on.
    pub fn open(path: &Path, salvage: bool) -> Result<Self> {
        let name = Source::name(path);
        let reader = Source::open(path)
            .and_then(|source| {
                let len = source.len();
                without_panics(|| Reader::open(Bytes::new(source, len)))
            })
            .context(name.clone())?;
        let layout = reader.layout();
        Format::new(layout.sample_rate, 1).context(name.clone())?;
        Ok(Self {
            name,
            reader,
            layout,
            frames_read: 0,
            salvage,
            damaged: false,
            tee: None,
        })
    }

    /// Like [`Self::open`], but `None` if it is not audio. Where the contents leave that open, the
    /// name decides.
    pub fn open_if_audio(path: &Path, salvage: bool) -> Result<Option<Self>> {
        let is_not_audio = |error: &anyhow::Error| match error.downcast_ref() {
            Some(NotAudio::NoTrack) => true,
            Some(_) => !has_audio_extension(path),
            None => error.is::<io::Error>() && !has_audio_extension(path),
        };
        match Self::open(path, salvage) {
            Err(error) if is_not_audio(&error) => Ok(None),
            outcome => outcome.map(Some),
        }
    }

    pub fn metadata(&self) -> &Metadata {
        self.reader.metadata()
    }

    /// Starts files with this input's layout and metadata.
    pub fn create_outputs(
        &self,
        outputs: &Outputs,
        paths: &[PathBuf],
        encoding: Encoding,
    ) -> Result<AudioFiles> {
        let files = AudioFiles::create(outputs, paths, self.layout, encoding, self.metadata())?;
        files.reserve(self.reader.frames_promised())?;
        Ok(files)
    }

    /// The input's format, if it is one that the codec takes.
    pub fn codec_format(&self) -> Result<Format> {
        Format::new(self.layout.sample_rate, self.layout.channels)
            .with_context(|| format!("{}: cannot be coded", self.name))
    }

    pub fn layout(&self) -> Layout {
        self.layout
    }

    /// Whether anything had to be salvaged so far.
    pub fn status(&self) -> Status {
        if self.damaged {
            Status::Salvaged
        } else {
            Status::Done
        }
    }

    /// Gives a copy of each block that is read from now on.
    pub fn tee(&mut self) -> Receiver<Vec<Vec<f32>>> {
        let (sender, receiver) = mpsc::channel();
        self.tee = Some(sender);
        receiver
    }

    /// Replaces each channel of `block` with its next samples, all finite. False at the end.
    pub fn read(&mut self, block: &mut [Vec<f32>]) -> Result<bool> {
        let step = without_panics(|| self.reader.read(block));
        for notice in self.reader.take_notices() {
            terminal::complain(format_args!("{}: {notice}", self.name));
        }
        match step.with_context(|| format!("{}: at {}", self.name, self.time(0)))? {
            Step::Audio => {}
            Step::Damage(cause) => self.damage(cause, 0)?,
            Step::End => return Ok(false),
        }
        if let Some(offset) = block
            .iter()
            .filter_map(|channel| first_non_finite(channel))
            .min()
        {
            self.damage("a sample is NaN or infinite", offset)?;
            let bad = block
                .iter_mut()
                .flatten()
                .filter(|sample| !sample.is_finite());
            bad.for_each(|sample| *sample = 0.0);
        }
        self.frames_read += block[0].len() as u64;
        self.tee.take_if(|tee| tee.send(block.to_vec()).is_err());
        Ok(true)
    }

    fn time(&self, offset: usize) -> String {
        terminal::timestamp(self.frames_read + offset as u64, self.layout.sample_rate)
    }

    fn damage(&mut self, cause: &str, offset: usize) -> Result<()> {
        let message = format!("{}: {cause} at {}", self.name, self.time(offset));
        if !self.salvage {
            bail!("{message}; {SALVAGE_HINT}");
        }
        if !std::mem::replace(&mut self.damaged, true) {
            terminal::complain(format_args!("{message}; keeping what can be read"));
        }
        Ok(())
    }
}

fn first_non_finite(samples: &[f32]) -> Option<usize> {
    // Without an early exit this pass vectorises.
    if samples
        .iter()
        .fold(true, |all, sample| all & sample.is_finite())
    {
        return None;
    }
    samples.iter().position(|sample| !sample.is_finite())
}

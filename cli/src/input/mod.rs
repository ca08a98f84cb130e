//! Reads audio of any supported format as a stream of planar float blocks.

mod media;
mod media_bytes;
mod mp4;
mod panics;
mod pcm;
mod source;
pub mod tri;
mod wav;

use std::path::{Path, PathBuf};

use anyhow::{Context, Result, bail, ensure};
use trisect_dsp::Format;

use self::media::MediaReader;
pub use self::source::Source;
use self::wav::WavReader;
use crate::output::{AudioFiles, Encoding, Outputs};
use crate::terminal::{self, Status};
use trisect_files::{Layout, Metadata};

/// What a reader found when asked for a block.
enum Step {
    /// The block holds the next samples.
    Audio,
    /// Something is wrong at this point. The block holds what stands in for it, if anything.
    Damage(&'static str),
    End,
}

pub const SALVAGE_HINT: &str = "--salvage keeps what can be read";
const CUT_SHORT: &str = "cut short";
const DAMAGED: &str = "damaged";

/// A stereo block and its three layers fit in a core's own cache.
const BLOCK_FRAMES: usize = 4096;

enum Reader {
    Wav(WavReader),
    Media(MediaReader),
}

/// An open audio file. Its contents decide the format; its name plays no part.
pub struct Input {
    name: String,
    reader: Reader,
    layout: Layout,
    metadata: Metadata,
    frames_read: u64,
    salvage: bool,
    damaged: bool,
}

impl Input {
    /// With `salvage`, damage is a warning and reading goes on.
    pub fn open(path: &Path, salvage: bool) -> Result<Self> {
        let name = Source::name(path);
        let (reader, layout) = Source::open(path)
            .and_then(open_reader)
            .context(name.clone())?;
        Format::new(layout.sample_rate, 1).context(name.clone())?;
        Ok(Self {
            metadata: Metadata::default(),
            name,
            reader,
            layout,
            frames_read: 0,
            salvage,
            damaged: false,
        })
    }

    /// Like [`Self::open`], but `None` if neither its contents nor its name are those of audio.
    pub fn open_if_audio(path: &Path, salvage: bool) -> Result<Option<Self>> {
        match Self::open(path, salvage) {
            Err(_) if !trisect_files::has_audio_extension(path) => Ok(None),
            outcome => outcome.map(Some),
        }
    }

    pub fn metadata(&self) -> &Metadata {
        &self.metadata
    }

    /// Starts files with this input's layout and metadata.
    pub fn create_outputs(
        &self,
        outputs: &Outputs,
        paths: &[PathBuf],
        encoding: Encoding,
    ) -> Result<AudioFiles> {
        let files = AudioFiles::create(outputs, paths, self.layout, encoding, self.metadata())?;
        files.reserve(self.frames_promised())?;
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

    /// The frames left to read, or 0 if that is not certain.
    fn frames_promised(&self) -> u64 {
        match &self.reader {
            Reader::Wav(reader) => reader.frames_left(self.layout.channels).unwrap_or(0),
            Reader::Media(_) => 0,
        }
    }

    /// Whether anything had to be salvaged so far.
    pub fn status(&self) -> Status {
        if self.damaged {
            Status::Salvaged
        } else {
            Status::Done
        }
    }

    /// Replaces each channel of `block` with its next samples, all finite. False at the end.
    pub fn read(&mut self, block: &mut [Vec<f32>]) -> Result<bool> {
        let step = match &mut self.reader {
            Reader::Wav(reader) => reader.read(block),
            Reader::Media(reader) => reader.read(block),
        };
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

fn open_reader(mut source: Source) -> Result<(Reader, Layout)> {
    if let Some(header) = wav::Header::read(&mut source)? {
        let layout = header.layout;
        return Ok((Reader::Wav(WavReader::new(source, header)), layout));
    }
    ensure!(
        !tri::is_tri(&mut source)?,
        "is a .tri file; `trisect decode` reads it"
    );
    let reader = MediaReader::new(source)?;
    let layout = reader.layout();
    Ok((Reader::Media(reader), layout))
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

//! The audio files that one input gives: their format, their common gain and their headroom.

use std::io::{self, BufWriter, Write};
use std::path::{Path, PathBuf};

use anyhow::{Context, Result, bail, ensure};
use trisect_dsp::Format;
use trisect_files::{Depth, FlacWriter, Layout, Metadata, WavWriter};

use super::spool::Spool;
use super::{Output, Outputs};
use crate::terminal;

/// Full scale, and the rounding error of a sum of floats that should reach exactly that.
const LARGEST_PEAK: f32 = 1.000_001;
/// A gain that we choose leaves at least this much room for the dither.
const DITHER_ROOM_DB: f32 = 0.01;

#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum FileFormat {
    Wav,
    Flac,
}

impl FileFormat {
    pub const ALL: [Self; 2] = [Self::Wav, Self::Flac];

    pub fn extension(self) -> &'static str {
        match self {
            Self::Wav => "wav",
            Self::Flac => "flac",
        }
    }

    /// The format that a file's name asks for, if it is one that we write.
    pub fn of(path: &Path) -> Option<Self> {
        let extension = path.extension()?;
        Self::ALL
            .into_iter()
            .find(|format| extension.eq_ignore_ascii_case(format.extension()))
    }
}

/// How audio is written.
#[derive(Clone, Copy)]
pub struct Encoding {
    pub format: FileFormat,
    pub depth: Depth,
    pub gain_db: f32,
    /// Whether to lower the gain as far as is needed to keep every file under full scale.
    pub fit: bool,
}

impl Default for Encoding {
    fn default() -> Self {
        Self {
            format: FileFormat::Wav,
            depth: Depth::Float32,
            gain_db: 0.0,
            fit: false,
        }
    }
}

/// Files of one layout and length that are written side by side, and all get the same gain.
pub struct AudioFiles {
    files: Vec<AudioFile>,
    /// Where there is room for as much again.
    pub scratch_folder: PathBuf,
    layout: Layout,
    encoding: Encoding,
}

struct AudioFile {
    name: String,
    stage: Stage,
    /// The largest magnitude so far, after [`Encoding::gain_db`]. Not kept for plain float files.
    peak: f32,
}

enum Stage {
    Writing(Box<WavWriter<Output>>),
    /// The samples wait until the gain is known, or the length and metadata that FLAC starts with.
    Waiting(Output, Spool),
}

impl AudioFiles {
    pub fn create(
        outputs: &Outputs,
        paths: &[PathBuf],
        layout: Layout,
        encoding: Encoding,
        metadata: &Metadata,
    ) -> Result<Self> {
        let is_flac = encoding.format == FileFormat::Flac;
        let mut scratch_folder = PathBuf::new();
        let create = |(seed, path): (u64, &PathBuf)| {
            let output = outputs.create_as(path, encoding.format.extension())?;
            let name = output.name();
            scratch_folder = output.scratch_folder();
            ensure!(
                !is_flac || layout.channels <= FlacWriter::<Output>::MAX_CHANNELS,
                "{name}: FLAC holds up to 8 channels, not {}; WAV holds them all",
                layout.channels
            );
            let stage = if is_flac || encoding.fit {
                let spool = Spool::new(&scratch_folder, layout.channels);
                Stage::Waiting(output, spool)
            } else {
                let writer = start_wav(output, layout, encoding.depth, metadata, seed);
                Stage::Writing(Box::new(writer.context(name.clone())?))
            };
            Ok(AudioFile {
                name,
                stage,
                peak: 0.0,
            })
        };
        let files = (0..).zip(paths).map(create).collect::<Result<_>>()?;
        Ok(Self {
            files,
            scratch_folder,
            layout,
            encoding,
        })
    }

    /// One file with no metadata, for a sound that comes from no audio file.
    pub fn create_bare(
        outputs: &Outputs,
        path: &Path,
        format: Format,
        encoding: Encoding,
    ) -> Result<Self> {
        let layout = Layout::new(format.sample_rate(), format.channels(), 0)?;
        Self::create(
            outputs,
            &[path.to_owned()],
            layout,
            encoding,
            &Metadata::default(),
        )
    }

    /// Prepares for at least this many frames.
    pub fn reserve(&self, frames: u64) -> Result<()> {
        let bytes =
            frames.saturating_mul((self.layout.channels * self.encoding.depth.bytes()) as u64);
        for file in &self.files {
            if let Stage::Writing(writer) = &file.stage {
                writer
                    .sink()
                    .reserve(bytes)
                    .with_context(|| file.name.clone())?;
            }
        }
        Ok(())
    }

    /// Appends a block that holds the channels of each file in turn.
    pub fn write(&mut self, block: &[&[f32]]) -> Result<()> {
        let Encoding {
            depth,
            gain_db,
            fit,
            ..
        } = self.encoding;
        for (file, channels) in self
            .files
            .iter_mut()
            .zip(block.chunks(self.layout.channels))
        {
            let written = with_gain(channels, gain_db, |channels| {
                if fit || depth != Depth::Float32 {
                    file.peak = channels
                        .iter()
                        .map(|channel| peak(channel))
                        .fold(file.peak, f32::max);
                }
                match &mut file.stage {
                    // The run will fail, and goes on only to find out by how much it clips.
                    _ if file.peak > LARGEST_PEAK && !fit => Ok(()),
                    Stage::Writing(writer) => writer.write(channels),
                    Stage::Waiting(_, spool) => spool.write(channels),
                }
            });
            written.with_context(|| file.name.clone())?;
        }
        Ok(())
    }

    /// Completes the files, for [`Outputs::publish`]. Fails if an integer file would clip.
    pub fn finish(self, metadata: &Metadata) -> Result<Vec<Output>> {
        let gain_db = self.fitting_gain_db()?;
        let Self {
            files,
            layout,
            encoding,
            ..
        } = self;
        let finish = |(seed, file): (u64, AudioFile)| {
            match file.stage {
                Stage::Writing(writer) => writer.finish(metadata),
                Stage::Waiting(output, spool) => {
                    let encoding = Encoding {
                        gain_db,
                        ..encoding
                    };
                    write_spooled(output, spool, layout, encoding, metadata, seed)
                }
            }
            .context(file.name)
        };
        (0..).zip(files).map(finish).collect()
    }

    /// The further gain that brings the loudest file under full scale, if the user allows one.
    fn fitting_gain_db(&self) -> Result<f32> {
        let loudest = self.files.iter().max_by(|a, b| a.peak.total_cmp(&b.peak));
        let Some(AudioFile { name, peak, .. }) = loudest.filter(|file| file.peak > LARGEST_PEAK)
        else {
            return Ok(0.0);
        };
        let over_db = 20.0 * peak.log10();
        let total_db = (10.0 * (self.encoding.gain_db - over_db - DITHER_ROOM_DB)).floor() / 10.0;
        let shown_db = (100.0 * over_db).ceil() / 100.0;
        let what = if self.files.len() > 1 {
            "all the layers alike"
        } else {
            "it"
        };
        if !self.encoding.fit {
            bail!(
                "{name}: would clip by {shown_db:.2} dB, so it is not written; --gain {total_db:.1} \
                 lowers {what}, --fit finds that gain for each input, and 32-bit WAV needs none"
            );
        }
        terminal::complain(format_args!(
            "{name}: peaked {shown_db:.2} dB over full scale, so a gain of {total_db:.1} dB lowers {what}"
        ));
        Ok(total_db - self.encoding.gain_db)
    }
}

fn start_wav(
    output: Output,
    layout: Layout,
    depth: Depth,
    metadata: &Metadata,
    seed: u64,
) -> io::Result<WavWriter<Output>> {
    let is_seekable = output.is_seekable();
    WavWriter::new(output, is_seekable, layout, depth, metadata, seed)
}

fn write_spooled(
    mut output: Output,
    spool: Spool,
    layout: Layout,
    Encoding {
        format,
        depth,
        gain_db,
        ..
    }: Encoding,
    metadata: &Metadata,
    seed: u64,
) -> io::Result<Output> {
    if format == FileFormat::Wav {
        let mut writer = start_wav(output, layout, depth, metadata, seed)?;
        spool.replay(|block| with_gain(block, gain_db, |block| writer.write(block)))?;
        return writer.finish(metadata);
    }
    output.write_seeking(|sink| {
        let mut sink = BufWriter::new(sink);
        let mut writer = FlacWriter::new(&mut sink, layout, depth, spool.frames(), metadata, seed)?;
        spool.replay(|block| with_gain(block, gain_db, |block| writer.write(block)))?;
        writer.finish()?;
        sink.flush()
    })?;
    Ok(output)
}

fn with_gain<T>(block: &[&[f32]], gain_db: f32, sink: impl FnOnce(&[&[f32]]) -> T) -> T {
    if gain_db == 0.0 {
        return sink(block);
    }
    let gain = 10f32.powf(gain_db / 20.0);
    let scale = |channel: &&[f32]| channel.iter().map(|sample| gain * sample).collect();
    let scaled: Vec<Vec<f32>> = block.iter().map(scale).collect();
    sink(&scaled.iter().map(Vec::as_slice).collect::<Vec<_>>())
}

fn peak(samples: &[f32]) -> f32 {
    // Magnitudes are in the order of their bits, and a maximum of integers vectorises.
    f32::from_bits(
        samples
            .iter()
            .map(|sample| sample.abs().to_bits())
            .max()
            .unwrap_or(0),
    )
}

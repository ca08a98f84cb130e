//! The flags that say how audio is written, and how a batch of files is worked through.

use std::num::NonZeroUsize;
use std::ops::RangeInclusive;
use std::path::Path;

use anyhow::{Result, ensure};
use clap::Args;
use trisect_files::Depth;

use super::values::{one_of, within};
use crate::output::{Encoding, FileFormat};
use crate::terminal::BadUsage;

const FORMATS: &[(&str, FileFormat)] = &[("wav", FileFormat::Wav), ("flac", FileFormat::Flac)];
const DEPTHS: &[(&str, Depth)] = &[
    ("16", Depth::Integer16),
    ("24", Depth::Integer24),
    ("32", Depth::Float32),
];
/// Low enough for a float file whose samples are scaled like 24-bit integers.
const GAIN_DB: RangeInclusive<f32> = -144.0..=24.0;

#[derive(Args)]
#[command(next_help_heading = "Output")]
pub struct Writing {
    /// The format of the audio files [default: as OUT's extension says, or else wav]
    #[arg(long, value_name = "NAME", ignore_case = true, value_parser = one_of(FORMATS))]
    format: Option<FileFormat>,
    /// 16 and 24 are integers with dither, 32 is float [default: 32 for WAV, 24 for FLAC]
    #[arg(long, value_name = "N", value_parser = one_of(DEPTHS))]
    bits: Option<Depth>,
    /// One gain for every file that is written, -144 to 24 [default: 0]
    #[arg(long, value_name = "DB", allow_hyphen_values = true, value_parser = within(GAIN_DB, "dB"))]
    gain: Option<f32>,
    /// If a file would pass full scale, lower all the files of that input by one gain
    #[arg(long)]
    fit: bool,
}

impl Writing {
    /// `file` is the output, if the user named a file and not a folder.
    pub fn encoding(&self, file: Option<&Path>) -> Result<Encoding> {
        let format = self
            .format
            .or(file.and_then(FileFormat::of))
            .unwrap_or(FileFormat::Wav);
        let is_flac = format == FileFormat::Flac;
        ensure!(
            !is_flac || self.bits != Some(Depth::Float32),
            BadUsage("FLAC holds no floats; use --bits 16 or 24, or write WAV")
        );
        let usual_depth = if is_flac {
            Depth::Integer24
        } else {
            Depth::Float32
        };
        Ok(Encoding {
            format,
            depth: self.bits.unwrap_or(usual_depth),
            gain_db: self.gain.unwrap_or(0.0),
            fit: self.fit,
        })
    }
}

#[derive(Args, Clone, Copy)]
pub struct Batching {
    /// How many files to work on at once [default: one a core]
    #[arg(short, long, value_name = "N")]
    pub jobs: Option<NonZeroUsize>,
    /// Go on with a run that was interrupted: keep the outputs that exist, and write the rest
    #[arg(long)]
    pub resume: bool,
}

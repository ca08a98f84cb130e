//! The commands and their flags.

mod preset;
mod settings;
mod values;
mod writing;

use std::path::PathBuf;

use clap::error::ErrorKind;
use clap::{Args, Parser, Subcommand};
use clap_complete::Shell;
use trisect_dsp::{Coding, Layer, Monitor, Settings};

use self::preset::preset_list;
use self::settings::{Analysis, Mixer, set};
pub use self::values::resolution_name;
use self::values::{CODINGS, LAYERS, one_of, within};
pub use self::writing::Batching;
use self::writing::Writing;
use crate::terminal::{self, Status};

/// Splits sound into tonal, transient and residual layers, and codes them.
#[derive(Parser)]
#[command(name = "trisect", version)]
pub struct Arguments {
    #[command(subcommand)]
    command: Command,
}

#[derive(Subcommand)]
pub enum Command {
    /// Write the three layers of each input as audio files that sum to it
    Split(Split),
    /// Render any plugin setting or factory preset to an audio file
    #[command(after_help = preset_list())]
    Mix(Box<Mix>),
    /// List the hits, or write them as MIDI, labels or markers
    Onsets(Onsets),
    /// Code mono or stereo audio as a .tri file
    Encode(Encode),
    /// Decode a .tri file to WAV or FLAC
    Decode(Decode),
    /// Check a .tri file and show where its bits went
    Info(Info),
    /// Synthesise a short piece, then split it and code it
    Demo(Demo),
    /// Print a script that completes commands and flags in a shell
    Completions(Completions),
}

#[derive(Args)]
pub struct Split {
    /// Audio files, or folders of them, whose tree is mirrored in DIR; - is standard input
    #[arg(required = true, value_name = "IN")]
    pub inputs: Vec<PathBuf>,
    /// The folder for NAME.tonal.wav, NAME.transient.wav and NAME.residual.wav
    #[arg(short, long, value_name = "DIR", default_value = ".")]
    pub output: PathBuf,
    /// Also draw the layers in NAME.png
    #[arg(long)]
    pub plot: bool,
    #[command(flatten)]
    pub batching: Batching,
    #[command(flatten)]
    pub permits: Permits,
    #[command(flatten)]
    pub writing: Writing,
    /// The best quality: look ahead and back over seconds, in the place of any --resolution
    #[arg(long, help_heading = "Analysis")]
    pub offline: bool,
    #[command(flatten)]
    pub analysis: Analysis,
}

#[derive(Args)]
pub struct Mix {
    /// Audio files, or folders of them, whose tree is mirrored in OUT; - is standard input
    #[arg(required = true, value_name = "IN")]
    pub inputs: Vec<PathBuf>,
    /// The file to write, or a folder if IN is not one file; - is standard output
    #[arg(short, long, value_name = "OUT")]
    pub output: PathBuf,
    #[command(flatten)]
    pub batching: Batching,
    #[command(flatten)]
    pub permits: Permits,
    #[command(flatten)]
    pub writing: Writing,
    #[command(flatten)]
    mixer: Mixer,
    /// The best quality: look ahead and back over seconds, in the place of any --resolution
    #[arg(long, help_heading = "Analysis")]
    pub offline: bool,
    #[command(flatten)]
    analysis: Analysis,
}

impl Mix {
    pub fn settings(&self) -> Settings {
        self.analysis.over(self.mixer.settings())
    }

    /// Finds what is wrong with the flags taken together.
    fn check(&self) -> Result<(), String> {
        if self.offline && self.settings().monitor != Monitor::Layers {
            return Err("the codec runs live, so --offline needs --monitor layers".to_owned());
        }
        self.mixer.check()
    }
}

#[derive(Args)]
pub struct Onsets {
    /// An audio file; - is standard input
    #[arg(value_name = "IN")]
    pub input: PathBuf,
    /// A file to write instead of lines of seconds and strength: .mid, .txt (Audacity's labels),
    /// .csv, or .wav or .flac for a copy with markers
    #[arg(short, long, value_name = "OUT")]
    pub output: Option<PathBuf>,
    /// Leave out hits of less strength, 0 to 1, where the strongest has 1
    #[arg(long, value_name = "STRENGTH", default_value = "0", allow_hyphen_values = true,
        value_parser = within(0.0..=1.0, ""))]
    pub threshold: f32,
    /// Count the start of each struck or plucked note as a hit too, 0 to 100
    #[arg(long, value_name = "PERCENT", default_value = "0", allow_hyphen_values = true,
        value_parser = within(Settings::NOTE_ATTACKS_PERCENT, "%"))]
    note_attacks: f32,
    #[command(flatten)]
    pub permits: Permits,
    #[command(flatten)]
    pub writing: Writing,
}

impl Onsets {
    pub fn settings(&self) -> Settings {
        let mut settings = Settings::default();
        settings.note_attacks_percent = self.note_attacks;
        settings
    }
}

#[derive(Args)]
pub struct Encode {
    /// An audio file; - is standard input
    #[arg(value_name = "IN")]
    pub input: PathBuf,
    /// The .tri file to write; - is standard output
    #[arg(short, long, value_name = "OUT")]
    pub output: PathBuf,
    /// The budget for all channels together, 6 to 256 [default: 64]
    #[arg(short, long, value_name = "KBPS", allow_hyphen_values = true,
        value_parser = within(Settings::BIT_BUDGET_KBPS, "k"))]
    bitrate: Option<f32>,
    /// Layered codes the three layers, to solo and remix; joint is smaller for the same sound, and
    /// follows only --resolution and --balance of the flags below [default: joint]
    #[arg(long, value_name = "NAME", ignore_case = true, value_parser = one_of(CODINGS))]
    coding: Option<Coding>,
    #[command(flatten)]
    pub permits: Permits,
    #[command(flatten)]
    analysis: Analysis,
}

impl Encode {
    pub fn settings(&self) -> Settings {
        let mut settings = Settings::default();
        set(&mut settings.bit_budget_kbps, self.bitrate);
        set(&mut settings.coding, self.coding);
        self.analysis.over(settings)
    }
}

#[derive(Args)]
pub struct Decode {
    /// A .tri file; - is standard input
    #[arg(value_name = "IN")]
    pub input: PathBuf,
    /// The WAV or FLAC file to write; - is standard output
    #[arg(short, long, value_name = "OUT")]
    pub output: PathBuf,
    /// Decode only this layer, or these separated by commas
    #[arg(long, value_delimiter = ',', ignore_case = true, value_parser = one_of(LAYERS))]
    pub layer: Vec<Layer>,
    #[command(flatten)]
    pub permits: Permits,
    #[command(flatten)]
    pub writing: Writing,
}

#[derive(Args)]
pub struct Info {
    /// A .tri file; - is standard input
    #[arg(value_name = "FILE")]
    pub input: PathBuf,
    /// Print JSON instead of a table
    #[arg(long)]
    pub json: bool,
}

#[derive(Args)]
pub struct Demo {
    /// The folder to write into [default: trisect-demo, numbered if that is taken]
    #[arg(short, long, value_name = "DIR")]
    pub output: Option<PathBuf>,
    /// Replace existing outputs
    #[arg(short, long)]
    pub force: bool,
}

#[derive(Args)]
pub struct Completions {
    #[arg(ignore_case = true)]
    pub shell: Shell,
}

/// What a command may do that it would otherwise refuse.
#[derive(Args, Clone, Copy)]
pub struct Permits {
    /// Replace existing outputs
    #[arg(short, long)]
    pub force: bool,
    /// Keep what can be read of a damaged input, and exit with status 3
    #[arg(long)]
    pub salvage: bool,
}

/// Reads the command line. An error means that help or a complaint has been printed instead.
pub fn parse() -> Result<Command, Status> {
    // The shells of Windows leave wildcards to the program.
    #[cfg(windows)]
    let words = wild::args_os();
    #[cfg(not(windows))]
    let words = std::env::args_os();
    let error = match Arguments::try_parse_from(words) {
        Ok(Arguments {
            command: Command::Mix(mix),
        }) if let Err(cause) = mix.check() => clap::Error::raw(ErrorKind::TooManyValues, cause),
        Ok(arguments) => return Ok(arguments.command),
        Err(error) => error,
    };
    let status = if error.use_stderr() {
        Status::BadUsage
    } else {
        Status::Done
    };
    if status == Status::Done || error.kind() == ErrorKind::DisplayHelpOnMissingArgumentOrSubcommand
    {
        // Help that is piped into `head` is cut off on purpose.
        let _ = error.print();
    } else {
        terminal::complain(on_one_line(&error));
    }
    Err(status)
}

/// The cause and any tips from clap's message, without the usage that follows them.
fn on_one_line(error: &clap::Error) -> String {
    let text = error.to_string();
    let paragraphs: Vec<_> = text
        .trim_start_matches("error: ")
        .split("\n\n")
        .take_while(|part| !part.starts_with("Usage:") && !part.starts_with("For more"))
        .map(|part| part.split_whitespace().collect::<Vec<_>>().join(" "))
        .collect();
    paragraphs.join("; ")
}

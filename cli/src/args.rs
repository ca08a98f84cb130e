//! The commands and their flags.

use std::num::NonZeroUsize;
use std::ops::RangeInclusive;
use std::path::PathBuf;

use clap::builder::{PossibleValuesParser, TypedValueParser};
use clap::error::ErrorKind;
use clap::{Args, Parser, Subcommand};
use trisect_dsp::{Resolution, Selection, Settings};

use crate::terminal::{self, Status};

const RESOLUTIONS: &[(&str, Resolution)] = &[
    ("live", Resolution::Live),
    ("standard", Resolution::Standard),
    ("fine", Resolution::Fine),
];
const SELECTIONS: &[(&str, Selection)] = &[
    ("soft", Selection::Soft),
    ("viterbi", Selection::Viterbi),
    ("top", Selection::Top),
];

/// Splits sound into tonal, transient and residual layers, and codes them.
#[derive(Parser)]
#[command(name = "trisect", version)]
struct Arguments {
    #[command(subcommand)]
    command: Command,
}

#[derive(Subcommand)]
pub enum Command {
    /// Write the three layers of each input as WAV files that sum to it
    Split(Split),
}

#[derive(Args)]
pub struct Split {
    /// Audio files; - is standard input
    #[arg(required = true, value_name = "IN")]
    pub inputs: Vec<PathBuf>,
    /// The folder for NAME.tonal.wav, NAME.transient.wav and NAME.residual.wav
    #[arg(short, long, value_name = "DIR", default_value = ".")]
    pub output: PathBuf,
    /// How many files to work on at once [default: one a core]
    #[arg(short, long, value_name = "N")]
    pub jobs: Option<NonZeroUsize>,
    #[command(flatten)]
    pub permits: Permits,
    #[command(flatten)]
    pub analysis: Analysis,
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

/// The settings that decide what goes in which layer.
#[derive(Args)]
#[command(next_help_heading = "Analysis")]
pub struct Analysis {
    /// Finer resolution separates low and close notes better [default: standard]
    #[arg(long, value_name = "NAME", ignore_case = true, value_parser = one_of(RESOLUTIONS))]
    resolution: Option<Resolution>,
    /// How the models choose coefficients [default: soft]
    #[arg(long, value_name = "NAME", ignore_case = true, value_parser = one_of(SELECTIONS))]
    selection: Option<Selection>,
    /// The share of coefficients to keep, 0.1 to 100; implies --selection top [default: 6]
    #[arg(long, value_name = "PERCENT", allow_hyphen_values = true,
        value_parser = within(Settings::KEEP_PERCENT, "%"))]
    keep: Option<f32>,
    /// Higher values admit weaker ridges, -12 to 12 [default: 0]
    #[arg(long, value_name = "DB", allow_hyphen_values = true,
        value_parser = within(Settings::SENSITIVITY_DB, "dB"))]
    tonal_sensitivity: Option<f32>,
    /// Higher values admit weaker attacks, -12 to 12 [default: 0]
    #[arg(long, value_name = "DB", allow_hyphen_values = true,
        value_parser = within(Settings::SENSITIVITY_DB, "dB"))]
    transient_sensitivity: Option<f32>,
    /// Tilts the split of bits and of --keep, from -1 (transient) to 1 (tonal) [default: 0]
    #[arg(long, value_name = "BIAS", allow_hyphen_values = true,
        value_parser = within(Settings::BALANCE, ""))]
    balance: Option<f32>,
}

impl Analysis {
    /// `settings` with the given flags laid over it.
    pub fn over(&self, mut settings: Settings) -> Settings {
        let implied_selection = self.keep.map(|_| Selection::Top);
        set(&mut settings.resolution, self.resolution);
        set(
            &mut settings.selection,
            self.selection.or(implied_selection),
        );
        set(&mut settings.keep_percent, self.keep);
        set(&mut settings.tonal_sensitivity_db, self.tonal_sensitivity);
        set(
            &mut settings.transient_sensitivity_db,
            self.transient_sensitivity,
        );
        set(&mut settings.balance, self.balance);
        settings
    }
}

fn set<T>(setting: &mut T, flag: Option<T>) {
    if let Some(value) = flag {
        *setting = value;
    }
}

fn one_of<T: Copy + Send + Sync>(
    choices: &'static [(&str, T)],
) -> impl TypedValueParser<Value = T> {
    PossibleValuesParser::new(choices.iter().map(|choice| choice.0)).map(move |given| {
        let found = choices
            .iter()
            .find(|choice| choice.0.eq_ignore_ascii_case(&given));
        found.expect("clap passes only the listed names").1
    })
}

/// A number in a range, with or without its unit.
fn within(range: RangeInclusive<f32>, unit: &'static str) -> impl TypedValueParser<Value = f32> {
    move |text: &str| {
        let text = text.to_ascii_lowercase();
        let number = text
            .strip_suffix(&unit.to_ascii_lowercase())
            .unwrap_or(&text);
        match number.trim().parse() {
            Ok(value) if range.contains(&value) => Ok(value),
            _ => Err(format!(
                "expected a number from {} to {}",
                range.start(),
                range.end()
            )),
        }
    }
}

/// Reads the command line. An error means that help or a complaint has been printed instead.
pub fn parse() -> Result<Command, Status> {
    let error = match Arguments::try_parse() {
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

//! Messages, progress bars and exit statuses.

use std::fmt::{self, Display};
use std::io::{self, Write};
use std::path::Path;
use std::process::ExitCode;
use std::sync::LazyLock;

use anyhow::{Context, Result};
use indicatif::{MultiProgress, ProgressBar, ProgressFinish, ProgressStyle};

/// Draws on standard error, and only if that is a terminal.
static BARS: LazyLock<MultiProgress> = LazyLock::new(MultiProgress::new);

/// How a command went, from best to worst. A batch ends with the worst of its files.
#[derive(Clone, Copy, Debug, PartialEq, Eq, PartialOrd, Ord)]
pub enum Status {
    Done,
    /// The output was written, but from a damaged input.
    Salvaged,
    Failed,
    BadUsage,
}

/// The error for flags that do not go together.
#[derive(Debug)]
pub struct BadUsage(pub &'static str);

impl Display for BadUsage {
    fn fmt(&self, formatter: &mut fmt::Formatter<'_>) -> fmt::Result {
        formatter.write_str(self.0)
    }
}

impl Status {
    /// Prints the error, if there is one.
    pub fn report(outcome: Result<Self>) -> Self {
        outcome.unwrap_or_else(|error| {
            // Whoever closed the pipe has all they wanted, and needs no message.
            if !error.downcast_ref().is_some_and(is_closed_pipe) {
                complain(format_args!("{error:#}"));
            }
            if error.is::<BadUsage>() {
                Self::BadUsage
            } else {
                Self::Failed
            }
        })
    }
}

impl From<Status> for ExitCode {
    fn from(status: Status) -> Self {
        Self::from(match status {
            Status::Done => 0,
            Status::Failed => 1,
            Status::BadUsage => 2,
            Status::Salvaged => 3,
        })
    }
}

fn is_closed_pipe(error: &io::Error) -> bool {
    error.kind() == io::ErrorKind::BrokenPipe
}

/// Names and tags may hold line breaks, escape codes and marks that turn the text around.
fn printable(text: impl Display) -> String {
    let is_layout = |it| matches!(it, '\u{2028}'..='\u{202e}' | '\u{2066}'..='\u{2069}');
    (text.to_string()).replace(|it: char| it.is_control() || is_layout(it), "?")
}

/// Prints one line on standard error.
pub fn complain(message: impl Display) {
    let line = printable(message);
    // If standard error is broken too, there is nowhere left to say so.
    let _ = BARS.suspend(|| writeln!(io::stderr(), "trisect: {line}"));
}

/// Prints one line on standard output.
pub fn say(line: impl Display) -> Result<()> {
    say_verbatim(printable(line))
}

/// Prints lines that hold no names or tags. A reader that has left does not stop the work.
pub fn say_verbatim(text: impl Display) -> Result<()> {
    match BARS.suspend(|| writeln!(io::stdout(), "{text}")) {
        Err(error) if is_closed_pipe(&error) => Ok(()),
        outcome => outcome.context("standard output"),
    }
}

/// A bar that counts the bytes read from an input, and vanishes when dropped.
pub fn progress_bar(name: &str, total_bytes: Option<u64>) -> ProgressBar {
    let (bar, template) = match total_bytes {
        Some(total) => (
            ProgressBar::new(total),
            "{bar:30} {percent:>3}% {eta:>4} {wide_msg}",
        ),
        None => (ProgressBar::no_length(), "{spinner} {bytes} {wide_msg}"),
    };
    let style = ProgressStyle::with_template(template).expect("both templates are valid");
    BARS.add(bar.with_finish(ProgressFinish::AndClear))
        .with_style(style)
        .with_message(printable(name))
}

/// Whether a path is `-`, which stands for standard input or output.
pub fn is_dash(path: &Path) -> bool {
    path.as_os_str() == "-"
}

/// A position in a stream as a player shows it: `1:02.345`, or `1:00:02.345` past an hour.
pub fn timestamp(frames: u64, sample_rate: u32) -> String {
    let millis = u128::from(frames) * 1000 / u128::from(sample_rate);
    let (minutes, seconds, millis) = (millis / 60_000, millis / 1000 % 60, millis % 1000);
    match minutes / 60 {
        0 => format!("{minutes}:{seconds:02}.{millis:03}"),
        hours => format!("{hours}:{:02}:{seconds:02}.{millis:03}", minutes % 60),
    }
}

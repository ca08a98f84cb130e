//! The `trisect` command: files in, files out. The signal processing is all in `trisect-dsp`.

mod args;
mod batch;
mod commands;
mod hits;
mod input;
mod output;
mod plot;
mod render;
mod terminal;

use std::process::ExitCode;

use args::Command;
use terminal::Status;

fn main() -> ExitCode {
    let command = match args::parse() {
        Ok(command) => command,
        Err(status) => return status.into(),
    };
    let outcome = output::clean_up_on_interrupt().and_then(|()| match command {
        Command::Split(args) => commands::split::run(&args),
        Command::Mix(args) => commands::mix::run(&args),
        Command::Onsets(args) => commands::onsets::run(&args),
        Command::Encode(args) => commands::encode::run(&args),
        Command::Decode(args) => commands::decode::run(&args),
        Command::Info(args) => commands::info::run(&args),
        Command::Demo(args) => commands::demo::run(&args),
        Command::Completions(args) => commands::completions::run(&args),
    });
    Status::report(outcome).into()
}

//! `trisect completions`: a script that teaches a shell the commands, flags and their values.

use anyhow::Result;
use clap::CommandFactory;

use crate::args::{Arguments, Completions};
use crate::terminal::{self, Status};

pub fn run(args: &Completions) -> Result<Status> {
    let mut script = Vec::new();
    clap_complete::generate(
        args.shell,
        &mut Arguments::command(),
        "trisect",
        &mut script,
    );
    terminal::say_verbatim(String::from_utf8(script)?.trim_end())?;
    Ok(Status::Done)
}

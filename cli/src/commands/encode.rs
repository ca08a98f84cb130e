//! `trisect encode`: audio in, a `.tri` file out.

use std::io::{self, BufWriter, Read, Seek, Write};
use std::path::Path;

use anyhow::{Context, Result, ensure};
use trisect_dsp::codec::{Reader, Writer};
use trisect_dsp::{Coding, Settings};

use super::info::Report;
use crate::args::Encode;
use crate::input::Input;
use crate::output::{self, Outputs};
use crate::terminal::{self, Status};

pub fn run(args: &Encode) -> Result<Status> {
    let settings = args.settings();
    ensure!(
        settings.coding != Coding::Joint || !shapes_layers(&settings),
        "the joint coding does not run the separator; add --coding layered to use its flags"
    );
    let mut input = Input::open(&args.input, args.permits.salvage)?;
    let outputs = Outputs::new(args.permits.force, &[&args.input]);
    let report = encode(&mut input, &settings, &args.output, &outputs)?;
    if !output::is_standard_output(&args.output) {
        terminal::say(report.summary())?;
    } else if report.has_overs() {
        terminal::complain(report.summary());
    }
    Ok(input.status())
}

/// Whether any setting is changed that only the Layered coding follows.
fn shapes_layers(settings: &Settings) -> bool {
    let mut joint = Settings::default();
    joint.bit_budget_kbps = settings.bit_budget_kbps;
    joint.resolution = settings.resolution;
    joint.balance = settings.balance;
    joint != *settings
}

pub fn encode(
    input: &mut Input,
    settings: &Settings,
    path: &Path,
    outputs: &Outputs,
) -> Result<Report> {
    input.codec_format()?;
    let mut output = outputs.create_as(path, "tri")?;
    let name = output.name();
    let report;
    if output.is_seekable() {
        report = write_stream(input, settings, &mut output, &name)?;
    } else {
        // The header states the length, so a pipe gets nothing until that is known.
        let spool_name = format!("a temporary file for {name}");
        let mut spool = tempfile::tempfile().context(spool_name.clone())?;
        report = write_stream(input, settings, &mut spool, &spool_name)?.named(&name);
        spool
            .rewind()
            .and_then(|()| io::copy(&mut spool, &mut output))
            .context(name)?;
    }
    outputs.publish(vec![output])?;
    Ok(report)
}

/// Codes the input, and reads the result back to measure it.
fn write_stream(
    input: &mut Input,
    settings: &Settings,
    mut file: impl Read + Write + Seek,
    name: &str,
) -> Result<Report> {
    let name = || name.to_owned();
    let format = input.codec_format()?;
    let mut writer =
        Writer::with_settings(BufWriter::new(&mut file), format, settings).with_context(name)?;
    let mut block = vec![Vec::new(); format.channels()];
    while input.read(&mut block)? {
        writer.write(&block).with_context(name)?;
    }
    writer.finish().map(drop).with_context(name)?;
    file.rewind().with_context(name)?;
    Report::of(&mut Reader::new(file).with_context(name)?, name())
}

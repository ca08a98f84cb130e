//! `trisect encode`: audio in, a `.tri` file out.

use std::io::{self, BufWriter, Seek, Write};
use std::path::Path;

use anyhow::{Context, Result, ensure};
use trisect_dsp::codec::Writer;
use trisect_dsp::{Coding, Settings, TruePeak};

use super::info::describe_peak;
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
    let Encoded { name, kbps, meter } = encode(&mut input, &settings, &args.output, &outputs)?;
    let summary = format!("{name}: {kbps:.1} kb/s, {}", describe_peak(&meter));
    if !output::is_standard_output(&args.output) {
        terminal::say(summary)?;
    } else if meter.overs() > 0 {
        terminal::complain(summary);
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

/// A file that has been written.
pub struct Encoded {
    name: String,
    kbps: f64,
    /// Of the sound that it decodes to.
    meter: TruePeak,
}

pub fn encode(
    input: &mut Input,
    settings: &Settings,
    path: &Path,
    outputs: &Outputs,
) -> Result<Encoded> {
    input.codec_format()?;
    let mut output = outputs.create_as(path, "tri")?;
    let name = output.name();
    let (kbps, meter);
    if output.is_seekable() {
        (kbps, meter) = write_stream(input, settings, &mut output, &name)?;
    } else {
        // The header states the length, so a pipe gets nothing until that is known.
        let spool_name = format!("a temporary file for {name}");
        let mut spool = tempfile::tempfile().context(spool_name.clone())?;
        (kbps, meter) = write_stream(input, settings, &mut spool, &spool_name)?;
        spool
            .rewind()
            .and_then(|()| io::copy(&mut spool, &mut output))
            .context(name.clone())?;
    }
    outputs.publish(vec![output])?;
    Ok(Encoded { name, kbps, meter })
}

/// Codes the input, and returns the file's rate in kb/s with the readings of its decoded sound.
fn write_stream(
    input: &mut Input,
    settings: &Settings,
    mut file: impl Write + Seek,
    name: &str,
) -> Result<(f64, TruePeak)> {
    let name = || name.to_owned();
    let format = input.codec_format()?;
    let mut writer =
        Writer::metered(BufWriter::new(&mut file), format, settings).with_context(name)?;
    let (mut block, mut samples) = (vec![Vec::new(); format.channels()], 0);
    while input.read(&mut block)? {
        writer.write(&block).with_context(name)?;
        samples += block[0].len() as u64;
    }
    let (_, meter) = writer.finish_metered().with_context(name)?;
    let bits = 8.0 * file.stream_position().with_context(name)? as f64;
    let kbps = match samples {
        0 => 0.0,
        _ => bits * f64::from(format.sample_rate()) / samples as f64 / 1000.0,
    };
    Ok((kbps, meter))
}

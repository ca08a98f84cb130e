//! `trisect decode`: a `.tri` file in, WAV or FLAC out.

use std::path::Path;

use anyhow::{Context, Result, ensure};
use trisect_dsp::codec::Reader;
use trisect_dsp::{Coding, Layer};
use trisect_files::Metadata;

use crate::args::Decode;
use crate::input::{SALVAGE_HINT, Source, tri};
use crate::output::{AudioFiles, Encoding, Outputs};
use crate::terminal::{self, Status};

pub fn run(args: &Decode) -> Result<Status> {
    let mut layers = Layer::ALL.to_vec();
    layers.retain(|layer| args.layer.is_empty() || args.layer.contains(layer));
    let outputs = Outputs::new(args.permits.force, &[&args.input]);
    decode(
        &args.input,
        &layers,
        args.permits.salvage,
        &args.output,
        args.writing.encoding(Some(&args.output))?,
        &outputs,
    )
}

/// Writes the sum of `layers`. Files that were joined end to end are decoded as one.
pub fn decode(
    input: &Path,
    layers: &[Layer],
    salvage: bool,
    path: &Path,
    encoding: Encoding,
    outputs: &Outputs,
) -> Result<Status> {
    let (first, name) = tri::open(input)?;
    let format = first.header().format;
    let mut writer = AudioFiles::create_bare(outputs, path, format, encoding)?;
    let (mut next, mut status, mut has_joint) = (Some(first), Status::Done, false);
    while let Some(mut reader) = next {
        ensure!(
            reader.header().format == format,
            "{name}: holds a second stream with another sample rate or channel count"
        );
        has_joint |= reader.header().coding == Coding::Joint;
        status = status.max(decode_stream(
            &mut reader,
            &name,
            layers,
            salvage,
            &mut writer,
        )?);
        next = tri::next_stream(reader, &name)?;
    }
    outputs.publish(writer.finish(&Metadata::default())?)?;
    if has_joint && layers.len() < Layer::ALL.len() {
        terminal::complain(format_args!(
            "{name}: a joint file's layers are rough; for cleaner ones, encode with --coding layered, \
             or decode it whole and split that"
        ));
    }
    Ok(status)
}

fn decode_stream(
    reader: &mut Reader<Source>,
    name: &str,
    layers: &[Layer],
    salvage: bool,
    writer: &mut AudioFiles,
) -> Result<Status> {
    let mut mix = vec![Vec::new(); reader.header().format.channels()];
    let mut status = Status::Done;
    while let Some(outcome) = reader.read().transpose() {
        match outcome {
            Ok(block) => {
                tri::sum_layers(&block, layers, &mut mix);
                writer.write(&mix.iter().map(Vec::as_slice).collect::<Vec<_>>())?;
            }
            Err(damage) if tri::lost_seconds(&damage).is_some() => {
                ensure!(salvage, "{name}: {damage}; {SALVAGE_HINT}");
                terminal::complain(format_args!("{name}: {damage}"));
                status = Status::Salvaged;
            }
            Err(error) => return Err(error).context(name.to_owned()),
        }
    }
    Ok(status)
}

//! `trisect demo`: synthesises a piece, then splits and codes it as the other commands would.

use std::path::{Path, PathBuf};

use anyhow::Result;
use trisect_dsp::{Coding, Format, Layer, Settings, demo};
use trisect_files::Metadata;

use super::decode::decode;
use super::encode::encode;
use super::info::Report;
use super::split::Job;
use crate::args::Demo;
use crate::batch::Task;
use crate::input::{Input, tri};
use crate::output::{self, AudioFiles, Encoding, Outputs};
use crate::render::Renderer;
use crate::terminal::{self, Status};

const FOLDER: &str = "trisect-demo";
const FILES: [(&str, &str); 11] = [
    ("demo.wav", "the piece: bells, flute, bass, wood and wind"),
    ("demo.tonal.wav", "its notes"),
    ("demo.transient.wav", "its attacks"),
    (
        "demo.residual.wav",
        "its air; the three layers sum to the piece",
    ),
    ("demo.png", "a spectrogram with a colour for each layer"),
    ("demo.tri", "the piece coded as one stream (Joint)"),
    ("demo.decoded.wav", "and decoded again"),
    (
        "demo.layered.tri",
        "the piece coded layer by layer, as in the paper (Layered)",
    ),
    ("demo.layered.tonal.wav", "its notes, decoded alone"),
    ("demo.layered.transient.wav", "its attacks"),
    ("demo.layered.residual.wav", "its air"),
];

pub fn run(args: &Demo) -> Result<Status> {
    let folder = args
        .output
        .clone()
        .unwrap_or_else(|| default_folder(args.force));
    let paths = FILES.map(|(name, _)| folder.join(name));
    let [
        piece,
        ..,
        joint,
        decoded,
        layered,
        tonal,
        transient,
        residual,
    ] = &paths;
    let outputs = Outputs::new(args.force, &[] as &[&Path]);
    output::create_folder(&folder)?;
    // A file in the way stops the demo before it has written any.
    paths
        .iter()
        .try_for_each(|path| outputs.create(path).map(drop))?;

    let (format, encoding) = (Format::new(demo::SAMPLE_RATE, 2)?, Encoding::default());
    let mut writer = AudioFiles::create_bare(&outputs, piece, format, encoding)?;
    writer.write(&demo::piece().each_ref().map(Vec::as_slice))?;
    outputs.publish(writer.finish(&Metadata::default())?)?;
    let settings = Settings::default();
    let job = Job {
        settings,
        encoding,
        plot: true,
        offline: false,
    };
    job.run(
        &Task::named(piece, &folder),
        &mut Input::open(piece, false)?,
        &outputs,
        &mut Renderer::default(),
    )?;
    let code = |coding, path| {
        let mut settings = settings;
        settings.coding = coding;
        encode(&mut Input::open(piece, false)?, &settings, path, &outputs)?;
        let (mut reader, name) = tri::open(path)?;
        Report::of(&mut reader, name)
    };
    let reports = [code(Coding::Joint, joint)?, code(Coding::Layered, layered)?];
    decode(joint, &Layer::ALL, false, decoded, encoding, &outputs)?;
    for (layer, path) in Layer::ALL.into_iter().zip([tonal, transient, residual]) {
        decode(layered, &[layer], false, path, encoding, &outputs)?;
    }

    terminal::say(format_args!("Wrote into {}:", folder.display()))?;
    for (name, description) in FILES {
        terminal::say(format_args!("  {name:<28}{description}"))?;
    }
    for report in reports {
        terminal::say("")?;
        report.print()?;
    }
    Ok(Status::Done)
}

/// The first free name, so that running the demo again neither fails nor replaces anything.
fn default_folder(force: bool) -> PathBuf {
    let (mut folder, mut number) = (PathBuf::from(FOLDER), 1);
    while !force && folder.symlink_metadata().is_ok() {
        number += 1;
        folder = format!("{FOLDER}-{number}").into();
    }
    folder
}

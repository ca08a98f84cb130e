//! `trisect onsets`: when the hits come, as text, as MIDI, or as markers in a copy of the audio.

use std::io::BufWriter;
use std::path::Path;

use anyhow::{Context, Result, bail};
use trisect_dsp::Layer;
use trisect_dsp::onsets::Detector;

use crate::args::Onsets;
use crate::hits::{Hits, Listing};
use crate::input::Input;
use crate::output::{self, AudioFiles, FileFormat, Outputs};
use crate::render::{Renderer, Take};
use crate::terminal::{self, BadUsage, Status};

pub fn run(args: &Onsets) -> Result<Status> {
    let path = args
        .output
        .as_deref()
        .filter(|path| !output::is_standard_output(path));
    if path.is_some_and(|path| Listing::of(path).is_none() && FileFormat::of(path).is_none()) {
        bail!(BadUsage(
            "-o takes a name that ends in .mid, .txt, .csv, .wav or .flac"
        ));
    }
    let mut input = Input::open(&args.input, args.permits.salvage)?;
    match path {
        Some(path) => write(args, &mut input, path)?,
        None => find(args, &mut input, None)?
            .lines()
            .try_for_each(terminal::say)?,
    }
    Ok(input.status())
}

fn write(args: &Onsets, input: &mut Input, path: &Path) -> Result<()> {
    let outputs = Outputs::new(args.permits.force, &[&args.input]);
    let (hits, files);
    if let Some(listing) = Listing::of(path) {
        let mut file = outputs.create(path)?;
        hits = find(args, input, None)?;
        hits.write(listing, BufWriter::new(&mut file))
            .context(file.name())?;
        files = vec![file];
    } else {
        let encoding = args.writing.encoding(Some(path))?;
        let mut copy = input.create_outputs(&outputs, &[path.to_owned()], encoding)?;
        hits = find(args, input, Some(&mut copy))?;
        files = copy.finish(&hits.marking(input.metadata()))?;
    }
    outputs.publish(files)?;
    let noun = if hits.count() == 1 { "hit" } else { "hits" };
    terminal::say(format_args!("{}: {} {noun}", path.display(), hits.count()))
}

/// Reads the input to its end, and writes its very samples to any `copy`.
fn find(args: &Onsets, input: &mut Input, mut copy: Option<&mut AudioFiles>) -> Result<Hits> {
    let layout = input.layout();
    let mut detector = Detector::new(layout.sample_rate, layout.channels)?;
    let (blocks_read, mut sound) = (input.tee(), vec![Vec::new(); layout.channels]);
    Renderer::default().render(input, &args.settings(), true, Take::Layers, |layers| {
        for block in blocks_read.try_iter() {
            if let Some(copy) = &mut copy {
                copy.write(&block.iter().map(Vec::as_slice).collect::<Vec<_>>())?;
            }
            sound
                .iter_mut()
                .zip(block)
                .for_each(|(sound, block)| sound.extend(block));
        }
        // The layers come seconds after the input that they are of.
        let transient = &layers[Layer::Transient as usize * layout.channels..][..layout.channels];
        let due = sound
            .iter_mut()
            .map(|sound| sound.drain(..transient[0].len()).collect());
        detector.process(&due.collect::<Vec<Vec<_>>>(), transient);
        Ok(())
    })?;
    Ok(Hits::new(
        &detector.finish(),
        layout.sample_rate,
        args.threshold,
    ))
}

//! `trisect split`: three WAV files for each input, several inputs at once.

use std::collections::HashMap;
use std::ffi::OsStr;
use std::path::{Path, PathBuf};
use std::sync::atomic::{AtomicUsize, Ordering};
use std::thread;

use anyhow::{Result, ensure};
use trisect_dsp::{Layer, Settings};

use crate::args::Split;
use crate::input::Input;
use crate::output::{self, Outputs, WavWriter};
use crate::render::{Take, render};
use crate::terminal::{self, Status};

pub fn run(args: &Split) -> Result<Status> {
    ensure!(
        !terminal::is_dash(&args.output),
        "split writes several files, so -o takes a folder; `mix --solo LAYER -o -` pipes one layer"
    );
    let outputs = Outputs::new(args.permits.force, &args.inputs);
    let mut owners = HashMap::new();
    for (index, path) in args.inputs.iter().enumerate() {
        owners.entry(name(path)).or_insert(index);
    }
    let next = AtomicUsize::new(0);
    let attempt = |index: usize| {
        let (path, owner) = (&args.inputs[index], owners[name(&args.inputs[index])]);
        ensure!(
            owner == index,
            "{}: skipped, as its layers would have the same names as those of {}",
            path.display(),
            args.inputs[owner].display()
        );
        split_file(path, args, &outputs)
    };
    let work = || {
        std::iter::repeat_with(|| next.fetch_add(1, Ordering::Relaxed))
            .take_while(|&index| index < args.inputs.len())
            .map(|index| Status::report(attempt(index)))
            .fold(Status::Done, Status::max)
    };
    let jobs = args
        .jobs
        .or(thread::available_parallelism().ok())
        .map_or(1, usize::from);
    Ok(thread::scope(|scope| {
        let others: Vec<_> = (1..jobs.min(args.inputs.len()))
            .map(|_| scope.spawn(work))
            .collect();
        let own = work();
        others
            .into_iter()
            .map(|other| other.join().unwrap_or(Status::Failed))
            .fold(own, Status::max)
    }))
}

/// What an input's outputs are named after.
fn name(input: &Path) -> &OsStr {
    if terminal::is_dash(input) {
        OsStr::new("stdin")
    } else {
        input.file_stem().unwrap_or(input.as_os_str())
    }
}

fn output_path(folder: &Path, input: &Path, ending: &str) -> PathBuf {
    let mut file_name = name(input).to_owned();
    file_name.push(ending);
    folder.join(file_name)
}

fn split_file(path: &Path, args: &Split, outputs: &Outputs) -> Result<Status> {
    let mut input = Input::open(path, args.permits.salvage)?;
    let layout = input.layout();
    output::create_folder(&args.output)?;
    let mut writers = Vec::new();
    for layer in Layer::ALL {
        let layer_path = output_path(&args.output, path, &format!(".{}.wav", layer.name()));
        writers.push(WavWriter::new(outputs.create(&layer_path)?, layout));
    }
    let settings = args.analysis.over(Settings::default());
    render(&mut input, &settings, Take::Layers, |block| {
        let mut layers = writers.iter_mut().zip(block.chunks(layout.channels));
        layers.try_for_each(|(writer, layer)| writer.write(layer))
    })?;
    let files = writers
        .into_iter()
        .map(WavWriter::finish)
        .collect::<Result<_>>()?;
    outputs.publish(files)?;
    terminal::say(output_path(&args.output, path, ".{tonal,transient,residual}.wav").display())?;
    Ok(input.status())
}

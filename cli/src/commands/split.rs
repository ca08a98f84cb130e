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
use crate::plot::Plot;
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
        let job = Job {
            input: path,
            folder: &args.output,
            settings: args.analysis.over(Settings::default()),
            plot: args.plot,
            salvage: args.permits.salvage,
        };
        let status = job.run(&outputs)?;
        terminal::say(job.output_path(".{tonal,transient,residual}.wav").display())?;
        if args.plot {
            terminal::say(job.output_path(".png").display())?;
        }
        Ok(status)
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

/// One input's work.
pub struct Job<'a> {
    pub input: &'a Path,
    pub folder: &'a Path,
    pub settings: Settings,
    pub plot: bool,
    pub salvage: bool,
}

impl Job<'_> {
    pub fn run(&self, outputs: &Outputs) -> Result<Status> {
        let mut input = Input::open(self.input, self.salvage)?;
        let layout = input.layout();
        output::create_folder(self.folder)?;
        let mut writers = Vec::new();
        for layer in Layer::ALL {
            writers.push(
                outputs.create_wav(&self.output_path(&format!(".{}.wav", layer.name())), layout)?,
            );
        }
        writers
            .iter()
            .try_for_each(|writer| writer.reserve(input.frames_promised()))?;
        let mut plot = None;
        if self.plot {
            plot = Some((
                Plot::new(layout)?,
                outputs.create(&self.output_path(".png"))?,
            ));
        }
        render(&mut input, &self.settings, Take::Layers, |block| {
            if let Some((plot, _)) = &mut plot {
                plot.push(block);
            }
            let mut layers = writers.iter_mut().zip(block.chunks(layout.channels));
            layers.try_for_each(|(writer, layer)| writer.write(layer))
        })?;
        let mut files = writers
            .into_iter()
            .map(WavWriter::finish)
            .collect::<Result<Vec<_>>>()?;
        if let Some((plot, file)) = plot {
            files.push(plot.write(&name(self.input).to_string_lossy(), file)?);
        }
        outputs.publish(files)?;
        Ok(input.status())
    }

    fn output_path(&self, ending: &str) -> PathBuf {
        let mut file_name = name(self.input).to_owned();
        file_name.push(ending);
        self.folder.join(file_name)
    }
}

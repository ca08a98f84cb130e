//! `trisect mix`: what the plugin would play, as a file for each input.

use std::path::Path;

use anyhow::{Result, ensure};
use trisect_dsp::{Monitor, Settings, Strip};

use crate::args::Mix;
use crate::batch::Batch;
use crate::input::Input;
use crate::output::{self, Encoding, FileFormat, Outputs};
use crate::render::{Renderer, Take};
use crate::terminal::{self, Status};

pub fn run(args: &Mix) -> Result<Status> {
    match &args.inputs[..] {
        [input] if terminal::is_dash(input) || !input.is_dir() => mix_file(args, input),
        _ => mix_batch(args),
    }
}

fn mix_file(args: &Mix, path: &Path) -> Result<Status> {
    let job = Job {
        settings: args.settings(),
        offline: args.offline,
        encoding: args.writing.encoding(Some(&args.output))?,
    };
    let outputs = Outputs::new(args.permits.force, &[path]).resuming(args.batching.resume);
    if args.batching.resume {
        output::remove_abandoned(&std::path::absolute(&args.output)?.with_file_name(""));
    }
    let mut input = Input::open(path, args.permits.salvage)?;
    if !outputs.keeps(&args.output) {
        job.run(&mut input, &args.output, &outputs, &mut Renderer::default())?;
    }
    Ok(input.status())
}

fn mix_batch(args: &Mix) -> Result<Status> {
    let folder = &args.output;
    ensure!(
        !terminal::is_dash(folder) && (folder.is_dir() || FileFormat::of(folder).is_none()),
        "{}: with a folder or several files to mix, -o takes a folder",
        folder.display()
    );
    let job = Job {
        settings: args.settings(),
        offline: args.offline,
        encoding: args.writing.encoding(None)?,
    };
    let endings = [format!(".{}", job.encoding.format.extension())];
    let batch = Batch {
        inputs: &args.inputs,
        folder,
        endings: &endings,
        batching: args.batching,
        permits: args.permits,
    };
    batch.run(|task, input, outputs, renderer| {
        let path = task.output(&endings[0]);
        job.run(input, &path, outputs, renderer)?;
        terminal::say(path.display())
    })
}

/// What is done with each input.
struct Job {
    settings: Settings,
    offline: bool,
    encoding: Encoding,
}

impl Job {
    fn run(
        &self,
        input: &mut Input,
        path: &Path,
        outputs: &Outputs,
        renderer: &mut Renderer,
    ) -> Result<()> {
        if self.settings.monitor != Monitor::Layers {
            input.codec_format()?;
        }
        let is_placed = |strip: &Strip| (strip.pan_percent, strip.width_percent) != (0.0, 100.0);
        if input.layout().channels == 1 && self.settings.strips.iter().any(is_placed) {
            let path = path.display();
            terminal::complain(format!("{path}: pan and width do nothing in mono"));
        }
        if self.settings.tonal_pitch_semitones != 0.0 && self.settings.monitor != Monitor::Layers {
            let path = path.display();
            terminal::complain(format!(
                "{path}: Tonal Pitch does nothing to the codec's layers"
            ));
        }
        let mut file = input.create_outputs(outputs, &[path.to_owned()], self.encoding)?;
        let (settings, folder) = (&self.settings, file.scratch_folder.clone());
        let write = |block: &[&[f32]]| file.write(block);
        // Several engines would each find a gain of their own.
        let takes_one_gain = self.offline || input.layout().groups().len() > 1;
        if settings.match_level && takes_one_gain && !settings.bypass {
            let shortfall_db =
                renderer.render_matched(input, settings, self.offline, &folder, write)?;
            if shortfall_db >= 1.0 {
                terminal::complain(format!(
                    "{}: {shortfall_db:.1} dB quieter than the input, to keep its peaks within 6 dB of the input's",
                    path.display()
                ));
            }
        } else {
            renderer.render(input, settings, self.offline, Take::Mix, write)?;
        }
        outputs.publish(file.finish(input.metadata())?)
    }
}

//! `trisect split`: three audio files for each input.

use anyhow::{Result, ensure};
use trisect_dsp::{Layer, Settings};

use crate::args::Split;
use crate::batch::{Batch, Task};
use crate::input::Input;
use crate::output::{Encoding, Outputs};
use crate::plot::Plot;
use crate::render::{Renderer, Take};
use crate::terminal::{self, Status};

const PLOT_ENDING: &str = ".png";

pub fn run(args: &Split) -> Result<Status> {
    ensure!(
        !terminal::is_dash(&args.output),
        "split writes several files, so -o takes a folder; `mix --solo LAYER -o -` pipes one layer"
    );
    let job = Job {
        settings: args.analysis.over(Settings::default()),
        encoding: args.writing.encoding(None)?,
        plot: args.plot,
        offline: args.offline,
    };
    let mut endings = job.layer_endings().to_vec();
    endings.extend(args.plot.then(|| PLOT_ENDING.to_owned()));
    let batch = Batch {
        inputs: &args.inputs,
        folder: &args.output,
        endings: &endings,
        batching: args.batching,
        permits: args.permits,
    };
    let all_layers = format!(
        ".{{tonal,transient,residual}}.{}",
        job.encoding.format.extension()
    );
    batch.run(|task, input, outputs, renderer| {
        job.run(task, input, outputs, renderer)?;
        terminal::say(task.output(&all_layers).display())?;
        if args.plot {
            terminal::say(task.output(PLOT_ENDING).display())?;
        }
        Ok(())
    })
}

/// What is done with each input.
pub struct Job {
    pub settings: Settings,
    pub encoding: Encoding,
    pub plot: bool,
    pub offline: bool,
}

impl Job {
    pub fn run(
        &self,
        task: &Task,
        input: &mut Input,
        outputs: &Outputs,
        renderer: &mut Renderer,
    ) -> Result<()> {
        let paths = self.layer_endings().map(|ending| task.output(&ending));
        let mut layers = input.create_outputs(outputs, &paths, self.encoding)?;
        let mut plot = None;
        if self.plot {
            plot = Some((
                Plot::new(input.layout())?,
                outputs.create(&task.output(PLOT_ENDING))?,
            ));
        }
        renderer.render(input, &self.settings, self.offline, Take::Layers, |block| {
            if let Some((plot, _)) = &mut plot {
                plot.push(block);
            }
            layers.write(block)
        })?;
        let mut files = layers.finish(input.metadata())?;
        if let Some((plot, file)) = plot {
            let title = task.stem.file_name().unwrap_or_default().to_string_lossy();
            files.push(plot.write(&title, file)?);
        }
        outputs.publish(files)
    }

    fn layer_endings(&self) -> [String; 3] {
        Layer::ALL.map(|layer| format!(".{}.{}", layer.name(), self.encoding.format.extension()))
    }
}

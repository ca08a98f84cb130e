//! Works through files and folders, several files at once. One that fails does not stop the rest.

mod plan;

use std::collections::HashSet;
use std::path::{Path, PathBuf};
use std::sync::atomic::{AtomicUsize, Ordering};
use std::thread;

use anyhow::{Result, bail, ensure};

pub use self::plan::Task;
use crate::args::{Batching, Permits};
use crate::input::Input;
use crate::output::{self, Outputs};
use crate::render::Renderer;
use crate::terminal::{self, Status};

pub struct Batch<'a> {
    /// Files and folders.
    pub inputs: &'a [PathBuf],
    /// Where the outputs go.
    pub folder: &'a Path,
    /// What each input's outputs add to its name, as in `.tonal.wav`.
    pub endings: &'a [String],
    pub batching: Batching,
    pub permits: Permits,
}

/// How many files were left alone, by reason.
#[derive(Default)]
struct Tally {
    not_audio: AtomicUsize,
    done_before: AtomicUsize,
}

impl Batch<'_> {
    /// Calls `work` for each input that is audio, once it is open and its output folder exists.
    pub fn run(
        &self,
        work: impl Fn(&Task, &mut Input, &Outputs, &mut Renderer) -> Result<()> + Sync,
    ) -> Result<Status> {
        let (tasks, listing_status) = plan::plan(self.inputs, self.folder, self.endings)?;
        let paths: Vec<_> = tasks.iter().map(|task| &task.input).collect();
        let outputs = Outputs::for_batch(self.permits.force, self.batching.resume, &paths);
        if self.batching.resume {
            let folders: HashSet<_> = tasks.iter().map(Task::folder).collect();
            folders.into_iter().for_each(output::remove_abandoned);
        }
        let (next, tally) = (AtomicUsize::new(0), Tally::default());
        let worker = || {
            let mut renderer = Renderer::default();
            let attempt = |task: &Task| {
                let Some(mut input) = self.open(task, &outputs, &tally)? else {
                    return Ok(Status::Done);
                };
                output::create_folder(task.folder())?;
                work(task, &mut input, &outputs, &mut renderer)?;
                Ok(input.status())
            };
            std::iter::from_fn(|| tasks.get(next.fetch_add(1, Ordering::Relaxed)))
                .map(attempt)
                .map(Status::report)
                .fold(Status::Done, Status::max)
        };
        let jobs = self
            .batching
            .jobs
            .or(thread::available_parallelism().ok())
            .map_or(1, usize::from);
        let status = thread::scope(|scope| {
            let others: Vec<_> = (1..jobs.min(tasks.len()))
                .map(|_| scope.spawn(worker))
                .collect();
            let own = worker();
            let others = others
                .into_iter()
                .map(|other| other.join().unwrap_or(Status::Failed));
            others.fold(own, Status::max)
        });
        self.sum_up(tally, tasks.len())?;
        Ok(status.max(listing_status))
    }

    /// `None` if there is nothing to do for this task.
    fn open(&self, task: &Task, outputs: &Outputs, tally: &Tally) -> Result<Option<Input>> {
        if let Some(rival) = &task.rival {
            bail!(
                "{}: skipped, as its output would have the same name as that of {}",
                task.input.display(),
                rival.display()
            );
        }
        let count = if self
            .endings
            .iter()
            .all(|ending| outputs.keeps(&task.output(ending)))
        {
            &tally.done_before
        } else if task.is_named {
            return Input::open(&task.input, self.permits.salvage).map(Some);
        } else if let Some(input) = Input::open_if_audio(&task.input, self.permits.salvage)? {
            return Ok(Some(input));
        } else {
            &tally.not_audio
        };
        count.fetch_add(1, Ordering::Relaxed);
        Ok(None)
    }

    fn sum_up(&self, tally: Tally, task_count: usize) -> Result<()> {
        let (not_audio, done_before) =
            (tally.not_audio.into_inner(), tally.done_before.into_inner());
        let names: Vec<_> = self
            .inputs
            .iter()
            .map(|path| path.to_string_lossy())
            .collect();
        ensure!(
            not_audio < task_count,
            "{}: holds no audio files",
            names.join(", ")
        );
        for (count, reason) in [(done_before, "done before"), (not_audio, "not audio")] {
            if count > 0 {
                terminal::say(format_args!("Files passed over as {reason}: {count}"))?;
            }
        }
        Ok(())
    }
}

//! When the model is refreshed, and by which thread.
//!
//! A refresh is a pure function of one window and the models before it, and takes effect a fixed
//! number of hops after the window closes. The worker normally has the result ready long before. If
//! it does not, because the host renders faster than real time or the worker is starved or dead, the
//! audio thread computes the same result itself, a little after each of the remaining hops. So thread
//! timing never changes the output, and an overloaded machine is not given a spike.

use std::sync::Arc;

use crossbeam::atomic::AtomicCell;

use crate::layers::fit::Fit;
use crate::layers::fit::learner::Learner;
use crate::layers::fit::observations::Observations;
use crate::layers::geometry::Geometry;
use crate::simd::Simd;

/// A window with the models to refresh, and the working memory to do it.
struct Job {
    window: Observations,
    fits: Vec<Fit>,
    learner: Learner,
    slices_done: usize,
    /// Tells a result that came too late from the one now awaited.
    serial: u64,
}

impl Job {
    fn new(geometry: &Geometry, simd: Simd) -> Self {
        let window = Observations::new(geometry);
        Self {
            learner: Learner::new(&window, simd),
            window,
            fits: vec![Fit::new(geometry); geometry.format.channels()],
            slices_done: 0,
            serial: 0,
        }
    }

    fn start(&mut self, fits: &[Fit], serial: u64) {
        copy(fits, &mut self.fits);
        (self.slices_done, self.serial) = (0, serial);
    }

    /// Does the first of `parts` equal parts of the work that is left.
    fn run(&mut self, parts: usize) {
        let left = Learner::slices(&self.window) - self.slices_done;
        for _ in 0..left.div_ceil(parts) {
            (self.learner).learn(self.slices_done, &mut self.fits, &self.window);
            self.slices_done += 1;
        }
    }
}

fn copy(from: &[Fit], to: &mut [Fit]) {
    to.iter_mut()
        .zip(from)
        .for_each(|(to, from)| to.copy_from(from));
}

/// A queue of one job. Each use is a single atomic swap, so unlike a longer queue it cannot leave
/// one thread spinning on another that was stopped halfway through.
type Slot = AtomicCell<Option<Box<Job>>>;
const _: () = assert!(Slot::is_lock_free());

/// Where the audio thread and the worker pass their one shared job to and fro.
#[derive(Default)]
pub struct Desk {
    posted: Slot,
    done: Slot,
}

impl Desk {
    /// Does the posted job, if there is one.
    pub fn serve(&self) {
        if let Some(mut job) = self.posted.take() {
            job.run(1);
            self.done.store(Some(job));
        }
    }
}

/// What became of a refresh during one hop.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum Progress {
    /// Nothing to report.
    Quiet,
    /// A job is on the desk: wake the worker.
    Posted,
    /// The worker never answered, and the caller's thread has done the whole job.
    Late,
}

/// The audio thread's side.
pub struct Refresh {
    /// The parameters in force, for each side.
    pub fits: Vec<Fit>,
    /// The window being filled.
    pub observations: Observations,
    desk: Arc<Desk>,
    /// The audio thread's own copy of the job under way.
    fallback: Job,
    /// The shared job, while it is neither on the desk nor with the worker.
    spare: Option<Box<Job>>,
    hops_to_deadline: Option<usize>,
    /// Whether the worker has done the job under way.
    is_answered: bool,
}

impl Refresh {
    /// Allocates, and starts from the prior.
    pub fn new(geometry: &Geometry, simd: Simd) -> Self {
        Self {
            fits: vec![Fit::new(geometry); geometry.format.channels()],
            observations: Observations::new(geometry),
            desk: Arc::default(),
            fallback: Job::new(geometry, simd),
            spare: Some(Box::new(Job::new(geometry, simd))),
            hops_to_deadline: None,
            is_answered: false,
        }
    }

    /// The worker's side.
    pub fn desk(&self) -> Arc<Desk> {
        Arc::clone(&self.desk)
    }

    /// Goes back to the prior and abandons any job under way.
    pub fn reset(&mut self) {
        self.fits.iter_mut().for_each(Fit::reset);
        self.observations.clear();
        self.hops_to_deadline = None;
    }

    /// Call after every hop.
    pub fn advance(&mut self) -> Progress {
        match self.hops_to_deadline {
            Some(hops) => {
                self.hops_to_deadline = hops.checked_sub(1);
                self.work(hops)
            }
            None if self.observations.hops() == self.observations.window_hops() => self.post(),
            None => Progress::Quiet,
        }
    }

    fn post(&mut self) -> Progress {
        // Inside the next window, so that only one job is ever under way.
        self.hops_to_deadline = Some(2 * self.observations.window_hops() / 3);
        std::mem::swap(&mut self.observations, &mut self.fallback.window);
        self.observations.clear();
        self.fallback.start(&self.fits, self.fallback.serial + 1);
        self.is_answered = false;

        // A stalled worker may still hold the shared job. Then this refresh will be late.
        let Some(mut job) = self
            .spare
            .take()
            .or_else(|| self.desk.done.take())
            .or_else(|| self.desk.posted.take())
        else {
            return Progress::Quiet;
        };
        job.window.copy_from(&self.fallback.window);
        job.start(&self.fits, self.fallback.serial);
        self.desk.posted.store(Some(job));
        Progress::Posted
    }

    /// Takes the worker's result, or does a share of the job if the worker has had its time.
    fn work(&mut self, hops_to_deadline: usize) -> Progress {
        if let Some(job) = self.desk.done.take() {
            self.is_answered = job.serial == self.fallback.serial;
            if self.is_answered {
                copy(&job.fits, &mut self.fallback.fits);
            }
            self.spare = Some(job);
        }
        if !self.is_answered && hops_to_deadline < self.observations.window_hops() / 3 {
            self.fallback.run(hops_to_deadline + 1);
        }
        if hops_to_deadline > 0 {
            return Progress::Quiet;
        }
        copy(&self.fallback.fits, &mut self.fits);
        if self.is_answered {
            Progress::Quiet
        } else {
            Progress::Late
        }
    }
}

#[cfg(test)]
mod tests;

//! When the model is refreshed, and by which thread.
//!
//! A refresh is a pure function of one window and the model before it, and takes effect a fixed
//! number of hops after the window closes. The worker normally has the result ready. If it does
//! not, because the host renders faster than real time or the worker is starved or dead, the audio
//! thread computes the same result itself. So thread timing never changes the output.

use std::sync::Arc;

use crossbeam::atomic::AtomicCell;

use crate::layers::geometry::Geometry;
use crate::layers::learner::Learner;
use crate::layers::model::Model;
use crate::layers::observations::Observations;
use crate::simd::Simd;

/// A window with the model to refresh, and the working memory to do it.
struct Job {
    window: Observations,
    model: Model,
    learner: Learner,
    simd: Simd,
    /// Tells a result that came too late from the one now awaited.
    serial: u64,
}

impl Job {
    fn new(geometry: &Geometry, simd: Simd) -> Self {
        let window = Observations::new(geometry);
        Self {
            learner: Learner::new(&window),
            window,
            model: Model::new(geometry),
            simd,
            serial: 0,
        }
    }

    fn run(&mut self) {
        self.simd.run(
            #[inline(always)]
            || self.learner.refresh(&mut self.model, &self.window),
        );
    }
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
            job.run();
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
    /// The worker missed its deadline, and the caller's thread did the job.
    Late,
}

/// The audio thread's side.
pub struct Refresh {
    /// The parameters in force.
    pub model: Model,
    /// The window being filled.
    pub observations: Observations,
    desk: Arc<Desk>,
    /// The audio thread's own copy of the job under way.
    fallback: Job,
    /// The shared job, while it is neither on the desk nor with the worker.
    spare: Option<Box<Job>>,
    hops_to_deadline: Option<usize>,
}

impl Refresh {
    /// Allocates, and starts from the prior.
    pub fn new(geometry: &Geometry, simd: Simd) -> Self {
        Self {
            model: Model::new(geometry),
            observations: Observations::new(geometry),
            desk: Arc::default(),
            fallback: Job::new(geometry, simd),
            spare: Some(Box::new(Job::new(geometry, simd))),
            hops_to_deadline: None,
        }
    }

    /// The worker's side.
    pub fn desk(&self) -> Arc<Desk> {
        Arc::clone(&self.desk)
    }

    /// Goes back to the prior and abandons any job under way.
    pub fn reset(&mut self) {
        self.model.reset();
        self.observations.clear();
        self.hops_to_deadline = None;
    }

    /// Call after every hop.
    pub fn advance(&mut self) -> Progress {
        match self.hops_to_deadline {
            Some(0) => {
                self.hops_to_deadline = None;
                self.collect()
            }
            Some(hops) => {
                self.hops_to_deadline = Some(hops - 1);
                Progress::Quiet
            }
            None if self.observations.hops() == self.observations.window_hops() => self.post(),
            None => Progress::Quiet,
        }
    }

    fn post(&mut self) -> Progress {
        // Well inside the next window, so that only one job is ever under way.
        self.hops_to_deadline = Some(self.observations.window_hops() / 2);
        std::mem::swap(&mut self.observations, &mut self.fallback.window);
        self.observations.clear();
        self.fallback.model.copy_from(&self.model);
        self.fallback.serial += 1;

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
        job.model.copy_from(&self.model);
        job.serial = self.fallback.serial;
        self.desk.posted.store(Some(job));
        Progress::Posted
    }

    fn collect(&mut self) -> Progress {
        self.spare = self.desk.done.take();
        if let Some(job) = self
            .spare
            .as_ref()
            .filter(|job| job.serial == self.fallback.serial)
        {
            self.model.copy_from(&job.model);
            return Progress::Quiet;
        }
        if self.spare.is_none() {
            self.spare = self.desk.posted.take();
        }
        self.fallback.run();
        self.model.copy_from(&self.fallback.model);
        Progress::Late
    }
}

#[cfg(test)]
mod tests;

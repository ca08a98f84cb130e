//! A frame's work as named steps, so that a live codec can spread it over several callbacks.

/// What is still to be done for a frame. Costs are rough times at the top budget, for each 1024
/// samples of a stereo frame, in the unit of the separator's timetable. They never change the output.
#[derive(Clone, Copy)]
pub struct Workload {
    /// The cost of the next step, unless the frame is done.
    pub next: Option<f32>,
    /// The cost of that step and all after it.
    pub left: f32,
    /// The cost of a whole frame, and of its dearest step.
    pub total: f32,
    pub largest: f32,
}

impl Workload {
    /// This work, and then `later`, which has not begun.
    pub fn then(self, later: Self) -> Self {
        Self {
            next: self.next.or(later.next),
            left: self.left + later.left,
            total: self.total + later.total,
            largest: self.largest.max(later.largest),
        }
    }
}

/// A place in a table of steps, in which each stands beside its cost.
#[derive(Clone, Copy)]
pub struct Schedule<Step: 'static> {
    all: &'static [(Step, f32)],
    rest: &'static [(Step, f32)],
}

impl<Step: Copy + PartialEq> Schedule<Step> {
    /// Starts at the first step.
    pub fn new(all: &'static [(Step, f32)]) -> Self {
        Self { all, rest: all }
    }

    pub fn restart(&mut self) {
        self.rest = self.all;
    }

    /// Leaves out the steps that are left.
    pub fn finish(&mut self) {
        self.rest = &[];
    }

    /// Goes back or forward, so that `step` is next.
    pub fn go_to(&mut self, step: Step) {
        self.restart();
        while self.peek().is_some_and(|next| next != step) {
            self.take();
        }
    }

    pub fn peek(&self) -> Option<Step> {
        self.rest.first().map(|&(step, _)| step)
    }

    /// The next step, which then counts as done.
    pub fn take(&mut self) -> Option<Step> {
        self.rest.split_off_first().map(|&(step, _)| step)
    }

    pub fn workload(&self) -> Workload {
        let costs = |steps: &'static [(Step, f32)]| steps.iter().map(|&(_, cost)| cost);
        Workload {
            next: costs(self.rest).next(),
            left: costs(self.rest).sum(),
            total: costs(self.all).sum(),
            largest: costs(self.all).fold(0.0, f32::max),
        }
    }
}

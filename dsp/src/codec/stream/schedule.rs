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

/// No table has more.
const MOST_STEPS: usize = 12;

/// A place in a table of steps, in which each stands beside its usual cost.
#[derive(Clone, Copy)]
pub struct Schedule<Step: 'static> {
    table: &'static [(Step, f32)],
    /// For the frame in hand.
    costs: [f32; MOST_STEPS],
    done: usize,
}

impl<Step: Copy + PartialEq> Schedule<Step> {
    /// Starts at the first step.
    pub fn new(table: &'static [(Step, f32)]) -> Self {
        assert!(table.len() <= MOST_STEPS);
        let mut new = Self {
            table,
            costs: [0.0; MOST_STEPS],
            done: 0,
        };
        new.restart();
        new
    }

    /// Goes back to the first step, and to the usual costs.
    pub fn restart(&mut self) {
        self.done = 0;
        for (cost, &(_, usual)) in self.costs.iter_mut().zip(self.table) {
            *cost = usual;
        }
    }

    /// Replaces the usual cost of each step of which `estimate` knows more.
    #[inline(always)]
    pub fn revise(&mut self, estimate: impl Fn(Step) -> Option<f32>) {
        for (cost, &(step, usual)) in self.costs.iter_mut().zip(self.table) {
            *cost = estimate(step).unwrap_or(usual);
        }
    }

    /// Leaves out the steps that are left.
    pub fn finish(&mut self) {
        self.done = self.table.len();
    }

    /// Goes back or forward, so that `step` is next.
    pub fn go_to(&mut self, step: Step) {
        self.restart();
        while self.peek().is_some_and(|next| next != step) {
            self.take();
        }
    }

    pub fn peek(&self) -> Option<Step> {
        self.table.get(self.done).map(|&(step, _)| step)
    }

    /// The next step, which then counts as done.
    pub fn take(&mut self) -> Option<Step> {
        self.peek().inspect(|_| self.done += 1)
    }

    pub fn workload(&self) -> Workload {
        let costs = &self.costs[..self.table.len()];
        Workload {
            next: costs.get(self.done).copied(),
            left: costs[self.done..].iter().sum(),
            total: costs.iter().sum(),
            largest: costs.iter().copied().fold(0.0, f32::max),
        }
    }
}

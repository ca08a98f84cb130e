//! The history behind Undo and Redo.

use nice_plug::prelude::ParamPtr;

/// Older steps are forgotten.
const MAX_STEPS: usize = 200;

/// One parameter's move, in normalised values.
#[derive(Clone, Copy, Debug, PartialEq)]
pub struct Change {
    pub key: ParamPtr,
    pub from: f32,
    pub to: f32,
}

/// What one action of the user's changed. Undoing it leaves all other parameters alone, so that
/// it does not fight their automation.
#[derive(Clone, Debug, Default)]
pub struct Step {
    pub changes: Vec<Change>,
    /// If the step chose a preset: the name that was shown on the other side of it.
    pub other_preset: Option<String>,
}

impl Step {
    /// Adds a change, or carries on with an earlier one of the same parameter.
    pub fn add(&mut self, change: Change) {
        match self.changes.iter_mut().find(|old| old.key == change.key) {
            Some(old) => old.to = change.to,
            None => self.changes.push(change),
        }
    }
}

#[derive(Clone, Copy, PartialEq)]
pub enum Direction {
    Undo,
    Redo,
}

#[derive(Default)]
pub struct Journal {
    /// The steps that can be undone, and those that can be redone, each with the next one last.
    stacks: [Vec<Step>; 2],
}

impl Journal {
    /// With `continues`, the step becomes part of the one before.
    pub fn record(&mut self, mut step: Step, continues: bool) {
        step.changes.retain(|change| change.from != change.to);
        if step.changes.is_empty() {
            return;
        }
        let [done, undone] = &mut self.stacks;
        undone.clear();
        match done.last_mut() {
            Some(last) if continues => step.changes.into_iter().for_each(|it| last.add(it)),
            _ => done.push(step),
        }
        done.drain(..done.len().saturating_sub(MAX_STEPS));
    }

    pub fn can_go(&self, direction: Direction) -> bool {
        !self.stacks[direction as usize].is_empty()
    }

    /// Takes one step, and returns the changes that the caller has to make.
    pub fn go(&mut self, direction: Direction, preset: &mut String) -> Vec<Change> {
        let Some(mut step) = self.stacks[direction as usize].pop() else {
            return Vec::new();
        };
        for change in &mut step.changes {
            std::mem::swap(&mut change.from, &mut change.to);
        }
        if let Some(other) = &mut step.other_preset {
            std::mem::swap(preset, other);
        }
        let changes = step.changes.clone();
        self.stacks[1 - direction as usize].push(step);
        changes
    }
}

//! The one way from the editor to the parameters. It tells the host of each gesture, and records
//! each of the user's actions as one step for Undo.

use std::sync::Arc;

use nice_plug::context::gui::GuiContext;
use nice_plug::prelude::{Param, ParamPtr};
use trisect_dsp::Settings;

use crate::params::{AnyParam, Parameters, Target, target};
use crate::workspace::{Change, Direction, Side, Step};

/// Turns of the wheel and presses of a key that come closer together than this are one action.
const RUN_SECONDS: f64 = 1.0;

/// Parameters with the positions that they were last sent. These are unrounded, so that slow
/// movement adds up, and they do not wait for a host that applies edits only in its next block.
type Positions = Vec<(ParamPtr, f32)>;

pub struct Edits {
    params: Arc<Parameters>,
    context: GuiContext,
    /// The action under way.
    step: Step,
    /// The parameters whose gesture the host has seen begin but not end.
    held: Positions,
    /// The run of nudges that the last step consists of, if it does.
    nudged: Positions,
    nudged_at: f64,
    /// Whether the action under way is a nudge and, if so, whether it carries on that run.
    nudge_continues: Option<bool>,
    now: f64,
}

impl Edits {
    pub fn new(params: Arc<Parameters>, context: GuiContext) -> Self {
        Self {
            params,
            context,
            step: Step::default(),
            held: Vec::new(),
            nudged: Vec::new(),
            nudged_at: 0.0,
            nudge_continues: None,
            now: 0.0,
        }
    }

    /// `now` is in seconds.
    pub fn begin_frame(&mut self, now: f64) {
        self.now = now;
        if now - self.nudged_at > RUN_SECONDS {
            self.nudged.clear();
        }
    }

    /// Ends all gestures, and with them the action. Call it in each frame in which no drag goes on.
    pub fn finish(&mut self) {
        for (key, _) in std::mem::take(&mut self.held) {
            if let Some(param) = self.params.find(key) {
                param.end(&self.context.param_setter());
            }
        }
        let (step, continues) = (std::mem::take(&mut self.step), self.nudge_continues.take());
        if !step.changes.is_empty() {
            if continues.is_none() {
                self.nudged.clear();
            }
            let journal = &mut self.params.workspace.lock().heard.journal;
            journal.record(step, continues == Some(true));
        }
    }

    pub fn set<P: Param>(&mut self, param: &P, value: P::Plain) {
        self.set_all([target(param, value)]);
    }

    /// A parameter that would not change stays out of the host's automation and of the history.
    pub fn set_all<'a>(&mut self, targets: impl IntoIterator<Item = Target<'a>>) {
        for (param, position) in targets {
            if param.differs_from(position) {
                self.note(param, position);
                self.send(param, position);
            }
        }
    }

    /// Moves a parameter as part of a drag. `travel` gets its last position, and may leave 0 to 1.
    pub fn drag(&mut self, param: &dyn AnyParam, travel: impl FnOnce(f32) -> f32) {
        let setter = self.context.param_setter();
        if !self.held.iter().any(|(key, _)| *key == param.key()) {
            param.begin(&setter);
        }
        let position = advance(&mut self.held, param, travel).clamp(0.0, 1.0);
        self.note(param, position);
        param.move_to(&self.context.param_setter(), position);
    }

    /// Moves a parameter by a turn of the wheel or the press of a key.
    pub fn nudge(&mut self, param: &dyn AnyParam, travel: impl FnOnce(f32) -> f32) {
        if self.nudge_continues.is_none() {
            let continues = self.nudged.iter().any(|(key, _)| *key == param.key());
            self.nudge_continues = Some(continues);
            if !continues {
                self.nudged.clear();
            }
        }
        self.nudged_at = self.now;
        let position = advance(&mut self.nudged, param, |from| travel(from).clamp(0.0, 1.0));
        self.note(param, position);
        self.send(param, position);
    }

    /// Whether the action under way has moved this parameter.
    pub fn has_just_moved(&self, param: &dyn AnyParam) -> bool {
        (self.step.changes.iter()).any(|change| change.key == param.key())
    }

    /// Takes a preset's name and settings.
    pub fn choose_preset(&mut self, name: &str, settings: &Settings) {
        let params = self.params.clone();
        let before = std::mem::replace(&mut params.workspace.lock().heard.preset, name.to_owned());
        self.step.other_preset = Some(before);
        self.set_all(params.targets(settings));
    }

    pub fn go(&mut self, direction: Direction) {
        self.interrupt();
        let changes = {
            let side = &mut self.params.workspace.lock().heard;
            side.journal.go(direction, &mut side.preset)
        };
        for Change { key, to, .. } in changes {
            if let Some(param) = self.params.find(key) {
                self.send(param, to);
            }
        }
    }

    /// Goes from A to B or back. A side that has not been used starts as a copy of the other.
    pub fn switch_sides(&mut self) {
        self.interrupt();
        let current = self.params.chosen_settings();
        let settings = {
            let workspace = &mut *self.params.workspace.lock();
            let (settings, side) = (workspace.parked.take())
                .unwrap_or_else(|| (current, Side::named(workspace.heard.preset.clone())));
            workspace.parked = Some((current, std::mem::replace(&mut workspace.heard, side)));
            workspace.is_on_b = !workspace.is_on_b;
            with_shared_settings(settings, &current)
        };
        for (param, position) in self.params.targets(&settings) {
            if param.differs_from(position) {
                self.send(param, position);
            }
        }
    }

    /// Makes the other side like the one that is heard, in a step that can be undone over there.
    pub fn copy_to_other_side(&mut self) {
        let current = self.params.chosen_settings();
        let workspace = &mut *self.params.workspace.lock();
        let (settings, side) = (workspace.parked).get_or_insert_with(|| (current, Side::default()));
        let [old, new] = [with_shared_settings(*settings, &current), current]
            .map(|settings| self.params.targets(&settings));
        let changes = old.into_iter().zip(new).map(|(old, new)| Change {
            key: old.0.key(),
            from: old.1,
            to: new.1,
        });
        let name = workspace.heard.preset.clone();
        let step = Step {
            changes: changes.collect(),
            other_preset: Some(std::mem::replace(&mut side.preset, name)),
        };
        side.journal.record(step, false);
        *settings = current;
    }

    /// Makes sure that whatever comes next starts a step of its own.
    fn interrupt(&mut self) {
        self.finish();
        self.nudged.clear();
    }

    fn note(&mut self, param: &dyn AnyParam, position: f32) {
        // Bypass is a way of listening. In the history it would stand between the user and the edit
        // that they have just judged with it.
        if param.key() != self.params.bypass.key() {
            self.step.add(Change {
                key: param.key(),
                from: param.position(),
                to: position,
            });
        }
    }

    /// One whole gesture, unless the parameter is in the middle of one.
    fn send(&self, param: &dyn AnyParam, position: f32) {
        let setter = self.context.param_setter();
        if self.held.iter().any(|(key, _)| *key == param.key()) {
            return param.move_to(&setter, position);
        }
        param.begin(&setter);
        param.move_to(&setter, position);
        param.end(&setter);
    }
}

impl Drop for Edits {
    /// A host that never hears the end of a drag goes on overwriting its automation.
    fn drop(&mut self) {
        self.finish();
    }
}

fn advance(
    positions: &mut Positions,
    param: &dyn AnyParam,
    travel: impl FnOnce(f32) -> f32,
) -> f32 {
    let known = positions.iter().position(|(key, _)| *key == param.key());
    let from = known.map_or_else(|| param.position(), |index| positions.remove(index).1);
    let to = travel(from);
    positions.push((param.key(), to));
    to
}

/// A comparison is fair only at one latency and one loudness, so both sides share these.
fn with_shared_settings(mut settings: Settings, current: &Settings) -> Settings {
    settings.resolution = current.resolution;
    settings.match_level = current.match_level;
    settings.bypass = current.bypass;
    settings
}

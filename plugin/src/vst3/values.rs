//! Two values for each parameter: the one that is shown and the one that is played.
//!
//! A VST3 host sends a change twice. It goes to `process`, timed to the sample, and to
//! `setParamNormalized`, for display, whenever the UI thread gets round to it. Playing the second
//! would drag automation back to old values. Ignoring it, as the framework does, freezes the
//! controls in a host that stops calling `process` on bypass. So it is always shown, and it is
//! played only until `process` has brought a change of that parameter.

use std::sync::Arc;
use std::sync::atomic::AtomicBool;
use std::sync::atomic::Ordering::SeqCst;

use crossbeam::atomic::AtomicCell;
use nice_plug::params::InternalParamMut;
use nice_plug::prelude::{ParamPtr, Params};
use nice_plug::wrapper::vst3::vst3::Steinberg::Vst::ParamID;

use crate::shared::Shared;

const _: () = assert!(AtomicCell::<f64>::is_lock_free());

/// One parameter. Its pointers lead into the [`Shared`] that [`Values`] keeps alive, which is what
/// makes every `unsafe` block here sound.
pub struct Value {
    pub id: ParamID,
    shown: ParamPtr,
    played: ParamPtr,
    /// The host's last point, unrounded, which its next line starts from.
    last_point: AtomicCell<f64>,
    /// The played value has yet to reach that point.
    lags: AtomicBool,
    /// The shown value has changed since the last block.
    is_new: AtomicBool,
    /// `process` has brought a change since processing started.
    is_automated: AtomicBool,
    /// The user is dragging the control. What the host sends back meanwhile is out of date.
    is_held: AtomicBool,
}

impl Value {
    /// A change from the editor. Unless `host_sends_it_back`, it is played from the next block.
    pub fn edit(&self, normalized: f32, host_sends_it_back: bool) {
        set(self.shown, normalized);
        if !host_sends_it_back {
            self.is_automated.store(false, SeqCst);
        }
        self.is_new.store(true, SeqCst);
    }

    pub fn hold(&self, is_held: bool) {
        self.is_held.store(is_held, SeqCst);
    }

    /// A change from `setParamNormalized`.
    pub fn show(&self, normalized: f32) {
        if !self.is_held.load(SeqCst) {
            self.edit(normalized, true);
        }
    }

    /// Says that the coming block has changes for [`Value::pass_point`].
    pub fn expect_automation(&self) {
        self.is_automated.store(true, SeqCst);
    }

    /// Whether there is nothing between its values.
    pub fn is_stepped(&self) -> bool {
        unsafe { self.played.step_count() }.is_some()
    }

    pub fn last_point(&self) -> f64 {
        self.last_point.load()
    }

    /// A point from `process`. It is played from the next [`Value::catch_up`].
    pub fn pass_point(&self, normalized: f64) {
        if self.last_point.swap(normalized) != normalized {
            self.lags.store(true, SeqCst);
        }
        if !self.is_held.load(SeqCst) {
            set(self.shown, normalized as f32);
        }
    }

    pub fn catch_up(&self) {
        if self.lags.swap(false, SeqCst) {
            set(self.played, self.last_point() as f32);
        }
    }

    /// A value on the way to the next point.
    pub fn play_between_points(&self, normalized: f64) {
        set(self.played, normalized as f32);
    }

    fn play_shown(&self) {
        let normalized = unsafe { self.shown.unmodulated_normalized_value() };
        self.last_point.store(normalized.into());
        self.lags.store(false, SeqCst);
        match self.played {
            // A number would not always survive the trip through its normalised form.
            ParamPtr::FloatParam(played) => unsafe {
                (*played)._internal_set_plain_value(self.shown.unmodulated_plain_value());
            },
            played => set(played, normalized),
        }
    }
}

fn set(param: ParamPtr, normalized: f32) {
    if normalized.is_finite() {
        unsafe { param._internal_set_normalized_value(normalized.clamp(0.0, 1.0)) };
    }
}

/// Every parameter. Nothing here but `new` allocates or waits.
pub struct Values {
    values: Vec<Value>,
    /// State has been loaded since the last block.
    is_loaded: AtomicBool,
    _owner: Arc<Shared>,
}

impl Values {
    /// `ids` are the host's, in the order of the parameters.
    pub fn new(shared: &Arc<Shared>, ids: impl Iterator<Item = ParamID>) -> Self {
        let shown = shared.params.param_map();
        let played = shared.played.as_ref().unwrap_or(&shared.params).param_map();
        let values = ids.zip(shown.iter().zip(&played));
        Self {
            values: values
                .map(|(id, (shown, played))| Value {
                    id,
                    shown: shown.1,
                    played: played.1,
                    last_point: AtomicCell::new(
                        unsafe { played.1.unmodulated_normalized_value() }.into(),
                    ),
                    lags: AtomicBool::default(),
                    is_new: AtomicBool::default(),
                    is_automated: AtomicBool::default(),
                    is_held: AtomicBool::default(),
                })
                .collect(),
            is_loaded: AtomicBool::default(),
            _owner: shared.clone(),
        }
    }

    pub fn count(&self) -> usize {
        self.values.len()
    }

    pub fn all(&self) -> &[Value] {
        &self.values
    }

    pub fn by_id(&self, id: ParamID) -> Option<&Value> {
        self.values.iter().find(|value| value.id == id)
    }

    pub fn by_param(&self, param: ParamPtr) -> Option<&Value> {
        self.values.iter().find(|value| value.shown == param)
    }

    /// Says that loaded state has replaced the shown values.
    pub fn mark_loaded(&self) {
        self.is_loaded.store(true, SeqCst);
    }

    /// Plays every shown value, and forgets which were automated. Never call it during a block.
    pub fn start_afresh(&self) {
        self.is_loaded.store(false, SeqCst);
        for value in &self.values {
            value.is_automated.store(false, SeqCst);
            value.play_shown();
        }
    }

    /// Call before a block, ahead of [`Value::expect_automation`].
    pub fn play_loaded_state(&self) {
        if self.is_loaded.load(SeqCst) {
            self.start_afresh();
        }
    }

    /// Call before a block, after [`Value::expect_automation`].
    pub fn play_new_values(&self) {
        for value in &self.values {
            if value.is_new.swap(false, SeqCst) && !value.is_automated.load(SeqCst) {
                value.play_shown();
            }
        }
    }
}

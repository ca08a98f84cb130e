//! Keeps foreign and damaged state out, and completes the state of earlier releases.
//!
//! The framework refuses what does not parse. It would, however, apply the state of any other
//! plugin built on it, matching parameters by id, and ids such as `bypass` are common.

use nice_plug::params::persist::PersistentField;
use nice_plug::plugin::{ParamValue, PluginState};
use nice_plug::prelude::{ParamPtr, Params};

use crate::params::Parameters;

/// The key under which [`FormatMark`] is saved.
const MARK_KEY: &str = "trisect_state";

/// Saved with every state as the version of its format. Later releases may add parameters and
/// fields without changing it.
#[derive(Default)]
pub struct FormatMark;

impl FormatMark {
    const VERSION: u32 = 1;
}

impl PersistentField<'_, u32> for FormatMark {
    fn set(&self, _: u32) {}

    fn map<F: Fn(&u32) -> R, R>(&self, read: F) -> R {
        read(&Self::VERSION)
    }
}

/// Adds what the state lacks, and removes whatever must not be loaded: everything, if the state
/// lacks our mark.
pub fn sanitise(state: &mut PluginState) {
    let version = state
        .fields
        .get(MARK_KEY)
        .and_then(|text| text.parse().ok());
    if version != Some(FormatMark::VERSION) {
        state.params.clear();
        state.fields.clear();
        return;
    }
    complete(state);
    state.params.retain(|_, value| match value {
        // An infinity would be saved as null, which no longer loads.
        ParamValue::F32(number) => number.is_finite(),
        // Choices are saved by name. The framework takes an index unchecked, and later panics.
        ParamValue::I32(_) => false,
        ParamValue::Bool(_) | ParamValue::String(_) => true,
    });
}

/// The framework leaves alone any parameter that a state does not name, so an old project would
/// otherwise sound different in an instance that had been changed.
fn complete(state: &mut PluginState) {
    // Release 1 had only this coding.
    (state.params.entry("coding".to_owned())).or_insert(ParamValue::String("joint".to_owned()));
    (state.fields.entry("workspace".to_owned())).or_insert("{}".to_owned());
    let defaults = Parameters::default();
    for (id, param, _) in defaults.param_map() {
        // SAFETY: The pointers lead into `defaults`, which outlives the loop.
        #[expect(unsafe_code)]
        let default = unsafe {
            match param {
                ParamPtr::FloatParam(param) => ParamValue::F32((*param).value()),
                ParamPtr::IntParam(param) => ParamValue::I32((*param).value()),
                ParamPtr::BoolParam(param) => ParamValue::Bool((*param).value()),
                ParamPtr::EnumParam(param) => {
                    ParamValue::String((*param).unmodulated_plain_id().unwrap_or("").to_owned())
                }
            }
        };
        state.params.entry(id).or_insert(default);
    }
}

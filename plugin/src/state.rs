//! Keeps foreign and damaged state out, and completes the state of earlier releases.
//!
//! The framework refuses what does not parse. It would, however, apply the state of any other
//! plugin built on it, matching parameters by id, and ids such as `bypass` are common.

use nice_plug::plugin::{ParamValue, PluginState};
use nice_plug::prelude::{ParamPtr, Params};

use crate::params::{FormatMark, Parameters};

/// The key under which [`FormatMark`] is saved.
const MARK_KEY: &str = "trisect_state";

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

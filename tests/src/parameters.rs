//! An instance's parameters, by name and by text as a user sees them.

use std::ffi::CString;

use clack_extensions::params::{ParamInfoBuffer, ParamInfoFlags, PluginParams};
use clack_host::events::event_types::ParamValueEvent;
use clack_host::events::spaces::CoreEventSpace;
use clack_host::prelude::*;

use crate::Instance;

/// Values run from 0 to `max`.
#[derive(Clone, Debug)]
pub struct Parameter {
    pub id: ClapId,
    pub name: String,
    pub flags: ParamInfoFlags,
    pub default: f64,
    pub max: f64,
}

impl Parameter {
    pub fn random_value(&self, rng: &mut fastrand::Rng) -> f64 {
        // The ends of a range are where faults hide.
        let value = (1.2 * rng.f64() - 0.1).clamp(0.0, 1.0) * self.max;
        if self.flags.contains(ParamInfoFlags::IS_STEPPED) {
            value.round()
        } else {
            value
        }
    }
}

impl Instance {
    pub fn parameters(&mut self) -> Vec<Parameter> {
        let params: PluginParams = self.extension();
        let handle = self.plugin.plugin_handle();
        (0..params.count(&handle))
            .map(|index| {
                let mut buffer = ParamInfoBuffer::new();
                let info = params.get_info(&handle, index, &mut buffer).unwrap();
                Parameter {
                    id: info.id,
                    name: String::from_utf8_lossy(info.name).into(),
                    flags: info.flags,
                    default: info.default_value,
                    max: info.max_value,
                }
            })
            .collect()
    }

    pub fn parameter(&mut self, name: &str) -> Parameter {
        let found = self
            .parameters()
            .into_iter()
            .find(|parameter| parameter.name == name);
        found.unwrap_or_else(|| panic!("no parameter is called {name}"))
    }

    pub fn format(&mut self, id: ClapId, value: f64) -> String {
        let mut buffer = [0; 64];
        let params: PluginParams = self.extension();
        let text = params.value_to_text(&self.plugin.plugin_handle(), id, value, &mut buffer);
        String::from_utf8_lossy(text.unwrap()).into()
    }

    pub fn parse(&mut self, id: ClapId, text: &str) -> Option<f64> {
        let params: PluginParams = self.extension();
        params.text_to_value(
            &self.plugin.plugin_handle(),
            id,
            &CString::new(text).unwrap(),
        )
    }

    /// A parameter's present value as text.
    pub fn text(&mut self, name: &str) -> String {
        let id = self.parameter(name).id;
        let value = self
            .extension::<PluginParams>()
            .get_value(&self.plugin.plugin_handle(), id);
        self.format(id, value.unwrap())
    }

    /// Every parameter's present value as text.
    pub fn texts(&mut self) -> Vec<String> {
        self.parameters()
            .iter()
            .map(|parameter| self.text(&parameter.name))
            .collect()
    }

    /// Takes effect at once while inactive, and otherwise at the start of the next block.
    pub fn set(&mut self, name: &str, text: &str) {
        let id = self.parameter(name).id;
        let value = self.parse(id, text).expect("the text is a value");
        self.automate(0, id, value);
    }

    /// Changes a value `offset` samples into the next block. Offsets must not decrease.
    pub fn automate(&mut self, offset: usize, id: ClapId, value: f64) {
        self.pending_events.push(&ParamValueEvent::new(
            offset as u32,
            id,
            Pckn::match_all(),
            value,
        ));
        let params: PluginParams = self.extension();
        if let Some(mut handle) = self.plugin.inactive_plugin_handle() {
            params.flush(
                &mut handle,
                &self.pending_events.as_input(),
                &mut self.sent_events.as_output(),
            );
            self.pending_events.clear();
        }
    }

    /// The edits that the plugin has reported since the last call, such as "begin Keep",
    /// "set Keep" and "end Keep". Repeats are dropped.
    pub fn take_edits(&mut self) -> Vec<String> {
        let parameters = self.parameters();
        let mut edits: Vec<String> = (self.sent_events.iter())
            .filter_map(|event| match event.as_core_event()? {
                CoreEventSpace::ParamGestureBegin(event) => Some(("begin", event.param_id()?)),
                CoreEventSpace::ParamValue(event) => Some(("set", event.param_id()?)),
                CoreEventSpace::ParamGestureEnd(event) => Some(("end", event.param_id()?)),
                _ => None,
            })
            .map(|(verb, id)| {
                let parameter = parameters
                    .iter()
                    .find(|parameter| parameter.id == id)
                    .unwrap();
                format!("{verb} {}", parameter.name)
            })
            .collect();
        edits.dedup();
        self.sent_events.clear();
        edits
    }
}

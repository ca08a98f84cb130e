//! The host's view of [`Settings`]. Ids, ranges and the order of choices are frozen: saved
//! projects and automation depend on them.

mod choices;
mod numbers;

use crossbeam::atomic::AtomicCell;
use nice_plug::prelude::*;
use trisect_dsp::{Settings, Strip};

pub use choices::{MonitorChoice, ResolutionChoice, SelectionChoice};
pub use numbers::{SILENT_DB, gain_db};

use crate::editor::DEFAULT_SIZE;
use crate::state::FormatMark;

#[derive(Params)]
pub struct StripParameters {
    #[id = "gain"]
    pub gain: FloatParam,
    #[id = "solo"]
    pub solo: BoolParam,
    #[id = "mute"]
    pub mute: BoolParam,
}

impl StripParameters {
    fn new(layer_name: &str) -> Self {
        Self {
            gain: numbers::gain(format!("{layer_name} Gain")),
            solo: BoolParam::new(format!("{layer_name} Solo"), false),
            mute: BoolParam::new(format!("{layer_name} Mute"), false),
        }
    }

    fn strip(&self) -> Strip {
        let mut strip = Strip::default();
        strip.gain_db = gain_db(&self.gain);
        strip.solo = self.solo.value();
        strip.mute = self.mute.value();
        strip
    }
}

#[derive(Params)]
pub struct Parameters {
    #[nested(id_prefix = "tonal")]
    pub tonal: StripParameters,
    #[nested(id_prefix = "transient")]
    pub transient: StripParameters,
    #[nested(id_prefix = "residual")]
    pub residual: StripParameters,
    #[id = "monitor"]
    pub monitor: EnumParam<MonitorChoice>,
    #[id = "bit_budget"]
    pub bit_budget: FloatParam,
    #[id = "balance"]
    pub balance: FloatParam,
    #[id = "tonal_sensitivity"]
    pub tonal_sensitivity: FloatParam,
    #[id = "transient_sensitivity"]
    pub transient_sensitivity: FloatParam,
    #[id = "selection"]
    pub selection: EnumParam<SelectionChoice>,
    #[id = "keep"]
    pub keep: FloatParam,
    #[id = "output_gain"]
    pub output_gain: FloatParam,
    #[id = "bypass"]
    pub bypass: BoolParam,
    #[id = "resolution"]
    pub resolution: EnumParam<ResolutionChoice>,

    /// The editor's width and height in logical pixels.
    #[persist = "editor_size"]
    pub editor_size: AtomicCell<(u32, u32)>,
    #[persist = "trisect_state"]
    format_mark: FormatMark,
}

impl Default for Parameters {
    fn default() -> Self {
        let default = Settings::default();
        Self {
            tonal: StripParameters::new("Tonal"),
            transient: StripParameters::new("Transient"),
            residual: StripParameters::new("Residual"),
            monitor: EnumParam::new("Monitor", default.monitor.into()),
            bit_budget: numbers::bit_budget("Bit Budget", default.bit_budget_kbps),
            balance: numbers::balance("Balance"),
            tonal_sensitivity: numbers::sensitivity("Tonal Sensitivity"),
            transient_sensitivity: numbers::sensitivity("Transient Sensitivity"),
            selection: EnumParam::new("Selection", default.selection.into()),
            keep: numbers::keep("Keep", default.keep_percent),
            output_gain: numbers::gain("Output Gain"),
            bypass: BoolParam::new("Bypass", false).make_bypass(),
            // It changes the latency, which makes a host restart the plugin.
            resolution: EnumParam::new("Resolution", default.resolution.into()).non_automatable(),
            editor_size: AtomicCell::new(DEFAULT_SIZE),
            format_mark: FormatMark,
        }
    }
}

impl Parameters {
    /// In the order of [`trisect_dsp::Layer`].
    pub fn strips(&self) -> [&StripParameters; 3] {
        [&self.tonal, &self.transient, &self.residual]
    }

    /// Every continuous parameter.
    pub fn numbers(&self) -> impl Iterator<Item = &FloatParam> {
        self.strips().map(|strip| &strip.gain).into_iter().chain([
            &self.bit_budget,
            &self.balance,
            &self.tonal_sensitivity,
            &self.transient_sensitivity,
            &self.keep,
            &self.output_gain,
        ])
    }

    /// The current values. Safe on the audio thread.
    pub fn settings(&self) -> Settings {
        let mut settings = Settings::default();
        settings.strips = self.strips().map(StripParameters::strip);
        settings.monitor = self.monitor.value().into();
        settings.bit_budget_kbps = numbers::tenths(&self.bit_budget);
        settings.balance = self.balance.value() / 100.0;
        settings.tonal_sensitivity_db = numbers::tenths(&self.tonal_sensitivity);
        settings.transient_sensitivity_db = numbers::tenths(&self.transient_sensitivity);
        settings.selection = self.selection.value().into();
        settings.keep_percent = numbers::tenths(&self.keep);
        settings.output_gain_db = gain_db(&self.output_gain);
        settings.bypass = self.bypass.value();
        settings.resolution = self.resolution.value().into();
        settings
    }

    /// Sets everything but resolution and bypass, as the user's own edits.
    pub fn apply_preset(&self, settings: &Settings, setter: &ParamSetter) {
        for (params, strip) in self.strips().into_iter().zip(settings.strips) {
            edit(setter, &params.gain, strip.gain_db.max(SILENT_DB));
            edit(setter, &params.solo, strip.solo);
            edit(setter, &params.mute, strip.mute);
        }
        edit(setter, &self.monitor, settings.monitor.into());
        edit(setter, &self.selection, settings.selection.into());
        for (param, value) in [
            (&self.bit_budget, settings.bit_budget_kbps),
            (&self.balance, settings.balance * 100.0),
            (&self.tonal_sensitivity, settings.tonal_sensitivity_db),
            (
                &self.transient_sensitivity,
                settings.transient_sensitivity_db,
            ),
            (&self.keep, settings.keep_percent),
            (&self.output_gain, settings.output_gain_db.max(SILENT_DB)),
        ] {
            edit(setter, param, value);
        }
    }
}

/// Changes a parameter in one whole automation gesture. An unchanged one stays out of the host's
/// automation and undo history.
pub fn edit<P: Param>(setter: &ParamSetter, param: &P, value: P::Plain) {
    let normalized = param.preview_normalized(value);
    if normalized != param.unmodulated_normalized_value() {
        setter.begin_set_parameter(param);
        setter.set_parameter_normalized(param, normalized);
        setter.end_set_parameter(param);
    }
}

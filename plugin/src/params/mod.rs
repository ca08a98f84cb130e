//! The host's view of [`Settings`]. Ids, ranges and the order of choices are frozen: saved
//! projects and automation depend on them.

mod any;
mod band;
mod choices;
mod cut;
mod mark;
mod numbers;

use crossbeam::atomic::AtomicCell;
use nice_plug::prelude::*;
use trisect_dsp::{Coding, Settings, Strip};

use any::Reading;
pub use any::{AnyParam, Target, target};
pub use band::BandParameters;
pub use choices::{
    CodingChoice, ModelChoice, MonitorChoice, ResolutionChoice, RouteChoice, SelectionChoice,
};
pub use cut::CutParameters;
pub use numbers::SILENT_DB;
use numbers::{gain_db, hundredths, length_ms, tenths};

pub use self::mark::FormatMark;
use crate::workspace::SharedWorkspace;

/// The editor's width and height in logical pixels, until the user changes them.
pub const DEFAULT_SIZE: (u32, u32) = (1180, 700);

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
}

/// The rest of a strip. It is apart because parameters are only ever appended.
#[derive(Params)]
pub struct ImageParameters {
    #[id = "pan"]
    pub pan: FloatParam,
    #[id = "width"]
    pub width: FloatParam,
}

impl ImageParameters {
    fn new(layer_name: &str) -> Self {
        Self {
            pan: numbers::pan(format!("{layer_name} Pan")),
            width: numbers::percent(
                format!("{layer_name} Width"),
                Strip::default().width_percent,
                Settings::WIDTH_PERCENT,
            ),
        }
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
    #[id = "transient_length"]
    pub transient_length: FloatParam,
    #[id = "stereo_link"]
    pub stereo_link: FloatParam,
    #[id = "coding"]
    pub coding: EnumParam<CodingChoice>,
    #[id = "match_level"]
    pub match_level: BoolParam,
    #[nested(id_prefix = "tonal")]
    tonal_image: ImageParameters,
    #[nested(id_prefix = "transient")]
    transient_image: ImageParameters,
    #[nested(id_prefix = "residual")]
    residual_image: ImageParameters,
    #[nested(array, group = "Band")]
    pub bands: [BandParameters; 6],
    #[id = "note_attacks"]
    pub note_attacks: FloatParam,
    #[id = "noise_only"]
    pub noise_only: FloatParam,
    #[id = "model"]
    pub model: EnumParam<ModelChoice>,
    #[id = "tonal_pitch"]
    pub tonal_pitch: FloatParam,
    #[id = "delta"]
    pub delta: BoolParam,
    #[id = "mix"]
    pub mix: FloatParam,
    #[id = "tonal_route"]
    tonal_route: EnumParam<RouteChoice>,
    #[id = "transient_route"]
    transient_route: EnumParam<RouteChoice>,
    #[id = "residual_route"]
    residual_route: EnumParam<RouteChoice>,
    #[nested(id_prefix = "low_cut", group = "Low Cut")]
    pub low_cut: CutParameters,
    #[nested(id_prefix = "high_cut", group = "High Cut")]
    pub high_cut: CutParameters,

    /// The editor's width and height in logical pixels.
    #[persist = "editor_size"]
    pub editor_size: AtomicCell<(u32, u32)>,
    #[persist = "workspace"]
    pub workspace: SharedWorkspace,
    #[persist = "trisect_state"]
    format_mark: FormatMark,
}

impl Default for Parameters {
    fn default() -> Self {
        let default = Settings::default();
        let route = |name| EnumParam::new(name, Strip::default().route.into());
        Self {
            tonal: StripParameters::new("Tonal"),
            transient: StripParameters::new("Transient"),
            residual: StripParameters::new("Residual"),
            monitor: EnumParam::new("Monitor", default.monitor.into()),
            bit_budget: numbers::bit_budget("Bit Budget", default.bit_budget_kbps),
            balance: numbers::balance("Balance"),
            tonal_sensitivity: numbers::decibels("Tonal Sensitivity", Settings::SENSITIVITY_DB),
            transient_sensitivity: numbers::decibels(
                "Transient Sensitivity",
                Settings::SENSITIVITY_DB,
            ),
            selection: EnumParam::new("Selection", default.selection.into()),
            keep: numbers::keep("Keep", default.keep_percent),
            output_gain: numbers::gain("Output Gain"),
            bypass: BoolParam::new("Bypass", false).make_bypass(),
            // It changes the latency, which makes a host restart the plugin.
            resolution: EnumParam::new("Resolution", default.resolution.into()).non_automatable(),
            transient_length: numbers::transient_length("Transient Length"),
            stereo_link: numbers::percent(
                "Stereo Link",
                default.stereo_link_percent,
                Settings::STEREO_LINK_PERCENT,
            ),
            coding: EnumParam::new("Coding", Coding::Layered.into()),
            match_level: BoolParam::new("Match Level", default.match_level),
            tonal_image: ImageParameters::new("Tonal"),
            transient_image: ImageParameters::new("Transient"),
            residual_image: ImageParameters::new("Residual"),
            bands: std::array::from_fn(BandParameters::new),
            note_attacks: numbers::percent(
                "Note Attacks",
                default.note_attacks_percent,
                Settings::NOTE_ATTACKS_PERCENT,
            ),
            noise_only: numbers::percent(
                "Noise Only",
                default.noise_only_percent,
                Settings::NOISE_ONLY_PERCENT,
            ),
            model: EnumParam::new("Model", default.model.into()),
            tonal_pitch: numbers::pitch("Tonal Pitch"),
            delta: BoolParam::new("Delta", default.delta),
            mix: numbers::percent("Mix", default.mix_percent, Settings::MIX_PERCENT),
            tonal_route: route("Tonal Route"),
            transient_route: route("Transient Route"),
            residual_route: route("Residual Route"),
            low_cut: CutParameters::new("Low Cut", default.cuts.low),
            high_cut: CutParameters::new("High Cut", default.cuts.high),
            editor_size: AtomicCell::new(DEFAULT_SIZE),
            workspace: SharedWorkspace::default(),
            format_mark: FormatMark,
        }
    }
}

impl Parameters {
    /// In the order of [`trisect_dsp::Layer`].
    pub fn strips(&self) -> [&StripParameters; 3] {
        [&self.tonal, &self.transient, &self.residual]
    }

    /// In the order of [`trisect_dsp::Layer`].
    pub fn images(&self) -> [&ImageParameters; 3] {
        [
            &self.tonal_image,
            &self.transient_image,
            &self.residual_image,
        ]
    }

    /// In the order of [`trisect_dsp::Layer`]. They do nothing in the plugin with one output.
    pub fn routes(&self) -> [&EnumParam<RouteChoice>; 3] {
        [
            &self.tonal_route,
            &self.transient_route,
            &self.residual_route,
        ]
    }

    /// The parameter that has this [`AnyParam::key`].
    pub fn find(&self, key: ParamPtr) -> Option<&dyn AnyParam> {
        let all = self.targets(&Settings::default()).into_iter();
        all.map(|(param, _)| param).find(|param| param.key() == key)
    }

    /// The values that are played. Safe on the audio thread.
    pub fn settings(&self) -> Settings {
        self.read(Reading::Played)
    }

    /// The values without the host's modulation, which are the ones to keep in a preset.
    pub fn chosen_settings(&self) -> Settings {
        self.read(Reading::Chosen)
    }

    fn read(&self, reading: Reading) -> Settings {
        let mut settings = Settings::default();
        let controls = self.strips().into_iter().zip(self.images());
        for (strip, (levels, image)) in settings.strips.iter_mut().zip(controls) {
            strip.gain_db = gain_db(reading.of(&levels.gain));
            strip.solo = reading.of(&levels.solo);
            strip.mute = reading.of(&levels.mute);
            strip.pan_percent = reading.of(&image.pan);
            strip.width_percent = reading.of(&image.width);
        }
        settings.monitor = reading.of(&self.monitor).into();
        settings.bit_budget_kbps = tenths(reading.of(&self.bit_budget));
        settings.balance = reading.of(&self.balance) / 100.0;
        settings.tonal_sensitivity_db = tenths(reading.of(&self.tonal_sensitivity));
        settings.transient_sensitivity_db = tenths(reading.of(&self.transient_sensitivity));
        settings.selection = reading.of(&self.selection).into();
        settings.keep_percent = tenths(reading.of(&self.keep));
        settings.output_gain_db = gain_db(reading.of(&self.output_gain));
        settings.bypass = reading.of(&self.bypass);
        settings.resolution = reading.of(&self.resolution).into();
        settings.transient_length_ms = length_ms(reading.of(&self.transient_length));
        settings.stereo_link_percent = reading.of(&self.stereo_link);
        settings.coding = reading.of(&self.coding).into();
        settings.match_level = reading.of(&self.match_level);
        settings.bands = self.bands.each_ref().map(|band| band.band(reading));
        settings.note_attacks_percent = reading.of(&self.note_attacks);
        settings.noise_only_percent = reading.of(&self.noise_only);
        settings.model = reading.of(&self.model).into();
        settings.tonal_pitch_semitones = hundredths(reading.of(&self.tonal_pitch));
        settings.delta = reading.of(&self.delta);
        settings.mix_percent = reading.of(&self.mix);
        for (strip, route) in settings.strips.iter_mut().zip(self.routes()) {
            strip.route = reading.of(route).into();
        }
        settings.cuts.low = self.low_cut.cut(reading);
        settings.cuts.high = self.high_cut.cut(reading);
        settings
    }

    /// Every parameter, with the value that it has under `settings`.
    pub fn targets(&self, settings: &Settings) -> Vec<Target<'_>> {
        let mut targets = Vec::new();
        let controls = self.strips().into_iter().zip(self.images());
        for (strip, (levels, image)) in settings.strips.iter().zip(controls) {
            targets.extend([
                target(&levels.gain, strip.gain_db),
                target(&levels.solo, strip.solo),
                target(&levels.mute, strip.mute),
                target(&image.pan, strip.pan_percent),
                target(&image.width, strip.width_percent),
            ]);
        }
        targets.extend([
            target(&self.monitor, settings.monitor.into()),
            target(&self.bit_budget, settings.bit_budget_kbps),
            target(&self.balance, settings.balance * 100.0),
            target(&self.tonal_sensitivity, settings.tonal_sensitivity_db),
            target(
                &self.transient_sensitivity,
                settings.transient_sensitivity_db,
            ),
            target(&self.selection, settings.selection.into()),
            target(&self.keep, settings.keep_percent),
            target(&self.output_gain, settings.output_gain_db),
            target(&self.bypass, settings.bypass),
            target(&self.resolution, settings.resolution.into()),
            target(&self.transient_length, settings.transient_length_ms.log2()),
            target(&self.stereo_link, settings.stereo_link_percent),
            target(&self.coding, settings.coding.into()),
            target(&self.match_level, settings.match_level),
            target(&self.note_attacks, settings.note_attacks_percent),
            target(&self.noise_only, settings.noise_only_percent),
            target(&self.model, settings.model.into()),
            target(&self.tonal_pitch, settings.tonal_pitch_semitones),
            target(&self.delta, settings.delta),
            target(&self.mix, settings.mix_percent),
        ]);
        for (route, strip) in self.routes().into_iter().zip(&settings.strips) {
            targets.push(target(route, strip.route.into()));
        }
        targets.extend(self.low_cut.targets(&settings.cuts.low));
        targets.extend(self.high_cut.targets(&settings.cuts.high));
        for (params, band) in self.bands.iter().zip(&settings.bands) {
            targets.extend(params.targets(band));
        }
        targets
    }
}

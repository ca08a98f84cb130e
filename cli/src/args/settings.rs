//! The flags that mirror the plugin's parameters.

use clap::Args;
use clap::builder::BoolishValueParser;
use trisect_dsp::{Band, Coding, Cut, Layer, Model, Monitor, Resolution, Selection, Settings};
use trisect_presets::words::{band, semitones, transient_length};

use super::preset::Start;
use super::values::{
    CODINGS, End, LAYERS, MODELS, MONITORS, RESOLUTIONS, SELECTIONS, end_and_cut, one_of, within,
};

/// The settings that decide what is heard of each layer.
#[derive(Args)]
#[command(next_help_heading = "Mixer")]
pub struct Mixer {
    /// Start from a factory preset, one of your own, or a preset file; the other flags change it
    #[arg(short, long, value_name = "NAME|FILE", value_parser = Start::parser())]
    preset: Option<Start>,
    /// From -inf to 12 [default: 0]
    #[arg(long, value_name = "DB", allow_hyphen_values = true,
        value_parser = within(Settings::GAIN_DB, "dB"))]
    tonal_gain: Option<f32>,
    /// From -inf to 12 [default: 0]
    #[arg(long, value_name = "DB", allow_hyphen_values = true,
        value_parser = within(Settings::GAIN_DB, "dB"))]
    transient_gain: Option<f32>,
    /// From -inf to 12 [default: 0]
    #[arg(long, value_name = "DB", allow_hyphen_values = true,
        value_parser = within(Settings::GAIN_DB, "dB"))]
    residual_gain: Option<f32>,
    /// From -inf to 12 [default: 0]
    #[arg(long, value_name = "DB", allow_hyphen_values = true,
        value_parser = within(Settings::GAIN_DB, "dB"))]
    output_gain: Option<f32>,
    /// Add a band, up to six: bell, low-shelf or high-shelf; 20 to 20000 Hz; a Q of 0.1 to 20; and
    /// -18 to 18 dB for each layer, as in bell:3000:1:0,6,0
    #[arg(long, value_name = "SHAPE:HZ:Q:TONAL,TRANSIENT,RESIDUAL", value_parser = band)]
    eq: Vec<Band>,
    /// Set the low cut or the high cut: 20 to 20000 Hz, and 0, 12, 24 or 48 dB an octave for each
    /// layer, as in low:400:24,0,0
    #[arg(long, value_name = "low|high:HZ:TONAL,TRANSIENT,RESIDUAL", value_parser = end_and_cut)]
    cut: Vec<(End, Cut)>,
    /// Transpose the notes and leave drums and noise, -12 to 12, as in 3, -0.25 or 25c [default: 0]
    #[arg(long, value_name = "SEMITONES", allow_hyphen_values = true, value_parser = semitones)]
    tonal_pitch: Option<f32>,
    /// From -100 (left) to 100 (right) [default: 0]
    #[arg(long, value_name = "PERCENT", allow_hyphen_values = true,
        value_parser = within(Settings::PAN_PERCENT, "%"))]
    tonal_pan: Option<f32>,
    /// From -100 (left) to 100 (right) [default: 0]
    #[arg(long, value_name = "PERCENT", allow_hyphen_values = true,
        value_parser = within(Settings::PAN_PERCENT, "%"))]
    transient_pan: Option<f32>,
    /// From -100 (left) to 100 (right) [default: 0]
    #[arg(long, value_name = "PERCENT", allow_hyphen_values = true,
        value_parser = within(Settings::PAN_PERCENT, "%"))]
    residual_pan: Option<f32>,
    /// From 0 (mono) to 200 [default: 100]
    #[arg(long, value_name = "PERCENT", allow_hyphen_values = true,
        value_parser = within(Settings::WIDTH_PERCENT, "%"))]
    tonal_width: Option<f32>,
    /// From 0 (mono) to 200 [default: 100]
    #[arg(long, value_name = "PERCENT", allow_hyphen_values = true,
        value_parser = within(Settings::WIDTH_PERCENT, "%"))]
    transient_width: Option<f32>,
    /// From 0 (mono) to 200 [default: 100]
    #[arg(long, value_name = "PERCENT", allow_hyphen_values = true,
        value_parser = within(Settings::WIDTH_PERCENT, "%"))]
    residual_width: Option<f32>,
    /// Hold the output at the input's loudness, in the place of --output-gain [default: off]
    #[arg(long, value_name = "on|off", num_args = 0..=1, require_equals = true,
        default_missing_value = "on", hide_possible_values = true,
        value_parser = BoolishValueParser::new())]
    match_level: Option<bool>,
    /// Blend with the input, from 0 (only the input) to 100 [default: 100]
    #[arg(long, value_name = "PERCENT", allow_hyphen_values = true,
        value_parser = within(Settings::MIX_PERCENT, "%"))]
    mix: Option<f32>,
    /// Play the input less the mix: what the other settings take away [default: off]
    #[arg(long, value_name = "on|off", num_args = 0..=1, require_equals = true,
        default_missing_value = "on", hide_possible_values = true,
        value_parser = BoolishValueParser::new())]
    delta: Option<bool>,
    /// Play only these layers, separated by commas
    #[arg(long, value_name = "LAYER", value_delimiter = ',', ignore_case = true,
        value_parser = one_of(LAYERS))]
    solo: Vec<Layer>,
    /// Silence these layers, separated by commas
    #[arg(long, value_name = "LAYER", value_delimiter = ',', ignore_case = true,
        value_parser = one_of(LAYERS))]
    mute: Vec<Layer>,
    /// The separated layers, the decoded ones, or what the codec drops [default: layers]
    #[arg(long, value_name = "NAME", ignore_case = true, value_parser = one_of(MONITORS))]
    monitor: Option<Monitor>,
    /// The codec's budget for all channels, 6 to 256; implies --monitor codec [default: 64]
    #[arg(short, long, value_name = "KBPS", allow_hyphen_values = true,
        value_parser = within(Settings::BIT_BUDGET_KBPS, "k"))]
    bitrate: Option<f32>,
    /// Code the three layers, or the whole signal; implies --monitor codec [default: layered]
    #[arg(long, value_name = "NAME", ignore_case = true, value_parser = one_of(CODINGS))]
    coding: Option<Coding>,
    /// Pass the input through unchanged
    #[arg(long)]
    bypass: bool,
}

impl Mixer {
    /// The preset's settings, or the defaults.
    fn start(&self) -> Settings {
        let mut default = Settings::default();
        default.coding = Coding::Layered;
        (self.preset.as_ref()).map_or(default, |preset| preset.over(&default))
    }

    /// Finds what is wrong with the flags taken together.
    pub fn check(&self) -> Result<(), String> {
        let cuts_at = |end| self.cut.iter().filter(|cut| cut.0 == end).count();
        if cuts_at(End::Low).max(cuts_at(End::High)) > 1 {
            return Err("--cut sets the same cut twice; there is one low and one high".to_owned());
        }
        let bands = self.start().bands;
        let taken = bands.iter().filter(|band| band.on).count();
        let (given, all) = (self.eq.len(), bands.len());
        match taken {
            _ if given + taken <= all => Ok(()),
            0 => Err(format!(
                "--eq is given {given} times, but there are {all} bands"
            )),
            _ => Err(format!(
                "--eq adds {given} to the preset's {taken} bands, but there are {all} in all"
            )),
        }
    }

    pub fn settings(&self) -> Settings {
        let mut settings = self.start();
        let free_bands = settings.bands.iter_mut().filter(|band| !band.on);
        for (free, band) in free_bands.zip(&self.eq) {
            *free = *band;
        }
        for &(end, cut) in &self.cut {
            match end {
                End::Low => settings.cuts.low = cut,
                End::High => settings.cuts.high = cut,
            }
        }
        let strips = [
            [self.tonal_gain, self.tonal_pan, self.tonal_width],
            [
                self.transient_gain,
                self.transient_pan,
                self.transient_width,
            ],
            [self.residual_gain, self.residual_pan, self.residual_width],
        ];
        for (layer, [gain_db, pan, width]) in Layer::ALL.into_iter().zip(strips) {
            let strip = &mut settings.strips[layer as usize];
            set(&mut strip.gain_db, gain_db);
            set(&mut strip.pan_percent, pan);
            set(&mut strip.width_percent, width);
            if !self.solo.is_empty() {
                strip.solo = self.solo.contains(&layer);
            }
            strip.mute |= self.mute.contains(&layer);
        }
        let names_the_codec = self.bitrate.is_some() || self.coding.is_some();
        if names_the_codec && settings.monitor == Monitor::Layers {
            settings.monitor = Monitor::Codec;
        }
        set(&mut settings.monitor, self.monitor);
        set(&mut settings.bit_budget_kbps, self.bitrate);
        set(&mut settings.output_gain_db, self.output_gain);
        set(&mut settings.coding, self.coding);
        set(&mut settings.match_level, self.match_level);
        set(&mut settings.tonal_pitch_semitones, self.tonal_pitch);
        set(&mut settings.mix_percent, self.mix);
        set(&mut settings.delta, self.delta);
        settings.bypass = self.bypass;
        settings
    }
}

/// The settings that decide what goes in which layer.
#[derive(Args)]
#[command(next_help_heading = "Analysis")]
pub struct Analysis {
    /// Finer resolution separates low and close notes better [default: standard]
    #[arg(long, value_name = "NAME", ignore_case = true, value_parser = one_of(RESOLUTIONS))]
    resolution: Option<Resolution>,
    /// What decides the layers: trained networks, or the paper's models alone [default: networks]
    #[arg(long, value_name = "NAME", ignore_case = true, value_parser = one_of(MODELS))]
    model: Option<Model>,
    /// How the models choose coefficients [default: soft]
    #[arg(long, value_name = "NAME", ignore_case = true, value_parser = one_of(SELECTIONS))]
    selection: Option<Selection>,
    /// The share of coefficients to keep, 0.1 to 100; implies --selection top [default: 6]
    #[arg(long, value_name = "PERCENT", allow_hyphen_values = true,
        value_parser = within(Settings::KEEP_PERCENT, "%"))]
    keep: Option<f32>,
    /// Higher values admit weaker ridges, -12 to 12 [default: 0]
    #[arg(long, value_name = "DB", allow_hyphen_values = true,
        value_parser = within(Settings::SENSITIVITY_DB, "dB"))]
    tonal_sensitivity: Option<f32>,
    /// Higher values admit weaker attacks, -12 to 12 [default: 0]
    #[arg(long, value_name = "DB", allow_hyphen_values = true,
        value_parser = within(Settings::SENSITIVITY_DB, "dB"))]
    transient_sensitivity: Option<f32>,
    /// How much of each hit is transient, 5 to 500, or full for all of it [default: full]
    #[arg(long, value_name = "MS|full", allow_hyphen_values = true, value_parser = transient_length)]
    transient_length: Option<f32>,
    /// Make the start of each struck or plucked note transient, 0 to 100 [default: 0]
    #[arg(long, value_name = "PERCENT", allow_hyphen_values = true,
        value_parser = within(Settings::NOTE_ATTACKS_PERCENT, "%"))]
    note_attacks: Option<f32>,
    /// Narrow the residual to the steady noise, 0 to 100 [default: 0]
    #[arg(long, value_name = "PERCENT", allow_hyphen_values = true,
        value_parser = within(Settings::NOISE_ONLY_PERCENT, "%"))]
    noise_only: Option<f32>,
    /// 100 splits both channels alike, 0 splits each by itself [default: 100]
    #[arg(long, value_name = "PERCENT", allow_hyphen_values = true,
        value_parser = within(Settings::STEREO_LINK_PERCENT, "%"))]
    stereo_link: Option<f32>,
    /// Tilts the split of bits and of --keep, from -1 (transient) to 1 (tonal) [default: 0]
    #[arg(long, value_name = "BIAS", allow_hyphen_values = true,
        value_parser = within(Settings::BALANCE, ""))]
    balance: Option<f32>,
}

impl Analysis {
    /// `settings` with the given flags laid over it.
    pub fn over(&self, mut settings: Settings) -> Settings {
        let implied_selection = self.keep.map(|_| Selection::Top);
        set(&mut settings.resolution, self.resolution);
        set(
            &mut settings.selection,
            self.selection.or(implied_selection),
        );
        set(&mut settings.keep_percent, self.keep);
        set(&mut settings.tonal_sensitivity_db, self.tonal_sensitivity);
        set(
            &mut settings.transient_sensitivity_db,
            self.transient_sensitivity,
        );
        set(&mut settings.transient_length_ms, self.transient_length);
        set(&mut settings.stereo_link_percent, self.stereo_link);
        set(&mut settings.note_attacks_percent, self.note_attacks);
        set(&mut settings.noise_only_percent, self.noise_only);
        set(&mut settings.model, self.model);
        set(&mut settings.balance, self.balance);
        settings
    }
}

/// Changes a setting if its flag was given.
pub fn set<T>(setting: &mut T, flag: Option<T>) {
    if let Some(value) = flag {
        *setting = value;
    }
}

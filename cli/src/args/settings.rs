//! The flags that mirror the plugin's parameters.

use clap::Args;
use trisect_dsp::{Coding, Layer, Monitor, Preset, Resolution, Selection, Settings};

use super::values::{
    CODINGS, LAYERS, MONITORS, RESOLUTIONS, SELECTIONS, one_of, preset, transient_length, within,
};

/// The settings that decide what is heard of each layer.
#[derive(Args)]
#[command(next_help_heading = "Mixer")]
pub struct Mixer {
    /// Start from a factory preset; the other flags change it
    #[arg(short, long, value_name = "NAME", value_parser = preset)]
    preset: Option<Preset>,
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
    pub fn settings(&self) -> Settings {
        let mut settings = self
            .preset
            .map_or_else(Settings::default, |preset| preset.settings());
        let gains_db = [self.tonal_gain, self.transient_gain, self.residual_gain];
        for (layer, gain_db) in Layer::ALL.into_iter().zip(gains_db) {
            let strip = &mut settings.strips[layer as usize];
            set(&mut strip.gain_db, gain_db);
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
        settings.coding = self.coding.unwrap_or(Coding::Layered);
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

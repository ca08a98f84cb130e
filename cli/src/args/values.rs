//! The names and numbers that flags take.

use std::ops::RangeInclusive;

use clap::builder::{PossibleValuesParser, TypedValueParser};
use trisect_dsp::{Coding, Layer, Monitor, Preset, Resolution, Selection, Settings};

pub const CODINGS: &[(&str, Coding)] = &[("layered", Coding::Layered), ("joint", Coding::Joint)];
pub const LAYERS: &[(&str, Layer)] = &[
    ("tonal", Layer::Tonal),
    ("transient", Layer::Transient),
    ("residual", Layer::Residual),
];
pub const MONITORS: &[(&str, Monitor)] = &[
    ("layers", Monitor::Layers),
    ("codec", Monitor::Codec),
    ("difference", Monitor::Difference),
];
pub const RESOLUTIONS: &[(&str, Resolution)] = &[
    ("live", Resolution::Live),
    ("standard", Resolution::Standard),
    ("fine", Resolution::Fine),
];
pub const SELECTIONS: &[(&str, Selection)] = &[
    ("soft", Selection::Soft),
    ("viterbi", Selection::Viterbi),
    ("top", Selection::Top),
];

pub fn resolution_name(resolution: Resolution) -> &'static str {
    RESOLUTIONS[resolution as usize].0
}

pub fn one_of<T: Copy + Send + Sync>(
    choices: &'static [(&str, T)],
) -> impl TypedValueParser<Value = T> {
    PossibleValuesParser::new(choices.iter().map(|choice| choice.0)).map(move |given| {
        let found = choices
            .iter()
            .find(|choice| choice.0.eq_ignore_ascii_case(&given));
        found.expect("clap passes only the listed names").1
    })
}

/// A number in a range, with or without its unit.
pub fn within(
    range: RangeInclusive<f32>,
    unit: &'static str,
) -> impl TypedValueParser<Value = f32> {
    move |text: &str| number(text, &range, unit)
}

fn number(text: &str, range: &RangeInclusive<f32>, unit: &str) -> Result<f32, String> {
    let text = text.to_ascii_lowercase();
    let number = text
        .strip_suffix(&unit.to_ascii_lowercase())
        .unwrap_or(&text);
    match number.trim().parse() {
        Ok(value) if range.contains(&value) => Ok(value),
        _ => Err(format!(
            "expected a number from {} to {}",
            range.start(),
            range.end()
        )),
    }
}

pub fn transient_length(text: &str) -> Result<f32, String> {
    if text.eq_ignore_ascii_case("full") {
        return Ok(Settings::FULL_LENGTH);
    }
    number(text, &Settings::TRANSIENT_LENGTH_MS, "ms").map_err(|error| error + ", or full")
}

pub fn preset(name: &str) -> Result<Preset, String> {
    Preset::find(name).ok_or_else(|| {
        let names: Vec<_> = Preset::ALL.iter().map(typed_name).collect();
        format!("the presets are {}", names.join(", "))
    })
}

fn typed_name(preset: &Preset) -> String {
    preset.name.to_lowercase().replace(' ', "-")
}

pub fn preset_list() -> String {
    let line = |preset: &Preset| format!("\n  {:<22}{}", typed_name(preset), preset.description);
    format!(
        "Presets:{}",
        Preset::ALL.iter().map(line).collect::<String>()
    )
}

//! The names and numbers that flags take.

use std::ops::RangeInclusive;

use clap::builder::{PossibleValuesParser, TypedValueParser};
use trisect_dsp::{Layer, Resolution};
use trisect_presets::words::number;
pub use trisect_presets::words::{CODINGS, MONITORS, SELECTIONS};

pub const LAYERS: &[(&str, Layer)] = &[
    ("tonal", Layer::Tonal),
    ("transient", Layer::Transient),
    ("residual", Layer::Residual),
];
pub const RESOLUTIONS: &[(&str, Resolution)] = &[
    ("live", Resolution::Live),
    ("standard", Resolution::Standard),
    ("fine", Resolution::Fine),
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

//! The names and numbers that flags take.

use std::ops::RangeInclusive;

use clap::builder::{PossibleValuesParser, TypedValueParser};
use trisect_dsp::{Cut, Layer, Resolution};
pub use trisect_presets::words::{CODINGS, MODELS, MONITORS, SELECTIONS};
use trisect_presets::words::{cut, number};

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

/// Which end of the spectrum a cut takes away.
#[derive(Clone, Copy, PartialEq, Eq)]
pub enum End {
    Low,
    High,
}

/// `low:` or `high:`, and then the cut.
pub fn end_and_cut(text: &str) -> Result<(End, Cut), String> {
    let (end, rest) = text.split_once(':').unwrap_or((text, ""));
    match &end.trim().to_lowercase()[..] {
        "low" => Ok((End::Low, cut(rest)?)),
        "high" => Ok((End::High, cut(rest)?)),
        _ => Err("expected low or high first, as in low:400:24,0,0".to_owned()),
    }
}

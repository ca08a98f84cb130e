//! The continuous parameters: their travel, and their values as text.
//!
//! Each moves in steps of its last displayed digit, so the text is the exact value.

use std::ops::RangeInclusive;
use std::sync::Arc;

use nice_plug::prelude::*;
use trisect_dsp::Settings;

/// The bottom of a fader, which stands for −∞. Saved state is JSON, which has no infinities.
pub const SILENT_DB: f32 = -72.0;

/// A fader with 0 dB at three quarters of its travel and −12 dB at half.
pub fn gain(name: impl Into<String>) -> FloatParam {
    let range = skewed(SILENT_DB..=*Settings::GAIN_DB.end(), 2.0);
    let text = |db: f32| {
        if db < SILENT_DB + 0.05 {
            "-inf".to_owned()
        } else {
            signed(db, 1)
        }
    };
    number(name, 0.0, range, " dB", text)
}

pub fn sensitivity(name: &str) -> FloatParam {
    let range = linear(Settings::SENSITIVITY_DB);
    number(name, 0.0, range, " dB", |db| signed(db, 1))
}

/// Most of the travel lies below 64 kb/s, where the codec's sound changes most.
pub fn bit_budget(name: &str, default_kbps: f32) -> FloatParam {
    let range = skewed(Settings::BIT_BUDGET_KBPS, 0.4);
    number(name, default_kbps, range, " kb/s", |kbps| {
        format!("{kbps:.1}")
    })
}

pub fn keep(name: &str, default_percent: f32) -> FloatParam {
    let range = skewed(Settings::KEEP_PERCENT, 0.3);
    number(name, default_percent, range, " %", |percent| {
        format!("{percent:.1}")
    })
}

/// In percent of [`Settings::BALANCE`].
pub fn balance(name: &str) -> FloatParam {
    number(name, 0.0, linear(-100.0..=100.0), " %", |percent| {
        signed(percent, 0)
    })
    .with_step_size(1.0)
}

/// The value as the nearest float to its decimal text, which is what the command line would read.
pub fn tenths(param: &FloatParam) -> f32 {
    (param.value() * 10.0).round() / 10.0
}

/// A fader's value, down to −∞.
pub fn gain_db(param: &FloatParam) -> f32 {
    let db = tenths(param);
    if db <= SILENT_DB {
        f32::NEG_INFINITY
    } else {
        db
    }
}

fn number(
    name: impl Into<String>,
    default: f32,
    range: FloatRange,
    unit: &'static str,
    text: fn(f32) -> String,
) -> FloatParam {
    FloatParam::new(name, default, range)
        .with_step_size(0.1)
        .with_unit(unit)
        .with_value_to_string(Arc::new(text))
        .with_string_to_value(Arc::new(parse))
}

fn linear(range: RangeInclusive<f32>) -> FloatRange {
    let (min, max) = range.into_inner();
    FloatRange::Linear { min, max }
}

fn skewed(range: RangeInclusive<f32>, factor: f32) -> FloatRange {
    let (min, max) = range.into_inner();
    FloatRange::Skewed { min, max, factor }
}

/// With a sign, except on zero.
fn signed(value: f32, decimals: usize) -> String {
    if value.abs() < 0.05 {
        format!("{:.decimals$}", 0.0)
    } else {
        format!("{value:+.decimals$}")
    }
}

/// Reads a number with or without a unit, with either kind of minus and either decimal mark.
/// The framework clamps the result to the parameter's range.
fn parse(text: &str) -> Option<f32> {
    let text = text
        .to_lowercase()
        .replace('−', "-")
        .replace(',', ".")
        .replace(' ', "");
    if text.starts_with("-inf") || text.starts_with("-∞") {
        return Some(f32::NEG_INFINITY);
    }
    let digits = text.trim_end_matches(|letter: char| !letter.is_ascii_digit());
    digits.parse().ok()
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn typed_values_are_read_as_people_write_them() {
        for (text, value) in [
            ("-6", -6.0),
            ("+3.5 dB", 3.5),
            ("−1,5dB", -1.5),
            ("64k", 64.0),
            ("24 kbps", 24.0),
            (".5%", 0.5),
            ("-INF dB", f32::NEG_INFINITY),
            ("−∞", f32::NEG_INFINITY),
        ] {
            assert_eq!(parse(text), Some(value), "{text}");
        }
        for text in ["", "dB", "nan", "loud", "1.2.3"] {
            assert_eq!(parse(text), None, "{text}");
        }
    }
}

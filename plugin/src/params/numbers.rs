//! The continuous parameters: their travel, and their values as text.
//!
//! Each moves in steps of its last displayed digit, so the text is the exact value.

use std::ops::RangeInclusive;
use std::sync::Arc;

use nice_plug::prelude::*;
use trisect_dsp::{Band, Settings};

/// The bottom of a fader, which stands for −∞. Saved state is JSON, which has no infinities.
pub const SILENT_DB: f32 = -72.0;

/// A scale on which each octave takes the same travel. The framework has no such range, so the
/// parameter holds the value's base-2 logarithm, and that is what is saved.
pub struct Logarithmic {
    range: RangeInclusive<f32>,
    /// How many decimals are kept below the value `coarser_from`. From there on it is one fewer.
    decimals: usize,
    coarser_from: f32,
}

pub const FREQUENCY: Logarithmic = Logarithmic {
    range: Band::FREQUENCY_HZ,
    decimals: 1,
    coarser_from: 100.0,
};
pub const Q: Logarithmic = Logarithmic {
    range: Band::Q,
    decimals: 3,
    coarser_from: 1.0,
};
/// The travel past the longest length, about a twenty-fifth of it, stands for Full.
const LENGTH: Logarithmic = Logarithmic {
    range: *Settings::TRANSIENT_LENGTH_MS.start()..=600.0,
    decimals: 1,
    coarser_from: 100.0,
};

impl Logarithmic {
    /// The nearest float to the text that is shown for a parameter's `logarithm`.
    pub fn value(&self, logarithm: f32) -> f32 {
        let value = (logarithm.exp2()).clamp(*self.range.start(), *self.range.end());
        let scale = 10u16.pow(self.decimals_at(value) as u32) as f32;
        (value * scale).round() / scale
    }

    fn decimals_at(&self, value: f32) -> usize {
        self.decimals - usize::from(value >= self.coarser_from)
    }

    fn text(&self, logarithm: f32) -> String {
        let value = self.value(logarithm);
        format!("{value:.*}", self.decimals_at(value))
    }

    fn param(
        &self,
        name: impl Into<String>,
        default: f32,
        text: fn(f32) -> String,
        read: fn(&str) -> Option<f32>,
    ) -> FloatParam {
        let (least, most) = (*self.range.start(), *self.range.end());
        let logarithm = move |value: f32| value.clamp(least, most).log2();
        let range = linear(least.log2()..=most.log2());
        FloatParam::new(name, logarithm(default), range)
            .with_value_to_string(Arc::new(text))
            .with_string_to_value(Arc::new(move |text| read(text).map(logarithm)))
    }
}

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

/// Even steps around 0 dB.
pub fn decibels(name: impl Into<String>, range: RangeInclusive<f32>) -> FloatParam {
    number(name, 0.0, linear(range), " dB", |db| signed(db, 1))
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

pub fn percent(name: impl Into<String>, default: f32, range: RangeInclusive<f32>) -> FloatParam {
    number(name, default, linear(range), " %", |percent| {
        format!("{percent:.0}")
    })
    .with_step_size(1.0)
}

/// In semitones, to the cent. A value can be typed in either.
pub fn pitch(name: &str) -> FloatParam {
    let read = |text: &str| {
        let per_semitone = if text.contains(['c', 'C']) { 1e2 } else { 1.0 };
        parse(text).map(|number| number / per_semitone)
    };
    let range = linear(Settings::TONAL_PITCH_SEMITONES);
    number(name, 0.0, range, " st", |semitones| signed(semitones, 2))
        .with_step_size(0.01)
        .with_string_to_value(Arc::new(read))
}

/// Shown as on a desk: "L 40", "C" or "R 40".
pub fn pan(name: String) -> FloatParam {
    let text = |percent: f32| match percent.round() as i32 {
        0 => "C".to_owned(),
        left @ ..0 => format!("L {}", left.unsigned_abs()),
        right => format!("R {right}"),
    };
    number(name, 0.0, linear(Settings::PAN_PERCENT), "", text)
        .with_step_size(1.0)
        .with_string_to_value(Arc::new(parse_pan))
}

pub fn frequency(name: String, default_hz: f32) -> FloatParam {
    let text = |logarithm| FREQUENCY.text(logarithm);
    (FREQUENCY.param(name, default_hz, text, parse_frequency)).with_unit(" Hz")
}

pub fn q(name: String, default: f32) -> FloatParam {
    Q.param(name, default, |logarithm| Q.text(logarithm), parse)
}

/// The unit is part of the text, since Full has none.
pub fn transient_length(name: &str) -> FloatParam {
    let text = |logarithm| match length_ms(logarithm) {
        Settings::FULL_LENGTH => "Full".to_owned(),
        _ => LENGTH.text(logarithm) + " ms",
    };
    let read = |text: &str| match text.eq_ignore_ascii_case("full") {
        true => Some(Settings::FULL_LENGTH),
        false => parse(text),
    };
    LENGTH.param(name, Settings::FULL_LENGTH, text, read)
}

/// The value as the nearest float to its decimal text, which is what the command line would read.
pub fn tenths(value: f32) -> f32 {
    (value * 10.0).round() / 10.0
}

/// Like [`tenths`], with two decimals.
pub fn hundredths(value: f32) -> f32 {
    (value * 100.0).round() / 100.0
}

/// A fader's value, down to −∞.
pub fn gain_db(value: f32) -> f32 {
    let db = tenths(value);
    if db <= SILENT_DB {
        f32::NEG_INFINITY
    } else {
        db
    }
}

/// Transient Length's value, up to Full.
pub fn length_ms(logarithm: f32) -> f32 {
    let length_ms = LENGTH.value(logarithm);
    if length_ms > *Settings::TRANSIENT_LENGTH_MS.end() {
        Settings::FULL_LENGTH
    } else {
        length_ms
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
    if value.abs() < 0.5 / 10f32.powi(decimals as i32) {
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

/// Hertz, or kilohertz if the unit starts with a k.
fn parse_frequency(text: &str) -> Option<f32> {
    let scale = if text.contains(['k', 'K']) { 1e3 } else { 1.0 };
    parse(text).map(|number| scale * number)
}

/// A signed number, or a side before or after the number. A side alone means all the way.
fn parse_pan(text: &str) -> Option<f32> {
    let text = text.to_lowercase();
    let (side, number): (String, String) = text.chars().partition(|sign| sign.is_alphabetic());
    let amount = match number.trim() {
        "" => Some(*Settings::PAN_PERCENT.end()),
        number => parse(number),
    };
    match &side[..] {
        "" => parse(&number),
        "l" | "left" => amount.map(|percent| -percent.abs()),
        "r" | "right" => amount.map(f32::abs),
        "c" | "centre" | "center" => Some(0.0),
        _ => None,
    }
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

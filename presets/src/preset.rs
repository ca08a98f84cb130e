//! The text of a preset file: a version, and then one `key = value` to a line.

use std::fmt;
use std::ops::RangeInclusive;
use std::str::FromStr;

use trisect_dsp::{Band, Cut, Layer, Model, Monitor, Route, Selection, Settings};

use crate::words::{self, MODELS, MONITORS, ROUTES, SELECTIONS, SWITCH, choice, letters, name_of};

const VERSION_KEY: &str = "trisect-preset";
/// The latest version. Each has the keys of the one before, and more.
const VERSION: u32 = 2;
/// How much of a bad line an error repeats.
const QUOTED_LETTERS: usize = 60;

/// Settings that a user has saved. It is read with `parse` and written with `to_string`.
#[derive(Clone, Copy, Debug, Default, PartialEq)]
pub struct UserPreset {
    settings: Settings,
    /// This is the user's to keep unless the preset names it.
    match_level: Option<bool>,
}

/// What is wrong with a preset's text, and where.
#[derive(Debug, PartialEq, Eq, thiserror::Error)]
#[error("line {line}: {cause}")]
pub struct LineError {
    /// Counted from 1.
    pub line: usize,
    cause: String,
}

/// A place in a preset, with the kind of text that it takes.
enum Value<'a> {
    Number(&'a mut f32, RangeInclusive<f32>, &'static str),
    Length(&'a mut f32),
    Switch(&'a mut bool),
    Monitor(&'a mut Monitor),
    Selection(&'a mut Selection),
    Model(&'a mut Model),
    Route(&'a mut Route),
    Pitch(&'a mut f32),
    Band(&'a mut Band),
    Cut(&'a mut Cut),
    OptionalSwitch(&'a mut Option<bool>),
}

impl Value<'_> {
    fn read(&mut self, text: &str) -> Result<(), String> {
        match self {
            Self::Number(value, range, unit) => **value = words::number(text, range, unit)?,
            Self::Length(value) => **value = words::transient_length(text)?,
            Self::Switch(value) => **value = choice(text, SWITCH)?,
            Self::Monitor(value) => **value = choice(text, MONITORS)?,
            Self::Selection(value) => **value = choice(text, SELECTIONS)?,
            Self::Model(value) => **value = choice(text, MODELS)?,
            Self::Route(value) => **value = choice(text, ROUTES)?,
            Self::Pitch(value) => **value = words::semitones(text)?,
            Self::Cut(value) => **value = words::cut(text)?,
            Self::Band(value) => **value = words::band(text)?,
            Self::OptionalSwitch(value) => **value = Some(choice(text, SWITCH)?),
        }
        Ok(())
    }

    fn text(&self) -> Option<String> {
        Some(match self {
            Self::Length(value) if **value == Settings::FULL_LENGTH => "full".to_owned(),
            Self::Number(value, ..) | Self::Length(value) | Self::Pitch(value) => value.to_string(),
            Self::Switch(value) => name_of(**value, SWITCH).to_owned(),
            Self::Monitor(value) => name_of(**value, MONITORS).to_owned(),
            Self::Selection(value) => name_of(**value, SELECTIONS).to_owned(),
            Self::Model(value) => name_of(**value, MODELS).to_owned(),
            Self::Route(value) => name_of(**value, ROUTES).to_owned(),
            Self::Cut(value) => words::cut_text(value),
            Self::Band(value) => words::band_text(value),
            Self::OptionalSwitch(value) => name_of((**value)?, SWITCH).to_owned(),
        })
    }
}

impl UserPreset {
    /// All of `settings` but resolution, coding and bypass. Match Level is kept only if it is on,
    /// so that someone who compares presets with it on can go on doing so.
    pub fn new(settings: &Settings) -> Self {
        let default = Settings::default();
        let mut kept = *settings;
        (kept.resolution, kept.bypass) = (default.resolution, default.bypass);
        (kept.coding, kept.match_level) = (default.coding, default.match_level);
        Self {
            settings: kept,
            match_level: settings.match_level.then_some(true),
        }
    }

    /// The preset's settings, with what it leaves alone taken from `current`.
    pub fn over(&self, current: &Settings) -> Settings {
        let mut settings = self.settings;
        (settings.resolution, settings.bypass) = (current.resolution, current.bypass);
        settings.coding = current.coding;
        settings.match_level = self.match_level.unwrap_or(current.match_level);
        settings
    }

    /// The lines that follow the version, for the keys that each version added.
    fn lines(mut self) -> [String; VERSION as usize] {
        let line = |(key, value): &(String, Value)| Some(format!("{key} = {}\n", value.text()?));
        (self.values()).map(|values| values.iter().filter_map(line).collect())
    }

    /// The keys that each version added and their places, in the order in which they are written.
    fn values(&mut self) -> [Vec<(String, Value<'_>)>; VERSION as usize] {
        let settings = &mut self.settings;
        let (mut values, mut added) = (Vec::new(), Vec::new());
        for (layer, strip) in Layer::ALL.into_iter().zip(&mut settings.strips) {
            let controls = [
                (
                    "gain",
                    Value::Number(&mut strip.gain_db, Settings::GAIN_DB, "dB"),
                ),
                (
                    "pan",
                    Value::Number(&mut strip.pan_percent, Settings::PAN_PERCENT, "%"),
                ),
                (
                    "width",
                    Value::Number(&mut strip.width_percent, Settings::WIDTH_PERCENT, "%"),
                ),
                ("solo", Value::Switch(&mut strip.solo)),
                ("mute", Value::Switch(&mut strip.mute)),
            ];
            values.extend(controls.map(|(key, value)| (format!("{}-{key}", layer.name()), value)));
            added.push((
                format!("{}-route", layer.name()),
                Value::Route(&mut strip.route),
            ));
        }
        for (number, band) in (1..).zip(&mut settings.bands) {
            values.push((format!("eq-{number}"), Value::Band(band)));
        }
        let sensitivity = |value| Value::Number(value, Settings::SENSITIVITY_DB, "dB");
        let percent = |value, range| Value::Number(value, range, "%");
        let rest = [
            (
                "tonal-sensitivity",
                sensitivity(&mut settings.tonal_sensitivity_db),
            ),
            (
                "transient-sensitivity",
                sensitivity(&mut settings.transient_sensitivity_db),
            ),
            (
                "transient-length",
                Value::Length(&mut settings.transient_length_ms),
            ),
            (
                "stereo-link",
                percent(
                    &mut settings.stereo_link_percent,
                    Settings::STEREO_LINK_PERCENT,
                ),
            ),
            ("selection", Value::Selection(&mut settings.selection)),
            (
                "keep",
                percent(&mut settings.keep_percent, Settings::KEEP_PERCENT),
            ),
            (
                "balance",
                Value::Number(&mut settings.balance, Settings::BALANCE, ""),
            ),
            ("monitor", Value::Monitor(&mut settings.monitor)),
            (
                "bitrate",
                Value::Number(
                    &mut settings.bit_budget_kbps,
                    Settings::BIT_BUDGET_KBPS,
                    "k",
                ),
            ),
            (
                "output-gain",
                Value::Number(&mut settings.output_gain_db, Settings::GAIN_DB, "dB"),
            ),
            ("match-level", Value::OptionalSwitch(&mut self.match_level)),
        ];
        values.extend(rest.map(|(key, value)| (key.to_owned(), value)));
        let rest = [
            ("low-cut", Value::Cut(&mut settings.cuts.low)),
            ("high-cut", Value::Cut(&mut settings.cuts.high)),
            (
                "note-attacks",
                percent(
                    &mut settings.note_attacks_percent,
                    Settings::NOTE_ATTACKS_PERCENT,
                ),
            ),
            (
                "noise-only",
                percent(
                    &mut settings.noise_only_percent,
                    Settings::NOISE_ONLY_PERCENT,
                ),
            ),
            ("model", Value::Model(&mut settings.model)),
            (
                "tonal-pitch",
                Value::Pitch(&mut settings.tonal_pitch_semitones),
            ),
            (
                "mix",
                percent(&mut settings.mix_percent, Settings::MIX_PERCENT),
            ),
            ("delta", Value::Switch(&mut settings.delta)),
        ];
        added.extend(rest.map(|(key, value)| (key.to_owned(), value)));
        [values, added]
    }
}

/// Writes the earliest version that holds the settings. So an earlier release opens every preset
/// that it can play, and says of the others that they need a later one.
impl fmt::Display for UserPreset {
    fn fmt(&self, output: &mut fmt::Formatter) -> fmt::Result {
        let (lines, defaults) = (self.lines(), Self::default().lines());
        let last_used = (lines.iter().zip(&defaults)).rposition(|(own, default)| own != default);
        let version = last_used.unwrap_or(0) + 1;
        write!(
            output,
            "{VERSION_KEY} = {version}\n{}",
            lines[..version].concat()
        )
    }
}

/// A line that is neither empty nor a comment.
struct Line<'a> {
    number: usize,
    text: &'a str,
}

impl Line<'_> {
    /// The key's letters and the value, if the line has both.
    fn entry(&self) -> Option<(String, &str)> {
        let (key, value) = self.text.split_once('=')?;
        let is_quote = |letter| "\"'“”‘’".contains(letter);
        Some((letters(key), value.trim().trim_matches(is_quote)))
    }

    fn error(&self, cause: impl fmt::Display) -> LineError {
        let legible = |letter: char| if letter.is_control() { ' ' } else { letter };
        let quote: String = self
            .text
            .chars()
            .take(QUOTED_LETTERS)
            .map(legible)
            .collect();
        LineError {
            line: self.number,
            cause: format!("\"{quote}\": {cause}"),
        }
    }
}

impl FromStr for UserPreset {
    type Err = LineError;

    fn from_str(text: &str) -> Result<Self, LineError> {
        // A file that has been converted twice has two returns before each line feed.
        let text = text.replace("\r\r\n", "\n").replace("\r\n", "\n");
        let lines = (1..).zip(text.split(['\n', '\r', '\u{85}', '\u{2028}', '\u{2029}']));
        let (versions, lines): (Vec<_>, Vec<_>) = lines
            .map(|(number, line)| Line {
                number,
                text: line.split('#').next().unwrap_or(line).trim(),
            })
            // A preset that is copied from a forum brings its Markdown fence along.
            .filter(|line| !line.text.is_empty() && !line.text.starts_with("```"))
            .partition(|line| {
                line.entry()
                    .is_some_and(|(key, _)| key == letters(VERSION_KEY))
            });
        check_version(&versions, lines.first())?;

        let mut preset = Self::default();
        // Someone who adds a line by hand need not know which version brought its key.
        let mut values: Vec<_> = preset.values().into_iter().flatten().collect();
        let mut set_on_line = vec![None; values.len()];
        for line in lines {
            let (key, text) = (line.entry()).ok_or_else(|| line.error("expected KEY = VALUE"))?;
            let index = (values.iter().position(|value| letters(&value.0) == key))
                .ok_or_else(|| line.error("no setting has this name"))?;
            if let Some(earlier) = set_on_line[index].replace(line.number) {
                return Err(line.error(format_args!("line {earlier} has set this already")));
            }
            (values[index].1.read(text)).map_err(|cause| line.error(cause))?;
        }
        Ok(preset)
    }
}

/// This comes first, so that a later release's file is not refused for a key that is new in it.
fn check_version(versions: &[Line], first_other: Option<&Line>) -> Result<(), LineError> {
    if first_other.is_some_and(|line| line.text.starts_with("{\\rtf")) {
        return Err(LineError {
            line: 1,
            cause: "this is rich text; save the file as plain text".to_owned(),
        });
    }
    let Some(line) = versions.first() else {
        return Err(LineError {
            line: first_other.map_or(1, |line| line.number),
            cause: format!("a preset starts with \"{VERSION_KEY} = 1\" or a later version"),
        });
    };
    if let Some(second) = versions.get(1) {
        return Err(second.error("a file holds only one preset"));
    }
    match line.entry().and_then(|(_, value)| value.parse().ok()) {
        Some(1..=VERSION) => Ok(()),
        Some(later) if later > VERSION => Err(line.error("it needs a later release of Trisect")),
        _ => Err(line.error(format_args!("expected a version from 1 to {VERSION}"))),
    }
}

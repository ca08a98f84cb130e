//! The names and numbers that flags and preset files take. An error says what was expected.

use std::ops::RangeInclusive;

use trisect_dsp::{Band, Coding, Cut, Model, Monitor, Route, Selection, Settings, Shape, Slope};

/// The name of each coding.
pub const CODINGS: &[(&str, Coding)] = &[("layered", Coding::Layered), ("joint", Coding::Joint)];
/// The name of each monitor.
pub const MONITORS: &[(&str, Monitor)] = &[
    ("layers", Monitor::Layers),
    ("codec", Monitor::Codec),
    ("difference", Monitor::Difference),
];
/// The name of each selection.
pub const SELECTIONS: &[(&str, Selection)] = &[
    ("soft", Selection::Soft),
    ("viterbi", Selection::Viterbi),
    ("top", Selection::Top),
];
/// The name of each model.
pub const MODELS: &[(&str, Model)] = &[("networks", Model::Networks), ("paper", Model::Paper)];
pub(crate) const ROUTES: &[(&str, Route)] = &[
    ("both", Route::Both),
    ("main", Route::Main),
    ("own", Route::Own),
];
const SHAPES: &[(&str, Shape)] = &[
    ("bell", Shape::Bell),
    ("low-shelf", Shape::LowShelf),
    ("high-shelf", Shape::HighShelf),
];
/// The first two are the ones that are written.
pub(crate) const SWITCH: &[(&str, bool)] = &[
    ("on", true),
    ("off", false),
    ("true", true),
    ("false", false),
    ("yes", true),
    ("no", false),
];

/// A name without its case, spaces and punctuation, so that `Low_Shelf` is `low-shelf`.
pub(crate) fn letters(name: &str) -> String {
    let letters = name.chars().filter(|letter| letter.is_alphanumeric());
    letters.flat_map(char::to_lowercase).collect()
}

pub(crate) fn choice<T: Copy>(text: &str, choices: &[(&str, T)]) -> Result<T, String> {
    let given = letters(text);
    let found = choices.iter().find(|choice| letters(choice.0) == given);
    found.map(|choice| choice.1).ok_or_else(|| {
        let names: Vec<_> = choices.iter().map(|choice| choice.0).collect();
        format!("expected one of {}", names.join(", "))
    })
}

pub(crate) fn name_of<T: PartialEq>(value: T, choices: &[(&'static str, T)]) -> &'static str {
    let found = choices.iter().find(|choice| choice.1 == value);
    found.unwrap_or(&choices[0]).0
}

/// A number in a range, with or without its unit, and with either decimal mark.
pub fn number(text: &str, range: &RangeInclusive<f32>, unit: &str) -> Result<f32, String> {
    // Editors turn a typed hyphen into a dash.
    let text = text.trim().to_lowercase().replace(['−', '–'], "-");
    let digits = text.strip_suffix(&unit.to_lowercase()).unwrap_or(&text);
    match digits.trim().replace(',', ".").replace('∞', "inf").parse() {
        Ok(value) if range.contains(&value) => Ok(value),
        _ => Err(format!(
            "expected a number from {} to {}",
            range.start(),
            range.end()
        )),
    }
}

/// Milliseconds, or `full`.
pub fn transient_length(text: &str) -> Result<f32, String> {
    if text.eq_ignore_ascii_case("full") {
        return Ok(Settings::FULL_LENGTH);
    }
    number(text, &Settings::TRANSIENT_LENGTH_MS, "ms").map_err(|error| error + ", or full")
}

/// Semitones, or cents with their unit.
pub fn semitones(text: &str) -> Result<f32, String> {
    let text = text.trim().to_lowercase();
    let cents = ["cents", "cent", "ct", "c"]
        .into_iter()
        .find_map(|unit| text.strip_suffix(unit));
    let digits = cents.map_or(text.clone(), |cents| format!("{}e-2", cents.trim()));
    number(&digits, &Settings::TONAL_PITCH_SEMITONES, "st").map_err(|error| error + " semitones")
}

/// Hertz, or kilohertz with a `k`.
fn frequency_hz(text: &str) -> Result<f32, String> {
    let text = text.trim().to_lowercase();
    let digits = text.strip_suffix("hz").unwrap_or(&text).trim();
    if let Some(thousands) = digits.strip_suffix('k') {
        return number(&format!("{}e3", thousands.trim()), &Band::FREQUENCY_HZ, "");
    }
    if digits.ends_with(".000") || digits.ends_with(",000") {
        return Err("expected a number with no mark between its thousands".to_owned());
    }
    number(digits, &Band::FREQUENCY_HZ, "")
}

/// Says which field of a value an error is about.
fn within(field: &str) -> impl Fn(String) -> String {
    move |error| format!("for {field}, {error}")
}

/// `SHAPE:HZ:Q:TONAL,TRANSIENT,RESIDUAL`, with `:off` after it for a band that is switched off.
pub fn band(text: &str) -> Result<Band, String> {
    let fields: Vec<_> = text.split(':').collect();
    let (shape, frequency, q, gains, switch) = match fields[..] {
        [shape, frequency, q, gains] => (shape, frequency, q, gains, "on"),
        [shape, frequency, q, gains, switch] => (shape, frequency, q, gains, switch),
        _ => {
            return Err(
                "expected SHAPE:HZ:Q:TONAL,TRANSIENT,RESIDUAL, as in bell:3000:1:0,6,0".to_owned(),
            );
        }
    };
    let gains: Vec<_> = gains.split(',').collect();
    let [tonal, transient, residual] = gains[..] else {
        return Err("expected three gains, TONAL,TRANSIENT,RESIDUAL, as in 0,4.5,0".to_owned());
    };
    let gain_db = |text| number(text, &Band::GAIN_DB, "dB").map_err(within("each gain"));
    let mut band = Band::new(
        choice(shape, SHAPES).map_err(within("the shape"))?,
        frequency_hz(frequency).map_err(within("the frequency"))?,
        number(q, &Band::Q, "").map_err(within("Q"))?,
        [gain_db(tonal)?, gain_db(transient)?, gain_db(residual)?],
    );
    band.on = choice(switch, SWITCH).map_err(within("what follows the gains"))?;
    Ok(band)
}

/// The text that [`band`] reads.
pub(crate) fn band_text(band: &Band) -> String {
    let [tonal, transient, residual] = band.gains_db;
    format!(
        "{}:{}:{}:{tonal},{transient},{residual}{}",
        name_of(band.shape, SHAPES),
        band.frequency_hz,
        band.q,
        if band.on { "" } else { ":off" },
    )
}

/// `HZ:TONAL,TRANSIENT,RESIDUAL`, with each layer's slope in dB an octave.
pub fn cut(text: &str) -> Result<Cut, String> {
    let (frequency, slopes) = text.split_once(':').unwrap_or((text, ""));
    let slopes: Vec<_> = slopes.split(',').collect();
    let [tonal, transient, residual] = slopes[..] else {
        return Err("expected a frequency and three slopes, as in 400:24,0,0".to_owned());
    };
    Ok(Cut::new(
        frequency_hz(frequency).map_err(within("the frequency"))?,
        [slope(tonal)?, slope(transient)?, slope(residual)?],
    ))
}

fn slope(text: &str) -> Result<Slope, String> {
    let given = number(text, &(0.0..=f32::MAX), "dB");
    let mut slopes = Slope::ALL.iter().copied();
    let found = slopes.find(|slope| given == Ok(slope.db_per_octave() as f32));
    found.ok_or_else(|| "for each slope, expected 0, 12, 24 or 48".to_owned())
}

/// The text that [`cut`] reads.
pub(crate) fn cut_text(cut: &Cut) -> String {
    let [tonal, transient, residual] = cut.slopes.map(Slope::db_per_octave);
    format!("{}:{tonal},{transient},{residual}", cut.frequency_hz)
}

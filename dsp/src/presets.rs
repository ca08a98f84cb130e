//! The factory presets, shared by the plugin and the command line.

use crate::{Band, Layer, Monitor, Selection, Settings, Shape};

const SHELF_Q: f32 = Band::PLAIN_SHELF_Q;

/// A named starting point for a common job.
#[derive(Clone, Copy, Debug)]
pub struct Preset {
    /// The title, such as "More Attack".
    pub name: &'static str,
    /// One sentence on what it does.
    pub description: &'static str,
    adjust: fn(&mut Settings),
}

impl Preset {
    /// The factory presets. The first is the defaults.
    pub const ALL: &'static [Self] = &[
        Self {
            name: "Neutral",
            description: "Passes the input through unchanged.",
            adjust: |_| {},
        },
        Self {
            name: "More Attack",
            description: "Brings sticks, picks and consonants forward.",
            adjust: |settings| {
                set_gain(settings, Layer::Transient, 6.0);
                settings.transient_length_ms = 20.0;
                settings.output_gain_db = -2.0;
            },
        },
        Self {
            name: "Soften Clicks",
            description: "Turns down clicks, key noise and hard picking.",
            adjust: |settings| {
                set_gain(settings, Layer::Transient, -15.0);
                settings.transient_sensitivity_db = 3.0;
            },
        },
        Self {
            name: "Less Breath and Hiss",
            description: "Lowers the noise around the notes and keeps their attacks.",
            adjust: |settings| {
                set_gain(settings, Layer::Residual, -12.0);
                settings.tonal_sensitivity_db = 2.0;
            },
        },
        Self {
            name: "More Air",
            description: "Lifts breath, bow noise and room.",
            adjust: |settings| set_gain(settings, Layer::Residual, 6.0),
        },
        Self {
            name: "Tones Only",
            description: "Keeps the sustained notes and drops attacks and noise.",
            adjust: |settings| settings.strips[Layer::Tonal as usize].solo = true,
        },
        Self {
            name: "Tighter Drums",
            description: "Takes the ring and the wash out of drums.",
            adjust: |settings| {
                set_gain(settings, Layer::Tonal, -12.0);
                set_gain(settings, Layer::Residual, -9.0);
                settings.transient_length_ms = 60.0;
            },
        },
        Self {
            name: "Low-Rate Preview",
            description: "Plays the codec's decoded stream at 24 kb/s.",
            adjust: |settings| {
                settings.monitor = Monitor::Codec;
                settings.bit_budget_kbps = 24.0;
            },
        },
        Self {
            name: "What the Codec Drops",
            description: "Plays the input minus the decoded stream at 64 kb/s.",
            adjust: |settings| {
                settings.monitor = Monitor::Difference;
                settings.bit_budget_kbps = 64.0;
            },
        },
        Self {
            name: "Kick Click",
            description: "Lifts the beater at 3 kHz and leaves the notes alone.",
            adjust: |settings| {
                settings.bands[4] = Band::new(Shape::Bell, 3_000.0, 0.8, [0.0, 9.0, 0.0]);
                settings.transient_length_ms = 20.0;
            },
        },
        Self {
            name: "Snare Crack",
            description: "Adds crack and body to the start of each hit.",
            adjust: |settings| {
                settings.bands[1] = Band::new(Shape::Bell, 200.0, 1.4, [0.0, 3.0, 0.0]);
                settings.bands[3] = Band::new(Shape::Bell, 2_000.0, 0.7, [0.0, 8.0, 0.0]);
                settings.transient_length_ms = 30.0;
            },
        },
        Self {
            name: "De-Ess",
            description: "Turns down a voice's sibilants and keeps its vowels.",
            adjust: |settings| {
                settings.bands[4] = Band::new(Shape::Bell, 7_000.0, 0.8, [0.0, -9.0, -9.0]);
                settings.tonal_sensitivity_db = 6.0;
            },
        },
        Self {
            name: "Less Pick Noise",
            description: "Takes the pick's click off a guitar and keeps its strings bright.",
            adjust: |settings| {
                settings.bands[3] =
                    Band::new(Shape::HighShelf, 1_500.0, SHELF_Q, [0.0, -18.0, -6.0]);
                settings.tonal_sensitivity_db = -6.0;
                settings.note_attacks_percent = 50.0;
            },
        },
        Self {
            name: "Wider Air",
            description: "Spreads and brightens the room, and leaves notes and hits in place.",
            adjust: |settings| {
                settings.bands[5] = Band::new(Shape::HighShelf, 8_000.0, SHELF_Q, [0.0, 0.0, 4.0]);
                settings.strips[Layer::Residual as usize].width_percent = 180.0;
            },
        },
        Self {
            name: "Tight Low End",
            description: "Takes boom and rumble from between the kicks.",
            adjust: |settings| {
                settings.bands[0] = Band::new(Shape::LowShelf, 140.0, SHELF_Q, [-5.0, 2.0, -12.0]);
                settings.transient_length_ms = 40.0;
            },
        },
        Self {
            name: "More Bass Attack",
            description: "Brings out the start of each bass note, and the finger or pick on the string.",
            adjust: |settings| shape_notes(settings, 6.0, 30.0),
        },
        Self {
            name: "Less Bass Attack",
            description: "Rounds off the start of each bass note.",
            adjust: |settings| shape_notes(settings, -8.0, 30.0),
        },
        Self {
            name: "More Guitar Attack",
            description: "Sharpens each pluck, and leaves the strings that still ring alone.",
            adjust: |settings| shape_notes(settings, 6.0, 20.0),
        },
        Self {
            name: "Less Guitar Attack",
            description: "Softens each pluck, and leaves the strings that still ring alone.",
            adjust: |settings| shape_notes(settings, -9.0, 20.0),
        },
        Self {
            name: "More Piano Attack",
            description: "Hardens the hammers, and leaves the notes under the pedal alone.",
            adjust: |settings| shape_notes(settings, 5.0, 25.0),
        },
        Self {
            name: "Less Piano Attack",
            description: "Softens the hammers, as felt does.",
            adjust: |settings| shape_notes(settings, -7.0, 25.0),
        },
        Self {
            name: "Mouth Clicks",
            description: "Takes ticks and smacks out of a voice, and keeps its consonants.",
            adjust: |settings| {
                set_gain(settings, Layer::Transient, f32::NEG_INFINITY);
                settings.transient_sensitivity_db = 4.0;
                settings.transient_length_ms = 5.0;
                // The trees would take the bursts of T and K too, so they get few coefficients.
                settings.selection = Selection::Top;
                settings.balance = 1.0;
            },
        },
        Self {
            name: "Plosives",
            description: "Takes the thump out of P and B, and keeps a voice's low notes.",
            adjust: |settings| {
                settings.bands[0] = Band::new(Shape::LowShelf, 200.0, SHELF_Q, [0.0, -18.0, -18.0]);
                settings.tonal_sensitivity_db = -3.0;
            },
        },
        Self {
            name: "Remove Hiss",
            description: "Learns the steady noise and turns it down, and keeps breath, sibilants and room.",
            adjust: |settings| {
                set_gain(settings, Layer::Residual, -18.0);
                settings.noise_only_percent = 100.0;
            },
        },
    ];

    /// Looks a preset up by name, ignoring case, spaces and punctuation, so that `more-attack`
    /// finds "More Attack".
    pub fn find(name: &str) -> Option<Self> {
        fn letters(name: &str) -> impl Iterator<Item = char> {
            name.chars()
                .filter(|letter| letter.is_alphanumeric())
                .map(|letter| letter.to_ascii_lowercase())
        }
        Self::ALL
            .iter()
            .copied()
            .find(|preset| letters(preset.name).eq(letters(name)))
    }

    /// The preset's settings. Resolution, coding, Match Level and bypass are at their defaults
    /// and are no part of a preset: [`Self::over`] keeps the user's.
    pub fn settings(&self) -> Settings {
        let mut settings = Settings::default();
        (self.adjust)(&mut settings);
        settings
    }

    /// The preset's settings, with the resolution, coding, Match Level and bypass of `current`.
    pub fn over(&self, current: &Settings) -> Settings {
        Settings {
            resolution: current.resolution,
            coding: current.coding,
            match_level: current.match_level,
            bypass: current.bypass,
            ..self.settings()
        }
    }
}

fn set_gain(settings: &mut Settings, layer: Layer, gain_db: f32) {
    settings.strips[layer as usize].gain_db = gain_db;
}

fn shape_notes(settings: &mut Settings, gain_db: f32, length_ms: f32) {
    set_gain(settings, Layer::Transient, gain_db);
    settings.note_attacks_percent = 100.0;
    settings.transient_length_ms = length_ms;
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn presets_are_distinct_in_range_and_leave_resolution_coding_and_bypass_alone() {
        let default = Settings::default();
        assert_eq!(Preset::ALL[0].settings(), default);
        for (index, preset) in Preset::ALL.iter().enumerate() {
            let settings = preset.settings();
            assert_eq!(settings.clamped(), settings, "{}", preset.name);
            assert_eq!(settings.resolution, default.resolution);
            assert_eq!(settings.coding, default.coding);
            assert!(!settings.bypass && !settings.match_level);
            let earlier = &Preset::ALL[..index];
            assert!(earlier.iter().all(|other| other.settings() != settings));
        }
    }

    #[test]
    fn names_are_found_as_typed_in_a_shell() {
        for preset in Preset::ALL {
            let typed = preset.name.to_lowercase().replace(' ', "-");
            assert_eq!(Preset::find(&typed).unwrap().name, preset.name);
        }
        assert!(Preset::find("more").is_none());
    }
}

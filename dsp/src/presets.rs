//! The factory presets, shared by the plugin and the command line.

use crate::{Layer, Monitor, Settings};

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
                settings.transient_sensitivity_db = -6.0;
                settings.transient_length_ms = 80.0;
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

    /// The preset's settings. Resolution, coding and bypass are at their defaults and are no part
    /// of a preset: when applying one, keep the user's.
    pub fn settings(&self) -> Settings {
        let mut settings = Settings::default();
        (self.adjust)(&mut settings);
        settings
    }
}

fn set_gain(settings: &mut Settings, layer: Layer, gain_db: f32) {
    settings.strips[layer as usize].gain_db = gain_db;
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
            assert!(!settings.bypass);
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

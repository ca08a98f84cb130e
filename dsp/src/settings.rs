//! Everything a user can set. The plugin's parameters and the command line's flags both map here.

pub mod band;
pub mod cut;

use std::ops::RangeInclusive;

use self::band::{Band, Listen};
use self::cut::Cuts;
use crate::Format;

/// One of the three layers. Arrays of three are in this order.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum Layer {
    /// Sustained partials: ridges in the MDCT.
    Tonal,
    /// Attacks: trees in the wavelet transform.
    Transient,
    /// Whatever is left, which is mostly noise.
    Residual,
}

impl Layer {
    /// The layers in array order.
    pub const ALL: [Self; 3] = [Self::Tonal, Self::Transient, Self::Residual];

    /// The layer's name in lower case.
    pub fn name(self) -> &'static str {
        match self {
            Self::Tonal => "tonal",
            Self::Transient => "transient",
            Self::Residual => "residual",
        }
    }
}

/// The trade between latency and frequency resolution.
#[derive(Clone, Copy, Debug, Default, PartialEq, Eq)]
pub enum Resolution {
    /// 1536 samples of latency at 48 kHz.
    Live,
    /// 4096 samples of latency at 48 kHz.
    #[default]
    Standard,
    /// 8192 samples of latency at 48 kHz.
    Fine,
}

impl Resolution {
    /// The resolutions from shortest to longest latency.
    pub const ALL: [Self; 3] = [Self::Live, Self::Standard, Self::Fine];

    /// The engine's delay in samples. Nothing but the resolution and the sample rate changes it.
    pub fn latency(self, format: Format) -> usize {
        format.scaled(match self {
            Self::Live => 1536,
            Self::Standard => 4096,
            Self::Fine => 8192,
        })
    }
}

/// What reaches the output.
#[derive(Clone, Copy, Debug, Default, PartialEq, Eq)]
pub enum Monitor {
    /// The separated layers.
    #[default]
    Layers,
    /// The layers decoded from the codec's packets.
    Codec,
    /// The separated layers minus the decoded ones: at unity gains, the input minus the codec.
    /// [`Coding::Joint`] has no error by layer, so there any solo plays the whole error.
    Difference,
}

/// Which codec [`Monitor::Codec`] and [`Monitor::Difference`] play.
#[derive(Clone, Copy, Debug, Default, PartialEq, Eq)]
#[non_exhaustive]
pub enum Coding {
    /// Codes the separator's three layers one by one, so that they can be soloed and remixed.
    Layered,
    /// Codes the whole signal in one stream, as `.tri` version 1. It runs without the separator,
    /// so the settings that shape the layers do not change it.
    ///
    /// It is the library's default, so that a program that never sets [`Settings::coding`] plays
    /// and writes version 1. New plugin instances and `trisect mix` start on Layered.
    #[default]
    Joint,
}

/// How the models' hidden states choose coefficients.
#[derive(Clone, Copy, Debug, Default, PartialEq, Eq)]
pub enum Selection {
    /// Each coefficient is weighted by its posterior probability.
    #[default]
    Soft,
    /// The most probable states: a coefficient is in or out.
    Viterbi,
    /// The most probable [`Settings::keep_percent`] of the coefficients.
    Top,
}

/// What decides which layer a coefficient belongs to.
#[derive(Clone, Copy, Debug, Default, PartialEq, Eq)]
#[non_exhaustive]
pub enum Model {
    /// Small trained networks weigh the evidence for the hidden Markov models.
    #[default]
    Networks,
    /// The chains, the trees and EM decide alone, as in the paper. No network is run.
    Paper,
}

/// Where [`crate::Engine::process_layers`] sends a layer. Without outputs for the layers, every
/// layer is in the mix.
#[derive(Clone, Copy, Debug, Default, PartialEq, Eq)]
#[non_exhaustive]
pub enum Route {
    /// To the mix and to its own output.
    #[default]
    Both,
    /// To the mix. Its own output is silent.
    Main,
    /// To its own output, and not to the mix.
    Own,
}

/// The mixer controls of one layer.
#[derive(Clone, Copy, Debug, PartialEq)]
#[non_exhaustive]
pub struct Strip {
    /// Within [`Settings::GAIN_DB`].
    pub gain_db: f32,
    /// While any layer is soloed, only soloed layers sound.
    pub solo: bool,
    /// Silences the layer, soloed or not.
    pub mute: bool,
    /// From −100 (left) to 100 (right). A centred sound keeps its power, and the layer's image
    /// narrows as it nears a side. It does nothing in mono.
    pub pan_percent: f32,
    /// Scales the difference between the channels: 0 is mono, 100 unchanged, and 200 the most. It
    /// does nothing in mono.
    pub width_percent: f32,
    /// Which outputs the layer reaches.
    pub route: Route,
}

impl Default for Strip {
    fn default() -> Self {
        Self {
            gain_db: 0.0,
            solo: false,
            mute: false,
            pan_percent: 0.0,
            width_percent: 100.0,
            route: Route::default(),
        }
    }
}

/// The engine's controls. Start from the default, which passes the input through unchanged.
///
/// The engine clamps values to their ranges and reads NaN as the default.
#[derive(Clone, Copy, Debug, PartialEq)]
#[non_exhaustive]
pub struct Settings {
    /// Indexed by `Layer as usize`.
    pub strips: [Strip; 3],
    /// What reaches the output.
    pub monitor: Monitor,
    /// The codec's budget for all channels together, within [`Self::BIT_BUDGET_KBPS`].
    pub bit_budget_kbps: f32,
    /// A bias on the automatic split of bits and of Keep: −1 favours the transient layer and +1
    /// the tonal one.
    pub balance: f32,
    /// Higher values admit weaker ridges. Within [`Self::SENSITIVITY_DB`].
    pub tonal_sensitivity_db: f32,
    /// Higher values admit weaker attacks. Within [`Self::SENSITIVITY_DB`].
    pub transient_sensitivity_db: f32,
    /// How coefficients are chosen.
    pub selection: Selection,
    /// The share of coefficients that [`Selection::Top`] keeps, within [`Self::KEEP_PERCENT`].
    pub keep_percent: f32,
    /// Within [`Self::GAIN_DB`].
    pub output_gain_db: f32,
    /// Fades to the delayed input.
    pub bypass: bool,
    /// Changing it changes the latency and restarts the analysis.
    pub resolution: Resolution,
    /// How much of each hit the transient layer keeps: within [`Self::TRANSIENT_LENGTH_MS`], or
    /// [`Self::FULL_LENGTH`] for all of it.
    pub transient_length_ms: f32,
    /// At 100 both channels share one decision about what goes in which layer, and at 0 each has
    /// its own. Within [`Self::STEREO_LINK_PERCENT`].
    pub stereo_link_percent: f32,
    /// The codec that the Codec and Difference monitors play.
    pub coding: Coding,
    /// The EQ, which acts on whichever layers are monitored.
    pub bands: [Band; 6],
    /// Holds the output at the input's loudness, by a gain that takes the place of
    /// [`Self::output_gain_db`].
    pub match_level: bool,
    /// How much of the start of each struck or plucked note moves to the transient layer. Within
    /// [`Self::NOTE_ATTACKS_PERCENT`].
    pub note_attacks_percent: f32,
    /// How far the residual narrows to the steady noise, handing the rest to the other layers.
    /// Within [`Self::NOISE_ONLY_PERCENT`].
    pub noise_only_percent: f32,
    /// What decides the layers.
    pub model: Model,
    /// Transposes the separated tonal layer, and leaves the other two and the decoded ones as they
    /// are. Within [`Self::TONAL_PITCH_SEMITONES`].
    pub tonal_pitch_semitones: f32,
    /// The low cut and the high cut, which act with the EQ.
    pub cuts: Cuts,
    /// Plays the input less the mix: what the other settings take away.
    pub delta: bool,
    /// Blends the mix with the input, which is all that plays at 0. Within [`Self::MIX_PERCENT`].
    pub mix_percent: f32,
    /// Set by the engine from its [`crate::Scope`], while an editor's user listens to one band.
    pub(crate) listen: Option<Listen>,
}

impl Default for Settings {
    fn default() -> Self {
        Self {
            strips: [Strip::default(); 3],
            monitor: Monitor::default(),
            bit_budget_kbps: 64.0,
            balance: 0.0,
            tonal_sensitivity_db: 0.0,
            transient_sensitivity_db: 0.0,
            selection: Selection::default(),
            keep_percent: 6.0,
            output_gain_db: 0.0,
            bypass: false,
            resolution: Resolution::default(),
            transient_length_ms: Self::FULL_LENGTH,
            stereo_link_percent: 100.0,
            coding: Coding::default(),
            bands: Band::DEFAULTS,
            match_level: false,
            note_attacks_percent: 0.0,
            noise_only_percent: 0.0,
            model: Model::default(),
            tonal_pitch_semitones: 0.0,
            cuts: Cuts::default(),
            delta: false,
            mix_percent: 100.0,
            listen: None,
        }
    }
}

impl Settings {
    /// The range of every gain.
    pub const GAIN_DB: RangeInclusive<f32> = f32::NEG_INFINITY..=12.0;
    /// The range of the bit budget.
    pub const BIT_BUDGET_KBPS: RangeInclusive<f32> = 6.0..=256.0;
    /// The range of the balance bias.
    pub const BALANCE: RangeInclusive<f32> = -1.0..=1.0;
    /// The range of both sensitivities.
    pub const SENSITIVITY_DB: RangeInclusive<f32> = -12.0..=12.0;
    /// The range of Keep.
    pub const KEEP_PERCENT: RangeInclusive<f32> = 0.1..=100.0;
    /// The range of Transient Length, apart from [`Self::FULL_LENGTH`].
    pub const TRANSIENT_LENGTH_MS: RangeInclusive<f32> = 5.0..=500.0;
    /// The Transient Length that keeps whole hits, however long they last.
    pub const FULL_LENGTH: f32 = f32::INFINITY;
    /// The range of Stereo Link.
    pub const STEREO_LINK_PERCENT: RangeInclusive<f32> = 0.0..=100.0;
    /// The range of each layer's pan.
    pub const PAN_PERCENT: RangeInclusive<f32> = -100.0..=100.0;
    /// The range of each layer's width.
    pub const WIDTH_PERCENT: RangeInclusive<f32> = 0.0..=200.0;
    /// The range of Note Attacks.
    pub const NOTE_ATTACKS_PERCENT: RangeInclusive<f32> = 0.0..=100.0;
    /// The range of Noise Only.
    pub const NOISE_ONLY_PERCENT: RangeInclusive<f32> = 0.0..=100.0;
    /// The range of Tonal Pitch.
    pub const TONAL_PITCH_SEMITONES: RangeInclusive<f32> = -12.0..=12.0;
    /// The range of Mix.
    pub const MIX_PERCENT: RangeInclusive<f32> = 0.0..=100.0;

    /// Whether the mutes and solos let a layer through.
    pub fn is_audible(&self, layer: Layer) -> bool {
        let strip = self.strips[layer as usize];
        !strip.mute && (strip.solo || self.strips.iter().all(|other| !other.solo))
    }

    /// The same settings with every layer in the mix and on its own output.
    pub(crate) fn unrouted(mut self) -> Self {
        for strip in &mut self.strips {
            strip.route = Route::Both;
        }
        self
    }

    /// The same settings with every number inside its range.
    pub(crate) fn clamped(mut self) -> Self {
        let default = Self::default();
        for strip in &mut self.strips {
            clamp(&mut strip.gain_db, Self::GAIN_DB, 0.0);
            clamp(&mut strip.pan_percent, Self::PAN_PERCENT, 0.0);
            clamp(&mut strip.width_percent, Self::WIDTH_PERCENT, 100.0);
        }
        for (band, default) in self.bands.iter_mut().zip(&default.bands) {
            band.clamp(default);
        }
        clamp(&mut self.output_gain_db, Self::GAIN_DB, 0.0);
        clamp(
            &mut self.bit_budget_kbps,
            Self::BIT_BUDGET_KBPS,
            default.bit_budget_kbps,
        );
        clamp(&mut self.balance, Self::BALANCE, 0.0);
        clamp(&mut self.tonal_sensitivity_db, Self::SENSITIVITY_DB, 0.0);
        clamp(
            &mut self.transient_sensitivity_db,
            Self::SENSITIVITY_DB,
            0.0,
        );
        clamp(
            &mut self.keep_percent,
            Self::KEEP_PERCENT,
            default.keep_percent,
        );
        if self.transient_length_ms != Self::FULL_LENGTH {
            clamp(
                &mut self.transient_length_ms,
                Self::TRANSIENT_LENGTH_MS,
                Self::FULL_LENGTH,
            );
        }
        clamp(
            &mut self.stereo_link_percent,
            Self::STEREO_LINK_PERCENT,
            default.stereo_link_percent,
        );
        clamp(
            &mut self.note_attacks_percent,
            Self::NOTE_ATTACKS_PERCENT,
            0.0,
        );
        clamp(&mut self.noise_only_percent, Self::NOISE_ONLY_PERCENT, 0.0);
        clamp(
            &mut self.tonal_pitch_semitones,
            Self::TONAL_PITCH_SEMITONES,
            0.0,
        );
        clamp(
            &mut self.mix_percent,
            Self::MIX_PERCENT,
            default.mix_percent,
        );
        self.cuts.clamp();
        self
    }
}

/// Brings a number into its range, and reads NaN as `default`.
pub(crate) fn clamp(value: &mut f32, range: RangeInclusive<f32>, default: f32) {
    *value = if value.is_nan() {
        default
    } else {
        value.clamp(*range.start(), *range.end())
    };
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn clamping_keeps_the_full_transient_length() {
        for (given, clamped) in [
            (Settings::FULL_LENGTH, Settings::FULL_LENGTH),
            (f32::NAN, Settings::FULL_LENGTH),
            (f32::MAX, 500.0),
            (f32::NEG_INFINITY, 5.0),
            (20.0, 20.0),
        ] {
            let settings = Settings {
                transient_length_ms: given,
                ..Settings::default()
            };
            assert_eq!(settings.clamped().transient_length_ms, clamped);
        }
    }
}

//! Lets the lab measure what the encoder's tools earn. Without the `lab` feature it compiles to nothing.

#[cfg(feature = "lab")]
use std::cell::Cell;

/// A choice that an encoder could do without.
#[derive(Clone, Copy, Debug, PartialEq)]
pub enum Tool {
    /// Of the ridges, from their last two frames.
    Prediction,
    /// Before sharp attacks.
    PreEchoLimit,
    /// Without them the transient layer is all cosines.
    Wavelets,
    /// Without it each bin has one owner.
    SharedMode,
    /// Later layers code the error of earlier ones.
    ErrorFeedback,
    /// The residual lies under the ridges.
    Refinement,
    /// A quiet zone too should be in the right layers.
    ZoneMerit,
    /// So should a quiet bin.
    BinMerit,
    /// The residual is held to the separator's level.
    EnergyMatch,
    /// Without them the scale factors keep their first levels.
    LayerLevels,
    /// Of the separator's layers, under the end of the window.
    Extrapolation,
    /// Of the envelope's levels.
    Lift,
    /// Rounding keeps the power of each stretch of the spectrum.
    PowerRounding,
}

impl Tool {
    /// All of them.
    #[cfg(feature = "lab")]
    pub const ALL: &[Self] = &[
        Self::Prediction,
        Self::PreEchoLimit,
        Self::Wavelets,
        Self::SharedMode,
        Self::ErrorFeedback,
        Self::Refinement,
        Self::ZoneMerit,
        Self::BinMerit,
        Self::EnergyMatch,
        Self::LayerLevels,
        Self::Extrapolation,
        Self::Lift,
        Self::PowerRounding,
    ];

    #[inline(always)]
    pub(super) fn is_on(self) -> bool {
        #[cfg(feature = "lab")]
        return SWITCHED_OFF.get() != Some(self);
        #[cfg(not(feature = "lab"))]
        true
    }

    /// 1, or 0 while it is switched off.
    #[inline(always)]
    pub(super) fn weight(self) -> f32 {
        self.is_on().into()
    }
}

#[cfg(feature = "lab")]
thread_local! {
    static SWITCHED_OFF: Cell<Option<Tool>> = const { Cell::new(None) };
    static HELD_INDEX: Cell<Option<f32>> = const { Cell::new(None) };
}

/// Makes this thread's encoders do without one tool, or without none.
#[cfg(feature = "lab")]
pub fn switch_off(tool: Option<Tool>) {
    SWITCHED_OFF.set(tool);
}

/// Holds the balance index of this thread's Layered encoders at one value, or lets it go.
#[cfg(feature = "lab")]
pub fn hold_index(tonality: Option<f32>) {
    HELD_INDEX.set(tonality);
}

/// The balance index that an encoder is to follow.
pub(super) fn index(measured: f32) -> f32 {
    #[cfg(feature = "lab")]
    return HELD_INDEX.get().unwrap_or(measured);
    #[cfg(not(feature = "lab"))]
    measured
}

//! Lets the lab measure what the encoder's tools earn. Without the `lab` feature it compiles to nothing.

#[cfg(feature = "lab")]
use std::cell::Cell;

#[cfg(feature = "lab")]
thread_local! {
    static HELD_INDEX: Cell<Option<f32>> = const { Cell::new(None) };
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

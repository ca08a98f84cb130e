//! What the separator decided in one hop, for the codec to follow.

/// One channel's part of a hop. The rows of wavelet values share one layout: the approximation,
/// then the forest, coarsest level first.
#[derive(Clone, Copy)]
pub struct Decisions<'a> {
    /// The gain of each bin in the frame that the chains decided. Ready after `Step::Tonal`; the
    /// other fields are ready after `Step::Transient`.
    pub tonal_gains: &'a [f32],
    /// The wavelet coefficients of what the ridges leave of the input.
    pub wavelets: &'a [f32],
    /// The share of each coefficient that goes to the transient layer.
    pub transient_gains: &'a [f32],
    /// The share of each that a short Transient Length hands to the tonal layer.
    pub ring_gains: &'a [f32],
    /// The trees' estimate of each coefficient's state, from 0 for R to 1 for T.
    pub states: &'a [f32],
}

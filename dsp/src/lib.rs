//! Splits sound into tonal, transient and residual layers in real time, and codes them.

pub mod codec;
mod demo;
mod engine;
mod format;
mod layers;
mod markov;
mod math;
#[doc(hidden)]
pub mod picture;
mod presets;
mod settings;
mod simd;
mod theory;
mod transform;

pub use engine::{Engine, Scope, Snapshot};
pub use format::{Format, FormatError};
pub use presets::Preset;
pub use settings::{Layer, Monitor, Resolution, Selection, Settings, Strip};

/// Internals for this workspace's tests, examples and benchmarks. They may change in any release.
#[doc(hidden)]
pub mod lab {
    pub use crate::codec::range;
    pub use crate::demo::{SAMPLE_RATE as DEMO_SAMPLE_RATE, piece as demo_piece};
    pub use crate::engine::live_codec::LiveCodec;
    pub use crate::engine::refresh::Refresh;
    pub use crate::layers::{
        attack_cues, balance, gain, geometry, lanes, model, network, ridge_cues, separator,
        sigmoid, tonal, transient,
    };
    pub use crate::markov::{Emission, Estimate, chain, chain_em, top, tree, tree_em};
    pub use crate::math::{exp, sum};
    pub use crate::simd::Simd;
    /// The paper's variance profile, samplers and closed forms.
    pub mod theory {
        pub use crate::theory::{Profile, allocation, expected, sample};
    }
    pub use crate::transform::{dwt, mclt, mdct};
}

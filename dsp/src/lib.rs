//! Splits sound into tonal, transient and residual layers in real time, and codes them.
//!
//! An [`Engine`] processes a stream block by block under some [`Settings`]. For recordings,
//! [`split`] and [`Offline`] separate better, by looking ahead. The [`codec`] module reads and writes
//! `.tri` files.
//!
//! ```
//! use trisect_dsp::{Engine, Format, Layer, Settings};
//!
//! // A held note with one click in it.
//! let mut samples: Vec<f32> = (0..48_000).map(|index| 0.1 * (index as f32 * 0.05).sin()).collect();
//! samples[30_000] += 0.8;
//!
//! let mut settings = Settings::default();
//! settings.strips[Layer::Transient as usize].solo = true;
//! let mut engine = Engine::new(Format::new(48_000, 1)?, &settings);
//! for block in samples.chunks_mut(256) {
//!     engine.process(&mut [block]);
//! }
//!
//! // Only the click is left, one latency later.
//! let click = 30_000 + engine.latency();
//! assert!(samples[click] > 0.7);
//! assert!(samples[click - 9_000..click - 1_000].iter().all(|sample| sample.abs() < 0.001));
//! # Ok::<(), trisect_dsp::FormatError>(())
//! ```

#![warn(missing_docs)]

pub mod codec;
pub mod demo;
mod engine;
mod eq;
mod format;
mod glide;
mod groups;
mod layers;
mod markov;
mod math;
pub mod onsets;
#[doc(hidden)]
pub mod picture;
mod pitch;
mod presets;
mod sample;
mod settings;
mod simd;
#[cfg(feature = "lab")]
#[doc(hidden)]
pub mod test_piece;
#[cfg(feature = "lab")]
mod theory;
mod transform;
mod true_peak;

pub use engine::Engine;
pub use engine::offline::{Offline, Separation, split};
#[doc(hidden)]
pub use engine::{Matched, Scope, Snapshot, WholeMatch};
#[doc(hidden)]
pub use eq::Listen;
pub use eq::{Band, Curve, Cut, Cuts, Shape, Slope};
pub use format::{Format, FormatError};
pub use presets::Preset;
pub use settings::{Coding, Layer, Model, Monitor, Resolution, Route, Selection, Settings, Strip};
pub use true_peak::TruePeak;

/// Internals for this workspace's tests, examples and benchmarks. They may change in any release.
#[cfg(feature = "lab")]
#[doc(hidden)]
pub mod lab {
    pub use crate::codec::stream::range;
    pub use crate::engine::live_codec::LiveCodec;
    pub use crate::layers::offline::window::Window;
    pub use crate::layers::refresh::Refresh;
    pub use crate::layers::{
        balance, fit, geometry, lanes, network, rows, separator, tonal, transient,
    };
    pub use crate::markov::{Emission, Estimate, chain, chain_em, top, tree, tree_em};
    pub use crate::math::sum;
    pub use crate::simd::Simd;
    /// The paper's variance profile, samplers and closed forms.
    pub mod theory {
        pub use crate::theory::{Profile, allocation, expected, sample};
    }
    pub use crate::transform::{dwt, mclt, mdct};
}

//! Splits sound into tonal, transient and residual layers in real time, and codes them.

mod engine;
mod format;
mod settings;
mod simd;

pub use engine::{Engine, Scope, Snapshot};
pub use format::{Format, FormatError};
pub use settings::{Layer, Monitor, Resolution, Selection, Settings, Strip};

/// Internals for this workspace's tests, examples and benchmarks. They may change in any release.
#[doc(hidden)]
pub mod lab {
    pub use crate::simd::Simd;
}

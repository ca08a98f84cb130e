//! Streaming transforms with perfect reconstruction.

pub mod dwt;
pub mod mclt;
pub mod mdct;

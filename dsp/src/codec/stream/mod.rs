//! What the streams of both codings are made of: sizes, bands, levels, the range coder and the side
//! information that opens every packet.
//!
//! Whatever steers the range coder is integer arithmetic, so that a stream parses alike on every CPU.

pub mod band_sums;
pub mod bands;
pub mod bit_counts;
pub mod config;
pub mod envelope;
pub mod level;
pub mod parameter;
pub mod partition;
pub mod polyline;
pub mod range;
pub mod schedule;
pub mod shaping;
pub mod side_info;
pub mod symbols;

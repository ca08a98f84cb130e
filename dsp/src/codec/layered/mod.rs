//! The Layered coding, which is `.tri` version 2: the separator's three layers, a section each.
//!
//! A packet holds the side information that both codings share, the maps that divide the bins between
//! the layers, and then the sections. `docs/spec/format-2.md` specifies it.

pub mod decoder;
mod dequantiser;
mod effort;
pub mod encoder;
pub mod packet;
mod pre_echo;
mod prediction;
pub mod ridges;
mod scale_factors;
mod section;
mod steps;
mod zones;

//! The Layered coding, which is `.tri` version 2: the separator's three layers, a section each.
//!
//! It shares the Joint coding's blocks, envelope, steps and rate control, and replaces what follows
//! them in a packet. `docs/spec/format-2.md` specifies it, and `docs/design/codec.md` follows the
//! encoder.

mod ceiling;
pub mod decoder;
mod dequantiser;
pub mod encoder;
mod forecast;
pub mod packet;
mod plan;
pub mod ridges;
mod section;
mod steps;
mod zones;

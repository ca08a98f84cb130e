//! The Joint coding, which is `.tri` version 1: one MDCT stream, whose layers are a by-product.

pub mod decoder;
mod dequantiser;
pub mod encoder;
pub mod packet;

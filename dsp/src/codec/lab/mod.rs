//! The codec's internals, for this workspace's tests, examples and benchmarks.

mod examples;
mod maps;

pub use self::examples::read_examples;
pub use self::maps::{decode_tonal_map, decode_trees, encode_tonal_map, encode_trees};
pub use super::framing::Tools;
pub use super::packet::Example;
pub use super::packet::predictor::{
    BAND_FEATURES, CLASSES, FEATURES, HIDDEN, UNARY_CHANCES, Weights, raw_bits,
};

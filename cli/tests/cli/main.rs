//! Runs the built `trisect` binary on files that the tests make.

mod codec;
mod compressed;
mod layered;
mod layers;
mod make;
mod metadata;
mod mixer;
mod onsets;
mod outputs;
mod packs;
#[cfg(unix)]
mod process;
mod sandbox;
mod sizes;
mod uncompressed;
mod usage;
mod writing;

//! Runs the built `trisect` binary on files that the tests make.

mod codec;
mod compressed;
mod layers;
mod make;
mod mixer;
mod outputs;
#[cfg(unix)]
mod process;
mod sandbox;
mod uncompressed;
mod usage;

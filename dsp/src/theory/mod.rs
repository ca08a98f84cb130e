//! What the paper derives about its two models, for checking the inference against it.
//!
//! The paper is Molla and Torrésani, "A Hybrid Scheme for Encoding Audio Signal using Hidden Markov
//! Models of Waveforms". `docs/figures/paper.md` lists the formulas that are corrected here.
//! Nothing in this folder runs on the audio thread.

pub mod allocation;
pub mod expected;
mod profile;
pub mod sample;

pub use profile::Profile;

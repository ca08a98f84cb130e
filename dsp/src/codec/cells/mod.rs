//! How both codings code a block's coefficients, as cosines or as wavelet trees, and the noise that
//! stands in for those that are zero. The encoder and the decoder run the same routines.

pub mod context;
pub mod cosines;
pub mod crossover;
pub mod history;
mod lpc;
pub mod map;
pub mod network;
mod noise;
pub mod residual;
pub mod trained;
pub mod trees;
mod units;
pub mod wavelet;

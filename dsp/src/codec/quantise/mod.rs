//! An encoder's choices about a block's coefficients: their basis, their trees and their rounding.

pub mod cost;
pub mod crossover;
pub mod rounding;
pub mod trees;

//! Transforms and models put together into three layers.

pub mod balance;

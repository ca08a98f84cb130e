//! A file for each command.

pub mod split;

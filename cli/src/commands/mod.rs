//! A file for each command.

pub mod completions;
pub mod decode;
pub mod demo;
pub mod encode;
pub mod info;
pub mod mix;
pub mod onsets;
pub mod split;

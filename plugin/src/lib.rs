//! Trisect as a CLAP and VST3 plugin: parameters, host glue and the editor.

mod clap;
mod editor;
mod fuse;
mod identity;
mod layouts;
mod params;
mod processor;
mod shared;
mod state;
mod transport;
mod vst3;
mod workspace;

pub use clap::clap_entry;
pub use identity::{Trisect, TrisectMulti};
pub use vst3::GetPluginFactory;

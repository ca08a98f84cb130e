//! Trisect as a CLAP and VST3 plugin: parameters, host glue and the editor.

mod editor;
mod identity;
mod params;
mod processor;
mod state;
mod transport;
mod vst3;

pub use identity::{Trisect, TrisectMulti};

nice_plug::nice_export_clap!(Trisect, TrisectMulti);

//! Trisect in a window of its own, on JACK or the system's audio device.

use std::process::ExitCode;

fn main() -> ExitCode {
    if nice_plug::prelude::nice_export_standalone::<trisect_plugin::Trisect>() {
        ExitCode::SUCCESS
    } else {
        ExitCode::FAILURE
    }
}

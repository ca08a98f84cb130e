//! The real editor window, worked with a real pointer.
//!
//! These tests need an X server of at least 2400 × 1500 pixels and `xdotool`, and share one
//! pointer, so they are run apart: `.ci/run` has the command.

#![cfg(target_os = "linux")]

mod blind;
mod controls;
mod desk;
mod eq;
mod history;
mod hosts;
mod keyboard;
mod picture;
mod presets;
mod views;
mod windows;
mod zoom;

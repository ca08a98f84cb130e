//! The editor's window inside a host's, in both formats. Nothing here depends on the layout.
//!
//! These tests need a desktop, so they are run apart: `.ci/run` and `.ci/platforms` have the commands.

#![cfg(any(target_os = "linux", windows))]

mod session;
mod sizes;
#[cfg(windows)]
mod win32;

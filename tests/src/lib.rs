//! A small CLAP host for testing Trisect.
//!
//! It runs the plugin that is linked in, or the bundle that `TRISECT_CLAP` names. With the linked
//! plugin, an allocation or a free inside any call of the audio thread aborts the test.

#[cfg(target_os = "linux")]
pub mod desktop;
mod host;
mod instance;
mod parameters;
pub mod signal;

pub use instance::{Instance, MAX_BLOCK_LEN, MULTI, TRISECT};
pub use parameters::Parameter;

// `assert_no_alloc` checks only builds with debug assertions.
#[cfg(debug_assertions)]
#[global_allocator]
static ALLOCATOR: assert_no_alloc::AllocDisabler = assert_no_alloc::AllocDisabler;

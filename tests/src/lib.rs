//! Small CLAP and VST3 hosts for testing Trisect.
//!
//! They run the plugin that is linked in, or the library that `TRISECT_CLAP` or `TRISECT_VST3` names.
//! With the linked plugin, an allocation or a free inside any call of the audio thread aborts the test.

#[cfg(any(target_os = "linux", windows))]
pub mod desktop;
mod host;
mod instance;
mod parameters;
pub mod signal;
mod track;
pub mod vst3;

pub use instance::{Instance, MAX_BLOCK_LEN, MULTI, TRISECT};
pub use parameters::Parameter;
pub use track::Track;

// `assert_no_alloc` checks only builds with debug assertions.
#[cfg(debug_assertions)]
#[global_allocator]
static ALLOCATOR: assert_no_alloc::AllocDisabler = assert_no_alloc::AllocDisabler;

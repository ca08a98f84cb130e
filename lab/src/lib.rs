//! What the lab's programs share.

#[path = "../../dsp/examples/paper/wav.rs"]
pub mod wav;

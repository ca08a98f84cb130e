//! The formats that are a row of chunks, one of which holds all the audio: WAV, Wave64, AIFF and CAF.

pub mod aiff;
pub mod caf;
mod dialect;
mod form;
mod sound;
pub mod wav;
pub mod wav_format;

pub use self::sound::BLOCK_FRAMES;

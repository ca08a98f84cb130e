//! Writes WAV and FLAC.

mod dither;
mod flac;
mod wav;

pub use flac::FlacWriter;
pub use wav::WavWriter;

/// How a sample is stored. An integer beyond full scale is clipped, so callers check peaks first.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum Depth {
    Integer16,
    Integer24,
    Float32,
}

impl Depth {
    pub fn bits(self) -> u32 {
        match self {
            Self::Integer16 => 16,
            Self::Integer24 => 24,
            Self::Float32 => 32,
        }
    }

    pub fn bytes(self) -> usize {
        self.bits() as usize / 8
    }
}

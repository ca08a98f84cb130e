//! Converts interleaved little-endian samples to planar floats, a block at a time.

/// How one sample is stored.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum Encoding {
    Unsigned8,
    Signed16,
    Signed24,
    Signed32,
    Float32,
    Float64,
}

impl Encoding {
    pub fn bytes(self) -> usize {
        match self {
            Self::Unsigned8 => 1,
            Self::Signed16 => 2,
            Self::Signed24 => 3,
            Self::Signed32 | Self::Float32 => 4,
            Self::Float64 => 8,
        }
    }

    /// Replaces each channel of `block` with its samples from the whole frames in `bytes`.
    pub fn decode(self, bytes: &[u8], block: &mut [Vec<f32>]) {
        let from_i32 = |bytes| i32::from_le_bytes(bytes) as f32 / 2_147_483_648.0;
        match self {
            Self::Unsigned8 => deinterleave(bytes, block, |[byte]| f32::from(byte) / 128.0 - 1.0),
            Self::Signed16 => {
                deinterleave(bytes, block, |bytes| {
                    f32::from(i16::from_le_bytes(bytes)) / 32_768.0
                });
            }
            Self::Signed24 => {
                deinterleave(bytes, block, |[low, middle, high]| {
                    from_i32([0, low, middle, high])
                });
            }
            Self::Signed32 => deinterleave(bytes, block, from_i32),
            Self::Float32 => deinterleave(bytes, block, f32::from_le_bytes),
            Self::Float64 => deinterleave(bytes, block, |bytes| f64::from_le_bytes(bytes) as f32),
        }
    }
}

fn deinterleave<const BYTES: usize>(
    bytes: &[u8],
    block: &mut [Vec<f32>],
    convert: impl Fn([u8; BYTES]) -> f32,
) {
    let (samples, _) = bytes.as_chunks::<BYTES>();
    let channels = block.len();
    for channel in block.iter_mut() {
        channel.resize(samples.len() / channels, 0.0);
    }
    // A stride known at compile time lets the common cases vectorise.
    match block {
        [mono] => {
            for (sample, &bytes) in mono.iter_mut().zip(samples) {
                *sample = convert(bytes);
            }
        }
        [left, right] => {
            let (frames, _) = samples.as_chunks::<2>();
            for ((left, right), frame) in left.iter_mut().zip(right).zip(frames) {
                (*left, *right) = (convert(frame[0]), convert(frame[1]));
            }
        }
        _ => {
            for (index, channel) in block.iter_mut().enumerate() {
                for (sample, frame) in channel.iter_mut().zip(samples.chunks_exact(channels)) {
                    *sample = convert(frame[index]);
                }
            }
        }
    }
}

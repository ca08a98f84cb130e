//! Converts interleaved samples to planar floats.
//!
//! Symphonia converts a sample at a time, which would take a good part of the time that a whole
//! split does.

use audio_codec_algorithms::{decode_alaw, decode_ulaw};

use super::{Decoder, Fault, from_i16};
use crate::container::Sample;
use crate::fields::Endian;

pub struct Pcm(pub Sample, pub Endian);

impl Decoder for Pcm {
    fn decode(&mut self, bytes: &mut [u8], block: &mut [Vec<f32>]) -> Result<(), Fault> {
        let Self(sample, endian) = *self;
        if endian == Endian::Big {
            bytes
                .chunks_exact_mut(sample.bytes())
                .for_each(<[u8]>::reverse);
        }
        let from_i32 = |bytes| i32::from_le_bytes(bytes) as f32 / 2_147_483_648.0;
        match sample {
            Sample::Unsigned8 => convert(bytes, block, |[byte]| f32::from(byte) / 128.0 - 1.0),
            Sample::Signed8 => convert(bytes, block, |[byte]| from_i32([0, 0, 0, byte])),
            Sample::Signed16 => convert(bytes, block, |bytes| from_i16(i16::from_le_bytes(bytes))),
            Sample::Signed24 => convert(bytes, block, |[low, middle, high]| {
                from_i32([0, low, middle, high])
            }),
            Sample::Signed32 => convert(bytes, block, from_i32),
            Sample::Signed64 => convert(bytes, block, |bytes| {
                i64::from_le_bytes(bytes) as f32 / 2f32.powi(63)
            }),
            Sample::Float32 => convert(bytes, block, f32::from_le_bytes),
            Sample::Float64 => convert(bytes, block, |bytes| f64::from_le_bytes(bytes) as f32),
            Sample::ALaw => convert(bytes, block, |[byte]| from_i16(decode_alaw(byte))),
            Sample::MuLaw => convert(bytes, block, |[byte]| from_i16(decode_ulaw(byte))),
        }
        Ok(())
    }
}

/// Appends the whole frames in `bytes`.
fn convert<const BYTES: usize>(
    bytes: &[u8],
    block: &mut [Vec<f32>],
    value: impl Fn([u8; BYTES]) -> f32,
) {
    let (samples, _) = bytes.as_chunks::<BYTES>();
    // A stride known at compile time lets the common cases vectorise.
    match block {
        [mono] => mono.extend(samples.iter().map(|&sample| value(sample))),
        [left, right] => {
            let (frames, _) = samples.as_chunks::<2>();
            left.extend(frames.iter().map(|frame| value(frame[0])));
            right.extend(frames.iter().map(|frame| value(frame[1])));
        }
        _ => {
            let frames = samples.chunks_exact(block.len());
            for (index, channel) in block.iter_mut().enumerate() {
                channel.extend(frames.clone().map(|frame| value(frame[index])));
            }
        }
    }
}

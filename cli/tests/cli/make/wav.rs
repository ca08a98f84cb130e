//! WAV files, in pieces that tests can rearrange.

use super::{RATE, interleave, to_i16};
use crate::sandbox::Audio;

pub const INTEGER: u16 = 1;
pub const FLOAT: u16 = 3;

pub fn chunk(id: &[u8; 4], body: &[u8]) -> Vec<u8> {
    [
        id,
        &(body.len() as u32).to_le_bytes(),
        body,
        &[0][..body.len() % 2],
    ]
    .concat()
}

pub fn riff(chunks: &[&[u8]]) -> Vec<u8> {
    chunk(b"RIFF", &[b"WAVE", &chunks.concat()[..]].concat())
}

pub fn format(tag: u16, channels: u16, rate: u32, bits: u16) -> Vec<u8> {
    let frame_bytes = channels.wrapping_mul(bits / 8);
    let fields = [
        &tag.to_le_bytes()[..],
        &channels.to_le_bytes(),
        &rate.to_le_bytes(),
        &rate.wrapping_mul(frame_bytes.into()).to_le_bytes(),
        &frame_bytes.to_le_bytes(),
        &bits.to_le_bytes(),
    ];
    chunk(b"fmt ", &fields.concat())
}

pub fn extensible_format(
    tag: u16,
    channels: u16,
    bits: u16,
    valid_bits: u16,
    mask: u32,
) -> Vec<u8> {
    let fields = [
        &format(0xfffe, channels, RATE, bits)[8..],
        &[22, 0],
        &valid_bits.to_le_bytes(),
        &mask.to_le_bytes(),
        &tag.to_le_bytes(),
        b"\0\0\0\0\x10\0\x80\0\0\xaa\0\x38\x9b\x71",
    ];
    chunk(b"fmt ", &fields.concat())
}

pub fn data_16(audio: &Audio) -> Vec<u8> {
    chunk(
        b"data",
        &interleave(audio, |sample| to_i16(sample).to_le_bytes()),
    )
}

/// The most ordinary file: 16 bits, and the samples from byte 44.
pub fn plain(audio: &Audio) -> Vec<u8> {
    riff(&[
        &format(INTEGER, audio.len() as u16, RATE, 16),
        &data_16(audio),
    ])
}

/// The same as it leaves a pipe, with a stand-in for both sizes.
pub fn streamed(audio: &Audio, size: u32) -> Vec<u8> {
    let mut file = plain(audio);
    file[4..8].copy_from_slice(&size.saturating_add(36).to_le_bytes());
    file[40..44].copy_from_slice(&size.to_le_bytes());
    file
}

/// The body of a file's first chunk with this id, or of its list of this kind.
#[track_caller]
pub fn body(file: &[u8], id: &[u8; 4]) -> Vec<u8> {
    let mut rest = &file[12..];
    loop {
        let size = u32::from_le_bytes(rest[4..8].try_into().unwrap()) as usize;
        if rest.starts_with(id) || rest.starts_with(b"LIST") && rest[8..].starts_with(id) {
            return rest[8..8 + size].to_vec();
        }
        rest = &rest[8 + size.next_multiple_of(2)..];
    }
}

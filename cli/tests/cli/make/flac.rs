//! FLAC with verbatim frames.

use super::{RATE, bits, to_i16};
use crate::sandbox::Audio;

pub const FRAME_LEN: usize = 2_400;

/// 16 bits, with a front cover, and at most 128 frames.
pub fn file(audio: &Audio) -> Vec<u8> {
    let (channels, len) = (audio.len() as u64, audio[0].len());
    let mut file = b"fLaC".to_vec();
    let (block, rate) = (FRAME_LEN as u64, RATE.into());
    file.extend(bits(&[(0, 8), (34, 24), (block, 16), (block, 16), (0, 48)]));
    file.extend(bits(&[
        (rate, 20),
        (channels - 1, 3),
        (15, 5),
        (len as u64, 36),
        (0, 64),
        (0, 64),
    ]));
    let picture = [
        &bits(&[(3, 32), (9, 32)]),
        &b"image/png"[..],
        &[0; 20],
        &bits(&[(999, 32)]),
        &[0xff; 999],
    ]
    .concat();
    file.extend(bits(&[(0x86, 8), (picture.len() as u64, 24)]));
    file.extend(picture);
    for (number, start) in (0..len).step_by(FRAME_LEN).enumerate() {
        let frames = FRAME_LEN.min(len - start);
        let mut frame = bits(&[
            (0xfff8, 16),
            (0x70, 8),
            (channels - 1, 4),
            (8, 4),
            (number as u64, 8),
            (frames as u64 - 1, 16),
        ]);
        frame.push((crc(&frame, 0x0700) >> 8) as u8);
        for channel in audio {
            let verbatim = 2;
            frame.push(verbatim);
            frame.extend(
                channel[start..][..frames]
                    .iter()
                    .flat_map(|&sample| to_i16(sample).to_be_bytes()),
            );
        }
        frame.extend(crc(&frame, 0x8005).to_be_bytes());
        file.extend(frame);
    }
    file
}

/// An 8-bit CRC is the high byte of the result, given its polynomial in the high byte.
fn crc(bytes: &[u8], polynomial: u16) -> u16 {
    bytes.iter().fold(0, |crc, &byte| {
        (0..8).fold(crc ^ u16::from(byte) << 8, |crc, _| {
            (crc << 1) ^ (polynomial * (crc >> 15))
        })
    })
}

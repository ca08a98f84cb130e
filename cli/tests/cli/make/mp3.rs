//! Mono MP3 frames of noise. Any bits are valid in the part of a spectrum that holds only 0 and ±1.

use super::bits;

pub const FRAME_LEN: usize = 1152;
/// What every decoder adds to the encoder's delay.
pub const DECODER_DELAY: usize = 529;

/// A frame at 48 kHz; `rate_index` 5 is 64 kb/s and 9 is 128 kb/s.
fn frame(rate_index: u64, body: &[u8]) -> Vec<u8> {
    let mut frame = bits(&[(0xfffb, 16), (rate_index, 4), (4, 4), (0xc0, 8)]);
    frame.extend(body);
    frame.resize(if rate_index == 5 { 192 } else { 384 }, 0);
    frame
}

/// The first frames are the largest, so a length guessed from them falls short.
pub fn noise(frames: usize) -> Vec<u8> {
    let mut rng = fastrand::Rng::with_seed(5);
    // 400 bits of spectrum, no large values, a gain, and the table of fixed-length codes.
    let granule = [(400, 12), (0, 9), (185, 8), (0, 29), (1, 1)];
    let side = bits(&[&[(0, 18)], &granule[..], &granule].concat());
    let mut next = |index| {
        let spectra: Vec<u8> = (0..100).map(|_| rng.u8(..0xff)).collect();
        frame(
            if index < 20 { 9 } else { 5 },
            &[&side[..], &spectra].concat(),
        )
    };
    (0..frames).flat_map(&mut next).collect()
}

/// The silent first frame in which LAME states the length, delay and padding.
pub fn info_frame(frames: usize, delay: usize, padding: usize) -> Vec<u8> {
    let (count, trims) = (
        bits(&[(1, 32), (frames as u64, 32)]),
        bits(&[(delay as u64, 12), (padding as u64, 12)]),
    );
    frame(
        9,
        &[
            &[0; 17][..],
            b"Xing",
            &count,
            b"LAME3.100",
            &[0; 12],
            &trims,
        ]
        .concat(),
    )
}

/// An APE tag whose contents look like audio.
pub fn ape_tag() -> Vec<u8> {
    let items = noise(3);
    let fields = [2000, items.len() as u32 + 32, 1, 0, 0, 0].map(u32::to_le_bytes);
    [&items, &b"APETAGEX"[..], fields.as_flattened()].concat()
}

//! Test signals, and the smallest writers that put them in each format.

pub mod flac;
pub mod m4a;
pub mod mp3;
pub mod wav;

use crate::sandbox::Audio;

pub const RATE: u32 = 48_000;

/// A tone, clicks and noise, different in each channel, and exact in 8 bits.
pub fn signal(channels: usize, frames: usize) -> Audio {
    let mut rng = fastrand::Rng::with_seed(7);
    let mut sample = |channel: usize, frame: usize| {
        let tone = 0.3 * (frame as f64 * (0.05 + 0.013 * channel as f64) + 1.0).sin() as f32;
        let click = if frame % 9_000 == 4_000 { 0.6 } else { 0.0 };
        ((tone + click + 0.03 * (rng.f32() - 0.5)) * 128.0).round() / 128.0
    };
    (0..channels)
        .map(|channel| (0..frames).map(|frame| sample(channel, frame)).collect())
        .collect()
}

pub fn interleave<const BYTES: usize>(
    audio: &Audio,
    encode: impl Fn(f32) -> [u8; BYTES],
) -> Vec<u8> {
    let frames =
        (0..audio[0].len()).flat_map(|frame| audio.iter().map(move |channel| channel[frame]));
    frames.flat_map(encode).collect()
}

pub fn to_i16(sample: f32) -> i16 {
    (sample * 32_768.0) as i16
}

/// Packs values of the given widths in bits, high bits first.
pub fn bits(fields: &[(u64, u32)]) -> Vec<u8> {
    let flags = fields
        .iter()
        .flat_map(|&(value, width)| (0..width).rev().map(move |bit| (value >> bit & 1) as u8));
    let flags: Vec<_> = flags.collect();
    flags
        .chunks(8)
        .map(|byte| {
            byte.iter()
                .zip((0..8).rev())
                .map(|(flag, bit)| flag << bit)
                .sum()
        })
        .collect()
}

/// An AIFF file, or AIFC with the given compression type.
pub fn aiff(
    audio: &Audio,
    compression: Option<&[u8; 4]>,
    sample_bits: u64,
    samples: &[u8],
) -> Vec<u8> {
    let chunk = |id: &[u8], body: &[u8]| {
        [
            id,
            &(body.len() as u32).to_be_bytes(),
            body,
            &[0][..body.len() % 2],
        ]
        .concat()
    };
    let mut common = bits(&[
        (audio.len() as u64, 16),
        (audio[0].len() as u64, 32),
        (sample_bits, 16),
        // The rate, as an 80-bit float.
        (16_383 + 15, 16),
        (u64::from(RATE) << 48, 64),
    ]);
    common.extend(
        compression
            .map(|kind| [&kind[..], &[0, 0]].concat())
            .unwrap_or_default(),
    );
    let form = if compression.is_some() {
        b"AIFC"
    } else {
        b"AIFF"
    };
    let sound = chunk(b"SSND", &[&[0; 8], samples].concat());
    chunk(
        b"FORM",
        &[
            form.to_vec(),
            chunk(b"NAME", b"odd"),
            chunk(b"COMM", &common),
            sound,
        ]
        .concat(),
    )
}

/// Ogg Vorbis, from the reference encoder.
pub fn vorbis(audio: &Audio, rate: u32, serial: i32) -> Vec<u8> {
    let (rate, channels) = (
        rate.try_into().unwrap(),
        (audio.len() as u8).try_into().unwrap(),
    );
    let mut builder =
        vorbis_rs::VorbisEncoderBuilder::new_with_serial(rate, channels, Vec::new(), serial);
    let mut encoder = builder.build().unwrap();
    for start in (0..audio[0].len()).step_by(1024) {
        let block = crate::sandbox::excerpt(audio, start..audio[0].len().min(start + 1024));
        encoder.encode_audio_block(block).unwrap();
    }
    encoder.finish().unwrap()
}

pub fn id3v1_tag() -> Vec<u8> {
    [&b"TAG"[..], &[b' '; 125]].concat()
}

/// An ID3v2 tag with a front cover.
pub fn id3v2_tag(picture: &[u8]) -> Vec<u8> {
    let body = [b"\0image/png\0\x03\0", picture].concat();
    let frame = [
        &b"APIC"[..],
        &(body.len() as u32).to_be_bytes(),
        &[0, 0],
        &body,
    ]
    .concat();
    let size = [21, 14, 7, 0].map(|shift| (frame.len() >> shift & 0x7f) as u8);
    [&b"ID3\x03\0\0"[..], &size, &frame].concat()
}

//! Test signals, and the smallest writers that put them in each format.

pub mod flac;
pub mod m4a;
pub mod mp3;
pub mod wav;

use crate::sandbox::Audio;

pub const RATE: u32 = 48_000;

/// The workspace's test piece, under full scale and exact in 8 bits. Each pair starts later in it.
pub fn signal(channels: usize, frames: usize) -> Audio {
    let start = |channel: usize| 8_950 + 331 * (channel / 2);
    let seconds = (start(channels) + frames) as f32 / RATE as f32 + 0.01;
    let piece = trisect_dsp::test_piece::channels(seconds, RATE, channels.min(2));
    let excerpt = |channel: usize| {
        let samples = piece[channel % 2][start(channel)..][..frames].iter();
        samples
            .map(|sample| (0.4 * sample * 128.0).round() / 128.0)
            .collect()
    };
    (0..channels).map(excerpt).collect()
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

pub fn aiff_chunk(id: &[u8], body: &[u8]) -> Vec<u8> {
    [
        id,
        &(body.len() as u32).to_be_bytes(),
        body,
        &[0][..body.len() % 2],
    ]
    .concat()
}

/// A 16-bit AIFF file that ends with these chunks.
pub fn aiff_with(audio: &Audio, chunks: &[u8]) -> Vec<u8> {
    let file = aiff(
        audio,
        None,
        16,
        &interleave(audio, |sample| to_i16(sample).to_be_bytes()),
    );
    aiff_chunk(b"FORM", &[&file[8..], chunks].concat())
}

/// A 16-bit CAF file with these chunks before its audio.
pub fn caf(audio: &Audio, chunks: &[(&[u8; 4], &[u8])]) -> Vec<u8> {
    let channels = audio.len() as u32;
    let fields = [0, 2 * channels, 1, channels, 16].map(u32::to_be_bytes);
    let description = [
        &f64::from(RATE).to_be_bytes()[..],
        b"lpcm",
        fields.as_flattened(),
    ]
    .concat();
    let data = [
        vec![0; 4],
        interleave(audio, |sample| to_i16(sample).to_be_bytes()),
    ]
    .concat();
    let mut file = b"caff\0\x01\0\0".to_vec();
    for (id, body) in [&[(b"desc", &description[..])], chunks, &[(b"data", &data)]].concat() {
        file.extend([&id[..], &(body.len() as u64).to_be_bytes(), body].concat());
    }
    file
}

/// An AIFF file, or AIFC with the given compression type.
pub fn aiff(
    audio: &Audio,
    compression: Option<&[u8; 4]>,
    sample_bits: u64,
    samples: &[u8],
) -> Vec<u8> {
    let chunk = aiff_chunk;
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

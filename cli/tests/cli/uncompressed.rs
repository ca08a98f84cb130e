//! WAV and AIFF as people have them.

use crate::make::wav::{self, FLOAT, INTEGER, chunk, data_16, extensible_format, format, riff};
use crate::make::{self, RATE, interleave, signal, to_i16};
use crate::sandbox::{Sandbox, assert_close, excerpt, salvaged, samples_of};

fn to_i32(sample: f32) -> i32 {
    i32::from(to_i16(sample)) << 16
}

#[test]
fn every_sample_format_gives_the_same_samples() {
    for channels in 1..=3 {
        let audio = signal(channels.into(), 5_001);
        let encodings = [
            (
                INTEGER,
                8,
                interleave(&audio, |sample| [(sample * 128.0 + 128.0) as u8]),
            ),
            (
                INTEGER,
                16,
                interleave(&audio, |sample| to_i16(sample).to_le_bytes()),
            ),
            (
                INTEGER,
                24,
                interleave(&audio, |sample| {
                    *to_i32(sample).to_le_bytes().last_chunk::<3>().unwrap()
                }),
            ),
            (
                INTEGER,
                32,
                interleave(&audio, |sample| to_i32(sample).to_le_bytes()),
            ),
            (FLOAT, 32, interleave(&audio, f32::to_le_bytes)),
            (
                FLOAT,
                64,
                interleave(&audio, |sample| f64::from(sample).to_le_bytes()),
            ),
        ];
        for (tag, bits, samples) in encodings {
            let valid_bits = if tag == INTEGER { bits.min(20) } else { bits };
            for format in [
                format(tag, channels, RATE, bits),
                extensible_format(tag, channels, bits, valid_bits, 0),
            ] {
                assert_close(
                    &samples_of(&riff(&[&format, &chunk(b"data", &samples)])),
                    &audio,
                    0.0,
                );
            }
        }
    }
}

#[test]
fn the_low_bits_of_wide_samples_count() {
    let file = riff(&[
        &format(INTEGER, 1, RATE, 24),
        &chunk(b"data", &[1, 0, 0, 0xff, 0xff, 0xff, 0, 0, 0x80]),
    ]);
    assert_eq!(
        samples_of(&file),
        [[2f32.powi(-23), -(2f32.powi(-23)), -1.0]]
    );
}

#[test]
fn other_chunks_are_passed_over() {
    let audio = signal(2, 3_000);
    let (format, data) = (format(INTEGER, 2, RATE, 16), data_16(&audio));
    let (broadcast, odd) = (chunk(b"bext", &[b'x'; 603]), chunk(b"note", b"odd"));
    let (cover, unpadded) = (
        chunk(b"id3 ", &make::id3v2_tag(&vec![0xff; 1_200_000])),
        &odd[..11],
    );
    for chunks in [
        [&broadcast[..], &format, &odd, &data],
        [&cover, &format, &data, &odd],
        [&format, unpadded, &data, &cover],
    ] {
        assert_close(&samples_of(&riff(&chunks)), &audio, 0.0);
    }
}

#[test]
fn rf64_takes_its_length_from_the_ds64_chunk() {
    let audio = signal(2, 3_000);
    let mut data = data_16(&audio);
    data[4..8].fill(0xff);
    let sizes = chunk(
        b"ds64",
        &[12_084u64, 12_000, 3_000, 0].map(u64::to_le_bytes).concat()[..28],
    );
    let body = riff(&[
        &sizes,
        &format(INTEGER, 2, RATE, 16),
        &data,
        &chunk(b"note", b"tail"),
    ]);
    for magic in [b"RF64", b"BW64"] {
        assert_close(
            &samples_of(&[magic, &[0xff; 4], &body[8..]].concat()),
            &audio,
            0.0,
        );
    }
}

#[test]
fn a_wav_from_a_pipe_is_read_to_its_end() {
    let audio = signal(2, 5_000);
    for size in [0, 0x7fff_f000, 0x7fff_ffff, 0x8000_0000, u32::MAX] {
        assert_close(&samples_of(&wav::streamed(&audio, size)), &audio, 0.0);
    }
}

#[test]
fn tags_after_an_empty_data_chunk_are_not_audio() {
    let file = riff(&[
        &format(INTEGER, 1, RATE, 16),
        &chunk(b"data", &[]),
        &chunk(b"LIST", b"INFO"),
    ]);
    assert_eq!(samples_of(&file), [[0.0; 0]]);
}

#[test]
fn mu_law_is_decoded() {
    let format = chunk(b"fmt ", &[&format(7, 1, 8_000, 8)[8..], &[0, 0]].concat());
    let file = riff(&[&format, &chunk(b"data", &[0xff, 0x80, 0x00, 0xff])]);
    assert_eq!(
        samples_of(&file),
        [[0.0, 32_124.0 / 32_768.0, -32_124.0 / 32_768.0, 0.0]]
    );
}

#[test]
fn aiff_and_aifc_give_the_same_samples() {
    let audio = signal(2, 5_001);
    let big_endian = interleave(&audio, |sample| to_i16(sample).to_be_bytes());
    for file in [
        make::aiff(&audio, None, 16, &big_endian),
        make::aiff(&audio, Some(b"NONE"), 16, &big_endian),
        make::aiff(&audio, Some(b"sowt"), 16, &data_16(&audio)[8..]),
        make::aiff(
            &audio,
            Some(b"fl32"),
            32,
            &interleave(&audio, f32::to_be_bytes),
        ),
    ] {
        assert_close(&samples_of(&file), &audio, 0.0);
    }
}

#[test]
fn channels_in_another_order_are_put_in_wavs() {
    let audio = signal(6, 500);
    let words =
        |words: &[u32]| -> Vec<u8> { words.iter().flat_map(|word| word.to_be_bytes()).collect() };
    let film_order_tag = words(&[123 << 16 | 6, 0, 0]);
    let labels = [1, 3, 2, 10, 11, 4].map(|label| words(&[label, 0, 0, 0, 0]));
    for layout in [
        film_order_tag,
        [words(&[0, 0, 6]), labels.concat()].concat(),
    ] {
        let sandbox = Sandbox::with("in.caf", &make::caf(&audio, &[(b"chan", &layout)]));
        sandbox.succeeds("mix in.caf --bypass -o out.wav");
        let expected = [0, 2, 1, 5, 3, 4].map(|place| audio[place].clone());
        assert_close(&sandbox.audio("out.wav"), &expected.to_vec(), 0.0);
        assert_eq!(
            wav::body(&sandbox.get("out.wav"), b"fmt ")[20..24],
            0x60f_u32.to_le_bytes()
        );
    }
}

#[test]
fn a_cut_file_is_reported_with_the_time() {
    let audio = signal(2, 24_000);
    for file in [
        wav::plain(&audio),
        make::aiff_with(&audio, &[]),
        make::caf(&audio, &[]),
    ] {
        let kept = salvaged(
            &file[..file.len() - 4 * 12_000 + 1],
            &["cut short at 0:00.250"],
        );
        assert_close(&kept, &excerpt(&audio, 0..12_000), 0.0);
    }
}

#[test]
fn samples_that_are_not_numbers_are_reported_with_the_time() {
    let mut audio = signal(2, 24_000);
    (audio[1][4_800], audio[0][20_000]) = (f32::NAN, f32::INFINITY);
    let file = riff(&[
        &format(FLOAT, 2, RATE, 32),
        &chunk(b"data", &interleave(&audio, f32::to_le_bytes)),
    ]);
    (audio[1][4_800], audio[0][20_000]) = (0.0, 0.0);
    assert_close(&salvaged(&file, &["NaN", "0:00.100"]), &audio, 0.0);
}

#[test]
fn what_is_past_the_limits_is_refused_by_name() {
    let data = chunk(b"data", &[0; 64]);
    for (format, cause) in [
        (format(INTEGER, 1, 4_000, 16), "4000 Hz"),
        (format(INTEGER, 1, u32::MAX, 16), "4294967295 Hz"),
        (format(INTEGER, 0, RATE, 16), "0 channels"),
        (format(INTEGER, 65_535, RATE, 16), "65535 channels"),
        (format(FLOAT, 1, RATE, 16), "16 bits"),
        (chunk(b"fmt ", &[1, 0]), "format chunk is cut short"),
        (Vec::new(), "no format chunk"),
    ] {
        Sandbox::with("odd.wav", &riff(&[&format, &data]))
            .fails("split odd.wav", &["odd.wav", cause]);
    }
}

#[test]
fn a_header_cut_anywhere_gets_one_line() {
    let file = wav::plain(&signal(1, 10));
    for len in 0..=44 {
        Sandbox::with("cut.wav", &file[..len]).fails("split cut.wav", &["cut.wav"]);
    }
}

//! Files whose stated sizes are stale or slightly off.

use crate::make::wav::{self, INTEGER, chunk, data_16, format, riff};
use crate::make::{self, RATE, flac, mp3, signal};
use crate::sandbox::{Sandbox, assert_close, excerpt, noticed, salvaged, samples_of};

const FRAMES: usize = 12_000;

/// Adds `change` to the size that follows the first `id`.
fn resized(file: &[u8], id: &[u8; 4], change: i32) -> Vec<u8> {
    let mut file = file.to_vec();
    let start = file.windows(4).position(|it| it == id).unwrap() + 4;
    let is_caf = file.starts_with(b"caff");
    let field = file[start + if is_caf { 4 } else { 0 }..]
        .first_chunk_mut()
        .unwrap();
    *field = if is_caf || matches!(id, b"FORM" | b"SSND") {
        (i32::from_be_bytes(*field) + change).to_be_bytes()
    } else {
        (i32::from_le_bytes(*field) + change).to_le_bytes()
    };
    file
}

fn tagged_wav() -> Vec<u8> {
    let tags = chunk(
        b"LIST",
        &[b"INFO", &chunk(b"IART", b"Somebody\0")[..]].concat(),
    );
    riff(&[
        &format(INTEGER, 2, RATE, 16),
        &data_16(&signal(2, FRAMES)),
        &tags,
    ])
}

#[test]
fn a_stale_length_loses_nothing() {
    let audio = signal(2, FRAMES);
    let aiff = make::aiff_with(&audio, &[]);
    for missing in [400, 40_000] {
        for file in [
            resized(
                &resized(&wav::plain(&audio), b"RIFF", -missing),
                b"data",
                -missing,
            ),
            resized(&wav::plain(&audio), b"data", -missing),
            resized(&tagged_wav(), b"data", -missing),
            resized(&resized(&aiff, b"FORM", -missing), b"SSND", -missing),
            resized(&make::caf(&audio, &[]), b"data", -missing),
        ] {
            assert_close(&noticed(&file, &["less audio than follow"]), &audio, 0.0);
        }
    }
}

#[test]
fn a_size_that_counts_too_much_is_no_cut_and_plays_no_tags() {
    let audio = signal(2, FRAMES);
    for surplus in [8, 36, 44] {
        for file in [
            resized(
                &resized(&wav::plain(&audio), b"RIFF", surplus),
                b"data",
                surplus,
            ),
            resized(&tagged_wav(), b"data", surplus),
            resized(&make::aiff_with(&audio, &[]), b"SSND", surplus),
        ] {
            assert_close(&noticed(&file, &["more audio than it holds"]), &audio, 0.0);
        }
    }
}

#[test]
fn a_wrong_size_of_the_whole_file_and_padding_need_no_word() {
    let audio = signal(2, FRAMES);
    let plain = wav::plain(&audio);
    for file in [
        resized(&plain, b"RIFF", 8),
        resized(&plain, b"RIFF", -40_000),
        resized(&plain, b"data", 1),
        [&plain[..], &[0; 3_000]].concat(),
        [plain.clone(), make::id3v1_tag()].concat(),
        [
            make::id3v2_tag(&[1; 50]),
            plain.clone(),
            make::id3v2_tag(&[1; 50]),
        ]
        .concat(),
        [plain.clone(), chunk(b"odd?", &[0xee; 5_000])].concat(),
    ] {
        assert_close(&samples_of(&file), &audio, 0.0);
    }
}

#[test]
fn what_else_follows_the_audio_is_mentioned() {
    let audio = signal(2, FRAMES);
    let plain = wav::plain(&audio);
    let stray = [&plain[..], b"Downloaded from somewhere.\r\n"].concat();
    assert_close(&noticed(&stray, &["28 stray bytes"]), &audio, 0.0);
    assert_close(
        &noticed(&plain.repeat(2), &["second recording"]),
        &audio,
        0.0,
    );
}

#[test]
fn the_format_may_follow_the_audio() {
    let audio = signal(2, FRAMES);
    let file = riff(&[&data_16(&audio), &format(INTEGER, 2, RATE, 16)]);
    assert_close(&samples_of(&file), &audio, 0.0);
}

#[test]
fn flac_frames_are_read_whatever_length_the_header_states() {
    let audio = signal(1, 4 * flac::FRAME_LEN);
    let file = flac::file(&audio);
    let frame_bytes = 2 * flac::FRAME_LEN + 11;
    let (header, frames) = file.split_at(file.len() - 4 * frame_bytes);
    let late = [header, &frames[frame_bytes..]].concat();
    assert_close(
        &samples_of(&late),
        &excerpt(&audio, flac::FRAME_LEN..4 * flac::FRAME_LEN),
        0.0,
    );
    let short_header = &flac::file(&excerpt(&audio, 0..1))[..header.len()];
    assert_close(&samples_of(&[short_header, frames].concat()), &audio, 0.0);
    salvaged(
        &file[..file.len() - frame_bytes],
        &["cut short at 0:00.150"],
    );
}

#[test]
fn mp3_that_lacks_whole_frames_or_has_strange_bytes_is_never_silent_about_it() {
    let stale = [mp3::info_frame(40, 576, 1_000), mp3::noise(10)].concat();
    noticed(&stale, &["0.720 s shorter"]);
    salvaged(
        &[&stale[..], &mp3::info_frame(9, 0, 0)[..100]].concat(),
        &["cut short"],
    );
    let frames = mp3::noise(12);
    let holed = [&frames[..4 * 384], &[0x55; 2 * 384], &frames[6 * 384..]].concat();
    assert_eq!(
        salvaged(&holed, &["damaged at 0:00.096"])[0].len(),
        12 * mp3::FRAME_LEN
    );
}

#[test]
fn whole_streams_inside_wav_are_read() {
    let audio = signal(1, FRAMES);
    for (tag, stream) in [
        (0x674f, make::vorbis(&audio, RATE, 1)),
        (0x55, mp3::noise(9)),
        (0xf1ac, flac::file(&audio)),
    ] {
        let file = riff(&[
            &format(tag, 1, RATE, 16),
            &chunk(b"data", &stream),
            &chunk(b"inst", &[0xff; 7]),
        ]);
        assert_close(&samples_of(&file), &samples_of(&stream), 0.0);
        salvaged(&file[..file.len() - 700], &["cut short"]);
    }
    let gsm = riff(&[&format(0x31, 1, 8_000, 0), &chunk(b"data", &[1; 65])]);
    Sandbox::with("call.wav", &gsm).fails("split call.wav", &["GSM in WAV is not supported"]);
}

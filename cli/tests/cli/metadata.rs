//! What an input knew is still in its outputs.

use crate::make::wav::{INTEGER, body, chunk, data_16, format, riff};
use crate::make::{self, RATE, aiff_chunk, mp3, signal};
use crate::sandbox::{Sandbox, assert_complaint};

fn little(words: &[u32]) -> Vec<u8> {
    words.iter().flat_map(|word| word.to_le_bytes()).collect()
}

fn big(words: &[u32]) -> Vec<u8> {
    words.iter().flat_map(|word| word.to_be_bytes()).collect()
}

fn holds(file: &[u8], part: &[u8]) -> bool {
    file.windows(part.len()).any(|window| window == part)
}

fn wav_with(before: &[u8], after: &[u8]) -> Vec<u8> {
    riff(&[
        &format(INTEGER, 1, RATE, 16),
        before,
        &data_16(&signal(1, 3_000)),
        after,
    ])
}

fn mixed(file: &[u8]) -> Vec<u8> {
    let sandbox = Sandbox::with("in", file);
    sandbox.succeeds("mix in -o out.wav");
    sandbox.get("out.wav")
}

#[test]
fn wav_chunks_reach_every_layer_and_survive_flac_and_pipes() {
    let mut bext = vec![0; 602];
    bext[338..346].copy_from_slice(&(5u64 << 32 | 7).to_le_bytes());
    let chunks = [
        (b"bext", bext),
        (b"iXML", b"<BWFXML><SCENE>12A</SCENE></BWFXML>".to_vec()),
        (
            b"smpl",
            little(&[0, 0, 20_833, 57, 0, 0, 0, 1, 0, 1, 0, 100, 2_099, 0, 0]),
        ),
        (b"inst", vec![57, 3, 0, 0, 127, 1, 127]),
        (
            b"acid",
            little(&[4, 57, 0, 8, 4 << 16 | 4, 128f32.to_bits()]),
        ),
        (
            b"cue ",
            little(&[1, 1, 1_234, u32::from_le_bytes(*b"data"), 0, 0, 1_234]),
        ),
        (
            b"LIST",
            [b"adtl", &chunk(b"labl", b"\x01\0\0\0Drop\0")[..]].concat(),
        ),
    ];
    let all: Vec<_> = chunks
        .iter()
        .flat_map(|(id, body)| chunk(id, body))
        .collect();
    let peaks = chunk(b"PEAK", &[1; 16]);
    for file in [wav_with(&all, &peaks), wav_with(&peaks, &all)] {
        let sandbox = Sandbox::with("in.wav", &file);
        sandbox.succeeds("split in.wav");
        sandbox.succeeds("mix in.wav -o via.flac");
        sandbox.succeeds("mix via.flac -o back.wav");
        sandbox.pipe("mix - -o piped.wav", &file);
        for name in ["in.tonal", "in.transient", "in.residual", "back", "piped"] {
            let output = sandbox.get(&format!("{name}.wav"));
            for (id, expected) in &chunks {
                assert_eq!(&body(&output, id), expected, "{name}");
            }
            assert!(!holds(&output, b"PEAK"), "a layer has other peaks");
        }
        for tag in [
            "TIME_REFERENCE=21474836487",
            "LOOPSTART=100",
            "LOOPLENGTH=2000",
            "BPM=128",
            "NAME=Drop",
        ] {
            assert!(holds(&sandbox.get("via.flac"), tag.as_bytes()), "{tag}");
        }
    }
}

/// Checks for root note 57, a forward loop over frames 100 to 2099, and a marker called `In`.
#[track_caller]
fn assert_is_sampler_note(output: &[u8]) {
    let sampler = body(output, b"smpl");
    assert_eq!(sampler[12..16], little(&[57]));
    assert_eq!(sampler[40..52], little(&[0, 100, 2_099]));
    assert_eq!(body(output, b"cue ")[24..28], little(&[100]));
    assert!(holds(&body(output, b"adtl"), b"In\0"));
}

#[test]
fn aiff_loops_markers_and_beats_become_wavs() {
    let markers = b"\0\x02\0\x01\0\0\0\x64\x02In\0\0\x02\0\0\x08\x34\x03Out";
    let instrument = b"\x39\0\0\x7f\x01\x7f\0\0\0\x01\0\x01\0\x02\0\0\0\0\0\0";
    let apple_loop = big(&[1, 1, 57 << 16, 3 << 16 | 4]);
    let chunks = [
        aiff_chunk(b"INST", instrument),
        aiff_chunk(b"MARK", markers),
        aiff_chunk(b"basc", &apple_loop),
    ];
    let output = mixed(&make::aiff_with(&signal(1, 24_000), &chunks.concat()));
    assert_is_sampler_note(&output);
    assert_eq!(
        body(&output, b"acid")[12..],
        little(&[1, 3 << 16 | 4, 120f32.to_bits()])
    );
    assert!(holds(&body(&output, b"INFO"), b"INAM\x04\0\0\0odd\0"));
}

#[test]
fn caf_loops_markers_and_tags_become_wavs() {
    let marker =
        |kind: &[u8], frame: f64| [kind, &frame.to_be_bytes(), &big(&[1, 0, 0, 0])].concat();
    let markers = [
        big(&[0, 2]),
        marker(b"slbg", 100.0),
        marker(b"slen", 2_100.0),
    ]
    .concat();
    let names = [&big(&[1, 1, 0, 0])[..], b"In\0"].concat();
    let instrument = big(&[57f32.to_bits(), 0x007f_017f, 0, 0, 0, 0, 0]);
    let chunks: [(_, &[u8]); 4] = [
        (b"mark", &markers),
        (b"strg", &names),
        (b"inst", &instrument),
        (b"info", b"\0\0\0\x02tempo\x0097\0artist\0Somebody\0"),
    ];
    let output = mixed(&make::caf(&signal(1, 3_000), &chunks));
    assert_is_sampler_note(&output);
    assert_eq!(body(&output, b"acid")[20..], 97f32.to_le_bytes());
    assert!(holds(&body(&output, b"INFO"), b"Somebody"));
}

#[test]
fn tags_around_an_mp3_are_kept() {
    let item = [&little(&[8, 0])[..], b"Artist\0Somebody"].concat();
    let footer = [
        &b"APETAGEX"[..],
        &little(&[2_000, item.len() as u32 + 32, 1, 0, 0, 0]),
    ]
    .concat();
    let output = mixed(&[make::id3v2_tag(b"a picture"), mp3::noise(5), item, footer].concat());
    assert!(holds(&body(&output, b"id3 "), b"a picture"));
    assert!(holds(&body(&output, b"INFO"), b"Somebody"));

    let mut old_tag = make::id3v1_tag();
    old_tag[3..11].copy_from_slice(b"Old Song");
    assert!(holds(
        &body(&mixed(&[mp3::noise(5), old_tag].concat()), b"INFO"),
        b"Old Song"
    ));
}

#[test]
fn metadata_over_the_limit_is_left_out_with_a_word() {
    let chunks = [
        chunk(b"iXML", &vec![b' '; 16 << 20]),
        chunk(b"inst", &[7; 7]),
    ];
    let sandbox = Sandbox::with("in.wav", &wav_with(&[], &chunks.concat()));
    assert_complaint(&sandbox.run("mix in.wav -o out.wav"), 0, &["16 MiB"]);
    let output = sandbox.get("out.wav");
    assert!(output.len() < 20_000);
    assert_eq!(body(&output, b"inst"), [7; 7]);
}

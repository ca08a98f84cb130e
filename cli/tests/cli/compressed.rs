//! FLAC, MP3, Ogg Vorbis and M4A as people have them.

use crate::make::m4a::{self, Trim};
use crate::make::{self, RATE, flac, mp3, signal};
use crate::sandbox::{Audio, Sandbox, assert_close, excerpt, salvaged, samples_of, snr_db};

#[test]
fn flac_is_exact_whatever_tags_surround_it() {
    for (channels, frames) in [(1, 1), (2, 10_000), (6, 3_000)] {
        let audio = signal(channels, frames);
        assert_close(&samples_of(&flac::file(&audio)), &audio, 0.0);
    }
    let audio = signal(2, 10_000);
    let tagged = [
        make::id3v2_tag(&[0xff; 5_000]),
        vec![0; 300],
        flac::file(&audio),
        make::id3v1_tag(),
    ]
    .concat();
    let sandbox = Sandbox::with("in.flac", &tagged);
    sandbox.succeeds("mix in.flac --bypass -o out.wav");
    assert_close(&sandbox.audio("out.wav"), &audio, 0.0);
}

#[test]
fn a_damaged_flac_frame_is_reported_and_salvaged_as_silence() {
    let mut audio = signal(2, 10 * flac::FRAME_LEN);
    let mut file = flac::file(&audio);
    let in_sixth_frame = file.len() - 9 * 2 * flac::FRAME_LEN;
    let kept = salvaged(&file[..in_sixth_frame], &["cut short at 0:00.250"]);
    assert_close(&kept, &excerpt(&audio, 0..5 * flac::FRAME_LEN), 0.0);

    file[in_sixth_frame] ^= 1;
    audio
        .iter_mut()
        .for_each(|channel| channel[5 * flac::FRAME_LEN..][..flac::FRAME_LEN].fill(0.0));
    assert_close(&salvaged(&file, &["damaged at 0:00.250"]), &audio, 0.0);
}

#[test]
fn mp3_loses_its_encoder_padding_and_nothing_else() {
    let (frames, delay, padding) = (40, 576, 1_000);
    let bare = samples_of(&mp3::noise(frames));
    assert_eq!(bare[0].len(), frames * mp3::FRAME_LEN);
    assert!(bare[0].iter().any(|sample| sample.abs() > 0.01));

    let file = [
        make::id3v2_tag(&mp3::noise(3)),
        mp3::info_frame(frames, delay, padding),
        mp3::noise(frames),
    ]
    .concat();
    let recording =
        delay + mp3::DECODER_DELAY..frames * mp3::FRAME_LEN - padding + mp3::DECODER_DELAY;
    assert_close(&samples_of(&file), &excerpt(&bare, recording.clone()), 0.0);

    let joined = samples_of(&[&file[..], &mp3::noise(frames)].concat());
    assert_eq!(joined[0].len(), recording.len() + frames * mp3::FRAME_LEN);
    salvaged(&file[..file.len() - 1_000], &["cut short"]);
}

#[test]
fn a_trailing_ape_tag_is_not_played() {
    for id3v1 in [Vec::new(), make::id3v1_tag()] {
        let sandbox = Sandbox::with("in.mp3", &[mp3::noise(10), mp3::ape_tag(), id3v1].concat());
        sandbox.succeeds("mix in.mp3 -o out.wav");
        assert_eq!(sandbox.audio("out.wav")[0].len(), 10 * mp3::FRAME_LEN);
    }
}

#[test]
fn vorbis_keeps_its_length_alignment_and_channel_order() {
    let audio = signal(2, 30_001);
    assert!(snr_db(&samples_of(&make::vorbis(&audio, RATE, 1)), &audio) > 15.0);

    // Where each of WAV's channels stands in Vorbis's order.
    for order in [
        &[0, 2, 1][..],
        &[0, 1, 2, 3],
        &[0, 2, 1, 3, 4],
        &[0, 2, 1, 6, 5, 3, 4],
        &[0, 2, 1, 7, 5, 6, 3, 4],
    ] {
        let audio = signal(order.len(), 6_000);
        let decoded = samples_of(&make::vorbis(&audio, RATE, 1));
        let expected: Audio = order.iter().map(|&place| audio[place].clone()).collect();
        assert!(snr_db(&decoded, &expected) > 15.0, "{order:?}");
    }
}

#[test]
fn chained_ogg_streams_follow_each_other_unless_the_format_changes() {
    let links = [
        make::vorbis(&signal(1, 12_000), RATE, 1),
        make::vorbis(&signal(1, 7_001), RATE, 2),
    ];
    let expected: Audio = vec![
        links
            .iter()
            .flat_map(|link| samples_of(link).concat())
            .collect(),
    ];
    assert_close(&samples_of(&links.concat()), &expected, 0.0);

    let changing = [links[0].clone(), make::vorbis(&signal(1, 5_000), 32_000, 3)].concat();
    Sandbox::with("in.ogg", &changing)
        .fails("split in.ogg", &["0:00.250", "from 48000 to 32000 Hz"]);
}

#[test]
fn a_lost_ogg_page_is_reported_and_the_length_kept() {
    let mut file = make::vorbis(&signal(2, 96_000), RATE, 1);
    let middle = file.len() / 2;
    salvaged(&file[..middle], &["cut short"]);
    file[middle] ^= 1;
    assert_eq!(salvaged(&file, &["damaged"])[0].len(), 96_000);
}

#[test]
fn m4a_loses_its_priming_and_padding() {
    let audio = signal(1, 10 * m4a::FRAME_LEN);
    for (trim, recording) in [
        (Trim::None, 0..10_240),
        (Trim::EditList(1_024, 100), 1_024..5_824),
        // 170 ms is 32 samples more than there are, which is only the rounding.
        (Trim::EditList(2_112, 170), 2_112..10_240),
        (Trim::EditList(2_112, 169), 2_112..10_240),
        (Trim::Itunes(2_112, 7_777), 2_112..9_889),
        // This tag is that of a shorter file.
        (Trim::Itunes(100, 1_000), 0..10_240),
    ] {
        assert_close(
            &samples_of(&m4a::file(&audio[0], trim)),
            &excerpt(&audio, recording),
            0.0,
        );
    }
    let cut = &m4a::file(&audio[0], Trim::None)[..9_000];
    Sandbox::with("in.m4a", cut).fails("split in.m4a", &["in.m4a", "cut short"]);
}

#[test]
fn corrupted_files_are_read_or_refused_in_one_line() {
    let audio = signal(1, 2 * m4a::FRAME_LEN);
    let files = [
        make::wav::plain(&excerpt(&audio, 0..50)),
        make::aiff(&excerpt(&audio, 0..50), None, 16, &[1; 100]),
        flac::file(&audio),
        make::vorbis(&audio, RATE, 1),
        [mp3::info_frame(4, 576, 1_000), mp3::noise(4)].concat(),
        m4a::file(&audio[0], Trim::EditList(100, 20)),
    ];
    let mut rng = fastrand::Rng::with_seed(11);
    for file in files.iter().cycle().take(150) {
        let mut file = file.clone();
        // Headers lie near one end or the other.
        let offset = rng.usize(..file.len().min(500)) >> rng.u8(..4);
        let index = if file[4..].starts_with(b"ftyp") {
            file.len() - 1 - rng.usize(..500)
        } else {
            offset
        };
        file[index] = rng.u8(..);
        let output = Sandbox::with("in", &file).run("mix in -o out.wav");
        if !output.status.success() {
            crate::sandbox::assert_complaint(&output, 1, &["trisect: in: "]);
        }
    }
}

//! `encode`, `decode` and `info`.

use serde_json::Value;

use crate::make::{RATE, signal, wav};
use crate::sandbox::{NULL, Sandbox, assert_close, assert_complaint, excerpt, snr_db, sum};

const FRAMES: usize = 3 * RATE as usize + 1;

/// Holds `in.wav`, `in.tri` at 48 kb/s, and `out.wav` decoded from that.
fn coded() -> Sandbox {
    let sandbox = Sandbox::with("in.wav", &wav::plain(&signal(2, FRAMES)));
    sandbox.succeeds("encode in.wav -o in.tri --bitrate 48");
    sandbox.succeeds("decode in.tri -o out.wav");
    sandbox
}

#[test]
fn a_round_trip_keeps_length_alignment_and_budget() {
    let sandbox = coded();
    assert!(sandbox.get("in.tri").len() as f32 <= 1.02 * 3.0 * 48_000.0 / 8.0);
    let (decoded, audio) = (sandbox.audio("out.wav"), signal(2, FRAMES));
    let snr_at = |start: usize| {
        snr_db(
            &excerpt(&decoded, start..start + FRAMES - 2),
            &excerpt(&audio, 1..FRAMES - 1),
        )
    };
    assert_eq!(decoded[0].len(), FRAMES);
    assert!(snr_at(1) > 10.0 && snr_at(1) > snr_at(0).max(snr_at(2)));

    for layer in ["tonal", "transient", "residual"] {
        let output = sandbox.run(&format!(
            "decode in.tri -o part.{layer}.wav --layer {layer}"
        ));
        assert_complaint(&output, 0, &["--coding layered"]);
    }
    assert_close(&sum(&sandbox.layers("part")), &decoded, NULL);
}

#[test]
fn files_of_no_sample_or_one_survive() {
    for frames in [0, 1] {
        let sandbox = Sandbox::with("in.wav", &wav::plain(&signal(1, frames)));
        sandbox.succeeds("encode in.wav -o in.tri --resolution live");
        sandbox.succeeds("decode in.tri -o out.wav");
        assert_eq!(sandbox.audio("out.wav")[0].len(), frames);
        let info: Value = serde_json::from_str(&sandbox.succeeds("info in.tri --json")).unwrap();
        assert_eq!(
            (&info["samples"], &info["resolution"]),
            (&frames.into(), &"live".into())
        );
        assert!(info["kbps"].is_number());
    }
}

#[test]
fn pipes_carry_the_same_stream_and_samples() {
    let sandbox = coded();
    let stream = sandbox.pipe("encode - -o - -b 48k", &sandbox.get("in.wav"));
    assert!(stream == sandbox.get("in.tri"));
    sandbox.pipe(
        "mix - --bypass -o piped.wav",
        &sandbox.pipe("decode - -o -", &stream),
    );
    assert_close(&sandbox.audio("piped.wav"), &sandbox.audio("out.wav"), 0.0);
}

#[test]
fn info_accounts_for_every_bit() {
    let sandbox = coded();
    let info: Value = serde_json::from_str(&sandbox.succeeds("info in.tri --json")).unwrap();
    let number = |pointer: &str| info.pointer(pointer).unwrap().as_f64().unwrap();
    assert_eq!(
        ["/sample_rate", "/channels", "/samples"].map(number),
        [48_000.0, 2.0, FRAMES as f64]
    );
    let parts = [
        "tonal/map",
        "tonal/coefficients",
        "transient/map",
        "transient/coefficients",
        "residual",
        "side",
    ];
    let total: f64 = parts
        .iter()
        .map(|part| number(&format!("/bits/{part}")))
        .sum();
    let file_bits = 8 * sandbox.get("in.tri").len();
    assert!(
        (total - file_bits as f64).abs() <= 3.0,
        "{total} of {file_bits}"
    );
    assert!(
        sandbox
            .succeeds("info in.tri")
            .contains(&format!(" {file_bits} "))
    );
}

#[test]
fn damage_is_reported_with_its_time_and_the_rest_can_be_salvaged() {
    let sandbox = coded();
    let mut stream = sandbox.get("in.tri");
    let third = stream.len() / 3;
    stream[third] ^= 0x10;
    sandbox.put("bad.tri", &stream);

    let output = sandbox.run("info bad.tri --json");
    let info: Value = serde_json::from_slice(&output.stdout).unwrap();
    let [from, to] =
        ["from_seconds", "to_seconds"].map(|key| info["damage"][0][key].as_f64().unwrap());
    assert!(
        0.0 < from && from < 1.2 && 0.8 < to && to < from + 1.0,
        "{from} to {to}"
    );
    let words = ["bad.tri", "damaged", &format!("{from:.2} s")];
    assert_complaint(&output, 1, &words);
    sandbox.fails(
        "decode bad.tri -o bad.wav",
        &[&words[..], &["--salvage"]].concat(),
    );

    assert_complaint(
        &sandbox.run("decode bad.tri -o bad.wav --salvage"),
        3,
        &words,
    );
    let (salvaged, whole) = (sandbox.audio("bad.wav"), sandbox.audio("out.wav"));
    assert_eq!(salvaged[0].len(), FRAMES);
    let last_half_second = FRAMES - 24_000..FRAMES;
    assert!(
        snr_db(
            &excerpt(&salvaged, last_half_second.clone()),
            &excerpt(&whole, last_half_second)
        ) > 15.0
    );
}

#[test]
fn a_cut_stream_is_reported_and_its_start_can_be_salvaged() {
    let sandbox = coded();
    let stream = sandbox.get("in.tri");
    sandbox.put("cut.tri", &stream[..stream.len() / 2]);
    sandbox.fails("decode cut.tri -o cut.wav", &["cut.tri", "of 3.00 s"]);
    assert_complaint(
        &sandbox.run("decode cut.tri -o cut.wav --salvage"),
        3,
        &["cut.tri"],
    );
    let salvaged = sandbox.audio("cut.wav");
    assert!(salvaged[0].len() > 24_000);
    assert_close(
        &salvaged,
        &excerpt(&sandbox.audio("out.wav"), 0..salvaged[0].len()),
        0.0,
    );
}

#[test]
fn a_file_given_to_the_wrong_command_is_named_for_what_it_is() {
    let sandbox = coded();
    sandbox.fails("decode in.wav -o new.wav", &["in.wav", "not a .tri file"]);
    sandbox.fails("info in.wav", &["in.wav", "not a .tri file"]);
    sandbox.fails("split in.tri", &["in.tri", "trisect decode"]);
    sandbox.fails("decode in.tri -o new.MP3", &["new.MP3", "writes .wav"]);
    sandbox.fails("encode in.wav -o new.wav", &["new.wav", "writes .tri"]);
}

#[test]
fn encode_and_info_give_the_true_peak_of_the_decoded_sound() {
    // The samples of this tone stay 3 dB under its crests, which are 1.6 dB over full scale.
    let sample = |index: usize| {
        let fade = (index.min(24_000 - index) as f32 / 4_000.0).min(1.0);
        fade * [0.85, 0.85, -0.85, -0.85][index % 4]
    };
    let sandbox = Sandbox::with(
        "in.wav",
        &wav::plain(&vec![(0..24_000).map(sample).collect()]),
    );
    let line = sandbox.succeeds("encode in.wav -o in.tri -b 128");
    let info: Value = serde_json::from_str(&sandbox.succeeds("info in.tri --json")).unwrap();
    let peak_db = info["true_peak_db"].as_f64().unwrap();
    assert!((peak_db - 1.6).abs() < 0.7, "{peak_db}");
    let words = format!("true peak {peak_db:+.1} dBTP, with {} over", info["overs"]);
    assert!(line.contains(&words), "{line}");
    assert!(sandbox.succeeds("info in.tri").contains(&words));
    assert_complaint(&sandbox.run("encode in.wav -o - -b 128"), 0, &[&words]);
}

#[test]
fn joined_files_are_decoded_as_one_and_never_spliced() {
    let sandbox = coded();
    let (file, once) = (sandbox.get("in.tri"), sandbox.audio("out.wav"));
    sandbox.put("two.tri", &file.repeat(2));
    sandbox.succeeds("decode two.tri -o two.wav");
    let twice: Vec<_> = once.iter().map(|channel| channel.repeat(2)).collect();
    assert_close(&sandbox.audio("two.wav"), &twice, 0.0);
    assert_complaint(&sandbox.run("info two.tri"), 0, &["first stream"]);

    // The pages that the first lacks are in the second, under the same numbers.
    sandbox.put("cut.tri", &[&file[..file.len() / 2], &file].concat());
    sandbox.fails("decode cut.tri -o cut.wav", &["cut or damaged"]);

    sandbox.put("odd.tri", &[&file, &file[1..]].concat());
    assert_complaint(&sandbox.run("decode odd.tri -o odd.wav"), 0, &["left out"]);
}

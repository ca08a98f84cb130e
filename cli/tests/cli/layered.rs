//! `--coding layered` in `encode`, and what `decode`, `info` and `mix` make of it.

use serde_json::Value;

use crate::make::{RATE, signal, wav};
use crate::sandbox::{Sandbox, assert_close, assert_complaint, snr_db};

fn sandbox() -> Sandbox {
    Sandbox::with("in.wav", &wav::plain(&signal(2, RATE as usize)))
}

#[test]
fn encode_stays_joint_unless_asked_and_info_tells_which() {
    let sandbox = sandbox();
    for (flags, version, coding) in [("", 1, "joint"), ("--coding layered", 2, "layered")] {
        sandbox.succeeds(&format!("encode in.wav -o in.tri --force {flags}"));
        let info: Value = serde_json::from_str(&sandbox.succeeds("info in.tri --json")).unwrap();
        assert_eq!(
            (&info["version"], &info["coding"]),
            (&version.into(), &coding.into())
        );
        assert_eq!(info["bits"]["total"], 8 * sandbox.get("in.tri").len());
        assert!(
            sandbox
                .succeeds("info in.tri")
                .contains(&format!("{coding} coding"))
        );
    }
}

#[test]
fn a_decoded_layer_is_what_mix_plays_and_is_close_to_the_split_one() {
    let sandbox = sandbox();
    let flags = "--bitrate 128 --transient-sensitivity 3";
    sandbox.succeeds(&format!("encode in.wav -o in.tri --coding layered {flags}"));
    let output = sandbox.run("decode in.tri -o decoded.wav --layer transient");
    assert!(output.status.success() && output.stderr.is_empty());
    sandbox.succeeds(&format!("mix in.wav -o mixed.wav --solo transient {flags}"));
    sandbox.succeeds("split in.wav --transient-sensitivity 3");
    let decoded = sandbox.audio("decoded.wav");
    assert_close(&sandbox.audio("mixed.wav"), &decoded, 1e-6);
    assert!(snr_db(&decoded, &sandbox.audio("in.transient.wav")) > 9.0);
}

#[test]
fn a_joint_file_says_how_to_get_cleaner_layers_and_refuses_the_separators_flags() {
    let sandbox = sandbox();
    sandbox.fails(
        "encode in.wav -o in.tri --selection top",
        &["--coding layered"],
    );
    sandbox.succeeds("encode in.wav -o in.tri");
    let output = sandbox.run("decode in.tri -o tonal.wav --layer tonal");
    assert_complaint(&output, 0, &["in.tri", "--coding layered"]);
    assert!(sandbox.run("decode in.tri -o all.wav").stderr.is_empty());
}

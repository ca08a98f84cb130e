//! Folders of samples.

use std::fs;

use crate::make::{self, signal, wav};
use crate::sandbox::{NULL, Sandbox, assert_close, assert_complaint, sum};

fn pack() -> Sandbox {
    let sandbox = Sandbox::with("pack/A/Kick.wav", &wav::plain(&signal(1, 900)));
    sandbox.put("pack/B/Kick.wav", &wav::plain(&signal(2, 700)));
    sandbox.put("pack/B/Kick.aif", &make::aiff_with(&signal(1, 500), &[]));
    sandbox.put("pack/B/._Kick.wav", b"\0\x05\x16\x07 attributes");
    sandbox.put("pack/B/Kick.mid", b"MThd\0\0\0\x06");
    sandbox.put("pack/Read me.txt", b"Thank you.");
    sandbox.put("pack/empty", b"");
    sandbox
}

#[test]
fn the_tree_is_mirrored_and_namesakes_all_survive() {
    let sandbox = pack();
    assert!(
        sandbox
            .succeeds("split pack -o out")
            .contains("not audio: 3")
    );
    assert_eq!(sandbox.list("out"), ["A", "B"]);
    for (stem, audio) in [
        ("A/Kick", signal(1, 900)),
        ("B/Kick.wav", signal(2, 700)),
        ("B/Kick.aif", signal(1, 500)),
    ] {
        assert_close(&sum(&sandbox.layers(&format!("out/{stem}"))), &audio, NULL);
    }
    sandbox.succeeds("mix pack/A pack/B -o mixed --format flac");
    assert_eq!(sandbox.list("mixed/A"), ["Kick.flac"]);
    assert_eq!(sandbox.list("mixed/B"), ["Kick.aif.flac", "Kick.wav.flac"]);
}

#[test]
fn a_file_gives_the_same_layers_in_a_pack_as_alone() {
    let sandbox = Sandbox::with("pack/1.wav", &wav::plain(&signal(2, 60_000)));
    sandbox.put("pack/2.wav", &wav::plain(&signal(2, 9_000)));
    sandbox.succeeds("split pack -o out --jobs 1");
    sandbox.succeeds("split pack/2.wav");
    assert_eq!(sandbox.layers("out/2"), sandbox.layers("2"));
}

#[test]
fn outputs_inside_the_input_are_not_read_back() {
    for (command, folder, count) in [
        ("split pack -o pack/layers", "pack/layers/A", 3),
        ("mix pack -o pack/A/wet", "pack/A/wet/A", 1),
        ("split pack -o pack", "pack/A", 4),
    ] {
        let sandbox = pack();
        let first = sandbox.succeeds(&format!("{command} --jobs 1"));
        assert_eq!(
            sandbox.succeeds(&format!("{command} --jobs 1 --force")),
            first
        );
        assert_eq!(sandbox.list(folder).len(), count, "{command}");
    }
    pack().fails("mix pack -o pack --force", &["among the inputs"]);
}

#[test]
fn resume_writes_only_what_is_missing() {
    let sandbox = pack();
    sandbox.succeeds("split pack -o out");
    let lost = sandbox.get("out/A/Kick.residual.wav");
    fs::remove_file(sandbox.path("out/A/Kick.residual.wav")).unwrap();
    let mine = wav::plain(&signal(1, 3));
    sandbox.put("out/B/Kick.aif.tonal.wav", &mine);
    assert_eq!(sandbox.run("split pack -o out").status.code(), Some(1));
    assert!(
        sandbox
            .succeeds("split pack -o out --resume")
            .contains("done before: 2")
    );
    assert!(sandbox.get("out/A/Kick.residual.wav") == lost);
    assert!(sandbox.get("out/B/Kick.aif.tonal.wav") == mine);

    sandbox.put("out/A/Kick.residual.wav", &lost[..200]);
    assert_complaint(
        &sandbox.run("split pack -o out --resume"),
        1,
        &["not whole"],
    );
    sandbox.succeeds("split pack -o out --resume --force");
    assert!(sandbox.get("out/A/Kick.residual.wav") == lost);
}

#[test]
fn audio_that_cannot_be_read_is_reported_and_the_rest_is_done() {
    for (name, bytes, words) in [
        ("pack/a.xyz", &b"wvpk and so on"[..], "WavPack"),
        ("pack/a.wav", b"This is text.", "not a WAV"),
        (
            "pack/bare",
            &wav::plain(&signal(1, 900))[..500],
            "cut short",
        ),
    ] {
        let sandbox = pack();
        sandbox.put(name, bytes);
        assert_complaint(&sandbox.run("split pack -o out"), 1, &[words]);
        assert_eq!(sandbox.list("out/B").len(), 6);
    }
    Sandbox::with("notes/a.txt", b"Text.").fails("split notes", &["no audio files"]);
}

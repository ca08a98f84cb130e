//! Flags and help.

use crate::sandbox::{Sandbox, assert_complaint};

#[test]
fn a_bad_flag_gets_one_line_that_says_what_would_do() {
    let sandbox = Sandbox::new();
    for (command, words) in [
        ("splat in.wav", ["splat", "split"]),
        ("split", ["required", "<IN>"]),
        (
            "split in.wav --resolution coarse",
            ["coarse", "live, standard, fine"],
        ),
        ("split in.wav --kep 3", ["--kep", "--keep"]),
        ("split in.wav --keep 0", ["--keep", "0.1 to 100"]),
        ("split in.wav --tonal-sensitivity NaN", ["NaN", "-12 to 12"]),
        ("split in.wav --jobs 0", ["--jobs", "0"]),
        ("encode in.wav", ["required", "--output"]),
        (
            "encode in.wav -o out.tri --bitrate 64000",
            ["64000", "6 to 256"],
        ),
        ("encode in.wav -o out.tri --bitrate -5", ["-5", "6 to 256"]),
        (
            "decode in.tri -o out.wav --layer noise",
            ["noise", "residual"],
        ),
        (
            "mix in.wav -o out.wav --tonal-gain 13",
            ["13", "-inf to 12"],
        ),
        (
            "mix in.wav -o out.wav --preset loud",
            ["loud", "more-attack"],
        ),
    ] {
        assert_complaint(&sandbox.run(command), 2, &words);
    }
    assert!(sandbox.list(".").is_empty());
}

#[test]
fn completions_know_the_commands_and_flags() {
    let sandbox = Sandbox::new();
    for shell in ["bash", "zsh", "fish", "powershell", "elvish"] {
        let script = sandbox.succeeds(&format!("completions {shell}"));
        assert!(
            script.contains("split") && script.contains("resume"),
            "{shell}"
        );
    }
}

#[test]
fn help_and_version_succeed() {
    let sandbox = Sandbox::new();
    assert_eq!(
        sandbox.succeeds("--version").trim(),
        concat!("trisect ", env!("CARGO_PKG_VERSION"))
    );
    for command in ["split", "mix", "encode", "decode", "info", "demo"] {
        assert!(
            sandbox
                .succeeds(&format!("{command} --help"))
                .contains(&format!("{command} [OPTIONS]"))
        );
    }
    assert!(sandbox.succeeds("mix --help").contains("soften-clicks"));
    assert_eq!(sandbox.run("").status.code(), Some(2));
}

//! Nothing of the user's is lost, and a batch gets as far as it can.

use crate::make::{signal, wav};
use crate::sandbox::{NULL, Sandbox, assert_close, assert_complaint, sum};

fn file() -> Vec<u8> {
    wav::plain(&signal(2, 2_000))
}

#[test]
fn only_force_replaces_a_file() {
    let sandbox = Sandbox::with("in.wav", &file());
    sandbox.succeeds("encode in.wav -o in.tri");
    for (command, output) in [
        ("split in.wav", "in.residual.wav"),
        ("mix in.wav -o mix.wav", "mix.wav"),
        ("encode in.wav -o new.tri", "new.tri"),
        ("decode in.tri -o new.wav", "new.wav"),
    ] {
        sandbox.put(output, b"mine");
        sandbox.fails(command, &[output, "--force"]);
        assert_eq!(sandbox.get(output), b"mine");
        sandbox.succeeds(&format!("{command} --force"));
        assert!(sandbox.get(output).len() > 20);
    }
}

#[test]
fn a_failure_under_force_keeps_the_old_file() {
    let sandbox = Sandbox::with("cut.wav", &file()[..5_000]);
    sandbox.put("cut.tonal.wav", b"mine");
    sandbox.fails("split cut.wav --force", &["cut short"]);
    assert_eq!(sandbox.get("cut.tonal.wav"), b"mine");
}

#[test]
fn an_input_is_never_replaced() {
    let sandbox = Sandbox::with("in.wav", &file());
    sandbox.fails(
        "mix in.wav -o ./in.wav --force",
        &["in.wav", "also an input"],
    );
    sandbox.put("in.tonal.wav", &file());
    assert_complaint(
        &sandbox.run("split in.wav in.tonal.wav --force"),
        1,
        &["in.tonal.wav", "also an input"],
    );
    assert!(sandbox.get("in.wav") == file() && sandbox.get("in.tonal.wav") == file());
}

#[test]
fn of_two_inputs_with_one_name_the_second_is_refused() {
    let sandbox = Sandbox::with("a/take.wav", &file());
    sandbox.put("b/take.aiff", &wav::plain(&signal(1, 99)));
    assert_complaint(
        &sandbox.run("split a/take.wav b/take.aiff --force"),
        1,
        &["a/take.wav", "b/take.aiff"],
    );
    assert_close(&sum(&sandbox.layers("take")), &signal(2, 2_000), NULL);
}

#[test]
fn bad_files_do_not_stop_a_batch() {
    for jobs in [1, 3] {
        let sandbox = Sandbox::with("text.wav", b"This is no audio file at all.");
        sandbox.put("a.wav", &file());
        sandbox.put("b.wav", &file());
        let output = sandbox.run(&format!(
            "split text.wav a.wav missing.wav b.wav -o out -j {jobs}"
        ));
        let message = String::from_utf8(output.stderr).unwrap();
        assert_eq!(
            (output.status.code(), message.lines().count()),
            (Some(1), 2)
        );
        assert!(
            message.contains("text.wav: not a WAV") && message.contains("missing.wav"),
            "{message}"
        );
        assert_eq!(sandbox.list("out").len(), 6);
        assert_eq!(sandbox.layers("out/a"), sandbox.layers("out/b"));
    }
}

#[test]
fn any_name_works() {
    for (name, stem) in [
        ("my take 1.5.WAV", "my take 1.5"),
        ("Größe 音.mp3", "Größe 音"),
        ("-bare", "-bare"),
    ] {
        let sandbox = Sandbox::with(name, &file());
        assert!(
            sandbox
                .command("split --")
                .arg(name)
                .output()
                .unwrap()
                .status
                .success()
        );
        assert_close(&sum(&sandbox.layers(stem)), &signal(2, 2_000), NULL);
    }
}

#[test]
fn folders_and_files_in_the_wrong_place_are_named() {
    let sandbox = Sandbox::with("folder/in.wav", &file());
    sandbox.fails("encode folder -o out.tri", &["folder: is a folder"]);
    sandbox.fails("split folder/in.wav -o folder/in.wav", &["is not a folder"]);
    sandbox.fails(
        "mix folder/in.wav -o folder --force",
        &["folder: is a folder"],
    );
    sandbox.fails(
        "mix folder/in.wav -o none/out.wav",
        &["none/out.wav", "does not exist"],
    );
    sandbox.fails("split folder/in.wav -o -", &["takes a folder"]);
}

#[cfg(unix)]
#[test]
fn links_do_not_get_round_the_rules() {
    use std::fs;
    use std::os::unix::fs::{PermissionsExt, symlink};

    let sandbox = Sandbox::with("in.wav", &file());
    symlink("in.wav", sandbox.path("soft.wav")).unwrap();
    fs::hard_link(sandbox.path("in.wav"), sandbox.path("hard.wav")).unwrap();
    for command in [
        "mix in.wav -o soft.wav -f",
        "mix soft.wav -o in.wav -f",
        "mix in.wav -o hard.wav -f",
    ] {
        sandbox.fails(command, &["also an input"]);
    }
    let redirected = sandbox
        .command("mix - -o in.wav -f")
        .stdin(fs::File::open(sandbox.path("in.wav")).unwrap())
        .output();
    assert_complaint(&redirected.unwrap(), 1, &["also an input"]);
    assert!(sandbox.get("in.wav") == file());

    symlink("target.wav", sandbox.path("link.wav")).unwrap();
    sandbox.fails("mix in.wav -o link.wav", &["--force"]);
    sandbox.put("target.wav", b"old");
    fs::set_permissions(
        sandbox.path("target.wav"),
        fs::Permissions::from_mode(0o640),
    )
    .unwrap();
    sandbox.succeeds("mix in.wav -o link.wav -f");
    assert!(sandbox.path("link.wav").is_symlink());
    assert_eq!(sandbox.audio("target.wav")[0].len(), 2_000);
    let mode = |name| sandbox.path(name).metadata().unwrap().permissions().mode() & 0o777;
    assert_eq!(mode("target.wav"), 0o640);

    sandbox.succeeds("mix in.wav -o new.wav");
    assert_eq!(mode("new.wav"), mode("in.wav"));
}

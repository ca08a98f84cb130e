//! Signals, pipes and limits. Standard input holds the binary at a known point of its work.

use std::io::{BufRead, BufReader, Write};
use std::net::Shutdown;
use std::os::fd::OwnedFd;
use std::os::unix::net::UnixStream;
use std::os::unix::process::ExitStatusExt;
use std::process::{Child, ChildStdin};

use rustix::process::{Pid, Signal, kill_process};

use crate::make::{signal, wav};
use crate::sandbox::{Sandbox, assert_complaint};

/// Feeds more than a pipe holds, so that the child is past the header when this returns.
fn start(sandbox: &Sandbox, arguments: &str) -> (Child, ChildStdin) {
    feed(sandbox.spawn(arguments))
}

fn feed(mut child: Child) -> (Child, ChildStdin) {
    let mut stdin = child.stdin.take().unwrap();
    stdin
        .write_all(&wav::streamed(&signal(2, 300_000), u32::MAX))
        .unwrap();
    (child, stdin)
}

#[test]
fn an_interrupt_leaves_only_the_old_files() {
    for interrupt in [Signal::INT, Signal::TERM] {
        let sandbox = Sandbox::with("stdin.tonal.wav", b"mine");
        let (mut child, _stdin) = start(&sandbox, "split - --force");
        assert_eq!(sandbox.list(".").len(), 4);
        kill_process(Pid::from_child(&child), interrupt).unwrap();
        assert_eq!(child.wait().unwrap().signal(), Some(interrupt.as_raw()));
        assert_eq!(sandbox.list("."), ["stdin.tonal.wav"]);
        assert_eq!(sandbox.get("stdin.tonal.wav"), b"mine");
    }
}

/// Whether a hang-up is ignored is inherited, so a program that sets it starts the binary.
#[cfg(target_os = "linux")]
#[test]
fn a_hang_up_leaves_nothing_unless_it_is_ignored() {
    use std::process::{Command, Stdio};

    for (flag, files) in [("--default-signal=HUP", 0), ("--ignore-signal=HUP", 3)] {
        let sandbox = Sandbox::new();
        let mut command = Command::new("env");
        command.args([flag, env!("CARGO_BIN_EXE_trisect"), "split", "-"]);
        command.current_dir(sandbox.path("."));
        command
            .stdin(Stdio::piped())
            .stdout(Stdio::null())
            .stderr(Stdio::null());
        let (mut child, stdin) = feed(command.spawn().unwrap());
        kill_process(Pid::from_child(&child), Signal::HUP).unwrap();
        if files > 0 {
            drop(stdin);
        }
        assert_eq!(child.wait().unwrap().success(), files > 0);
        assert_eq!(sandbox.list(".").len(), files, "{flag}");
    }
}

#[test]
fn resuming_clears_the_parts_of_a_killed_run_and_not_those_of_a_live_one() {
    for resume in ["split in.wav --resume", "mix in.wav -o out.wav --resume"] {
        let sandbox = Sandbox::with("in.wav", &wav::plain(&signal(1, 1_000)));
        let parts = || {
            sandbox
                .list(".")
                .iter()
                .filter(|name| name.ends_with(".part"))
                .count()
        };
        let (mut child, _stdin) = start(&sandbox, "split -");
        sandbox.succeeds(resume);
        assert_eq!(parts(), 3);
        child.kill().unwrap();
        child.wait().unwrap();
        assert_eq!(parts(), 3);
        sandbox.succeeds(resume);
        assert_eq!(parts(), 0);
    }
}

#[test]
fn names_reach_the_terminal_as_plain_text() {
    const NAME: &str = "a\x1b[2J\n\u{9b}\u{202e}b";
    let sandbox = Sandbox::with(&format!("in/{NAME}.wav"), &wav::plain(&signal(1, 1_000)));
    let [audio, coded] = [format!("in/{NAME}.wav"), format!("{NAME}.tri")];
    for words in [
        &["split", "in", "--plot"][..],
        &["mix", "in", "-o", "out"],
        &["encode", &audio, "-o", &coded],
        &["info", &coded],
        &["info", &audio],
    ] {
        let output = sandbox.command("").args(words).output().unwrap();
        let text = String::from_utf8([output.stdout, output.stderr].concat()).unwrap();
        assert!(
            text.contains("a?[2J???b") && !text.contains('\x1b'),
            "{text:?}"
        );
    }
}

#[test]
fn a_file_that_appears_meanwhile_is_not_replaced() {
    let sandbox = Sandbox::new();
    let (child, stdin) = start(&sandbox, "split -");
    sandbox.put("stdin.residual.wav", b"mine");
    drop(stdin);
    assert_complaint(
        &child.wait_with_output().unwrap(),
        1,
        &["stdin.residual.wav", "--force"],
    );
    assert_eq!(sandbox.list("."), ["stdin.residual.wav"]);
}

#[test]
fn a_second_input_finishes_while_the_first_still_waits() {
    let sandbox = Sandbox::with("second.wav", &wav::plain(&signal(1, 1_000)));
    let (mut child, stdin) = start(&sandbox, "split - second.wav --jobs 2");
    let mut lines = BufReader::new(child.stdout.take().unwrap()).lines();
    assert!(lines.next().unwrap().unwrap().contains("second."));
    drop(stdin);
    assert!(child.wait().unwrap().success());
}

#[test]
fn a_closed_standard_output_is_no_crash() {
    let sandbox = Sandbox::with("in.wav", &wav::plain(&signal(1, 1_000)));
    sandbox.succeeds("encode in.wav -o in.tri");
    for (command, status) in [
        ("split in.wav", 0),
        ("info in.tri", 0),
        ("--help", 0),
        ("decode in.tri -o -", 1),
    ] {
        // Unlike a pipe's dropped end, this holds even while another test forks.
        let (closed, _peer) = UnixStream::pair().unwrap();
        closed.shutdown(Shutdown::Write).unwrap();
        let output = sandbox
            .command(command)
            .stdout(OwnedFd::from(closed))
            .output()
            .unwrap();
        assert_eq!(output.status.code(), Some(status), "{command}");
        assert_eq!(String::from_utf8_lossy(&output.stderr), "");
    }
    assert_eq!(sandbox.list(".").len(), 5);
}

#[cfg(target_os = "linux")]
#[test]
fn running_out_of_room_leaves_only_the_old_files() {
    use rustix::process::{Resource, Rlimit, prlimit};

    for (command, old) in [
        ("split - -f", "stdin.tonal.wav"),
        ("encode - -f -o old.tri", "old.tri"),
    ] {
        let sandbox = Sandbox::with(old, b"mine");
        let (child, stdin) = start(&sandbox, command);
        let limit = Rlimit {
            current: Some(1_000),
            maximum: Some(1_000),
        };
        prlimit(Some(Pid::from_child(&child)), Resource::Fsize, limit).unwrap();
        drop(stdin);
        assert_complaint(&child.wait_with_output().unwrap(), 1, &["File too large"]);
        assert_eq!(sandbox.list("."), [old]);
        assert_eq!(sandbox.get(old), b"mine");
    }
}

#[cfg(target_os = "linux")]
#[test]
fn memory_does_not_grow_with_the_input() {
    let ten_seconds = &wav::data_16(&signal(2, 480_000))[8..];
    for command in ["split -", "encode - -o out.tri"] {
        let sandbox = Sandbox::new();
        let (mut child, mut stdin) = start(&sandbox, command);
        let peak_kib = || -> u64 {
            let status = std::fs::read_to_string(format!("/proc/{}/status", child.id())).unwrap();
            status
                .split_whitespace()
                .skip_while(|&word| word != "VmHWM:")
                .nth(1)
                .unwrap()
                .parse()
                .unwrap()
        };
        let early_kib = peak_kib();
        (0..4).for_each(|_| stdin.write_all(ten_seconds).unwrap());
        // Keeping even the input's bytes would take 7500 KiB.
        assert!(peak_kib() < early_kib + 1_000, "{command}");
        drop(stdin);
        assert!(child.wait().unwrap().success());
    }
}

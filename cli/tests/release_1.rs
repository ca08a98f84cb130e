//! What release 1 promised of the command line: every command and flag, long and short, with its
//! meaning, the names of the files written, the keys of `info --json` and the exit statuses.
//!
//! These tests stand for other people's scripts, so they use nothing that came later and share no
//! code with the other tests. If a change needs an edit here, it breaks the promise.

use std::fs::{self, File};
use std::path::PathBuf;
use std::process::{Command, Output};

use serde_json::Value;
use tempfile::TempDir;
use trisect_dsp::{
    Coding, Engine, Format, Layer, Monitor, Preset, Resolution, Selection, Settings,
};

const RATE: u32 = 48_000;
const LEN: usize = 16_000;
/// −120 dBFS.
const NULL: f32 = 1e-6;

/// A tone, a click and noise, in mono and exact in 16 bits.
fn input() -> Vec<f32> {
    let mut rng = fastrand::Rng::with_seed(1);
    let sample = |index: usize| {
        let click = if index == LEN / 2 { 0.5 } else { 0.0 };
        let value = 0.2 * (0.06 * index as f32).sin() + click + 0.04 * (rng.f32() - 0.5);
        (value * 32_768.0).round() / 32_768.0
    };
    (0..LEN).map(sample).collect()
}

/// A folder that holds `in.wav`.
struct Folder(TempDir);

impl Folder {
    fn new() -> Self {
        let data_len = 2 * LEN as u32;
        let mut wav = [b"RIFF", &(36 + data_len).to_le_bytes()[..], b"WAVEfmt "].concat();
        // The chunk's length; integers in one channel; the rates; two bytes and 16 bits a sample.
        for field in [16, 0x1_0001, RATE, 2 * RATE, 0x10_0002] {
            wav.extend(field.to_le_bytes());
        }
        wav.extend([*b"data", data_len.to_le_bytes()].concat());
        for sample in input() {
            wav.extend(((sample * 32_768.0) as i16).to_le_bytes());
        }
        let folder = Self(TempDir::new().unwrap());
        fs::write(folder.path("in.wav"), wav).unwrap();
        folder
    }

    fn path(&self, name: &str) -> PathBuf {
        self.0.path().join(name)
    }

    fn bytes(&self, name: &str) -> Vec<u8> {
        fs::read(self.path(name)).expect(name)
    }

    fn samples(&self, name: &str) -> Vec<f32> {
        float_samples(&self.bytes(name))
    }

    /// Runs a command line, which may end in `< FILE`.
    fn run(&self, line: &str) -> Output {
        let mut command = Command::new(env!("CARGO_BIN_EXE_trisect"));
        let (arguments, stdin) = line.split_once(" < ").unwrap_or((line, "in.wav"));
        command
            .args(arguments.split_whitespace())
            .stdin(File::open(self.path(stdin)).unwrap())
            .current_dir(&self.0);
        command.output().unwrap()
    }

    /// Expects an exit status, and returns standard output.
    #[track_caller]
    fn exits(&self, status: i32, line: &str) -> Vec<u8> {
        let output = self.run(line);
        let message = String::from_utf8_lossy(&output.stderr);
        assert_eq!(output.status.code(), Some(status), "{line}: {message}");
        output.stdout
    }

    fn info(&self, name: &str) -> Value {
        serde_json::from_slice(&self.exits(0, &format!("info {name} --json"))).unwrap()
    }
}

/// The samples of a WAV file of 32-bit floats.
fn float_samples(wav: &[u8]) -> Vec<f32> {
    let mut chunks = &wav[12..];
    loop {
        let len = u32::from_le_bytes(chunks[4..8].try_into().unwrap()) as usize;
        // A file that was streamed cannot state its length.
        let body = &chunks[8..][..len.min(chunks.len() - 8)];
        if chunks.starts_with(b"data") {
            let samples = body.as_chunks().0.iter();
            return samples.map(|&bytes| f32::from_le_bytes(bytes)).collect();
        }
        chunks = &chunks[8 + len.next_multiple_of(2)..];
    }
}

#[track_caller]
fn assert_nulls(actual: &[f32], expected: &[f32], case: &str) {
    assert_eq!(actual.len(), expected.len(), "{case}");
    let agree = |(actual, expected): (&f32, &f32)| (actual - expected).abs() < NULL;
    assert!(actual.iter().zip(expected).all(agree), "{case}");
}

/// What the library plays, without its delay. Release 1 had no choice of coding, and `mix` now
/// starts on Layered, as a new plugin does.
fn played(settings: &Settings) -> Vec<f32> {
    let mut settings = *settings;
    settings.coding = Coding::Layered;
    let mut engine = Engine::new(Format::new(RATE, 1).unwrap(), &settings);
    let mut samples = input();
    samples.resize(LEN + engine.latency(), 0.0);
    engine.process(&mut [&mut samples]);
    samples.split_off(engine.latency())
}

/// Flags, and what they change in the default settings.
type Meaning = (&'static str, fn(&mut Settings));

const ANALYSIS_FLAGS: &[Meaning] = &[
    ("--resolution standard --selection soft", |_| {}),
    ("--resolution live", |to| to.resolution = Resolution::Live),
    ("--resolution=FINE", |to| to.resolution = Resolution::Fine),
    ("--selection viterbi", |to| {
        to.selection = Selection::Viterbi
    }),
    ("--selection Top", |to| to.selection = Selection::Top),
    ("--keep 0.5% --balance -1", |to| {
        (to.selection, to.keep_percent, to.balance) = (Selection::Top, 0.5, -1.0);
    }),
    ("--tonal-sensitivity -12", |to| {
        to.tonal_sensitivity_db = -12.0
    }),
    ("--transient-sensitivity 12dB", |to| {
        to.transient_sensitivity_db = 12.0
    }),
];

const MIXER_FLAGS: &[Meaning] = &[
    ("--tonal-gain -inf", |to| {
        to.strips[0].gain_db = f32::NEG_INFINITY
    }),
    ("--transient-gain +12", |to| to.strips[1].gain_db = 12.0),
    ("--residual-gain -6dB", |to| to.strips[2].gain_db = -6.0),
    ("--output-gain=-3", |to| to.output_gain_db = -3.0),
    ("--solo tonal,Residual", |to| to.strips[1].mute = true),
    ("--mute tonal --mute transient", |to| {
        to.strips[2].solo = true
    }),
    ("--monitor layers --bitrate 6", |_| {}),
    ("--monitor codec", |to| to.monitor = Monitor::Codec),
    ("--monitor difference -b 256", |to| {
        (to.monitor, to.bit_budget_kbps) = (Monitor::Difference, 256.0);
    }),
    ("--bitrate 24k", |to| {
        (to.monitor, to.bit_budget_kbps) = (Monitor::Codec, 24.0);
    }),
    ("--mute tonal --bypass", |_| {}),
    ("--preset tones-only --solo transient", |to| {
        to.strips[1].solo = true
    }),
];

#[test]
fn mix_gives_each_flag_its_setting() {
    let folder = Folder::new();
    for (flags, change) in ANALYSIS_FLAGS.iter().chain(MIXER_FLAGS) {
        let mut settings = Settings::default();
        change(&mut settings);
        // At unity gains the analysis cannot be heard.
        let boost = if flags.contains("--bypass") || flags.contains("--residual-gain") {
            ""
        } else {
            settings.strips[2].gain_db = 3.0;
            "--residual-gain 3"
        };
        let wav = folder.exits(0, &format!("mix in.wav --output - {flags} {boost}"));
        assert_nulls(&float_samples(&wav), &played(&settings), flags);
    }
}

#[test]
fn mix_knows_every_preset() {
    let folder = Folder::new();
    for name in [
        "neutral",
        "more-attack",
        "soften-clicks",
        "less-breath-and-hiss",
        "more-air",
        "tones-only",
        "tighter-drums",
        "low-rate-preview",
        "what-the-codec-drops",
    ] {
        let wav = folder.exits(0, &format!("mix - -o - -p {name} < in.wav"));
        let settings = Preset::find(name).unwrap().settings();
        assert_nulls(&float_samples(&wav), &played(&settings), name);
    }
}

#[test]
fn split_gives_each_flag_its_setting() {
    let folder = Folder::new();
    for (flags, change) in ANALYSIS_FLAGS {
        folder.exits(0, &format!("split in.wav -f {flags}"));
        for layer in Layer::ALL {
            let mut settings = Settings::default();
            change(&mut settings);
            settings.strips[layer as usize].solo = true;
            let samples = folder.samples(&format!("in.{}.wav", layer.name()));
            assert_nulls(&samples, &played(&settings), flags);
        }
    }
}

#[test]
fn split_names_its_files() {
    let folder = Folder::new();
    folder.exits(0, "split in.wav - --output long --jobs 2 < in.wav");
    folder.exits(0, "split in.wav -o short -j 1 --plot");
    for name in ["long/stdin.tonal.wav", "short/in.tonal.wav"] {
        assert_eq!(folder.samples(name), folder.samples("long/in.tonal.wav"));
    }
    assert!(folder.bytes("short/in.png").starts_with(b"\x89PNG"));
}

#[test]
fn encode_obeys_its_flags_and_info_reports_them() {
    let folder = Folder::new();
    folder.exits(0, "encode in.wav --output default.tri");
    let same = folder.exits(0, "encode - -o - -b 64k --resolution standard --balance 0");
    assert!(same == folder.bytes("default.tri"));
    assert!(same != folder.exits(0, "encode in.wav -o - --balance -1"));
    assert!(same.len() > 2 * folder.exits(0, "encode in.wav -o - --bitrate 12").len());

    for resolution in ["live", "standard", "fine"] {
        folder.exits(
            0,
            &format!("encode in.wav -f -o out.tri --resolution {resolution}"),
        );
        assert_eq!(folder.info("out.tri")["resolution"], resolution);
    }
    let info = folder.info("default.tri");
    let number = |key: &str| info.pointer(key).and_then(Value::as_f64).expect(key);
    let (seconds, bits) = (LEN as f64 / f64::from(RATE), 8.0 * same.len() as f64);
    for (key, expected) in [
        ("/version", f64::from(same[4])),
        ("/sample_rate", f64::from(RATE)),
        ("/channels", 1.0),
        ("/samples", LEN as f64),
        ("/seconds", seconds),
        ("/kbps", bits / seconds / 1000.0),
        ("/bits/total", bits),
    ] {
        assert!((number(key) - expected).abs() < 0.01, "{key}");
    }
    let parts = [
        "/bits/tonal/map",
        "/bits/tonal/coefficients",
        "/bits/transient/map",
        "/bits/transient/coefficients",
        "/bits/residual",
        "/bits/side",
    ];
    // Each part is rounded to a whole bit.
    assert!((parts.map(number).iter().sum::<f64>() - bits).abs() <= 3.0);
    assert_eq!(info["damage"], Value::Array(Vec::new()));
    assert!(!folder.exits(0, "info - < default.tri").is_empty());
}

#[test]
fn decode_picks_layers() {
    let folder = Folder::new();
    folder.exits(0, "encode in.wav -o in.tri");
    folder.exits(0, "decode in.tri --output all.wav");
    let [notes, rest] = ["tonal", "transient,Residual"].map(|layers| {
        float_samples(&folder.exits(0, &format!("decode - -o - --layer {layers} < in.tri")))
    });
    let sum: Vec<f32> = notes.iter().zip(&rest).map(|(a, b)| a + b).collect();
    assert_nulls(&sum, &folder.samples("all.wav"), "the layers' sum");
    assert!(sum.len() == LEN && sum != notes && sum != rest);
}

#[test]
fn force_replaces_files_and_salvage_keeps_what_it_can() {
    let folder = Folder::new();
    let wav = folder.bytes("in.wav");
    let tri = include_bytes!("../../dsp/tests/release_1/vectors/fine.tri");
    fs::write(folder.path("cut.wav"), &wav[..wav.len() / 2]).unwrap();
    fs::write(folder.path("cut.tri"), &tri[..tri.len() / 2]).unwrap();
    folder.exits(0, "encode in.wav -o in.tri");
    for (command, kind, output) in [
        ("split", "wav", "layers"),
        ("mix", "wav", "mix.wav"),
        ("encode", "wav", "out.tri"),
        ("decode", "tri", "out.wav"),
    ] {
        let damaged = format!("{command} cut.{kind} -o cut-{output}");
        folder.exits(1, &damaged);
        folder.exits(3, &format!("{damaged} --salvage"));
        assert!(folder.path(&format!("cut-{output}")).exists());
        for (status, flag) in [(0, ""), (1, ""), (0, "-f"), (0, "--force"), (2, "--?")] {
            folder.exits(status, &format!("{command} in.{kind} -o {output} {flag}"));
        }
    }
    let info: Value = serde_json::from_slice(&folder.exits(1, "info cut.tri --json")).unwrap();
    let lost = &info["damage"][0];
    assert!(lost["from_seconds"].as_f64().unwrap() < 4.0 && lost["to_seconds"] == 4.0);
}

#[test]
fn demo_takes_a_folder() {
    let folder = Folder::new();
    fs::create_dir(folder.path("out")).unwrap();
    fs::write(folder.path("out/demo.wav"), "mine").unwrap();
    folder.exits(1, "demo --output out");
    // The piece is slow to make, so the long flag is only parsed.
    folder.exits(0, "demo --force --help");
    folder.exits(0, "demo -o out -f");
    for name in [
        "wav",
        "tonal.wav",
        "transient.wav",
        "residual.wav",
        "png",
        "tri",
        "decoded.wav",
    ] {
        assert!(folder.bytes(&format!("out/demo.{name}")).len() > 1_000);
    }
}

#[test]
fn help_and_version_are_printed() {
    let folder = Folder::new();
    for line in [
        "-V",
        "--version",
        "-h",
        "--help",
        "help",
        "help mix",
        "split -h",
    ] {
        assert!(String::from_utf8_lossy(&folder.exits(0, line)).contains("trisect"));
    }
}

//! A temporary folder to run the binary in, and checks on what it leaves there.

use std::fs;
use std::io::Write;
use std::path::PathBuf;
use std::process::{Child, Command, Output, Stdio};

use symphonia::core::io::MediaSourceStream;
use tempfile::TempDir;

/// One list of samples per channel.
pub type Audio = Vec<Vec<f32>>;

/// −120 dBFS.
pub const NULL: f32 = 1e-6;

pub struct Sandbox(TempDir);

impl Sandbox {
    pub fn new() -> Self {
        Self(TempDir::new().unwrap())
    }

    /// A sandbox that holds one file.
    pub fn with(name: &str, bytes: &[u8]) -> Self {
        let sandbox = Self::new();
        sandbox.put(name, bytes);
        sandbox
    }

    pub fn path(&self, name: &str) -> PathBuf {
        self.0.path().join(name)
    }

    pub fn put(&self, name: &str, bytes: &[u8]) {
        fs::create_dir_all(self.path(name).parent().unwrap()).unwrap();
        fs::write(self.path(name), bytes).unwrap();
    }

    pub fn get(&self, name: &str) -> Vec<u8> {
        fs::read(self.path(name)).unwrap()
    }

    /// The sorted names in a folder, hidden ones too.
    pub fn list(&self, folder: &str) -> Vec<String> {
        let entries = fs::read_dir(self.path(folder)).unwrap();
        let mut names: Vec<_> = entries
            .map(|entry| entry.unwrap().file_name().to_string_lossy().into_owned())
            .collect();
        names.sort();
        names
    }

    /// The binary with arguments split at spaces, and a pipe on each of its three streams.
    pub fn command(&self, arguments: &str) -> Command {
        let mut command = Command::new(env!("CARGO_BIN_EXE_trisect"));
        command
            .args(arguments.split_whitespace())
            .current_dir(&self.0);
        command
            .stdin(Stdio::piped())
            .stdout(Stdio::piped())
            .stderr(Stdio::piped());
        command
    }

    pub fn spawn(&self, arguments: &str) -> Child {
        self.command(arguments).spawn().unwrap()
    }

    pub fn run(&self, arguments: &str) -> Output {
        self.command(arguments).output().unwrap()
    }

    /// Runs with `input` on standard input, expects success, and returns standard output.
    #[track_caller]
    pub fn pipe(&self, arguments: &str, input: &[u8]) -> Vec<u8> {
        let mut child = self.spawn(arguments);
        let mut stdin = child.stdin.take().unwrap();
        let output = std::thread::scope(|scope| {
            // The binary may stop reading at the end of the audio.
            scope.spawn(move || stdin.write_all(input));
            child.wait_with_output().unwrap()
        });
        assert_eq!(String::from_utf8_lossy(&output.stderr), "", "{arguments}");
        assert!(output.status.success(), "{arguments}");
        output.stdout
    }

    #[track_caller]
    pub fn succeeds(&self, arguments: &str) -> String {
        String::from_utf8(self.pipe(arguments, &[])).unwrap()
    }

    /// Expects exit status 1, one line with all the `words`, and no new file.
    #[track_caller]
    pub fn fails(&self, arguments: &str, words: &[&str]) {
        let before = self.list(".");
        assert_complaint(&self.run(arguments), 1, words);
        assert_eq!(self.list("."), before, "{arguments}");
    }

    /// Reads an output with Symphonia, which shares no code with the binary's WAV writer.
    pub fn audio(&self, name: &str) -> Audio {
        let file = Box::new(fs::File::open(self.path(name)).unwrap());
        let stream = MediaSourceStream::new(file, Default::default());
        let probe = symphonia::default::get_probe();
        let mut reader = probe
            .probe(
                &Default::default(),
                stream,
                Default::default(),
                Default::default(),
            )
            .unwrap();
        let params = reader.tracks()[0]
            .codec_params
            .as_ref()
            .unwrap()
            .audio()
            .unwrap();
        let mut audio = vec![Vec::new(); params.channels.as_ref().unwrap().count()];
        let mut decoder = symphonia::default::get_codecs()
            .make_audio_decoder(params, &Default::default())
            .unwrap();
        let mut block: Audio = Vec::new();
        while let Some(packet) = reader.next_packet().unwrap() {
            decoder
                .decode(&packet)
                .unwrap()
                .copy_to_vecs_planar(&mut block);
            audio
                .iter_mut()
                .zip(&block)
                .for_each(|(all, new)| all.extend(new));
        }
        audio
    }

    /// The three files that `split` wrote for an input of this name.
    pub fn layers(&self, name: &str) -> [Audio; 3] {
        ["tonal", "transient", "residual"].map(|layer| self.audio(&format!("{name}.{layer}.wav")))
    }
}

/// The samples that the binary finds in a file, which must be the same through a pipe.
#[track_caller]
pub fn samples_of(file: &[u8]) -> Audio {
    let sandbox = Sandbox::with("in", file);
    sandbox.succeeds("mix in --bypass -o file.wav");
    sandbox.pipe("mix - --bypass -o pipe.wav", file);
    assert!(sandbox.get("file.wav") == sandbox.get("pipe.wav"));
    sandbox.audio("file.wav")
}

/// Expects success with one line that has these words, and returns the samples.
#[track_caller]
pub fn noticed(file: &[u8], words: &[&str]) -> Audio {
    let sandbox = Sandbox::with("odd", file);
    assert_complaint(&sandbox.run("mix odd --bypass -o out.wav"), 0, words);
    sandbox.audio("out.wav")
}

/// Expects a refusal with these words and no output, and returns what `--salvage` then keeps.
#[track_caller]
pub fn salvaged(file: &[u8], words: &[&str]) -> Audio {
    let sandbox = Sandbox::with("bad", file);
    sandbox.fails("split bad", &[&["bad:", "--salvage"], words].concat());
    assert_complaint(
        &sandbox.run("mix bad --bypass --salvage -o out.wav"),
        3,
        words,
    );
    sandbox.audio("out.wav")
}

#[track_caller]
pub fn assert_complaint(output: &Output, status: i32, words: &[&str]) {
    let message = String::from_utf8_lossy(&output.stderr);
    assert_eq!(output.status.code(), Some(status), "{message}");
    assert_eq!(message.lines().count(), 1, "{message}");
    for word in words {
        assert!(message.contains(word), "no {word:?} in {message:?}");
    }
}

#[track_caller]
pub fn assert_close(actual: &Audio, expected: &Audio, tolerance: f32) {
    let lens = |audio: &Audio| audio.iter().map(Vec::len).collect::<Vec<_>>();
    assert_eq!(lens(actual), lens(expected));
    for (index, (actual, expected)) in actual.concat().iter().zip(expected.concat()).enumerate() {
        assert!(
            (actual - expected).abs() <= tolerance,
            "{actual} is not {expected} at {index}"
        );
    }
}

pub fn sum(parts: &[Audio]) -> Audio {
    let mut total = parts[0].clone();
    for part in &parts[1..] {
        total
            .iter_mut()
            .flatten()
            .zip(part.concat())
            .for_each(|(total, sample)| *total += sample);
    }
    total
}

pub fn excerpt(audio: &Audio, frames: std::ops::Range<usize>) -> Audio {
    audio
        .iter()
        .map(|channel| channel[frames.clone()].to_vec())
        .collect()
}

pub fn snr_db(actual: &Audio, expected: &Audio) -> f32 {
    let (actual, expected) = (actual.concat(), expected.concat());
    assert_eq!(actual.len(), expected.len());
    let error: f32 = actual
        .iter()
        .zip(&expected)
        .map(|(a, b)| (a - b).powi(2))
        .sum();
    10.0 * (expected.iter().map(|sample| sample * sample).sum::<f32>() / error).log10()
}

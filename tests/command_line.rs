//! The plugin in a host against `trisect mix`, given the same values as text.
//!
//! It runs the `trisect` that `cargo test --workspace` builds beside it.

use std::path::Path;
use std::process::Command;

use hound::{SampleFormat, WavReader, WavSpec, WavWriter};
use trisect_host_tests::Instance;
use trisect_host_tests::signal::{self, Audio, assert_same, part};

fn mix(input: &Audio, flags: &str) -> Audio {
    let folder = Path::new(env!("CARGO_TARGET_TMPDIR"));
    let [from, to] = ["mix-in.wav", "mix-out.wav"].map(|name| folder.join(name));
    let spec = WavSpec {
        channels: 2,
        sample_rate: 48_000,
        bits_per_sample: 32,
        sample_format: SampleFormat::Float,
    };
    let mut writer = WavWriter::create(&from, spec).unwrap();
    for (left, right) in input[0].iter().zip(&input[1]) {
        writer.write_sample(*left).unwrap();
        writer.write_sample(*right).unwrap();
    }
    writer.finalize().unwrap();

    let test = std::env::current_exe().unwrap();
    let mut command = Command::new(test.ancestors().nth(2).unwrap().join("trisect"));
    command
        .arg("mix")
        .arg(&from)
        .args(["--force", "-o"])
        .arg(&to);
    let status = command.args(flags.split_whitespace()).status();
    assert!(status.expect("the whole workspace is built").success());

    let samples = WavReader::open(&to).unwrap().into_samples::<f32>();
    let samples: Vec<f32> = samples.map(Result::unwrap).collect();
    let channel = |first| samples.iter().skip(first).step_by(2).copied().collect();
    vec![channel(0), channel(1)]
}

#[test]
fn the_host_and_the_command_line_give_the_same_samples() {
    let mixer = "--transient-length 23.4 --stereo-link 37 --match-level --transient-gain 4.7 \
         --cut low:63.5:24,0,48 --cut high:11111:0,12,48 --mix 87 --tonal-pitch -2.07 \
         --note-attacks 61 --noise-only 43 \
         --tonal-pan -35 --transient-pan 12 --residual-pan 100 \
         --tonal-width 60 --transient-width 0 --residual-width 185 \
         --eq low-shelf:82.3:0.707:-4.1,2.2,-18 --eq bell:217:3.33:3.3,0,0 \
         --eq bell:441:20:-7.7,0,0.1 --eq high-shelf:1234:0.1:0,1.9,0 \
         --eq bell:3000:1:0,6,0 --eq bell:19999:0.456:0,-0.3,18";
    let mut values = vec![
        ("Transient Length".to_owned(), "23.4"),
        ("Stereo Link".to_owned(), "37"),
        ("Match Level".to_owned(), "On"),
        ("Transient Gain".to_owned(), "4.7"),
        ("Low Cut Frequency".to_owned(), "63.5"),
        ("Low Cut Tonal Slope".to_owned(), "24 dB/oct"),
        ("Low Cut Residual Slope".to_owned(), "48 dB/oct"),
        ("High Cut Frequency".to_owned(), "11111"),
        ("High Cut Transient Slope".to_owned(), "12 dB/oct"),
        ("High Cut Residual Slope".to_owned(), "48 dB/oct"),
        ("Mix".to_owned(), "87"),
        ("Tonal Pitch".to_owned(), "-2.07"),
        ("Note Attacks".to_owned(), "61"),
        ("Noise Only".to_owned(), "43"),
    ];
    for (layer, pan, width) in [
        ("Tonal", "L 35", "60"),
        ("Transient", "R 12", "0"),
        ("Residual", "R 100", "185"),
    ] {
        values.extend([
            (format!("{layer} Pan"), pan),
            (format!("{layer} Width"), width),
        ]);
    }
    let controls = [
        "On",
        "Shape",
        "Frequency",
        "Q",
        "Tonal Gain",
        "Transient Gain",
        "Residual Gain",
    ];
    let bands = [
        ["On", "Low Shelf", "82.3", "0.707", "-4.1", "2.2", "-18"],
        ["On", "Bell", "217", "3.33", "3.3", "0", "0"],
        ["On", "Bell", "441", "20", "-7.7", "0", "0.1"],
        ["On", "High Shelf", "1234", "0.1", "0", "1.9", "0"],
        ["On", "Bell", "3k", "1", "0", "6", "0"],
        ["On", "Bell", "19999", "0.456", "0", "-0.3", "18"],
    ];
    for (number, band) in (1..).zip(bands) {
        let names = controls.map(|control| format!("Band {number} {control}"));
        values.extend(names.into_iter().zip(band));
    }

    let input = signal::piece(48_000.0, 2, 1.0);
    for (flags, more) in [
        ("", &[][..]),
        (
            "--delta --model paper",
            &[("Delta", "On"), ("Model", "Paper")],
        ),
        ("--monitor codec", &[("Monitor", "Codec")]),
        (
            "--coding joint",
            &[("Monitor", "Codec"), ("Coding", "Joint")],
        ),
    ] {
        let values: Vec<_> = values
            .iter()
            .map(|(name, text)| (&name[..], *text))
            .collect();
        let mut instance = Instance::stereo(&[&values, more].concat());
        let (latency, mut padded) = (instance.latency(), input.clone());
        signal::append(&mut padded, &signal::silence(2, latency));
        let played = part(&instance.render(&padded), latency..padded[0].len());
        assert_same(&mix(&input, &format!("{mixer} {flags}")), &played, flags);
    }
}

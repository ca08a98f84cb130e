//! The EQ, pan, width and Match Level flags of `mix`, and user presets.

use trisect_dsp::{Band, Coding, Monitor, Preset, Settings, Shape};

use crate::layers::engine_mix;
use crate::make::{signal, wav};
use crate::sandbox::{Audio, Sandbox, assert_close, assert_complaint};

const PRESET: &str = "trisect-preset = 1\neq-1 = bell:3k:1:0,6,0\nmatch-level = on\n";

fn preset_settings() -> Settings {
    let mut settings = Settings::default();
    settings.bands[0] = Band::new(Shape::Bell, 3_000.0, 1.0, [0.0, 6.0, 0.0]);
    settings.match_level = true;
    settings
}

/// Runs `mix` with the sandbox's folder `saved` as the user's folder of presets.
fn mix(sandbox: &Sandbox, flags: &str) -> std::process::Output {
    let mut command = sandbox.command(&format!("mix in.wav -f -o out.wav {flags}"));
    let command = command.env("TRISECT_PRESETS", sandbox.path("saved"));
    command.output().unwrap()
}

fn sandbox_with_presets(channels: usize) -> Sandbox {
    let sandbox = Sandbox::with("in.wav", &wav::plain(&signal(channels, 12_000)));
    std::fs::create_dir(sandbox.path("saved")).unwrap();
    sandbox.put("saved/My Kick.trisect", PRESET.as_bytes());
    sandbox.put("neutral", PRESET.as_bytes());
    sandbox.put("bad.trisect", b"trisect-preset = 1\n\ntonal-pan = 101\n");
    sandbox
}

#[test]
fn flags_and_presets_reach_the_engine() {
    let sandbox = sandbox_with_presets(2);
    let check = |flags: &str, settings: &Settings| {
        let output = mix(&sandbox, flags);
        assert!(output.status.success(), "{flags}: {output:?}");
        let expected = engine_mix(&signal(2, 12_000), settings);
        assert_close(&sandbox.audio("out.wav"), &expected, 0.0);
    };
    let mut settings = preset_settings();
    check("--match-level --eq bell:3000:1:0,6,0", &settings);
    check("--preset my-kick", &settings);
    check("--preset ./neutral", &settings);
    check("--preset neutral", &Preset::ALL[0].settings());

    settings.match_level = false;
    settings.bands[1] = Band::new(Shape::LowShelf, 90.5, 0.707, [-4.5, 0.0, -18.0]);
    settings.bands[2] = Band::new(Shape::HighShelf, 8_000.0, 0.5, [0.0, 0.0, 3.0]);
    for (strip, (pan, width)) in (settings.strips.iter_mut()).zip([(-30, 0), (10, 50), (100, 200)])
    {
        (strip.pan_percent, strip.width_percent) = (pan as f32, width as f32);
    }
    (settings.transient_length_ms, settings.stereo_link_percent) = (20.0, 40.0);
    (settings.monitor, settings.coding) = (Monitor::Codec, Coding::Joint);
    check(
        "--preset my-kick --match-level=off --eq low-shelf:90.5:0.707:-4.5,0,-18 \
         --eq HighShelf:8kHz:0.5:0,0,+3 --tonal-pan -30 --transient-pan 10 --residual-pan 100% \
         --tonal-width 0 --transient-width 50 --residual-width 200 --transient-length 20ms \
         --stereo-link 40 --coding joint",
        &settings,
    );
}

#[test]
fn a_bad_band_or_preset_gets_one_line_and_writes_nothing() {
    let sandbox = sandbox_with_presets(2);
    let bands = |count: usize| "--eq bell:100:1:1,1,1 ".repeat(count);
    for (flags, words) in [
        ("--eq bell:3000:1:6", ["--eq", "three gains"]),
        ("--eq bell:3000:0,6,0", ["--eq", "SHAPE:HZ:Q"]),
        ("--eq bell:30000:1:0,6,0", ["frequency", "20 to 20000"]),
        ("--eq bell:3000:0:0,6,0", ["Q", "0.1 to 20"]),
        ("--eq bell:3000:1:0,19,0", ["gain", "-18 to 18"]),
        (&bands(7), ["7 times", "6 bands"]),
        (&(bands(6) + "--preset my-kick"), ["adds 6", "preset"]),
        ("--cut 400:24,0,0", ["--cut", "low or high"]),
        ("--cut low:400:18,0,0", ["--cut", "12, 24 or 48"]),
        (
            "--cut low:40:12,0,0 --cut low:90:0,12,0",
            ["--cut", "twice"],
        ),
        ("--tonal-pitch 13", ["--tonal-pitch", "-12 to 12"]),
        ("--transient-length 2", ["5 to 500", "full"]),
        (
            "--preset bad.trisect",
            ["bad.trisect, line 3", "-100 to 100"],
        ),
        ("--preset my-snare", ["kick-click", "My Kick"]),
        (
            "--preset gone/mine.trisect",
            ["gone/mine.trisect", "--preset"],
        ),
    ] {
        assert_complaint(&mix(&sandbox, flags), 2, &words);
    }
    assert!(!sandbox.path("out.wav").exists());
}

#[test]
fn pan_on_a_mono_file_is_not_ignored_in_silence() {
    let output = mix(&sandbox_with_presets(1), "--tonal-pan 50");
    assert_complaint(&output, 0, &["out.wav", "mono"]);
}

/// The gain that Match Level gives each channel of `input`, which must be the same throughout.
fn matching_gains(input: &Audio, flags: &str) -> Vec<f32> {
    let sandbox = Sandbox::with("in.wav", &wav::plain(input));
    let [plain, matched] = ["", "--match-level"].map(|switch| {
        assert!(mix(&sandbox, &format!("{flags} {switch}")).status.success());
        sandbox.audio("out.wav")
    });
    let energy = |channel: &Vec<f32>| channel.iter().map(|sample| sample * sample).sum::<f32>();
    let gain = |(plain, matched): (&Vec<f32>, &Vec<f32>)| {
        let gain = (energy(matched) / energy(plain)).sqrt();
        let scaled = plain.iter().map(|sample| gain * sample).collect();
        assert_close(&vec![matched.clone()], &vec![scaled], 1e-4);
        gain
    };
    plain.iter().zip(&matched).map(gain).collect()
}

#[test]
fn an_offline_or_a_surround_file_is_matched_by_one_gain() {
    let all_down = "--tonal-gain -6 --transient-gain -6 --residual-gain -6";
    let gains = matching_gains(&signal(2, 6_000), &format!("--offline {all_down}"));
    assert!(
        gains.iter().all(|gain| (gain - 1.995).abs() < 0.01),
        "{gains:?}"
    );

    let mut surround = signal(3, 12_000);
    surround[2] = trisect_dsp::test_piece::white(1, 12_000);
    for flags in ["--residual-gain -18", "--residual-gain -18 --offline"] {
        let gains = matching_gains(&surround, flags);
        assert!(
            gains
                .iter()
                .all(|gain| (gain / gains[0] - 1.0).abs() < 1e-3),
            "{gains:?}"
        );
    }
}

#[test]
fn one_gain_stops_6_db_over_the_peak_and_says_so_and_delta_is_the_rest() {
    let mut input = vec![trisect_dsp::test_piece::tone(440.0, 1, 0.0, 1.0, 48_000)];
    input[0][24_000] += 0.5;
    let sandbox = Sandbox::with("in.wav", &wav::plain(&input));
    let flags = "--offline --match-level --solo transient --mix 90";
    assert_complaint(&mix(&sandbox, flags), 0, &["out.wav", "quieter"]);
    let capped = sandbox.audio("out.wav");
    let peak = |channel: &[f32]| {
        channel
            .iter()
            .fold(0.0, |peak, sample| sample.abs().max(peak))
    };
    assert!((1.8..2.0).contains(&(peak(&capped[0]) / peak(&input[0]))));

    let flags = "--offline --match-level --tonal-gain -4 --mix 90";
    assert!(mix(&sandbox, flags).status.success());
    let mut rest = sandbox.audio("out.wav");
    assert!(mix(&sandbox, &format!("{flags} --delta")).status.success());
    for (rest, input) in rest[0].iter_mut().zip(&input[0]) {
        *rest = input - *rest;
    }
    // The file holds the input in 16 bits.
    assert_close(&sandbox.audio("out.wav"), &rest, 4e-5);
}

//! `split`, `mix` and `demo` give what the engine gives, in line with the input.

use trisect_dsp::picture::BACKGROUND;
use trisect_dsp::{Coding, Engine, Format, Monitor, Preset, Resolution, Selection, Settings};

use crate::make::{RATE, signal, wav};
use crate::sandbox::{Audio, NULL, Sandbox, assert_close, assert_complaint, excerpt, snr_db, sum};

/// The engine's mix in one call, without its delay.
pub fn engine_mix(audio: &Audio, settings: &Settings) -> Audio {
    let mut engine = Engine::new(Format::new(RATE, audio.len()).unwrap(), settings);
    let (latency, mut padded) = (engine.latency(), audio.clone());
    padded
        .iter_mut()
        .for_each(|channel| channel.extend(vec![0.0; latency]));
    engine.process(&mut padded.iter_mut().map(Vec::as_mut_slice).collect::<Vec<_>>());
    excerpt(&padded, latency..padded[0].len())
}

#[test]
fn layers_sum_to_the_input_at_any_length_and_resolution() {
    for resolution in ["live", "standard", "fine"] {
        for (channels, frames) in [(1, 0), (2, 1), (1, 4_096), (2, 40_001)] {
            let audio = signal(channels, frames);
            let sandbox = Sandbox::with("in.wav", &wav::plain(&audio));
            sandbox.succeeds(&format!(
                "split in.wav -o new/folder --resolution {resolution}"
            ));
            assert_eq!(sandbox.list("new/folder").len(), 3);
            assert_close(&sum(&sandbox.layers("new/folder/in")), &audio, NULL);
        }
    }
}

#[test]
fn offline_layers_sum_to_the_input_and_are_those_of_a_mix_from_a_pipe() {
    for (channels, frames) in [(1, 0), (2, 1), (3, 30_001)] {
        let audio = signal(channels, frames);
        let sandbox = Sandbox::with("in.wav", &wav::plain(&audio));
        sandbox.succeeds("split in.wav --offline --transient-length 30");
        let layers = sandbox.layers("in");
        assert_close(&sum(&layers), &audio, NULL);
        let solo = "mix - -o solo.wav --offline --transient-length 30 --solo transient";
        sandbox.pipe(solo, &wav::plain(&audio));
        assert_close(&sandbox.audio("solo.wav"), &layers[1], NULL);
    }
}

#[test]
fn offline_cannot_play_the_codec() {
    let sandbox = Sandbox::with("in.wav", &wav::plain(&signal(1, 100)));
    let output = sandbox.run("mix in.wav -o out.wav --offline --bitrate 32");
    assert_complaint(&output, 2, &["--offline", "--monitor layers"]);
}

#[test]
fn the_rate_is_kept_across_its_range() {
    let audio = signal(1, 20_000);
    for rate in [8_000, 44_100, 192_000] {
        let file = wav::riff(&[
            &wav::format(wav::INTEGER, 1, rate, 16),
            &wav::data_16(&audio),
        ]);
        let sandbox = Sandbox::with("in.wav", &file);
        sandbox.succeeds("split in.wav");
        assert_close(&sum(&sandbox.layers("in")), &audio, NULL);
        assert_eq!(sandbox.get("in.tonal.wav")[60..64], rate.to_le_bytes());
    }
}

#[test]
fn each_layer_is_the_engines_solo_with_the_same_settings() {
    let audio = signal(2, 30_000);
    let sandbox = Sandbox::with("in.wav", &wav::plain(&audio));
    sandbox.succeeds("split in.wav --resolution live --keep 3% --balance -0.5 --tonal-sensitivity -3 --transient-sensitivity 2dB");
    for (index, layer) in sandbox.layers("in").iter().enumerate() {
        let mut settings = Settings::default();
        (settings.resolution, settings.selection) = (Resolution::Live, Selection::Top);
        (settings.keep_percent, settings.balance) = (3.0, -0.5);
        (
            settings.tonal_sensitivity_db,
            settings.transient_sensitivity_db,
        ) = (-3.0, 2.0);
        settings.strips[index].solo = true;
        assert_close(layer, &engine_mix(&audio, &settings), NULL);
    }
}

#[test]
fn surround_keeps_its_mask_and_splits_each_pair_as_stereo() {
    let (audio, mask) = (signal(6, 20_000), 0x60f);
    let format = wav::extensible_format(wav::INTEGER, 6, 16, 16, mask);
    let sandbox = Sandbox::with("all.wav", &wav::riff(&[&format, &wav::data_16(&audio)]));
    sandbox.put("sides.wav", &wav::plain(&audio[4..].to_vec()));
    sandbox.succeeds("split all.wav sides.wav");
    assert_close(&sum(&sandbox.layers("all")), &audio, NULL);
    assert_close(
        &sandbox.audio("all.tonal.wav")[4..].to_vec(),
        &sandbox.audio("sides.tonal.wav"),
        0.0,
    );
    assert_eq!(sandbox.get("all.tonal.wav")[76..80], mask.to_le_bytes());
    sandbox.fails("encode all.wav -o all.tri", &["all.wav", "6 channels"]);
    sandbox.fails(
        "mix all.wav -o out.wav --monitor codec",
        &["all.wav", "6 channels"],
    );
}

#[test]
fn mix_renders_every_preset_and_setting() {
    let audio = signal(2, 20_000);
    let sandbox = Sandbox::with("in.wav", &wav::plain(&audio));
    let check = |flags: &str, adjust: &dyn Fn(&mut Settings)| {
        let mut settings = Settings::default();
        adjust(&mut settings);
        settings.coding = Coding::Layered;
        sandbox.succeeds(&format!("mix in.wav -f -o out.wav {flags}"));
        assert_close(
            &sandbox.audio("out.wav"),
            &engine_mix(&audio, &settings),
            0.0,
        );
    };
    for preset in Preset::ALL {
        check(
            &format!("--preset {}", preset.name.replace(' ', "-")),
            &|settings| *settings = preset.settings(),
        );
    }
    check(
        "--tonal-gain -6 --transient-gain +3 --residual-gain -inf --output-gain 1",
        &|settings| {
            let gains_db = [-6.0, 3.0, f32::NEG_INFINITY];
            settings
                .strips
                .iter_mut()
                .zip(gains_db)
                .for_each(|(strip, gain_db)| strip.gain_db = gain_db);
            settings.output_gain_db = 1.0;
        },
    );
    check(
        "--solo tonal,residual --mute tonal --selection viterbi",
        &|settings| {
            (settings.strips[2].solo, settings.selection) = (true, Selection::Viterbi);
        },
    );
    check("--preset tones-only --solo transient", &|settings| {
        settings.strips[1].solo = true
    });
    check("--bitrate 32", &|settings| {
        (settings.monitor, settings.bit_budget_kbps) = (Monitor::Codec, 32.0)
    });
    check("--bitrate 32 --preset what-the-codec-drops", &|settings| {
        (settings.monitor, settings.bit_budget_kbps) = (Monitor::Difference, 32.0);
    });
    check("--mute tonal --bypass", &|settings| settings.bypass = true);
}

/// The width, and the pixels.
fn picture(sandbox: &Sandbox, name: &str) -> (usize, Vec<[u8; 3]>) {
    let mut reader = png::Decoder::new(std::io::Cursor::new(sandbox.get(name)))
        .read_info()
        .unwrap();
    let mut bytes = vec![0; reader.output_buffer_size().unwrap()];
    let width = reader.next_frame(&mut bytes).unwrap().width;
    (width as usize, bytes.as_chunks().0.to_vec())
}

#[test]
fn a_plot_has_one_size_and_shows_sound_at_its_time() {
    let mut audio = signal(3, 48_000);
    audio
        .iter_mut()
        .for_each(|channel| channel[..24_000].fill(0.0));
    let sandbox = Sandbox::with("late.wav", &wav::plain(&audio));
    sandbox.put("empty.wav", &wav::plain(&signal(1, 0)));
    sandbox.succeeds("split late.wav empty.wav --plot");
    let ((width, late), (empty_width, empty)) = (
        picture(&sandbox, "late.png"),
        picture(&sandbox, "empty.png"),
    );
    assert_eq!((width, late.len()), (empty_width, empty.len()));
    let lit = |pixels: &[[u8; 3]], x: usize| {
        (60..640)
            .filter(|y| pixels[y * width + x] != BACKGROUND)
            .count()
    };
    assert_eq!([lit(&late, width / 4), lit(&empty, width * 3 / 4)], [0, 0]);
    assert!(lit(&late, width * 3 / 4) > 100);
}

#[test]
fn the_demo_says_what_it_wrote_and_can_run_again() {
    let sandbox = Sandbox::with("trisect-demo/demo.png", b"mine");
    sandbox.fails("demo -o trisect-demo", &["demo.png", "--force"]);
    let report = sandbox.succeeds("demo");
    assert_eq!(sandbox.list("trisect-demo"), ["demo.png"]);
    assert_eq!(sandbox.get("trisect-demo/demo.png"), b"mine");

    let names = sandbox.list("trisect-demo-2");
    assert_eq!(names.len(), 11);
    assert!(report.contains("trisect-demo-2") && names.iter().all(|name| report.contains(name)));
    let piece = sandbox.audio("trisect-demo-2/demo.wav");
    assert_close(&sum(&sandbox.layers("trisect-demo-2/demo")), &piece, NULL);
    assert_eq!(
        sandbox.audio("trisect-demo-2/demo.decoded.wav")[1].len(),
        piece[1].len()
    );
    let layers = sandbox.layers("trisect-demo-2/demo.layered");
    assert!(snr_db(&sum(&layers), &piece) > 6.0);
    assert!(snr_db(&layers[0], &sandbox.audio("trisect-demo-2/demo.tonal.wav")) > 6.0);
}

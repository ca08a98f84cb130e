//! The preset format, and the folder. The `.trisect` files are frozen: users' files look like them.

use std::fs;

use trisect_dsp::{
    Band, Coding, Cut, Model, Monitor, Preset, Resolution, Route, Selection, Settings, Shape, Slope,
};
use trisect_presets::{Error, Folder, Overwrite, UserPreset, read};

fn version_1() -> String {
    // Git may have changed the line ends.
    include_str!("version-1.trisect").replace('\r', "")
}

fn version_1_settings() -> Settings {
    let mut settings = Settings::default();
    let strips = [
        (-3.5, -40.0, 80.0, true, false),
        (6.0, 0.0, 0.0, true, false),
        (f32::NEG_INFINITY, 25.0, 200.0, false, true),
    ];
    for (to, values) in settings.strips.iter_mut().zip(strips) {
        (
            to.gain_db,
            to.pan_percent,
            to.width_percent,
            to.solo,
            to.mute,
        ) = values;
    }
    settings.bands[0] = Band::new(Shape::LowShelf, 82.5, 0.707, [-5.0, 2.0, -12.0]);
    (settings.bands[2].q, settings.bands[2].gains_db[0]) = (4.0, 3.0);
    settings.bands[3] = Band::new(Shape::Bell, 3_000.0, 1.0, [0.0, 6.0, 0.0]);
    settings.bands[5] = Band::new(Shape::HighShelf, 10_000.0, 0.5, [0.0, 0.0, 4.5]);
    (
        settings.tonal_sensitivity_db,
        settings.transient_sensitivity_db,
    ) = (2.5, -4.0);
    (settings.transient_length_ms, settings.stereo_link_percent) = (20.0, 60.0);
    (settings.selection, settings.keep_percent, settings.balance) = (Selection::Top, 12.5, -0.4);
    settings.monitor = Monitor::Codec;
    (settings.bit_budget_kbps, settings.output_gain_db) = (24.0, -1.0);
    settings.match_level = true;
    settings
}

fn version_2_settings() -> Settings {
    let mut settings = version_1_settings();
    (settings.strips[0].route, settings.strips[1].route) = (Route::Own, Route::Main);
    settings.cuts.low = Cut::new(82.5, [Slope::Db24, Slope::Off, Slope::Db48]);
    settings.cuts.high = Cut::new(9_000.0, [Slope::Off, Slope::Db12, Slope::Off]);
    (settings.note_attacks_percent, settings.noise_only_percent) = (70.0, 35.0);
    (settings.model, settings.tonal_pitch_semitones) = (Model::Paper, -2.07);
    (settings.mix_percent, settings.delta) = (80.0, true);
    settings
}

fn read_bytes(bytes: &[u8]) -> Result<Settings, Error> {
    let folder = tempfile::tempdir().unwrap();
    let path = folder.path().join("mine.trisect");
    fs::write(&path, bytes).unwrap();
    Ok(read(&path)?.over(&Settings::default()))
}

#[test]
fn version_1_is_read_and_written_as_frozen() {
    let settings = version_1_settings();
    assert_eq!(read_bytes(version_1().as_bytes()).unwrap(), settings);
    assert_eq!(UserPreset::new(&settings).to_string(), version_1());
    for preset in Preset::ALL {
        let text = UserPreset::new(&preset.settings()).to_string();
        assert_eq!(read_bytes(text.as_bytes()).unwrap(), preset.settings());
    }
}

#[test]
fn version_2_is_read_and_written_as_frozen() {
    let (text, settings) = (
        include_str!("version-2.trisect").replace('\r', ""),
        version_2_settings(),
    );
    assert_eq!(UserPreset::new(&settings).to_string(), text);
    let by_hand = text
        .replace("preset = 2", "preset = 1")
        .replace("-2.07", "−207 cents");
    for text in [text, by_hand] {
        assert_eq!(read_bytes(text.as_bytes()).unwrap(), settings);
    }
}

#[test]
fn a_preset_resets_what_it_omits_but_leaves_the_session_alone() {
    let mut current = version_2_settings();
    (current.resolution, current.bypass) = (Resolution::Fine, true);
    current.coding = Coding::Layered;
    let mut expected = Preset::ALL[0].over(&current);
    expected.strips[1].gain_db = 3.0;
    let preset: UserPreset = "trisect-preset=1\ntransient-gain=3".parse().unwrap();
    assert_eq!(preset.over(&current), expected);
    assert!(expected.match_level && expected.bypass && expected.coding == Coding::Layered);
}

#[test]
fn a_file_loads_however_an_editor_saved_it() {
    let text = format!("# Für die Snare\n\n{}", version_1());
    let windows = text.replace('\n', "\r\n");
    let marked = format!("\u{feff}{windows}");
    let utf16 =
        |text: &str, bytes: fn(u16) -> [u8; 2]| text.encode_utf16().flat_map(bytes).collect();
    let typed = text
        .to_uppercase()
        .replace(" = -3.5", "\t=\u{a0}−3,5 dB  # quieter")
        .replace("= 24", "= “24k”")
        .replace("TONAL-", "Tonal_")
        .replace("BELL:3000:1:0,6,0", "Bell : 3 kHz : 1 : 0, +6, 0");
    let variants: [Vec<u8>; 12] = [
        format!("```ini\n{text}```").into(),
        text.replace("= top", "＝\u{3000}ｔｏｐ").into(),
        marked.clone().into(),
        text.replace('\n', "\r").into(),
        text.trim_end().into(),
        typed.into(),
        windows.chars().map(|letter| letter as u8).collect(),
        utf16(&marked, u16::to_le_bytes),
        utf16(&marked, u16::to_be_bytes),
        utf16(&windows, u16::to_le_bytes),
        utf16(&windows, u16::to_be_bytes),
        (marked
            .chars()
            .flat_map(|letter| u32::from(letter).to_le_bytes()))
        .collect(),
    ];
    for (index, bytes) in variants.iter().enumerate() {
        assert_eq!(read_bytes(bytes).unwrap(), version_1_settings(), "{index}");
    }
}

#[test]
fn a_bad_file_is_named_with_its_line_and_the_cause() {
    let third = |line: &str| format!("trisect-preset = 1\r\nkeep = 3\r\n{line}\r\n");
    for (text, words) in [
        (third("tonal-gain = 13"), ["line 3", "-inf to 12"]),
        (third("tonal-gain = nan"), ["line 3", "nan"]),
        (third("tonal-gain ="), ["line 3", "a number"]),
        (third("tonal-gian = 1"), ["line 3", "tonal-gian"]),
        (third("tonal-gain 1"), ["line 3", "KEY = VALUE"]),
        (third("keep = 4"), ["line 3", "line 2"]),
        (third("eq-7 = bell:100:1:0,0,0"), ["line 3", "eq-7"]),
        (third("eq-1 = notch:100:1:0,0,0"), ["line 3", "low-shelf"]),
        (third("eq-1 = bell:20,000:1:0,0,1"), ["line 3", "thousands"]),
        (
            third("eq-1 = bell:100:1:0,4,5,0"),
            ["line 3", "three gains"],
        ),
        (third("low-cut = 100:6,0,0"), ["line 3", "12, 24 or 48"]),
        (third("high-cut = 100:12"), ["line 3", "three slopes"]),
        (third("tonal-pitch = 1300c"), ["line 3", "12 semitones"]),
        (third("trisect-preset = 1"), ["line 3", "only one"]),
        (
            "new = 1\ntrisect-preset = 3".into(),
            ["line 2", "later release"],
        ),
        ("\ntonal-gain = 1".into(), ["line 2", "trisect-preset = 1"]),
        (String::new(), ["line 1", "trisect-preset = 1"]),
        (
            "{\\rtf1\\ansi\ntrisect-preset = 1\\".into(),
            ["line 1", "plain text"],
        ),
        ("#".repeat(2 << 20), ["too large", "preset"]),
    ] {
        let message = read_bytes(text.as_bytes()).unwrap_err().to_string();
        for word in ["mine.trisect"].iter().chain(&words) {
            assert!(message.contains(word), "{message}");
        }
    }
}

#[test]
fn presets_are_saved_renamed_and_deleted_and_none_is_lost_unasked() {
    let home = tempfile::tempdir().unwrap();
    let folder = Folder::new(home.path().join("Trisect/Presets"));
    let [first, second] =
        [version_1_settings(), Settings::default()].map(|to| UserPreset::new(&to));
    assert!(folder.names().unwrap().is_empty());
    folder.save(" My Kick ", &first, Overwrite::No).unwrap();
    folder.save("bässe v1.2", &second, Overwrite::No).unwrap();
    assert_eq!(folder.names().unwrap(), ["bässe v1.2", "My Kick"]);

    for taken in [
        folder.save("my kick", &second, Overwrite::No),
        folder.rename("bässe v1.2", "MY KICK", Overwrite::No),
    ] {
        assert!(matches!(taken, Err(Error::Taken(name)) if name == "My Kick"));
    }
    assert_eq!(folder.load("my-kick").unwrap(), first);

    folder.rename("My Kick", "MY Kick", Overwrite::No).unwrap();
    folder
        .rename("bässe v1.2", "my kick", Overwrite::Yes)
        .unwrap();
    assert_eq!(folder.load("MY Kick").unwrap(), second);
    folder.save("my kick", &first, Overwrite::Yes).unwrap();
    assert_eq!(folder.names().unwrap(), ["MY Kick"]);
    assert_eq!(folder.load("MY Kick").unwrap(), first);

    folder.save("My-Kick", &second, Overwrite::No).unwrap();
    assert!(matches!(folder.load("mykick"), Err(Error::BadName(_))));
    folder.delete("MY Kick").unwrap();
    folder.delete("My-Kick").unwrap();
    assert_eq!(fs::read_dir(folder.path()).unwrap().count(), 0);

    for name in ["Notepad.TRISECT.txt", "._Notepad.trisect", "notes.txt"] {
        fs::write(folder.path().join(name), version_1()).unwrap();
    }
    assert_eq!(folder.names().unwrap(), ["Notepad"]);
}

#[test]
fn no_name_leads_out_of_the_folder() {
    let home = tempfile::tempdir().unwrap();
    let outside = home.path().join("outside.trisect");
    fs::write(&outside, version_1()).unwrap();
    let folder = Folder::new(home.path().join("presets"));
    let preset = UserPreset::default();
    folder.save("Inside", &preset, Overwrite::No).unwrap();
    let (absolute, long) = (outside.with_extension(""), "é".repeat(61));
    let paths = ["../outside", "..\\outside", absolute.to_str().unwrap()];
    let others = [
        "",
        " ",
        "..",
        "C:x",
        "a\0b",
        "nul",
        "Com1.x",
        "more attack",
        &long,
    ];
    for name in paths.into_iter().chain(others) {
        for outcome in [
            folder.save(name, &preset, Overwrite::Yes),
            folder.rename("Inside", name, Overwrite::Yes),
        ] {
            assert!(matches!(outcome, Err(Error::BadName(_))), "{name}");
        }
        assert!(folder.load(name).is_err() && folder.delete(name).is_err());
    }
    assert_eq!(folder.names().unwrap(), ["Inside"]);
    assert_eq!(fs::read_to_string(outside).unwrap(), version_1());
}

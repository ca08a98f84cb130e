//! The user's own presets.

use std::fs;
use std::path::{Path, PathBuf};

use trisect_dsp::Preset;
use trisect_dsp::picture::LAYER_COLOURS;
use trisect_host_tests::Instance;

use crate::desk::Desk;
use crate::history::UNDO;

pub const PICKER: (i32, i32) = (447, 27);
const PREVIOUS: (i32, i32) = (341, 27);
const SAVE_AS: (i32, i32) = (1000, 69);
/// The first row of the user's list.
const NAME: (i32, i32) = (790, 94);
const RENAME: (i32, i32) = (967, 94);
const DELETE: (i32, i32) = (1025, 94);
const AGREE: (i32, i32) = (738, 377);

fn empty_folder() -> PathBuf {
    let folder = Path::new(env!("CARGO_TARGET_TMPDIR")).join("editor-presets");
    if folder.exists() {
        fs::remove_dir_all(&folder).unwrap();
    }
    // SAFETY: These tests run one at a time, and no editor is open.
    #[expect(unsafe_code)]
    unsafe {
        std::env::set_var("TRISECT_PRESETS", &folder);
    }
    folder
}

fn files(folder: &Path) -> Vec<String> {
    let entries = fs::read_dir(folder).into_iter().flatten();
    let name = |entry: fs::DirEntry| entry.file_name().into_string().unwrap();
    entries.map(Result::unwrap).map(name).collect()
}

fn pick(desk: &mut Desk, item: (i32, i32)) {
    desk.click(PICKER);
    desk.click(item);
}

/// Picks a factory preset from the menu.
pub fn choose(desk: &mut Desk, name: &str) {
    let index = Preset::ALL.iter().position(|it| it.name == name).unwrap() as i32;
    let rows = Preset::ALL.len().div_ceil(2) as i32;
    pick(desk, (420 + 180 * (index / rows), 94 + 25 * (index % rows)));
}

/// A dialog dims all that is behind it.
#[track_caller]
fn expect_dialog(desk: &mut Desk, is_open: bool) {
    desk.until("the dialog has opened or closed", |desk| {
        desk.frame.picture().pixels.contains(&LAYER_COLOURS[0]) != is_open
    });
}

fn enter(desk: &mut Desk, keys: &str) {
    desk.input(&format!("key {keys}"));
    desk.input("key Return");
}

#[test]
#[ignore = "needs an X server"]
fn a_preset_is_saved_loaded_renamed_and_deleted_and_never_lost_unasked() {
    let folder = empty_folder();
    let saved = || fs::read_to_string(folder.join("my kick.trisect")).unwrap_or_default();
    let values = [("Band 5 On", "On"), ("Band 5 Transient Gain", "6")];
    let mut desk = Desk::open(Instance::stereo(&values), 1.0, 0);
    pick(&mut desk, SAVE_AS);
    enter(&mut desk, "period period slash x");
    assert!(!folder.exists() && !folder.with_file_name("x.trisect").exists());
    enter(&mut desk, "m y space k i c k");
    desk.until("it is saved", |_| {
        saved().contains("eq-5 = bell:4000:1:0,6,0\n")
    });

    // Enter alone declines the question.
    desk.instance.set("Tonal Pan", "L 20");
    pick(&mut desk, SAVE_AS);
    desk.input("key Return");
    desk.input("key Return");
    assert!(saved().contains("tonal-pan = 0\n"));
    desk.input("key Return");
    enter(&mut desk, "Tab");
    desk.until("it is replaced", |_| saved().contains("tonal-pan = -20\n"));

    let texts = desk.close().texts();
    let mut desk = Desk::open(Instance::stereo(&[]), 1.0, 0);
    pick(&mut desk, NAME);
    desk.until("it is loaded", |desk| desk.instance.texts() == texts);
    desk.click(UNDO);
    desk.expect("Band 5 On", "Off");

    pick(&mut desk, RENAME);
    enter(&mut desk, "b d");
    desk.until("it is renamed", |_| files(&folder) == ["bd.trisect"]);
    pick(&mut desk, DELETE);
    expect_dialog(&mut desk, true);
    desk.input("key Escape");
    expect_dialog(&mut desk, false);
    assert_eq!(files(&folder), ["bd.trisect"]);
    pick(&mut desk, DELETE);
    expect_dialog(&mut desk, true);
    desk.click(AGREE);
    desk.until("it is deleted", |_| files(&folder).is_empty());
    desk.close();
}

#[test]
#[ignore = "needs an X server"]
fn a_bad_file_changes_nothing_and_the_arrows_get_past_it() {
    let folder = empty_folder();
    fs::create_dir(&folder).unwrap();
    let start = "\u{feff}trisect-preset = 1\r\ntonal-gain = -4,5\r\n";
    fs::write(folder.join("good.trisect"), start).unwrap();
    fs::write(
        folder.join("typo.trisect"),
        format!("{start}tonal-pan = 101"),
    )
    .unwrap();
    let mut desk = Desk::open(Instance::stereo(&[]), 1.0, 0);
    desk.click(PREVIOUS);
    expect_dialog(&mut desk, true);
    assert!(desk.instance.take_edits().is_empty());
    desk.input("key Return");
    desk.click(PREVIOUS);
    desk.expect("Tonal Gain", "-4.5 dB");
    desk.close();
}

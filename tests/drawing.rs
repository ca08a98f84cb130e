//! The editor shows up in each format's window, and goes on drawing. Unlike the tests in `editor`,
//! these need no pointer, so they run on Windows too.
//!
//! They need a desktop, so they are run apart: `.ci/run` and `.ci/platforms` have the commands.

#![cfg(any(target_os = "linux", windows))]

use std::thread;
use std::time::Duration;

use trisect_dsp::picture::LAYER_COLOURS;
use trisect_host_tests::Instance;
use trisect_host_tests::desktop::{Frame, Picture};
use trisect_host_tests::signal::{self, Audio};
use trisect_host_tests::vst3::{self, Editor, Plugin, RunLoop};

/// How many screenshots to wait for: far more than a loaded machine needs.
const PATIENCE: usize = 1_000;
const LARGER_SIZE: (u32, u32) = (1300, 800);

/// Calls `play`, which returns a screenshot, until two that differ each hold every layer's colour.
#[track_caller]
fn assert_draws(mut play: impl FnMut(&Audio) -> Picture) {
    let music = signal::piece(48_000.0, 2, 0.1);
    let mut first = None;
    for _ in 0..PATIENCE {
        let Picture { pixels, .. } = play(&music);
        if LAYER_COLOURS.iter().all(|colour| pixels.contains(colour))
            && *first.get_or_insert_with(|| pixels.clone()) != pixels
        {
            return;
        }
        thread::sleep(Duration::from_millis(30));
    }
    panic!("the editor is {}", first.map_or("blank", |_| "frozen"));
}

#[test]
#[ignore = "needs a desktop"]
fn the_clap_editor_draws_when_opened_shown_again_and_resized() {
    let mut instance = Instance::stereo(&[]);
    let mut frame = Frame::open(&mut instance, 1.0, 0);
    let steps: [fn(&mut Frame, &mut Instance); 3] = [
        |_, _| {},
        |frame, instance| frame.hide_and_show(instance),
        |frame, instance| frame.drag_border(instance, LARGER_SIZE),
    ];
    for step in steps {
        step(&mut frame, &mut instance);
        assert_draws(|music| {
            instance.render(music);
            frame.follow(&mut instance);
            frame.picture()
        });
    }
    assert_eq!(frame.editor_size(), LARGER_SIZE);
    frame.close(&mut instance);
}

#[test]
#[ignore = "needs a desktop"]
fn the_vst3_editor_draws_when_opened_and_when_opened_again_and_resized() {
    let mut plugin = Plugin::new(vst3::TRISECT, RunLoop::InFrame);
    plugin.set_up(48_000.0);
    let track = plugin.activate();
    for size in [None, Some(LARGER_SIZE)] {
        let mut editor = Editor::open(&plugin);
        if let Some(size) = size {
            editor.drag_border(size);
        }
        assert_draws(|music| {
            track.render(music);
            editor.idle(&plugin);
            editor.frame.picture()
        });
        assert_eq!(editor.frame.editor_size(), editor.frame.size);
    }
}

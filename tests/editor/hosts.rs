//! The editor in a VST3 host, and in a CLAP host that offers it nothing.

use std::process::Command;
use std::sync::atomic::{AtomicBool, Ordering};
use std::thread;
use std::time::Duration;

use trisect_host_tests::vst3::{self, Call, Editor, Plugin, RunLoop};
use trisect_host_tests::{Instance, TRISECT, signal};

use crate::controls::TONAL_FADER;
use crate::desk::{DEFAULT_SIZE, Desk};

/// Turns the run loop until the condition holds of the editor and of the plugin's calls so far.
#[track_caller]
fn until(
    plugin: &Plugin,
    editor: &mut Editor,
    condition: impl Fn(&Editor, &[Call]) -> bool,
) -> Vec<Call> {
    let mut calls = Vec::new();
    for _ in 0..1_000 {
        calls.extend(editor.idle(plugin));
        if condition(editor, &calls) {
            return calls;
        }
        thread::sleep(Duration::from_millis(30));
    }
    panic!("gave up waiting; the calls were {calls:?}");
}

/// Returns an editor that has drawn itself.
fn open(plugin: &Plugin) -> Editor {
    let mut editor = Editor::open(plugin);
    until(plugin, &mut editor, |editor, _| {
        (editor.frame.picture().pixels.iter()).any(|pixel| pixel[2] > 200)
    });
    editor
}

fn drag_tonal_fader() {
    let (x, y) = TONAL_FADER;
    let steps = format!(
        "mousemove {x} {y} sleep 0.3 mousedown 1 sleep 0.3 mousemove {x} {} sleep 0.3 \
         mousemove {x} {} sleep 0.3 mouseup 1 sleep 0.3",
        y + 15,
        y + 30
    );
    let status = Command::new("xdotool").args(steps.split(' ')).status();
    assert!(status.expect("xdotool is installed").success());
}

#[test]
#[ignore = "needs an X server"]
fn the_vst3_editor_opens_and_closes_while_automation_plays() {
    for run_loop in RunLoop::ALL {
        let mut plugin = Plugin::new(vst3::TRISECT, run_loop);
        plugin.set_up(48_000.0);
        let (track, gain) = (plugin.activate(), plugin.id("Tonal Gain"));
        let has_finished = AtomicBool::new(false);
        thread::scope(|scope| {
            let player = scope.spawn(|| {
                // The limit ends the test if the other thread fails.
                for block in (0..60_000).take_while(|_| !has_finished.load(Ordering::SeqCst)) {
                    let point = (gain, 0, f64::from(block % 100) / 100.0);
                    track.process(signal::piece(48_000.0, 2, 0.001), &[point]);
                    thread::sleep(Duration::from_millis(1));
                }
            });
            (0..2).for_each(|_| drop(open(&plugin)));
            assert!(!player.is_finished());
            has_finished.store(true, Ordering::SeqCst);
        });
        plugin.show(plugin.id("Resolution"), 1.0);
        assert_eq!(plugin.idle(), [Call::LatencyChanged], "{run_loop:?}");
    }
}

#[test]
#[ignore = "needs an X server"]
fn vst3_edits_reach_the_host_on_its_ui_thread_even_when_it_does_not_process() {
    for run_loop in [RunLoop::InFrame, RunLoop::Nowhere] {
        let mut plugin = Plugin::new(vst3::TRISECT, run_loop);
        plugin.set_up(48_000.0);
        let (_track, gain) = (plugin.activate(), plugin.id("Tonal Gain"));
        let (before, mut editor) = (plugin.shown(gain), open(&plugin));
        drag_tonal_fader();
        let calls = until(&plugin, &mut editor, |_, calls| {
            // Without a run loop, the plugin has only the host's own calls to report from.
            if run_loop == RunLoop::Nowhere {
                plugin.shown(gain);
            }
            calls.contains(&Call::EndEdit(gain))
        });
        let [
            Call::BeginEdit(_),
            ..,
            Call::Edit(_, last),
            Call::EndEdit(_),
        ] = calls[..]
        else {
            panic!("{calls:?} is not one gesture");
        };
        assert!(last < before - 0.1 && (plugin.shown(gain) - last).abs() < 0.01);
    }
}

#[test]
#[ignore = "needs an X server"]
fn the_vst3_window_follows_the_host_the_scale_and_loaded_state() {
    let plugin = Plugin::new(vst3::TRISECT, RunLoop::InFrame);
    let (state, mut editor) = (plugin.save(), open(&plugin));
    let has_size = |size| {
        move |editor: &Editor, _: &[Call]| {
            [editor.frame.size, editor.frame.editor_size()] == [size; 2]
        }
    };
    let (width, height) = DEFAULT_SIZE;
    editor.drag_border((width + 100, height + 50));
    until(&plugin, &mut editor, has_size((width + 100, height + 50)));
    assert!(plugin.load(&state));
    until(&plugin, &mut editor, has_size(DEFAULT_SIZE));
    editor.set_scale(1.5);
    until(
        &plugin,
        &mut editor,
        has_size((width * 3 / 2, height * 3 / 2)),
    );
}

#[test]
#[ignore = "needs an X server"]
fn the_clap_editor_works_in_a_host_without_extensions() {
    let mut instance = Instance::in_host(TRISECT, false);
    instance.activate(48_000.0, 2);
    let mut desk = Desk::open(instance, 1.0, 0);
    let before = desk.instance.text("Tonal Gain");
    desk.drag(TONAL_FADER, (0, 30));
    desk.until("the fader has moved", |desk| {
        desk.instance.text("Tonal Gain") != before
    });
    desk.close();
}

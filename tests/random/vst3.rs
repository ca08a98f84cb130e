//! One VST3 instance, from creation to release.

use fastrand::Rng;
#[cfg(any(target_os = "linux", windows))]
use trisect_host_tests::vst3::Editor;
use trisect_host_tests::vst3::{
    Disabled, EMPTY, MONO, MULTI, Plugin, Point, RunLoop, STEREO, TRISECT, Track,
};

use crate::{
    ROUNDS, assert_finite, check, pick, play_round, random_block, random_rate, random_state,
};

#[test]
fn calls_without_the_editor() {
    check(24, |rng| drop(life(rng, |_, _| {})));
}

#[cfg(any(target_os = "linux", windows))]
#[test]
#[ignore = "needs a desktop"]
fn calls_with_the_editor() {
    check(6, |rng| {
        let mut editor = None;
        let plugin = life(rng, |rng, plugin| editor_call(rng, plugin, &mut editor));
        drop((editor, plugin));
    });
}

fn life(rng: &mut Rng, mut editor_call: impl FnMut(&mut Rng, &Plugin)) -> Plugin {
    let mut plugin = Plugin::new(pick(rng, &[TRISECT, MULTI]), pick(rng, &RunLoop::ALL));
    let ids: Vec<_> = plugin.parameters().iter().map(|(_, id)| *id).collect();
    let mut states = vec![plugin.save()];
    for _ in 0..ROUNDS {
        plugin.set_up(random_rate(rng));
        let mut outputs = plugin.outputs();
        outputs.fill_with(|| pick(rng, &[EMPTY, MONO, STEREO]));
        assert_eq!(plugin.arrange(&outputs), outputs[0] != EMPTY);
        let mut track = (rng.u8(..4) > 0).then(|| plugin.activate());
        let audio = |rng: &mut Rng| {
            if let Some(track) = &mut track {
                audio_call(rng, track, &ids);
            }
        };
        play_round(rng, audio, |rng| match rng.u8(..10) {
            0 => states.push(plugin.save()),
            1 => {
                let (state, is_whole) = random_state(rng, &states);
                assert_eq!(plugin.load(state), is_whole);
            }
            2 => assert!(plugin.latency() > 0 && plugin.tail() > 0),
            3 => assert!((0.0..=1.0).contains(&plugin.shown(pick(rng, &ids)))),
            4 => plugin.show(pick(rng, &ids), rng.f64()),
            5 => drop(plugin.idle()),
            _ => editor_call(rng, &plugin),
        });
        plugin.idle();
    }
    plugin
}

fn audio_call(rng: &mut Rng, track: &mut Track, ids: &[u32]) {
    let block = random_block(rng, track.outputs[0]);
    let points: Vec<Point> = (0..rng.usize(..6))
        .map(|_| {
            (
                pick(rng, ids),
                rng.usize(..block[0].len().max(1)),
                rng.f64(),
            )
        })
        .collect();
    let has_layers = track.outputs.len() > 1;
    track.last_output = (has_layers && rng.bool()).then(|| pick(rng, &Disabled::ALL));
    match rng.u8(..24) {
        0 => [false, true]
            .into_iter()
            .for_each(|is_on| track.set_processing(is_on)),
        1 => track.flush(&points),
        _ => {
            let outputs = track.process(block, &points);
            assert_finite(&outputs[..outputs.len() - usize::from(track.last_output.is_some())]);
        }
    }
}

#[cfg(any(target_os = "linux", windows))]
fn editor_call(rng: &mut Rng, plugin: &Plugin, editor: &mut Option<Editor>) {
    let Some(open) = editor else {
        *editor = Some(Editor::open(plugin));
        return;
    };
    match rng.u8(..5) {
        0 => open.drag_border(crate::random_size(rng)),
        1 => open.set_scale(pick(rng, &[1.0, 1.25])),
        2 => drop(open.idle(plugin)),
        _ => *editor = None,
    }
}

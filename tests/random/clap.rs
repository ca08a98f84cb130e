//! One CLAP instance, from creation to destruction.

use clack_host::events::event_types::ParamValueEvent;
use clack_host::prelude::{EventBuffer, Pckn};
use fastrand::Rng;
#[cfg(any(target_os = "linux", windows))]
use trisect_host_tests::desktop::Frame;
use trisect_host_tests::{Instance, MULTI, Parameter, TRISECT, Track};

use crate::{
    ROUNDS, assert_finite, check, pick, play_round, random_block, random_rate, random_state,
};

#[test]
fn calls_without_the_editor() {
    check(24, |rng| life(rng, |_, _| {}));
}

#[cfg(any(target_os = "linux", windows))]
#[test]
#[ignore = "needs a desktop"]
fn calls_with_the_editor() {
    check(6, |rng| {
        // It outlives the instance, which is therefore sometimes destroyed with its editor open.
        let mut frame = None;
        life(rng, |rng, instance| editor_call(rng, instance, &mut frame));
    });
}

fn life(rng: &mut Rng, mut editor_call: impl FnMut(&mut Rng, &mut Instance)) {
    let mut instance = Instance::in_host(pick(rng, &[TRISECT, MULTI]), rng.u8(..3) > 0);
    let parameters = instance.parameters();
    let mut states = vec![instance.save()];
    for _ in 0..ROUNDS {
        match rng.u8(..4) {
            0 => instance.deactivate(),
            1 => instance.idle(),
            _ => instance.activate(random_rate(rng), rng.usize(1..=2)),
        }
        let mut track = instance.track.take();
        let is_active = track.is_some();
        let audio = |rng: &mut Rng| {
            if let Some(track) = &mut track {
                audio_call(rng, track, &parameters);
            }
        };
        play_round(rng, audio, |rng| {
            let parameter = &parameters[rng.usize(..parameters.len())];
            match rng.u8(..10) {
                0 => states.push(instance.save()),
                1 => {
                    let (state, is_whole) = random_state(rng, &states);
                    assert_eq!(instance.load(state), is_whole);
                }
                2 if is_active => assert!(instance.ask_latency() < instance.tail()),
                2 => instance.automate(0, parameter.id, parameter.random_value(rng)),
                3 => assert!(!instance.text(&parameter.name).is_empty()),
                4 => instance.set_offline(),
                5 => instance.idle(),
                _ => editor_call(rng, &mut instance),
            }
        });
        instance.track = track;
    }
}

fn audio_call(rng: &mut Rng, track: &mut Track, parameters: &[Parameter]) {
    let block = random_block(rng, track.ports[0]);
    let (mut events, mut sent_events) = (EventBuffer::new(), EventBuffer::with_capacity(4096));
    let mut sample = 0;
    for _ in 0..rng.usize(..6) {
        let parameter = &parameters[rng.usize(..parameters.len())];
        sample = rng.u32(sample..(block[0].len() as u32).max(1));
        let value = parameter.random_value(rng);
        events.push(&ParamValueEvent::new(
            sample,
            parameter.id,
            Pckn::match_all(),
            value,
        ));
    }
    let transport = rng.bool().then(|| (rng.bool(), rng.usize(..1 << 20)));
    match rng.u8(..24) {
        0 => track.reset(),
        1 => track.stop_and_start(),
        2 => track.flush(&events, &mut sent_events),
        _ => assert_finite(&track.process(block, &events, &mut sent_events, transport)),
    }
}

#[cfg(any(target_os = "linux", windows))]
fn editor_call(rng: &mut Rng, instance: &mut Instance, frame: &mut Option<Frame>) {
    let Some(open) = frame else {
        *frame = Some(Frame::open(instance, pick(rng, &[1.0, 1.25]), 0));
        return;
    };
    match rng.u8(..5) {
        0 => open.drag_border(instance, crate::random_size(rng)),
        1 => open.hide_and_show(instance),
        2 => open.follow(instance),
        _ => frame.take().unwrap().close(instance),
    }
}

//! The scope's switch between the decoded and the uncoded sound, for blind tests.

use trisect_dsp::{Coding, Monitor, Scope};

use crate::signals::*;

#[test]
fn the_switch_fades_between_the_delayed_input_and_a_codec_that_never_stops() {
    const PART: usize = 12_000;
    const FADE: usize = 2_400;
    let input = piece(1.0, RATE)[..4 * PART].to_vec();
    for coding in [Coding::Layered, Coding::Joint] {
        let settings = settings(|settings| {
            (settings.monitor, settings.coding) = (Monitor::Codec, coding);
            (settings.bit_budget_kbps, settings.tonal_pitch_semitones) = (12.0, 3.0);
        });
        let mut decoded = input.clone();
        engine(RATE, 1, &settings).process(&mut [&mut decoded]);

        let (mut engine, scope) = (engine(RATE, 1, &settings), Scope::default());
        engine.attach(scope.clone());
        let uncoded = [&vec![0.0; engine.latency()], &input[..]].concat();
        // Whether the scope is open and asks for the uncoded sound.
        let parts = [(true, false), (true, true), (true, false), (false, true)];
        let mut output = input.clone();
        for (part, (is_open, asks)) in output.chunks_mut(PART).zip(parts) {
            scope.set_open(is_open);
            scope.set_uncoded(asks);
            engine.process(&mut [part]);
        }

        assert!(sdr_db(&uncoded[PART..2 * PART], &decoded[PART..2 * PART]) < 30.0);
        for (index, sample) in output.iter().enumerate() {
            let [from, to] = match index / PART {
                1 => [decoded[index], uncoded[index]],
                2 => [uncoded[index], decoded[index]],
                _ => [decoded[index]; 2],
            };
            // A switch may go no further in its first millisecond than a tenth of the way.
            let (expected, leeway) = match index % PART {
                ..48 => (from, 0.1),
                48..FADE => (to, 1.0),
                _ => (to, 0.0),
            };
            let limit = leeway * (to - from).abs() + 1e-6;
            assert!((sample - expected).abs() <= limit, "{coding:?} at {index}");
        }
    }
}

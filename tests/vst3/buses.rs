//! Arrangements, and outputs that a host disables.

use trisect_host_tests::signal::{self, assert_nulls, assert_same, delayed, mix};
use trisect_host_tests::vst3::{
    Disabled, EMPTY, MONO, MULTI, Plugin, RunLoop, STEREO, SURROUND, TRISECT,
};

use crate::{RATE, piece};

fn multi() -> Plugin {
    let mut plugin = Plugin::new(MULTI, RunLoop::Nowhere);
    plugin.set_up(RATE);
    plugin
}

#[test]
fn each_layer_can_be_mono_stereo_or_empty_whatever_the_main_bus() {
    for main in [MONO, STEREO] {
        let input = signal::piece(RATE, main.count_ones() as usize, 0.3);
        let mut plugin = multi();
        assert!(plugin.arrange(&[main; 4]));
        let alike = plugin.activate().render(&input);
        assert_nulls(&alike[0], &delayed(&input, 4096), "main");
        assert_nulls(
            &mix(&[1, 2, 3].map(|bus| (1.0, &alike[bus]))),
            &alike[0],
            "sum",
        );

        for layers in [[STEREO; 3], [MONO; 3], [EMPTY; 3], [EMPTY, STEREO, MONO]] {
            let outputs = [&[main][..], &layers].concat();
            assert!(plugin.arrange(&outputs), "{outputs:x?}");
            assert_eq!(plugin.outputs(), outputs);
            for (output, alike) in plugin.activate().render(&input).iter().zip(&alike) {
                let [left, right] =
                    [&alike[0], &alike[alike.len() - 1]].map(|side| vec![side.clone()]);
                match output.len() {
                    0 => {}
                    1 => assert_same(output, &mix(&[(0.5, &left), (0.5, &right)]), "mono"),
                    _ => assert_same(output, &[left, right].concat(), "stereo"),
                }
            }
        }
    }
}

#[test]
fn surround_is_refused_on_every_bus_and_changes_nothing() {
    let mut plugin = multi();
    for bus in 0..4 {
        let mut outputs = [STEREO; 4];
        outputs[bus] = SURROUND;
        assert!(!plugin.arrange(&outputs), "bus {bus}");
        assert_eq!(plugin.outputs(), [STEREO; 4]);
    }
    let mut plugin = Plugin::new(TRISECT, RunLoop::Nowhere);
    for outputs in [&[SURROUND][..], &[EMPTY], &[STEREO; 2]] {
        assert!(!plugin.arrange(outputs));
    }
}

#[test]
fn the_other_outputs_play_however_a_host_disables_one() {
    // One block, and far longer than announced.
    let input = piece(0.2);
    let mut plugin = multi();
    let all = plugin.activate().process(input.clone(), &[]);
    for way in Disabled::ALL {
        let mut track = plugin.activate();
        track.last_output = Some(way);
        let outputs = track.process(input.clone(), &[]);
        assert!(outputs[..3] == all[..3], "{way:?}");
        assert!(outputs[3].iter().flatten().all(|sample| sample.is_nan()));
    }
    let mut track = plugin.activate();
    track.outputs.truncate(1);
    assert_same(&track.process(input, &[])[0], &all[0], "main alone");
}

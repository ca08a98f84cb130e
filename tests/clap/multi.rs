//! Trisect Multi's outputs.

use trisect_host_tests::signal::{self, delayed, mix};
use trisect_host_tests::{Instance, MULTI};

use crate::{RATE, assert_nulls, piece};

#[test]
fn the_layer_outputs_sum_to_the_delayed_input() {
    for channels in [2, 1] {
        let mut multi = Instance::new(MULTI);
        multi.activate(RATE, channels);
        let names = ["Output", "Tonal", "Transient", "Residual"];
        assert_eq!(
            multi.output_ports(),
            names.map(|name| (name.to_owned(), channels))
        );

        let input = signal::piece(RATE, channels, 1.0);
        let ports = multi.render_ports(&input, || 333);
        let dry = delayed(&input, multi.latency());
        assert_nulls(&ports[0], &dry, "main output");
        assert_nulls(
            &mix(&[(1.0, &ports[1]), (1.0, &ports[2]), (1.0, &ports[3])]),
            &dry,
            "sum",
        );
    }
}

#[test]
fn each_output_is_that_layer_after_its_fader() {
    let input = piece(1.0);
    let mut multi = Instance::new(MULTI);
    multi.set("Transient Gain", "5");
    multi.activate(RATE, 2);
    let ports = multi.render_ports(&input, || 512);
    for (port, solo) in ports[1..]
        .iter()
        .zip(["Tonal Solo", "Transient Solo", "Residual Solo"])
    {
        let mut single = Instance::stereo(&[("Transient Gain", "5"), (solo, "On")]);
        assert_nulls(port, &single.render(&input), solo);
    }
}

#[test]
fn bypassed_layer_outputs_still_sum_to_the_input() {
    let input = piece(0.5);
    let mut multi = Instance::new(MULTI);
    multi.set("Tonal Gain", "-20");
    multi.set("Bypass", "On");
    multi.activate(RATE, 2);
    let ports = multi.render_ports(&input, || 512);
    let sum = mix(&[(1.0, &ports[1]), (1.0, &ports[2]), (1.0, &ports[3])]);
    assert_nulls(&sum, &delayed(&input, multi.latency()), "sum");
}

#[test]
fn a_layer_routed_to_its_own_output_leaves_the_mix_of_multi_only() {
    let input = piece(0.5);
    let mut multi = Instance::new(MULTI);
    multi.set("Transient Route", "Own");
    multi.activate(RATE, 2);
    let ports = multi.render_ports(&input, || 512);
    let mut muted = Instance::stereo(&[("Transient Mute", "On")]);
    assert_nulls(&ports[0], &muted.render(&input), "main output");
    let dry = delayed(&input, multi.latency());
    assert_nulls(&mix(&[(1.0, &ports[0]), (1.0, &ports[2])]), &dry, "sum");

    let mut single = Instance::stereo(&[("Transient Route", "Own")]);
    assert_nulls(&single.render(&input), &dry, "one output");
}

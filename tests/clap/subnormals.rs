//! A subnormal sample can slow down every later plugin on the track.

use trisect_host_tests::signal;
use trisect_host_tests::{Instance, MULTI, TRISECT};

use crate::{MONITORS, RATE};

#[test]
fn no_output_holds_a_subnormal_sample_when_a_faint_decay_is_turned_far_down() {
    // Steps, each of whose transient layer dies away, down to one that is subnormal itself.
    let mut input = signal::silence(2, 0);
    for level in [1e-5, 1e-7, 1e-39] {
        signal::append(&mut input, &vec![vec![level; 24_000]; 2]);
        signal::append(&mut input, &signal::silence(2, 24_000));
    }
    let values = [
        ("Transient Length", "5"),
        ("Transient Solo", "On"),
        ("Transient Gain", "-71"),
        ("Transient Pan", "L 99"),
        ("Output Gain", "-71"),
    ];
    for id in [TRISECT, MULTI] {
        for monitor in MONITORS {
            let mut instance = Instance::new(id);
            for (name, text) in values.into_iter().chain([("Monitor", monitor)]) {
                instance.set(name, text);
            }
            instance.activate(RATE, 2);
            let outputs = instance.render_ports(&input, || 500);
            assert!(monitor == "Codec" || signal::peak(&outputs[0]) > 0.0);
            let samples = outputs.iter().flatten().flatten();
            let count = samples.filter(|sample| sample.is_subnormal()).count();
            assert_eq!(count, 0, "{id:?}, {monitor}");
        }
    }
}

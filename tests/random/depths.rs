//! The random calls seldom play for long enough to reach the depths of the separator or the codec.

use clack_extensions::params::ParamInfoFlags;
use trisect_host_tests::{Instance, MULTI, signal};

use crate::check;

#[test]
fn every_choice_plays_on_a_small_stack() {
    check(1, |rng| {
        let input = signal::piece(48_000.0, 2, 0.25);
        let mut instance = Instance::new(MULTI);
        instance.activate(48_000.0, 2);
        let mut parameters = instance.parameters();
        parameters.retain(|parameter| parameter.name != "Bypass");
        for round in 0..18 {
            // Choices count through their values at different speeds, so that they meet in pairs.
            let mut speeds = [1, 3, 2].into_iter().cycle();
            for parameter in &parameters {
                let value = match parameter.flags.contains(ParamInfoFlags::IS_STEPPED) {
                    true => f64::from(round / speeds.next().unwrap()) % (parameter.max + 1.0),
                    false => parameter.random_value(rng),
                };
                instance.automate(0, parameter.id, value);
            }
            assert!(signal::peak(&instance.render(&input)).is_finite());
        }
    });
}

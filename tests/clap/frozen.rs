//! What saved projects depend on. The files in `frozen/` may grow, but never change.

use clack_extensions::params::ParamInfoFlags;
use trisect_host_tests::{Instance, MULTI, TRISECT};

use crate::state::{edited, framed};

#[test]
fn plugin_ids_are_frozen() {
    assert_eq!(
        Instance::catalogue(),
        [
            ["trisect.trisect", "Trisect"],
            ["trisect.trisect-multi", "Trisect Multi"]
        ]
    );
}

/// Automation is stored as a share of the travel, so the values along it are frozen too.
#[test]
fn parameter_ids_order_and_travel_are_frozen() {
    for id in [TRISECT, MULTI] {
        let mut instance = Instance::new(id);
        let mut table = "id\tname\tautomatable\tbypass\tdefault\t0%\t25%\t50%\t100%\n".to_owned();
        for parameter in instance.parameters() {
            let mut row = vec![parameter.id.to_string(), parameter.name];
            for flag in [ParamInfoFlags::IS_AUTOMATABLE, ParamInfoFlags::IS_BYPASS] {
                row.push(parameter.flags.contains(flag).to_string());
            }
            row.push(instance.format(parameter.id, parameter.default));
            row.extend(
                [0.0, 0.25, 0.5, 1.0]
                    .map(|share| instance.format(parameter.id, share * parameter.max)),
            );
            table += &(row.join("\t") + "\n");
        }
        let frozen = include_str!("../frozen/parameters.tsv");
        assert!(
            table.lines().eq(frozen.lines()),
            "the parameters are now:\n{table}"
        );
    }
}

#[test]
fn state_saved_by_the_first_release_loads_as_joint_with_later_parameters_at_their_defaults() {
    let strips = [
        "-3.5 dB", "On", "Off", "+6.0 dB", "On", "On", "-inf dB", "Off", "On",
    ];
    let rest = [
        "Difference",
        "24.0 kb/s",
        "-40 %",
        "+2.5 dB",
        "-4.0 dB",
        "Top",
        "12.5 %",
        "-1.0 dB",
        "On",
        "Fine",
    ];
    let mut fresh = Instance::new(TRISECT);
    assert_eq!(fresh.text("Coding"), "Layered");
    fresh.set("Coding", "Joint");
    let mut expected = fresh.texts();
    for (text, saved) in expected.iter_mut().zip(strips.iter().chain(&rest)) {
        *text = saved.to_string();
    }
    for mut instance in [Instance::new(MULTI), edited(5)] {
        assert!(instance.load(&framed(include_str!("../frozen/state-1.json"))));
        assert_eq!(instance.texts(), expected);
        let saved = instance.save();
        assert!(String::from_utf8_lossy(&saved).contains(r#""editor_size":"[1200,720]""#));
    }
}

//! Saving and loading.

use trisect_host_tests::{Instance, MULTI, TRISECT};

use crate::{RATE, assert_same, piece};

/// An inactive instance with every parameter away from its default.
pub fn edited(seed: u64) -> Instance {
    let mut rng = fastrand::Rng::with_seed(seed);
    let mut instance = Instance::new(TRISECT);
    for parameter in instance.parameters() {
        let mut values = std::iter::repeat_with(|| parameter.random_value(&mut rng));
        instance.automate(
            0,
            parameter.id,
            values.find(|value| *value != parameter.default).unwrap(),
        );
    }
    instance
}

/// CLAP state is JSON after its length.
pub fn framed(json: &str) -> Vec<u8> {
    [&(json.len() as u64).to_le_bytes(), json.as_bytes()].concat()
}

#[test]
fn everything_is_restored_in_either_plugin() {
    for seed in 0..8 {
        let mut original = edited(seed);
        let state = original.save();
        for id in [TRISECT, MULTI] {
            let mut restored = Instance::new(id);
            assert!(restored.load(&state));
            assert_eq!(restored.texts(), original.texts());
            assert_eq!(restored.save(), state);
        }
    }
}

#[test]
fn a_restored_instance_sounds_the_same() {
    let mut original = Instance::stereo(&[
        ("Tonal Gain", "-inf"),
        ("Selection", "Top"),
        ("Keep", "12.3"),
    ]);
    let mut restored = Instance::new(TRISECT);
    restored.activate(RATE, 2);
    assert!(restored.load(&original.save()));
    let input = piece(0.5);
    assert_same(
        &restored.render(&input),
        &original.render(&input),
        "restored",
    );
}

#[test]
fn truncated_or_meaningless_state_is_refused_with_settings_kept() {
    let other = edited(1).save();
    let mut instance = edited(2);
    let before = instance.save();
    let mut rng = fastrand::Rng::with_seed(9);
    let cuts = (0..other.len()).map(|len| other[..len].to_vec());
    let noise = (0..50).map(|len| (0..20 * len).map(|_| rng.u8(..)).collect());
    let wrong = [
        "",
        "[]",
        "{}",
        "<preset/>",
        r#"{"params":{"keep":{"f32":null}},"fields":{}}"#,
    ]
    .map(framed);
    for bad in cuts.chain(noise).chain(wrong) {
        assert!(!instance.load(&bad));
        assert_eq!(instance.save(), before);
    }
}

#[test]
fn another_plugins_state_changes_nothing_even_where_ids_match() {
    let mut instance = edited(3);
    let before = instance.save();
    for fields in [
        r#"{"editor_size":"[1000,600]"}"#,
        r#"{"trisect_state":"2"}"#,
    ] {
        let params = r#"{"bypass":{"bool":false},"output_gain":{"f32":0.5}}"#;
        instance.load(&framed(&format!(
            r#"{{"version":"1.0.0","params":{params},"fields":{fields}}}"#
        )));
        assert_eq!(instance.save(), before);
    }
}

#[test]
fn values_out_of_range_do_no_harm_and_can_be_saved_again() {
    let mut instance = Instance::stereo(&[]);
    instance.load(&framed(
        r#"{"version":"0.1.0","fields":{"trisect_state":"1","editor_size":"[0,4000000000]"},
        "params":{"tonal_gain":{"f32":1e300},"keep":{"f32":-5.0},"monitor":{"i32":99},
        "resolution":{"i32":-1},"selection":{"string":"best"},"balance":{"bool":true}}}"#,
    ));
    assert!(trisect_host_tests::signal::peak(&instance.render(&piece(0.3))) < 10.0);
    assert!(Instance::new(TRISECT).load(&instance.save()));
}

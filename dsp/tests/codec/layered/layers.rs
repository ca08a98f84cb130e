//! The decoded layers are the separator's, and each stands alone.

use trisect_dsp::codec::lab::{change_sections, hold_index, map_costs};
use trisect_dsp::{Layer, Resolution, Selection, Settings, test_piece};

use super::{layered, round_trip, separate};
use crate::signals::{Planar, decibels, energy, format, music, peak, snr_db};
use crate::stream::{decode, encode_with};

#[test]
fn each_layer_decodes_with_the_other_two_sections_blanked_or_scrambled() {
    let format = format(48_000, 2);
    let (signal, mut rng) = (music(format, 1.0), fastrand::Rng::with_seed(6));
    for (resolution, link) in Resolution::ALL.into_iter().zip([100.0, 0.0, 100.0]) {
        let mut settings = layered(96.0);
        (settings.resolution, settings.stereo_link_percent) = (resolution, link);
        let file = encode_with(&signal, format, &settings);
        let intact = decode(&file).layers;
        for kept in Layer::ALL {
            assert!(peak(&intact[kept as usize]) > 0.01, "{kept:?} is empty");
            for scrambles in [false, true] {
                let changed = change_sections(&file, |layer, bytes| {
                    if layer != kept {
                        bytes.fill_with(|| u8::from(scrambles) * rng.u8(..));
                    }
                });
                let layers = decode(&changed.unwrap()).layers;
                for (layer, decoded) in Layer::ALL.into_iter().zip(&layers) {
                    assert_eq!(*decoded == intact[layer as usize], layer == kept);
                    assert!(peak(decoded).is_finite());
                    assert!(layer == kept || scrambles || peak(decoded) == 0.0);
                }
            }
        }
    }
}

#[test]
fn the_layers_are_close_to_the_separators_at_every_resolution() {
    let format = format(48_000, 1);
    let signal = music(format, 2.0);
    for resolution in Resolution::ALL {
        let mut settings = layered(64.0);
        settings.resolution = resolution;
        let wanted = separate(&signal, format, &settings);
        let got = round_trip(&signal, format, &settings).layers;
        let [tonal, transient] = [0, 1].map(|layer| snr_db(&wanted[layer], &got[layer]));
        let residual = decibels(energy(&got[2][0]) / energy(&wanted[2][0]));
        assert!(
            tonal > 15.0 && transient > 9.0 && residual.abs() < 3.0,
            "{resolution:?}: {tonal}, {transient} and {residual} dB"
        );
    }
}

#[test]
fn every_setting_of_the_separator_shapes_what_is_coded() {
    let format = format(48_000, 2);
    // Knocks in one channel only give Stereo Link something to decide.
    let [note, _, hiss] = test_piece::parts(1.2, 48_000, 1);
    let right = note.iter().zip(hiss).map(|(note, hiss)| note + hiss);
    let signal: Planar = vec![music(format, 1.2).remove(0), right.collect()];
    type Change = fn(&mut Settings);
    let changes: [(&str, Change); 6] = [
        ("tonal", |settings| settings.tonal_sensitivity_db = -12.0),
        ("transient", |settings| {
            settings.transient_sensitivity_db = 12.0
        }),
        ("Viterbi", |settings| {
            settings.selection = Selection::Viterbi
        }),
        ("Top", |settings| {
            (settings.selection, settings.keep_percent) = (Selection::Top, 1.0)
        }),
        ("length", |settings| {
            settings.transient_length_ms = *Settings::TRANSIENT_LENGTH_MS.start()
        }),
        ("link", |settings| settings.stereo_link_percent = 0.0),
    ];
    let layers = |settings: &Settings| {
        let decoded = round_trip(&signal, format, settings).layers;
        [separate(&signal, format, settings), decoded].map(|layers| layers[..2].concat().concat())
    };
    let usual = layers(&layered(192.0));
    for (name, change) in changes {
        let mut settings = layered(192.0);
        change(&mut settings);
        // The decoded layers must move the way that the separator's do, and at least half as far.
        let changed = layers(&settings);
        let [wanted, got] = [0, 1].map(|which| {
            let moves = changed[which].iter().zip(&usual[which]);
            moves
                .map(|(changed, usual)| changed - usual)
                .collect::<Vec<_>>()
        });
        let along: f64 = wanted.iter().zip(&got).map(|(a, b)| f64::from(a * b)).sum();
        assert!(
            along > 0.5 * energy(&wanted),
            "{name}: {}",
            along / energy(&wanted)
        );
    }
}

/// The transient layer's bits over the tonal layer's.
fn split_of_bits(balance: f32, held_index: Option<f32>) -> f64 {
    let (format, mut settings) = (format(48_000, 1), layered(32.0));
    settings.balance = balance;
    let mut writer = crate::stream::writer_with(format, &settings);
    hold_index(held_index);
    writer.write(&music(format, 2.0)).unwrap();
    let bits = decode(&writer.finish().unwrap().into_inner()).bits;
    bits.layer(Layer::Transient) / bits.layer(Layer::Tonal)
}

#[test]
fn the_balance_index_divides_the_bits_and_balance_biases_it() {
    let by_index = [0.2, 0.5, 0.8].map(|index| split_of_bits(0.0, Some(index)));
    let by_bias = [-1.0, 0.0, 1.0].map(|balance| split_of_bits(balance, None));
    for splits in [by_index, by_bias] {
        assert!(
            splits.is_sorted_by(|more, less| *more > 1.1 * less),
            "{splits:?}"
        );
    }
}

#[test]
fn the_chains_and_trees_code_their_maps_for_less_than_a_memoryless_coder() {
    let format = format(48_000, 1);
    let costs = map_costs(&encode_with(&music(format, 3.0), format, &layered(48.0))).unwrap();
    for (name, map) in [
        ("ridges", costs.ridges),
        ("chains", costs.chains),
        ("trees", costs.trees),
    ] {
        let (bits, memoryless) = (map.bits, map.memoryless_bits());
        assert!(
            bits > 100.0 && bits < memoryless,
            "{name}: {bits} against {memoryless}"
        );
    }
}

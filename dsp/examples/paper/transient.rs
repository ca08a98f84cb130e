//! A simulated transient layer, and its estimated trees.

use std::path::Path;

use anyhow::Result;
use fastrand::Rng;
use trisect_dsp::lab::theory::{expected, sample};
use trisect_dsp::lab::tree_em::TreeModel;
use trisect_dsp::lab::{Emission, Estimate};

use crate::bases::{self, EDGE, FRAME, LEVELS};
use crate::plot::{self, Panel};
use crate::table::Table;
use crate::{fit, maps};

const TREES: usize = 2_000;
/// The paper states no parameters. With these, about 3% of the nodes are T.
const ROOT_CHANCE: f32 = 0.5;
const PERSISTENCE: f32 = 0.68;
const EMISSION: Emission = Emission {
    significant: 400.0,
    residual: 1.0,
    degrees: 1.0,
};
const DRAWN_TREES: usize = 8;

pub fn run(table: &mut Table, plots: &Path) -> Result<()> {
    let truth = TreeModel::uniform(ROOT_CHANCE, PERSISTENCE, EMISSION);
    let shape = bases::forest_shape(TREES * FRAME);
    let draw = sample::forest(&truth, shape, &mut Rng::with_seed(2));
    let signal = bases::inverse_dwt(&bases::to_frames(&draw.coefficients));
    let layer = bases::inverse_dwt(&bases::to_frames(&draw.layer()));
    let true_map = bases::to_frames(&draw.states);

    let coefficients = bases::dwt(&signal);
    let (model, states) = fit::trees(
        &bases::squares(&bases::to_forest(&coefficients)),
        shape,
        Estimate::Viterbi,
    );
    let map = bases::to_frames(&maps::from_states(&states));
    let estimate = bases::inverse_dwt(&bases::masked(&coefficients, &map));

    table.section("A simulated transient layer");
    let (nodes, expected_nodes) = (
        maps::size(&true_map) as f64,
        expected::size(&expected::tree_classes(&truth, LEVELS)),
    );
    let per_tree = nodes / TREES as f64;
    table.check(
        "T nodes a tree",
        &format!("Galton-Watson mean {expected_nodes:.1}"),
        format!("{per_tree:.1}"),
        (per_tree / expected_nodes - 1.0).abs() < 0.1,
    );
    let persistence = model.persistence[1..LEVELS].iter().sum::<f32>() / (LEVELS - 1) as f32;
    table.check(
        "EM's π, mean of the levels (true: 0.68)",
        "",
        format!("{persistence:.3}"),
        (persistence - PERSISTENCE).abs() < 0.02,
    );
    let (recall, precision) = (
        maps::percent_in(&true_map, &map),
        maps::percent_in(&map, &true_map),
    );
    table.check(
        "Viterbi trees",
        "well estimated",
        format!("finds {recall:.1}% of T nodes, {precision:.1}% right"),
        recall > 90.0 && precision > 95.0,
    );
    let snr_db = bases::snr_db(&layer, &bases::difference(&layer, &estimate));
    table.check(
        "Estimated layer",
        "well estimated",
        format!("SNR {snr_db:.1} dB"),
        snr_db > 20.0,
    );
    let (bits, entropy) = (
        maps::tree_bits(&true_map) / nodes,
        expected::tree_map_entropy(&truth, LEVELS) / expected_nodes,
    );
    table.check(
        "Bits a T node for the true map",
        "at most 2",
        format!("{bits:.2} (entropy {entropy:.2})"),
        bits <= 2.0,
    );

    let drawn = EDGE..EDGE + DRAWN_TREES * FRAME;
    let residual = bases::difference(&signal, &estimate);
    let peak = plot::peak(&signal[drawn.clone()]);
    let wave = |title, samples| Panel::Wave {
        title,
        samples,
        peak,
        rate: None,
    };
    let panels = [
        wave("Simulated signal", &signal[drawn.clone()]),
        wave("Estimated residual", &residual[drawn.clone()]),
        wave("Simulated layer", &layer[drawn.clone()]),
        wave("Estimated layer", &estimate[drawn.clone()]),
        Panel::Trees {
            title: "Simulated trees",
            map: &true_map[drawn.clone()],
        },
        Panel::Trees {
            title: "Estimated trees (Viterbi)",
            map: &map[drawn],
        },
    ];
    plot::draw(&plots.join("paper-transient.svg"), 2, 180, &panels)
}

//! A simulated tonal layer, found again by Viterbi and by thresholding.

use std::path::Path;

use anyhow::Result;
use fastrand::Rng;
use trisect_dsp::lab::Emission;
use trisect_dsp::lab::chain::Persistence;
use trisect_dsp::lab::chain_em::ChainModel;
use trisect_dsp::lab::theory::{Profile, expected, sample};

use crate::bases::{self, FRAME};
use crate::plot::{self, Panel};
use crate::table::Table;
use crate::{fit, maps};

const FRAMES: usize = 400;
/// The paper states only the share of T cells, 3.1%. This gives it, in ridges of 20 frames.
const PERSISTENCE: Persistence = Persistence {
    tonal: 0.95,
    residual: 0.9984,
};
const EMISSION: Emission = Emission {
    significant: 100.0,
    residual: 1.0,
    degrees: 1.0,
};
pub const PROFILE: Profile = Profile {
    reference_bin: 16.0,
    decay: 1.0,
};
/// The corner of the maps that is drawn.
const DRAWN_BINS: usize = 96;

pub fn run(table: &mut Table, plots: &Path) -> Result<()> {
    let mut rng = Rng::with_seed(1);
    let truth = ChainModel {
        initial: PERSISTENCE.tonal_share(),
        persistence: PERSISTENCE,
        emission: EMISSION,
    };
    let draw = sample::chains(&truth, &PROFILE.floor(FRAME), FRAMES, &mut rng);
    let coefficients = bases::mdct(&bases::inverse_mdct(&draw.coefficients));
    let powers = PROFILE.powers(&coefficients, FRAME);
    let (model, viterbi) = fit::chains(&powers, FRAME);
    let log_odds = fit::ridge_log_odds(&powers);
    let [terse, matched] =
        [1, 3].map(|percent| maps::top(&log_odds, log_odds.len() * percent / 100));

    table.section("A simulated tonal layer");
    let true_percent = maps::percent(&draw.states);
    table.check(
        "T cells simulated",
        "about 3.1%",
        format!("{true_percent:.2}%"),
        (true_percent - 3.1).abs() < 0.3,
    );
    let (Persistence { tonal, residual }, ratio) = (
        model.persistence,
        model.emission.significant / model.emission.residual,
    );
    table.check(
        "EM's π, π′ and T/R variance (true: 0.95, 0.9984, 100)",
        "",
        format!("{tonal:.3}, {residual:.4}, {ratio:.1}"),
        (tonal - PERSISTENCE.tonal).abs() < 0.02
            && (residual - PERSISTENCE.residual).abs() < 0.02
            && (ratio / EMISSION.significant - 1.0).abs() < 0.1,
    );
    let found_percent = maps::percent(&viterbi);
    table.compare(
        "T cells in the Viterbi map",
        "4.1%, some spurious",
        format!("{found_percent:.2}%"),
        found_percent > 1.15 * true_percent,
    );
    let layer = draw.layer();
    for (what, claim, map, recall_range) in [
        (
            "Viterbi map",
            "close to the true one",
            &viterbi,
            90.0..100.0,
        ),
        (
            "Threshold at 1%",
            "far sparser; tones stay in the residual",
            &terse,
            25.0..40.0,
        ),
        ("Threshold at 3%", "much closer", &matched, 90.0..100.0),
    ] {
        let (recall, precision) = (
            maps::percent_in(&draw.states, map),
            maps::percent_in(map, &draw.states),
        );
        let snr_db = bases::snr_db(
            &layer,
            &bases::difference(&layer, &bases::masked(&coefficients, map)),
        );
        let ours = format!(
            "finds {recall:.1}% of T cells, {precision:.1}% right; layer SNR {snr_db:.1} dB"
        );
        table.check(
            what,
            claim,
            ours,
            recall_range.contains(&recall) && precision > 95.0,
        );
    }
    let free_percent = percent_with_a_model_per_bin(&powers);
    table.compare(
        "T cells with a free model in every bin",
        "T cells in all bins",
        format!("{free_percent:.1}%"),
        free_percent > 2.0 * true_percent,
    );
    // The entropy is a long-run figure, and one short map strays from it by several per cent.
    let long_map = sample::chains(&truth, &[1.0; FRAME], 10 * FRAMES, &mut rng).states;
    let bits = maps::chain_bits(&long_map) / long_map.len() as f64;
    let entropy = expected::map_entropy(PERSISTENCE);
    table.check(
        "Bits a cell for a map of 4000 frames",
        &format!("entropy {entropy:.4}"),
        format!("{bits:.4}"),
        (bits / entropy - 1.0).abs() < 0.05,
    );

    let panel = |title, map| Panel::Ridges {
        title,
        map,
        bins: DRAWN_BINS,
    };
    let panels = [
        panel("Simulated map", &draw.states),
        panel("Viterbi", &viterbi),
        panel("Threshold at 1%", &terse),
        panel("Threshold at 3%", &matched),
    ];
    plot::draw(&plots.join("paper-tonal.svg"), 2, 240, &panels)
}

fn percent_with_a_model_per_bin(powers: &[f32]) -> f64 {
    let states = (0..FRAME).flat_map(|bin| {
        let lane: Vec<f32> = powers[bin..].iter().step_by(FRAME).copied().collect();
        fit::chains(&lane, 1).1
    });
    maps::percent(&states.collect::<Vec<_>>())
}

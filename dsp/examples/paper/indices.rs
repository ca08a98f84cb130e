//! The tonality and transientness indices against the true sizes of two random maps.

use std::path::Path;

use anyhow::Result;
use fastrand::Rng;
use trisect_dsp::lab::balance::{log_dimension, tonality};
use trisect_dsp::lab::theory::sample::gaussian;

use crate::bases::{self, EDGE, FRAME};
use crate::plot::{self, Curve, Panel};
use crate::table::Table;

const FIXED_SIZE: usize = 40;
const VARIED_SIZES: [usize; 12] = [2, 5, 10, 20, 30, 40, 60, 80, 100, 130, 160, 200];
const REALISATIONS: usize = 200;
/// Frames left out at each end.
const MARGIN: usize = EDGE / FRAME;

/// The tonality index of each frame.
pub fn of_frames(signal: &[f32]) -> Vec<f32> {
    let (mdct, dwt) = (bases::mdct(signal), bases::dwt(signal));
    let frames = mdct.chunks(FRAME).zip(dwt.chunks(FRAME));
    frames
        .map(|(mdct, dwt)| tonality(log_dimension(mdct), log_dimension(dwt)))
        .collect()
}

/// Frames with `size` standard normal coefficients each, in random places.
fn sparse_frames(size: usize, rng: &mut Rng) -> Vec<f32> {
    let mut coefficients = vec![0.0; (REALISATIONS + 2 * MARGIN) * FRAME];
    for frame in coefficients.chunks_mut(FRAME) {
        frame[..size].fill_with(|| gaussian(rng));
        rng.shuffle(frame);
    }
    coefficients
}

fn mean_tonality([tonal_size, transient_size]: [usize; 2], rng: &mut Rng) -> f64 {
    let tonal = bases::inverse_mdct(&sparse_frames(tonal_size, rng));
    let transient = bases::inverse_dwt(&sparse_frames(transient_size, rng));
    let signal: Vec<f32> = tonal
        .iter()
        .zip(transient)
        .map(|(tonal, transient)| tonal + transient)
        .collect();
    f64::from(
        of_frames(&signal)[MARGIN..][..REALISATIONS]
            .iter()
            .sum::<f32>(),
    ) / REALISATIONS as f64
}

pub fn run(table: &mut Table, plots: &Path) -> Result<()> {
    table.section("The tonality index on simulated frames of 1024");
    let mut rng = Rng::with_seed(3);
    let mut panels = Vec::new();
    for (varied, title, x_label) in [
        (0, "40 wavelets, 2 to 200 cosines", "cosines a frame"),
        (1, "40 cosines, 2 to 200 wavelets", "wavelets a frame"),
    ] {
        let sizes = VARIED_SIZES.map(|size| {
            if varied == 0 {
                [size, FIXED_SIZE]
            } else {
                [FIXED_SIZE, size]
            }
        });
        let truths = sizes.map(|[tonal, transient]| tonal as f64 / (tonal + transient) as f64);
        let estimates = sizes.map(|sizes| mean_tonality(sizes, &mut rng));
        let errors = truths
            .iter()
            .zip(estimates)
            .map(|(truth, estimate)| (estimate - truth).abs());
        let (mean, worst) = (
            errors.clone().sum::<f64>() / sizes.len() as f64,
            errors.fold(0.0, f64::max),
        );
        let is_monotonic = estimates
            .windows(2)
            .all(|pair| (pair[1] > pair[0]) == (varied == 0));
        table.check(
            title,
            "follows the true share",
            format!("off by {mean:.3} on average, {worst:.3} at worst"),
            is_monotonic && mean < 0.1,
        );

        let points = |values: [f64; 12]| {
            VARIED_SIZES
                .iter()
                .map(|&size| size as f64)
                .zip(values)
                .collect::<Vec<_>>()
        };
        let complement = |values: [f64; 12]| values.map(|value| 1.0 - value);
        let curves = vec![
            Curve::marked("tonality", 0, points(estimates)),
            Curve::marked("transientness", 1, points(complement(estimates))),
            Curve::dashed("true tonality", 0, points(truths)),
            Curve::dashed("true transientness", 1, points(complement(truths))),
        ];
        panels.push(Panel::Curves {
            title,
            labels: [x_label, "index"],
            y_range: 0.0..1.0,
            curves,
        });
    }
    plot::draw(&plots.join("paper-indices.svg"), 2, 320, &panels)
}

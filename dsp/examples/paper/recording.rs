//! The paper's experiments on music: the index over time, the layers, and SNR against size.

use std::path::Path;

use anyhow::{Result, ensure};
use trisect_dsp::Format;
use trisect_dsp::lab::theory::Profile;

use crate::approximation::{Analysis, Approximation, Method};
use crate::bases::{self, EDGE, FRAME};
use crate::plot::{self, Curve, Panel};
use crate::table::Table;
use crate::{indices, tonal};

const PERCENTS: [f64; 7] = [0.5, 1.0, 2.0, 4.0, 6.0, 8.0, 10.0];
/// Where the paper's 6% is in that list.
const SHOWN: usize = 4;
/// Everything is held in memory many times over. The paper's piece has a million samples.
const MOST_SAMPLES: usize = 1 << 21;
/// One frame in this many counts as an attack: those that gain most on the frame before.
const FRAMES_PER_ATTACK: usize = 20;
/// The most that we read into "a few dB" and "slightly".
const FEW_DB: f64 = 5.0;
const SLIGHT_DB: f64 = 2.0;

/// And into "much more efficiently", as a ratio of bits.
const FAR_CHEAPER: f64 = 0.75;

pub struct Recording {
    rate: u32,
    signal: Vec<f32>,
}

impl Recording {
    /// Takes the mono mix of the start, in whole frames.
    pub fn new(rate: u32, channels: &[Vec<f32>]) -> Result<Self> {
        Format::new(rate, 1)?;
        let (len, shortest) = (
            channels[0].len().min(MOST_SAMPLES) / FRAME * FRAME,
            FRAMES_PER_ATTACK * FRAME,
        );
        ensure!(len >= shortest, "has fewer than {shortest} samples");
        let mix = |index: usize| {
            channels.iter().map(|channel| channel[index]).sum::<f32>() / channels.len() as f32
        };
        let signal: Vec<f32> = (0..len).map(mix).collect();
        ensure!(
            bases::energy(&signal[EDGE..len - EDGE]) > 0.0,
            "its mono mix is silent"
        );
        Ok(Self { rate, signal })
    }

    pub fn run(&self, table: &mut Table, plots: &Path) -> Result<()> {
        table.section(&format!(
            "{:.1} s of music, with 6% of the coefficients kept",
            self.seconds(self.signal.len())
        ));
        let transientness: Vec<f64> = indices::of_frames(&self.signal)
            .iter()
            .map(|&tonality| f64::from(1.0 - tonality))
            .collect();
        self.compare_attacks(table, &transientness);

        let analyses = [0.0, 1.0].map(|decay| {
            Analysis::new(
                &self.signal,
                Profile {
                    decay,
                    ..tonal::PROFILE
                },
            )
        });
        let figures = |Approximation {
                           snr_db, map_bits, ..
                       }| [snr_db, map_bits];
        let results = analyses.each_ref().map(|analysis| {
            Method::ALL.map(|method| {
                PERCENTS.map(|percent| figures(analysis.approximate(method, percent)))
            })
        });
        let shown = |figure: usize| {
            results.map(|by_method| by_method.map(|by_percent| by_percent[SHOWN][figure]))
        };
        compare_methods(table, shown(0), shown(1));
        let [viterbi, largest] = analyses[1].viterbi_map_bits();
        compare_bits(
            table,
            "A Viterbi map's bits over an N-term map's of its size, α = 1",
            viterbi / largest,
        );

        let mut panels = Vec::new();
        for (figure, y_label) in ["SNR (dB)", "map bits a kept coefficient"]
            .into_iter()
            .enumerate()
        {
            let highest = results
                .iter()
                .flatten()
                .flatten()
                .map(|figures| figures[figure])
                .fold(1.0, f64::max);
            for (title, by_method) in ["α = 0", "α = 1"].into_iter().zip(&results) {
                let curves = Method::ALL.map(|method| {
                    let values = by_method[method as usize].map(|figures| figures[figure]);
                    Curve::marked(
                        method.name(),
                        method as usize,
                        PERCENTS.into_iter().zip(values).collect(),
                    )
                });
                panels.push(Panel::Curves {
                    title,
                    labels: ["coefficients kept (%)", y_label],
                    y_range: 0.0..1.05 * highest,
                    curves: curves.into(),
                });
            }
        }
        plot::draw(&plots.join("paper-snr.svg"), 2, 320, &panels)?;
        self.draw_layers(
            plots,
            &transientness,
            &analyses[1].approximate(Method::Markov, PERCENTS[SHOWN]),
        )
    }

    fn seconds(&self, samples: usize) -> f64 {
        samples as f64 / f64::from(self.rate)
    }

    fn compare_attacks(&self, table: &mut Table, transientness: &[f64]) {
        // The slope's energy favours the high frequencies, where attacks stand out.
        let slope_energy =
            |frame: &[f32]| bases::energy(&bases::difference(&frame[1..], frame)) + 1e-12;
        let energies: Vec<f64> = self.signal.chunks(FRAME).map(slope_energy).collect();
        let gain = |frame: usize| energies[frame] / energies[frame - 1];
        let mut frames: Vec<usize> = (1..energies.len()).collect();
        frames.sort_by(|&first, &second| gain(second).total_cmp(&gain(first)));
        let (attacks, others) = frames.split_at(energies.len() / FRAMES_PER_ATTACK);
        let [at_attacks, elsewhere] = [attacks, others].map(|frames| {
            frames
                .iter()
                .map(|&frame| transientness[frame])
                .sum::<f64>()
                / frames.len() as f64
        });
        table.compare(
            "Transientness index",
            "peaks at attacks",
            format!("{at_attacks:.2} at attacks, {elsewhere:.2} elsewhere"),
            at_attacks > 1.2 * elsewhere,
        );
    }

    fn draw_layers(
        &self,
        plots: &Path,
        transientness: &[f64],
        layers: &Approximation,
    ) -> Result<()> {
        let points = transientness
            .iter()
            .enumerate()
            .map(|(frame, &index)| (self.seconds(frame * FRAME + FRAME / 2), index));
        let non_tonal = bases::difference(&self.signal, &layers.tonal);
        let peak = plot::peak(&self.signal);
        let wave = |title, samples| Panel::Wave {
            title,
            samples,
            peak,
            rate: Some(self.rate),
        };
        let panels = [
            wave("Signal", &self.signal),
            wave("Tonal layer (6% kept in all, α = 1)", &layers.tonal),
            Panel::Curves {
                title: "Transientness index",
                labels: ["time (s)", ""],
                y_range: 0.0..1.0,
                curves: vec![Curve::plain(1, points.collect())],
            },
            wave("Transient layer", &layers.transient),
            wave("Signal less the tonal layer", &non_tonal),
            wave("Residual", &layers.residual),
        ];
        plot::draw(&plots.join("paper-layers.svg"), 2, 180, &panels)
    }
}

/// Both lists are by α, then by method.
fn compare_methods(table: &mut Table, snrs_db: [[f64; 4]; 2], map_bits: [[f64; 4]; 2]) {
    let list = |values: [f64; 4], decimals: usize| {
        values.map(|value| format!("{value:.decimals$}")).join(", ")
    };
    for (decay, snrs_db) in snrs_db.into_iter().enumerate() {
        table.note(
            &format!("SNR of MDCT, DWT, hybrid, Markov; α = {decay}"),
            format!("{} dB", list(snrs_db, 1)),
        );
    }
    let [
        [mdct, dwt, hybrid, markov],
        [tilted_mdct, _, tilted_hybrid, tilted_markov],
    ] = snrs_db;
    let mut gap = |what, claim, gap_db: f64, range: std::ops::Range<f64>| {
        table.compare(
            what,
            claim,
            format!("{gap_db:+.1} dB"),
            range.contains(&gap_db),
        );
    };
    gap(
        "MDCT over Markov, α = 0",
        "a few dB better",
        mdct - markov,
        0.0..FEW_DB,
    );
    gap(
        "DWT over Markov, α = 0",
        "a few dB better",
        dwt - markov,
        0.0..FEW_DB,
    );
    gap(
        "N-term hybrid over Markov, α = 0",
        "slightly better",
        hybrid - markov,
        0.0..SLIGHT_DB,
    );
    gap(
        "DWT over Markov, α = 1",
        "comparable",
        dwt - tilted_markov,
        -SLIGHT_DB..SLIGHT_DB,
    );
    gap(
        "α = 1 for N-term MDCT",
        "a strong loss",
        tilted_mdct - mdct,
        f64::NEG_INFINITY..-SLIGHT_DB,
    );
    gap(
        "α = 1 for N-term hybrid",
        "no such loss",
        tilted_hybrid - hybrid,
        -SLIGHT_DB..f64::INFINITY,
    );
    gap(
        "α = 1 for Markov",
        "no such loss",
        tilted_markov - markov,
        -SLIGHT_DB..f64::INFINITY,
    );
    for (decay, bits) in map_bits.into_iter().enumerate() {
        table.note(
            &format!("Map bits a coefficient, in the same order; α = {decay}"),
            list(bits, 2),
        );
    }
    for (decay, [.., hybrid, markov]) in map_bits.into_iter().enumerate() {
        compare_bits(
            table,
            &format!("Markov's map bits over the N-term hybrid's, α = {decay}"),
            markov / hybrid,
        );
    }
}

fn compare_bits(table: &mut Table, what: &str, ratio: f64) {
    table.compare(
        what,
        "far fewer",
        format!("{ratio:.2}×"),
        ratio < FAR_CHEAPER,
    );
}

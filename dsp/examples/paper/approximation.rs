//! The four ways of keeping a share of a signal's coefficients that the paper compares.

use trisect_dsp::lab::Estimate;
use trisect_dsp::lab::theory::Profile;

use crate::bases::{self, FRAME};
use crate::{fit, indices, maps};

/// The models are learnt, and the budget is spent, over stretches of this many samples.
const WINDOW: usize = 64 * FRAME;

#[derive(Clone, Copy, PartialEq, Eq)]
pub enum Method {
    Mdct,
    Dwt,
    Hybrid,
    Markov,
}

impl Method {
    pub const ALL: [Self; 4] = [Self::Mdct, Self::Dwt, Self::Hybrid, Self::Markov];

    pub fn name(self) -> &'static str {
        [
            "N-term MDCT",
            "N-term DWT",
            "N-term hybrid",
            "Markov hybrid",
        ][self as usize]
    }
}

/// What all methods and budgets share.
pub struct Analysis<'a> {
    signal: &'a [f32],
    mdct: Vec<f32>,
    powers: Vec<f32>,
    log_odds: Vec<f32>,
    tonality: Vec<f32>,
}

pub struct Approximation {
    pub tonal: Vec<f32>,
    pub transient: Vec<f32>,
    pub residual: Vec<f32>,
    pub snr_db: f64,
    /// For both maps together, per kept coefficient.
    pub map_bits: f64,
}

impl<'a> Analysis<'a> {
    pub fn new(signal: &'a [f32], profile: Profile) -> Self {
        let mdct = bases::mdct(signal);
        let powers = profile.powers(&mdct, FRAME);
        let log_odds = powers
            .chunks(WINDOW)
            .flat_map(fit::ridge_log_odds)
            .collect();
        Self {
            signal,
            mdct,
            powers,
            log_odds,
            tonality: indices::of_frames(signal),
        }
    }

    /// Bits a cell in T for the Viterbi map, and for the N-term MDCT map of the same size.
    pub fn viterbi_map_bits(&self) -> [f64; 2] {
        let (mut viterbi, mut largest) = (Vec::new(), Vec::new());
        for powers in self.powers.chunks(WINDOW) {
            let (_, map) = fit::chains(powers, FRAME);
            largest.extend(maps::top(powers, maps::size(&map)));
            viterbi.extend(map);
        }
        [viterbi, largest].map(|map| maps::ridge_bits(&map) / maps::size(&map).max(1) as f64)
    }

    pub fn approximate(&self, method: Method, percent: f64) -> Approximation {
        let budgets: Vec<[usize; 2]> = self
            .tonality
            .chunks(WINDOW / FRAME)
            .map(|indices| {
                let total = (percent / 100.0 * (indices.len() * FRAME) as f64) as usize;
                let tonal = match method {
                    Method::Mdct => total,
                    Method::Dwt => 0,
                    _ => {
                        (total as f32 * indices.iter().sum::<f32>() / indices.len() as f32) as usize
                    }
                };
                [tonal, total - tonal]
            })
            .collect();

        let scores = if method == Method::Markov {
            &self.log_odds
        } else {
            &self.powers
        };
        let windows = scores.chunks(WINDOW).zip(&budgets);
        let ridges: Vec<bool> = windows
            .flat_map(|(scores, budget)| maps::top(scores, budget[0]))
            .collect();
        let tonal = bases::inverse_mdct(&bases::masked(&self.mdct, &ridges));

        let rest = bases::difference(self.signal, &tonal);
        let wavelets = bases::dwt(&rest);
        let choose = if method == Method::Markov {
            top_trees
        } else {
            maps::top
        };
        let powers = bases::squares(&wavelets);
        let windows = powers.chunks(WINDOW).zip(&budgets);
        let nodes: Vec<bool> = windows
            .flat_map(|(powers, budget)| choose(powers, budget[1]))
            .collect();
        let transient = bases::inverse_dwt(&bases::masked(&wavelets, &nodes));
        let residual = bases::difference(&rest, &transient);

        let bits = match method {
            Method::Mdct => maps::ridge_bits(&ridges),
            Method::Dwt => maps::scattered_bits(&nodes),
            Method::Hybrid => maps::ridge_bits(&ridges) + maps::scattered_bits(&nodes),
            Method::Markov => maps::ridge_bits(&ridges) + maps::tree_bits(&nodes),
        };
        Approximation {
            snr_db: bases::snr_db(self.signal, &residual),
            map_bits: bits / (maps::size(&ridges) + maps::size(&nodes)) as f64,
            tonal,
            transient,
            residual,
        }
    }
}

fn top_trees(powers: &[f32], count: usize) -> Vec<bool> {
    let (_, posteriors) = fit::trees(
        &bases::to_forest(powers),
        bases::forest_shape(powers.len()),
        Estimate::Posterior,
    );
    bases::to_frames(&maps::top(&posteriors, count))
}

//! Many independent two-state chains, advanced together one frame at a time.
//!
//! Messages are odds of T against R. Transitions bound them, so they need no rescaling, and
//! Viterbi is the same recursion with a maximum in place of the sum.

use super::Estimate;
use crate::math::{max, min, quick_exp};

/// More evidence than this decides a cell beyond f32 precision, and would overflow the odds.
pub(super) const DECISIVE_EVIDENCE: f32 = 30.0;

/// How long a chain tends to stay in each state (π and π′ in the paper).
#[derive(Clone, Copy, Debug, PartialEq)]
pub struct Persistence {
    /// P(T follows T).
    pub tonal: f32,
    /// P(R follows R).
    pub residual: f32,
}

impl Persistence {
    /// The share of time a chain spends in T in the long run.
    pub fn tonal_share(&self) -> f32 {
        (1.0 - self.residual) / (2.0 - self.tonal - self.residual)
    }

    /// The odds of T one frame after it had `odds`.
    #[inline(always)]
    pub(super) fn forward(self, odds: f32, join: impl Fn(f32, f32) -> f32) -> f32 {
        join(odds * self.tonal, 1.0 - self.residual)
            / join(odds * (1.0 - self.tonal), self.residual)
    }

    /// How much a future that favours T by `ratio` favours T one frame earlier.
    #[inline(always)]
    pub(super) fn backward(self, ratio: f32, join: impl Fn(f32, f32) -> f32) -> f32 {
        join(ratio * self.tonal, 1.0 - self.tonal)
            / join(ratio * (1.0 - self.residual), self.residual)
    }
}

#[inline(always)]
pub(super) fn add(a: f32, b: f32) -> f32 {
    a + b
}

#[inline(always)]
pub(super) fn likelihood_ratio(evidence: f32) -> f32 {
    quick_exp(min(max(evidence, -DECISIVE_EVIDENCE), DECISIVE_EVIDENCE))
}

/// Streaming fixed-lag inference. After frame `k` it estimates the states of frame `k − lag`.
pub struct Chains {
    lanes: usize,
    lag: usize,
    /// The odds predicted for the next frame.
    predicted: Vec<f32>,
    /// The filtered odds of the last `lag + 1` frames, as a ring of rows.
    filtered: Vec<f32>,
    /// The likelihood ratios of the same frames.
    ratios: Vec<f32>,
    newest_row: usize,
}

impl Chains {
    /// `lanes` chains that are in T with probability `initial` at the first frame.
    pub fn new(lanes: usize, lag: usize, initial: f32) -> Self {
        let rows = vec![0.0; lanes * (lag + 1)];
        let mut chains = Self {
            lanes,
            lag,
            predicted: vec![0.0; lanes],
            filtered: rows.clone(),
            ratios: rows,
            newest_row: 0,
        };
        chains.reset(initial);
        chains
    }

    /// Starts again from a probability of T.
    pub fn reset(&mut self, initial: f32) {
        let odds = initial / (1.0 - initial);
        self.predicted.fill(odds);
        self.filtered.fill(odds);
        self.ratios.fill(1.0);
        self.newest_row = 0;
    }

    /// Takes one frame's evidence and writes the odds of T for the frame `lag` earlier: posterior
    /// odds, or for Viterbi the ratio of the best paths through T and R, so that above 1 means T.
    #[inline(always)]
    pub fn advance(
        &mut self,
        persistence: Persistence,
        estimate: Estimate,
        evidence: &[f32],
        odds: &mut [f32],
    ) {
        match estimate {
            Estimate::Posterior => self.advance_with(persistence, evidence, odds, add),
            Estimate::Viterbi => self.advance_with(persistence, evidence, odds, max),
        }
    }

    #[inline(always)]
    fn advance_with(
        &mut self,
        persistence: Persistence,
        evidence: &[f32],
        odds: &mut [f32],
        join: impl Fn(f32, f32) -> f32 + Copy,
    ) {
        let (lanes, rows) = (self.lanes, self.lag + 1);
        self.newest_row = (self.newest_row + 1) % rows;
        let newest_row = self.newest_row;
        let row = |age: usize| {
            let start = (newest_row + rows - age) % rows * lanes;
            start..start + lanes
        };

        let newest = self.ratios[row(0)]
            .iter_mut()
            .zip(&mut self.filtered[row(0)]);
        for ((ratio, filtered), (predicted, &evidence)) in
            newest.zip(self.predicted.iter_mut().zip(evidence))
        {
            *ratio = likelihood_ratio(evidence);
            *filtered = *predicted * *ratio;
            *predicted = persistence.forward(*filtered, join);
        }

        odds.fill(1.0);
        for age in 0..self.lag {
            for (future, ratio) in odds.iter_mut().zip(&self.ratios[row(age)]) {
                *future = persistence.backward(*future * ratio, join);
            }
        }
        for (odds, filtered) in odds.iter_mut().zip(&self.filtered[row(self.lag)]) {
            *odds *= filtered;
        }
    }
}

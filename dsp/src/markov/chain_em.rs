//! Inference over a whole window of chains, and Baum-Welch re-estimation.
//!
//! A window is a row of `lanes` cells per frame, oldest first. All lanes share one model.

use super::chain::{Persistence, add, likelihood_ratio};
use super::{Emission, EmissionCounts, Estimate, frequency};
use crate::groups::{GROUP, each, vectorise_within, zip};
use crate::math::{max, sum};

/// The parameters of a hidden Markov chain.
#[derive(Clone, Copy, Debug, PartialEq)]
pub struct ChainModel {
    /// P(T) at the first frame (ν).
    pub initial: f32,
    /// The transition probabilities.
    pub persistence: Persistence,
    /// The states' variances.
    pub emission: Emission,
}

/// What the expectation step found.
#[derive(Clone, Copy, Debug, Default, PartialEq)]
pub struct ChainCounts {
    /// Chains that start in T and in R.
    pub starts: [f64; 2],
    /// Steps that leave from T and from R.
    pub steps: [f64; 2],
    /// Those among them that change state.
    pub changes: [f64; 2],
    /// Cells and power per state.
    pub emission: EmissionCounts,
}

impl ChainCounts {
    /// The maximisation step.
    pub fn maximise(&self, previous: &ChainModel) -> ChainModel {
        let stay = |state: usize, previous| {
            frequency(
                self.steps[state] - self.changes[state],
                self.steps[state],
                previous,
            )
        };
        ChainModel {
            initial: frequency(
                self.starts[0],
                self.starts[0] + self.starts[1],
                previous.initial,
            ),
            persistence: Persistence {
                tonal: stay(0, previous.persistence.tonal),
                residual: stay(1, previous.persistence.residual),
            },
            emission: self.emission.maximise(&previous.emission),
        }
    }
}

/// Working memory for windows of up to a given size.
pub struct ChainWindow {
    ratios: Vec<f32>,
    /// Filtered odds after the forward pass, and the estimate after the backward pass.
    states: Vec<f32>,
    lanes: usize,
}

impl ChainWindow {
    /// Room for `frames` rows of `lanes` cells.
    pub fn new(lanes: usize, frames: usize) -> Self {
        let cells = vec![0.0; lanes * frames];
        Self {
            ratios: cells.clone(),
            states: cells,
            lanes,
        }
    }

    /// Estimates every state from all of `powers`.
    #[cfg(feature = "lab")]
    pub fn infer(&mut self, model: &ChainModel, estimate: Estimate, powers: &[f32]) -> &[f32] {
        let evidence: Vec<f32> = powers
            .iter()
            .copied()
            .map(model.emission.evidence())
            .collect();
        self.smooth(model, estimate, &evidence)
    }

    /// Estimates every state from the evidence of all cells.
    #[inline(always)]
    pub fn smooth(&mut self, model: &ChainModel, estimate: Estimate, evidence: &[f32]) -> &[f32] {
        let cells = evidence.len();
        match estimate {
            Estimate::Posterior => {
                self.forward(model, evidence.iter().copied(), add);
                self.backward(model.persistence, cells, add);
            }
            Estimate::Viterbi => {
                self.forward(model, evidence.iter().copied(), max);
                self.backward(model.persistence, cells, max);
                for state in &mut self.states[..cells] {
                    *state = f32::from(*state > 0.5);
                }
            }
        }
        &self.states[..cells]
    }

    /// The log-density of the coefficients behind `powers`.
    #[cfg(feature = "lab")]
    pub fn log_likelihood(&mut self, model: &ChainModel, powers: &[f32]) -> f64 {
        use super::chain::DECISIVE_EVIDENCE;
        use crate::math::ln;

        let counts = self.expect(model, powers);
        let evidence = model.emission.evidence();
        let mut total = model.emission.residual_log_likelihood(&counts.emission);
        let mut message = vec![model.initial / (1.0 - model.initial); self.lanes];
        for row in powers.chunks_exact(self.lanes) {
            for (predicted, &power) in message.iter_mut().zip(row) {
                let filtered = *predicted * likelihood_ratio(evidence(power));
                let clipped_evidence = max(evidence(power) - DECISIVE_EVIDENCE, 0.0);
                total += f64::from(ln((1.0 + filtered) / (1.0 + *predicted)) + clipped_evidence);
                *predicted = model.persistence.forward(filtered, add);
            }
        }
        total
    }

    /// The expectation step for Gaussian observations.
    #[inline(always)]
    pub fn expect(&mut self, model: &ChainModel, powers: &[f32]) -> ChainCounts {
        let evidence = model.emission.evidence();
        self.expect_given(
            model,
            powers,
            powers.iter().map(
                #[inline(always)]
                |&power| evidence(power),
            ),
        )
    }

    /// The expectation step when each cell's `evidence` draws on more than its power.
    #[inline(always)]
    pub fn expect_given(
        &mut self,
        model: &ChainModel,
        powers: &[f32],
        evidence: impl Iterator<Item = f32>,
    ) -> ChainCounts {
        let (lanes, cells) = (self.lanes, powers.len());
        let mut counts = ChainCounts::default();
        if cells < lanes {
            return counts;
        }
        self.forward(model, evidence, add);
        counts.changes = self.backward(model.persistence, cells, add);

        let posteriors = &self.states[..cells];
        for (powers, posteriors) in powers.chunks(4096).zip(posteriors.chunks(4096)) {
            counts.emission.add(powers, posteriors);
        }
        let by_state =
            |row: &[f32]| [sum(row, |tonal| tonal), sum(row, |tonal| 1.0 - tonal)].map(f64::from);
        let ends = by_state(&posteriors[cells - lanes..]);
        counts.starts = by_state(&posteriors[..lanes]);
        counts.steps = [0, 1].map(|state| counts.emission.cells[state] - ends[state]);
        counts
    }

    #[inline(always)]
    fn forward(
        &mut self,
        model: &ChainModel,
        evidence: impl Iterator<Item = f32>,
        join: impl Fn(f32, f32) -> f32 + Copy,
    ) {
        let lanes = self.lanes;
        let cells = evidence.size_hint().0;
        for (ratio, evidence) in self.ratios.iter_mut().zip(evidence) {
            *ratio = likelihood_ratio(evidence);
        }
        let (states, ratios) = (&mut self.states[..cells], &self.ratios[..cells]);
        if lanes.is_multiple_of(GROUP) {
            forward::<GROUP>(model, lanes, ratios, states, join);
        } else {
            forward::<1>(model, lanes, ratios, states, join);
        }
    }

    /// Turns filtered odds into probabilities, and returns the expected changes from T and from R.
    #[inline(always)]
    fn backward(
        &mut self,
        persistence: Persistence,
        cells: usize,
        join: impl Fn(f32, f32) -> f32 + Copy,
    ) -> [f64; 2] {
        let (states, ratios) = (&mut self.states[..cells], &self.ratios[..cells]);
        if self.lanes.is_multiple_of(GROUP) {
            backward::<GROUP>(persistence, self.lanes, ratios, states, join)
        } else {
            backward::<1>(persistence, self.lanes, ratios, states, join)
        }
    }
}

/// Writes the filtered odds, for `LEN` lanes at a time.
#[inline(always)]
fn forward<const LEN: usize>(
    model: &ChainModel,
    lanes: usize,
    ratios: &[f32],
    states: &mut [f32],
    join: impl Fn(f32, f32) -> f32 + Copy,
) {
    let (ratios, states) = (ratios.as_chunks::<LEN>().0, states.as_chunks_mut::<LEN>().0);
    let (persistence, runs) = (model.persistence, lanes / LEN);
    for run in 0..runs {
        let mut predicted = [model.initial / (1.0 - model.initial); LEN];
        for index in (run..states.len()).step_by(runs) {
            vectorise_within();
            let filtered = zip(&predicted, &ratios[index], |odds, ratio| odds * ratio);
            predicted = each(&filtered, |odds| persistence.forward(odds, join));
            states[index] = filtered;
        }
    }
}

#[inline(always)]
fn backward<const LEN: usize>(
    persistence: Persistence,
    lanes: usize,
    ratios: &[f32],
    states: &mut [f32],
    join: impl Fn(f32, f32) -> f32 + Copy,
) -> [f64; 2] {
    let (ratios, states) = (ratios.as_chunks::<LEN>().0, states.as_chunks_mut::<LEN>().0);
    let (runs, mut changes) = (lanes / LEN, [0.0; 2]);
    // The last frame has no future, and no step to count.
    for last in states.len().saturating_sub(runs)..states.len() {
        let (mut later, mut leaves, mut enters) = (ratios[last], [0.0; LEN], [0.0; LEN]);
        states[last] = each(&states[last], |odds| odds / (1.0 + odds));
        for age in 1..last / runs + 1 {
            vectorise_within();
            let (mut row, ratios) = (states[last - age * runs], ratios[last - age * runs]);
            for lane in 0..LEN {
                let leave = row[lane] * (1.0 - persistence.tonal);
                let enter = later[lane] * (1.0 - persistence.residual);
                let future = persistence.backward(later[lane], join);
                let odds = row[lane] * future;
                let scale = 1.0 / ((1.0 + odds) * (enter + persistence.residual));
                leaves[lane] += leave * scale;
                enters[lane] += enter * scale;
                row[lane] = odds / (1.0 + odds);
                later[lane] = ratios[lane] * future;
            }
            states[last - age * runs] = row;
        }
        changes[0] += f64::from(sum(&leaves, |change| change));
        changes[1] += f64::from(sum(&enters, |change| change));
    }
    changes
}

#[cfg(test)]
mod tests {
    use super::super::chain::Chains;
    use super::super::enumeration::{enumerate, log_density};
    use super::*;

    const FRAMES: usize = 9;
    const LANES: usize = 5;

    fn random_case(rng: &mut fastrand::Rng) -> (ChainModel, Vec<f32>) {
        let mut probability = || 0.05 + 0.94 * rng.f32();
        let model = ChainModel {
            initial: probability(),
            persistence: Persistence {
                tonal: probability(),
                residual: probability(),
            },
            emission: Emission {
                significant: 3.0 + 40.0 * rng.f32(),
                residual: 0.5 + rng.f32(),
                degrees: 1.0,
            },
        };
        // Some powers are far past decisive, where a careless recursion overflows.
        (
            model,
            (0..FRAMES * LANES)
                .map(|_| rng.f32() + 300.0 * rng.f32().powi(9))
                .collect(),
        )
    }

    fn log_joint(model: &ChainModel, powers: &[f32], states: &[bool]) -> f64 {
        let mut tonal = f64::from(model.initial);
        let mut total = 0.0;
        for (&power, &state) in powers.iter().zip(states) {
            total += if state { tonal } else { 1.0 - tonal }.ln()
                + log_density(&model.emission, state, power);
            tonal = f64::from(if state {
                model.persistence.tonal
            } else {
                1.0 - model.persistence.residual
            });
        }
        total
    }

    #[test]
    fn posteriors_likelihood_viterbi_and_changes_equal_enumeration() {
        let mut rng = fastrand::Rng::with_seed(1);
        let mut window = ChainWindow::new(LANES, FRAMES);
        for _ in 0..40 {
            let (model, powers) = random_case(&mut rng);
            let posteriors = window.infer(&model, Estimate::Posterior, &powers).to_vec();
            let path = window.infer(&model, Estimate::Viterbi, &powers).to_vec();
            let (mut log_likelihood, mut leaves) = (0.0, 0.0);
            for lane in 0..LANES {
                let chain: Vec<f32> = powers[lane..].iter().step_by(LANES).copied().collect();
                let truth = enumerate(FRAMES, |states| log_joint(&model, &chain, states));
                log_likelihood += truth.log_likelihood;
                leaves += truth.expect(|states| {
                    states.windows(2).filter(|pair| pair[0] && !pair[1]).count() as f64
                });
                for frame in 0..FRAMES {
                    let cell = frame * LANES + lane;
                    assert!((f64::from(posteriors[cell]) - truth.posterior(frame)).abs() < 1e-4);
                    assert_eq!(path[cell] == 1.0, truth.best()[frame]);
                }
            }
            assert!((window.log_likelihood(&model, &powers) - log_likelihood).abs() < 2e-3);
            assert!((window.expect(&model, &powers).changes[0] - leaves).abs() < 1e-3);
        }
    }

    #[test]
    fn streaming_equals_batch_at_the_same_lag() {
        let mut rng = fastrand::Rng::with_seed(2);
        let mut window = ChainWindow::new(LANES, FRAMES);
        for case in 0..60 {
            let (model, powers) = random_case(&mut rng);
            let (lag, estimate) = (case % 3, [Estimate::Posterior, Estimate::Viterbi][case % 2]);
            let evidence: Vec<f32> = powers
                .iter()
                .copied()
                .map(model.emission.evidence())
                .collect();
            let mut chains = Chains::new(LANES, lag, model.initial);
            let mut odds = [0.0; LANES];
            for (frame, row) in evidence.chunks(LANES).enumerate() {
                chains.advance(model.persistence, estimate, row, &mut odds);
                let Some(decided) = frame.checked_sub(lag) else {
                    continue;
                };
                let batch = window.infer(&model, estimate, &powers[..(frame + 1) * LANES]);
                for (odds, batch) in odds.iter().zip(&batch[decided * LANES..]) {
                    let streamed = match estimate {
                        Estimate::Posterior => odds / (1.0 + odds),
                        Estimate::Viterbi => f32::from(*odds > 1.0),
                    };
                    assert!((streamed - batch).abs() < 1e-5, "lag {lag}, {estimate:?}");
                }
            }
        }
    }
}

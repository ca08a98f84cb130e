//! Expectation-maximisation for hidden Markov trees.

use super::tree::{Forest, MAX_LEVELS, Shape};
use super::{Emission, EmissionCounts, Estimate, frequency};

/// The parameters of a hidden Markov tree, by level from the root.
#[derive(Clone, Copy, Debug, PartialEq)]
pub struct TreeModel {
    /// P(T) for a root (ν), then P(T | parent in T) for each further level (π).
    pub persistence: [f32; MAX_LEVELS],
    /// The states' variances.
    pub emission: [Emission; MAX_LEVELS],
}

impl TreeModel {
    /// The paper's model, with one persistence and here one pair of variances for all levels.
    pub fn uniform(root: f32, persistence: f32, emission: Emission) -> Self {
        let mut model = Self {
            persistence: [persistence; MAX_LEVELS],
            emission: [emission; MAX_LEVELS],
        };
        model.persistence[0] = root;
        model
    }

    /// Estimates the `states` of one forest from its `powers`. Returns what [`Forest::infer`] does.
    #[inline(always)]
    #[cfg(feature = "lab")]
    pub fn infer(
        &self,
        forest: &mut Forest,
        estimate: Estimate,
        powers: &[f32],
        states: &mut [f32],
    ) -> f32 {
        self.weigh(forest.shape(), 1.0, powers, states);
        forest.infer(&self.persistence, estimate, states)
    }

    /// The Gaussians' evidence for each node, if its power were `boost` times what it is.
    #[inline(always)]
    pub fn weigh(&self, shape: Shape, boost: f32, powers: &[f32], evidence: &mut [f32]) {
        for level in 0..shape.levels {
            let (weigh, nodes) = (self.emission[level].evidence(), shape.level(level));
            for (evidence, &power) in evidence[nodes.clone()].iter_mut().zip(&powers[nodes]) {
                *evidence = weigh(boost * power);
            }
        }
    }
}

/// What the expectation step found, over any number of forests.
#[derive(Clone, Copy, Debug, Default, PartialEq)]
pub struct TreeCounts {
    /// Nodes and power per state, by level.
    pub levels: [EmissionCounts; MAX_LEVELS],
    log_likelihood_ratio: f64,
}

impl TreeCounts {
    /// The expectation step: adds one forest, and leaves its posteriors in `posteriors`.
    #[inline(always)]
    #[cfg(feature = "lab")]
    pub fn expect(
        &mut self,
        model: &TreeModel,
        forest: &mut Forest,
        powers: &[f32],
        posteriors: &mut [f32],
    ) {
        model.weigh(forest.shape(), 1.0, powers, posteriors);
        self.expect_given(model, forest, powers, posteriors);
    }

    /// The same when each node's evidence draws on more than its power. `posteriors` brings it.
    #[inline(always)]
    pub fn expect_given(
        &mut self,
        model: &TreeModel,
        forest: &mut Forest,
        powers: &[f32],
        posteriors: &mut [f32],
    ) {
        self.log_likelihood_ratio +=
            f64::from(forest.infer(&model.persistence, Estimate::Posterior, posteriors));
        let shape = forest.shape();
        for level in 0..shape.levels {
            self.levels[level].add(&powers[shape.level(level)], &posteriors[shape.level(level)]);
        }
    }

    /// The log-density of the counted coefficients under the `model` that counted them.
    #[cfg(feature = "lab")]
    pub fn log_likelihood(&self, model: &TreeModel) -> f64 {
        let levels = model.emission.iter().zip(&self.levels);
        self.log_likelihood_ratio
            + levels
                .map(|(emission, counts)| emission.residual_log_likelihood(counts))
                .sum::<f64>()
    }

    /// The maximisation step.
    pub fn maximise(&self, previous: &TreeModel) -> TreeModel {
        let mut model = *previous;
        let mut candidates = self.levels[0].cells.iter().sum();
        for (level, counts) in self.levels.iter().enumerate() {
            if counts.cells.iter().sum::<f64>() > 0.0 {
                model.persistence[level] =
                    frequency(counts.cells[0], candidates, previous.persistence[level]);
                model.emission[level] = counts.maximise(&previous.emission[level]);
            }
            candidates = 2.0 * counts.cells[0];
        }
        model
    }
}

#[cfg(test)]
mod tests {
    use super::super::enumeration::{enumerate, log_density};
    use super::*;

    fn log_joint(model: &TreeModel, shape: Shape, powers: &[f32], states: &[bool]) -> f64 {
        let mut total = 0.0;
        for level in 0..shape.levels {
            for (index, node) in shape.level(level).enumerate() {
                let allowed = level == 0 || states[shape.level(level - 1).start + index / 2];
                let transient = if allowed {
                    f64::from(model.persistence[level])
                } else {
                    0.0
                };
                total += if states[node] {
                    transient
                } else {
                    1.0 - transient
                }
                .ln();
                total += log_density(&model.emission[level], states[node], powers[node]);
            }
        }
        total
    }

    #[test]
    fn posteriors_likelihood_and_viterbi_equal_enumeration() {
        let mut rng = fastrand::Rng::with_seed(3);
        for shape in [
            Shape {
                roots: 2,
                levels: 3,
            },
            Shape {
                roots: 1,
                levels: 4,
            },
        ]
        .repeat(6)
        {
            let model = TreeModel {
                persistence: std::array::from_fn(|_| 0.05 + 0.9 * rng.f32()),
                emission: std::array::from_fn(|_| Emission {
                    significant: 3.0 + 40.0 * rng.f32(),
                    residual: 0.5 + rng.f32(),
                    degrees: 1.0,
                }),
            };
            let loudest = [8.0, 30.0, 500.0][rng.usize(..3)];
            let powers: Vec<f32> = (0..shape.nodes())
                .map(|_| loudest * rng.f32().powi(6))
                .collect();
            let truth = enumerate(shape.nodes(), |states| {
                log_joint(&model, shape, &powers, states)
            });

            let (mut forest, mut counts) = (Forest::new(shape), TreeCounts::default());
            let (mut posteriors, mut best) = (powers.clone(), powers.clone());
            counts.expect(&model, &mut forest, &powers, &mut posteriors);
            model.infer(&mut forest, Estimate::Viterbi, &powers, &mut best);
            assert!((counts.log_likelihood(&model) - truth.log_likelihood).abs() < 1e-3);
            for node in 0..shape.nodes() {
                assert!((f64::from(posteriors[node]) - truth.posterior(node)).abs() < 1e-4);
                assert_eq!(best[node] == 1.0, truth.best()[node]);
            }
        }
    }
}

//! A forest of binary hidden Markov trees in which the child of an R node is always R.
//!
//! Nodes are stored level by level, roots first; node `i` of a level has children `2i` and `2i + 1`
//! in the next. The upward pass works on log ratios and the downward pass on conditional
//! probabilities, so neither underflows however deep the tree or strong the evidence.

use std::ops::Range;

use super::Estimate;
use crate::math::{exp, ln, max, sum};

/// The deepest tree.
pub const MAX_LEVELS: usize = 12;

/// The size of a forest.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub struct Shape {
    /// Trees side by side.
    pub roots: usize,
    /// Levels in each, the root's included.
    pub levels: usize,
}

impl Shape {
    /// Nodes in the whole forest.
    pub fn nodes(self) -> usize {
        self.level(self.levels).start
    }

    /// Where a level is stored. Level 0 holds the roots.
    #[inline(always)]
    pub fn level(self, level: usize) -> Range<usize> {
        let width = self.roots << level;
        width - self.roots..2 * width - self.roots
    }
}

/// Working memory for inference on a forest.
pub struct Forest {
    shape: Shape,
    /// Per node, the log-likelihood ratio of its subtree given a parent in T against one in R.
    messages: Vec<f32>,
}

impl Forest {
    /// Room for one forest of this shape.
    pub fn new(shape: Shape) -> Self {
        Self {
            shape,
            messages: vec![0.0; shape.nodes()],
        }
    }

    /// The forest's size.
    pub fn shape(&self) -> Shape {
        self.shape
    }

    /// Replaces each node's evidence with the estimate of its state.
    ///
    /// `persistence[0]` is the probability that a root is T (ν), and `persistence[level]` that a
    /// node of that level is T when its parent is (π). For posteriors, the result is the
    /// log-likelihood of the observations less what it would be if every node were R.
    #[inline(always)]
    pub fn infer(&mut self, persistence: &[f32], estimate: Estimate, nodes: &mut [f32]) -> f32 {
        match estimate {
            Estimate::Posterior => self.upward(
                persistence,
                nodes,
                #[inline(always)]
                |log_odds| {
                    let smaller = exp(-log_odds.abs());
                    let larger_share = if log_odds > 0.0 { 1.0 } else { smaller };
                    (
                        larger_share / (1.0 + smaller),
                        max(log_odds, 0.0) + ln(1.0 + smaller),
                    )
                },
            ),
            Estimate::Viterbi => self.upward(
                persistence,
                nodes,
                #[inline(always)]
                |log_odds| (if log_odds > 0.0 { 1.0 } else { 0.0 }, max(log_odds, 0.0)),
            ),
        }
        self.downward(nodes);
        sum(&self.messages[self.shape.level(0)], |message| message)
    }

    /// Leaves in each node P(T | parent in T, subtree). `resolve` maps log odds to that probability
    /// and to the log of one plus the odds, or to their Viterbi counterparts.
    #[inline(always)]
    fn upward(
        &mut self,
        persistence: &[f32],
        nodes: &mut [f32],
        resolve: impl Fn(f32) -> (f32, f32),
    ) {
        for level in (0..self.shape.levels).rev() {
            let nodes = &mut nodes[self.shape.level(level)];
            if level + 1 < self.shape.levels {
                let (children, _) = self.messages[self.shape.level(level + 1)].as_chunks::<2>();
                for (node, [left, right]) in nodes.iter_mut().zip(children) {
                    *node += left + right;
                }
            }
            let log_leave = ln(1.0 - persistence[level]);
            let prior_log_odds = ln(persistence[level]) - log_leave;
            for (node, message) in nodes
                .iter_mut()
                .zip(&mut self.messages[self.shape.level(level)])
            {
                let (probability, log_total) = resolve(*node + prior_log_odds);
                *node = probability;
                *message = log_leave + log_total;
            }
        }
    }

    #[inline(always)]
    fn downward(&self, nodes: &mut [f32]) {
        /// Less probable parents count as impossible, which keeps products clear of denormals.
        const NEGLIGIBLE: f32 = 1e-10;
        for level in 1..self.shape.levels {
            let (above, below) = nodes.split_at_mut(self.shape.level(level).start);
            let (children, _) = below.as_chunks_mut::<2>();
            for (&parent, [left, right]) in above[self.shape.level(level - 1)].iter().zip(children)
            {
                let parent = if parent > NEGLIGIBLE { parent } else { 0.0 };
                *left *= parent;
                *right *= parent;
            }
        }
    }
}

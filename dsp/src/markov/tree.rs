//! A forest of binary hidden Markov trees in which the child of an R node is always R.
//!
//! Nodes are stored level by level, roots first; node `i` of a level has children `2i` and `2i + 1`
//! in the next. The upward pass works on log ratios and the downward pass on conditional
//! probabilities, so neither underflows however deep the tree or strong the evidence.

use std::ops::Range;

use super::Estimate;
use crate::groups::{OCTET, twice, vectorise_within, zip};
use crate::math::{ln, max, quick_exp, sum};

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
    /// For the level under way: each node's log odds, the log-likelihood ratio of its subtree given a
    /// parent in T against one in R, and a spare row.
    work: [Vec<f32>; 3],
}

impl Forest {
    /// Room for one forest of this shape.
    pub fn new(shape: Shape) -> Self {
        Self {
            shape,
            work: [(); 3].map(|()| vec![0.0; shape.level(shape.levels).len() + OCTET]),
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
        self.upward(persistence, estimate, nodes);
        self.downward(nodes);
        sum(&self.work[1][..self.shape.roots], |message| message)
    }

    /// Leaves in each node P(T | parent in T, subtree), or its Viterbi counterpart.
    #[inline(always)]
    fn upward(&mut self, persistence: &[f32], estimate: Estimate, nodes: &mut [f32]) {
        let [log_odds, messages, work] = &mut self.work;
        for level in (0..self.shape.levels).rev() {
            let nodes = &mut nodes[self.shape.level(level)];
            let log_leave = ln(1.0 - persistence[level]);
            let prior = ln(persistence[level]) - log_leave;
            if level + 1 == self.shape.levels {
                messages[..2 * nodes.len()].fill(0.0);
            }
            let children = nodes.iter().zip(messages.as_chunks::<2>().0);
            for (log_odds, (evidence, [left, right])) in log_odds.iter_mut().zip(children) {
                *log_odds = evidence + (left + right) + prior;
            }
            // Whole octets leave no node to scalar code. What lies past the level is never used.
            let len = nodes.len().next_multiple_of(OCTET);
            let (log_odds, messages) = (&mut log_odds[..len], &mut messages[..len]);
            match estimate {
                Estimate::Posterior => resolve(log_odds, log_leave, messages, &mut work[..len]),
                Estimate::Viterbi => {
                    for (node, message) in log_odds.iter_mut().zip(messages) {
                        (*node, *message) = (f32::from(*node > 0.0), log_leave + max(*node, 0.0));
                    }
                }
            }
            nodes.copy_from_slice(&log_odds[..nodes.len()]);
        }
    }

    #[inline(always)]
    fn downward(&self, nodes: &mut [f32]) {
        /// Less probable parents count as impossible, which keeps products clear of denormals.
        const NEGLIGIBLE: f32 = 1e-10;
        for level in 1..self.shape.levels {
            let (above, below) = nodes.split_at_mut(self.shape.level(level).start);
            let (fours, rest) = above[self.shape.level(level - 1)].as_chunks();
            let share =
                |child: f32, parent: f32| child * if parent > NEGLIGIBLE { parent } else { 0.0 };
            for (parents, children) in fours.iter().zip(below.as_chunks_mut().0) {
                vectorise_within();
                *children = zip(children, &twice(parents), share);
            }
            for (&parent, children) in rest
                .iter()
                .zip(below[OCTET * fours.len()..].as_chunks_mut::<2>().0)
            {
                *children = children.map(|child| share(child, parent));
            }
        }
    }
}

/// Turns log odds into probabilities, and writes `offset` plus the log of one plus the odds. Three short
/// loops keep the processor busier than one long one.
#[inline(always)]
fn resolve(nodes: &mut [f32], offset: f32, logs: &mut [f32], work: &mut [f32]) {
    for (smaller, log_odds) in work.iter_mut().zip(&*nodes) {
        *smaller = quick_exp(max(-log_odds.abs(), -60.0));
    }
    for ((node, log), smaller) in nodes.iter_mut().zip(&mut *logs).zip(&mut *work) {
        *log = offset + max(*node, 0.0);
        *node = if *node > 0.0 { 1.0 } else { *smaller } / (1.0 + *smaller);
        *smaller /= 2.0 + *smaller;
    }
    // The artanh series of ln(1 + smaller). Its last term stands for all the later ones.
    for (log, ratio) in logs.iter_mut().zip(&*work) {
        let square = ratio * ratio;
        let later = 0.4 + square * (2.0 / 7.0 + square * 0.243);
        *log += ratio * ((2.0 + square * (2.0 / 3.0)) + square * square * later);
    }
}

//! The transient layer: trees that a hidden Markov model finds in the wavelet transform.

use super::attack_cues::{ATTACK_CUES, AttackCues};
use super::geometry::Geometry;
use super::model::Model;
use super::network::{Activations, GROUP, Group, Network};
use super::observations::Observations;
use super::profile::Tally;
use super::rows::zip;
use super::{Choice, sigmoid};
use crate::markov::top::keep_top;
use crate::markov::tree::Forest;
use crate::math::{exp, min, sum};
use crate::simd::Simd;
use crate::transform::dwt::{DwtAnalysis, DwtSynthesis, SYMLET_8};

/// From a band's cues under one tree to the log odds of the transient share of its T nodes' power.
pub type AttackNetwork = Network<ATTACK_CUES, 1>;

/// Powers count up to this multiple of the floor, so that one click cannot raise the variance of T
/// until softer hits no longer fit it.
const HIGHEST_POWER: f32 = 30.0;
/// A root takes the larger of two powers, so the second is marked down to keep false alarms level.
const APPROXIMATION_WEIGHT: f32 = 0.7;
/// How long Top can save up nodes for an attack: about a beat.
const ALLOWANCE_SECONDS: f32 = 0.5;
/// What a decibel of sensitivity adds to the log odds of the share, and takes off the floor's level.
const SHARE_PER_DB: f32 = 0.15;
const FLOOR_PER_DB: f32 = 0.12;

/// What the tonal layer left in, transient layer out, a hop at a time.
///
/// Rows are laid out like the coefficients: the approximation, then the forest.
pub struct TransientStage {
    simd: Simd,
    analysis: Vec<DwtAnalysis<8>>,
    synthesis: Vec<DwtSynthesis<8>>,
    forest: Forest,
    pub(super) cues: AttackCues,
    /// Replaced only by training.
    pub network: AttackNetwork,
    /// The last hop's coefficients, by channel.
    pub coefficients: Vec<Vec<f32>>,
    /// The last hop's estimate of each coefficient's state.
    pub states: Vec<f32>,
    /// The last hop's cues, by tree.
    pub seen: Vec<[Group; ATTACK_CUES]>,
    powers: Vec<f32>,
    /// The last hop's gain of each coefficient.
    pub gains: Vec<f32>,
    tree_powers: Vec<Group>,
    tree_states: Vec<Group>,
    /// The transient share of each band under each tree, whatever the selection.
    tree_shares: Vec<Group>,
    /// The nodes that Top may still keep, and the part of them that lasts another hop.
    allowance: f32,
    allowance_decay: f32,
}

impl TransientStage {
    pub(super) fn new(geometry: &Geometry, network: AttackNetwork, simd: Simd) -> Self {
        let (shape, hop, channels) = (
            geometry.forest,
            geometry.framing.hop,
            geometry.format.channels(),
        );
        Self {
            simd,
            analysis: (0..channels)
                .map(|_| DwtAnalysis::new(SYMLET_8, shape.levels, hop))
                .collect(),
            synthesis: (0..channels)
                .map(|_| DwtSynthesis::new(SYMLET_8, shape.levels, hop))
                .collect(),
            forest: Forest::new(shape),
            cues: AttackCues::new(geometry),
            network,
            coefficients: vec![vec![0.0; hop]; channels],
            states: vec![0.0; hop],
            seen: vec![[[0.0; GROUP]; ATTACK_CUES]; shape.roots],
            powers: vec![0.0; hop],
            gains: vec![0.0; hop],
            tree_powers: vec![[0.0; GROUP]; shape.roots],
            allowance: 0.0,
            allowance_decay: 1.0 - geometry.hop_seconds() / ALLOWANCE_SECONDS,
            tree_shares: vec![[0.0; GROUP]; shape.roots],
            tree_states: vec![[0.0; GROUP]; shape.roots],
        }
    }

    pub(super) fn reset(&mut self) {
        self.analysis.iter_mut().for_each(DwtAnalysis::reset);
        self.synthesis.iter_mut().for_each(DwtSynthesis::reset);
        self.cues.reset();
        self.allowance = 0.0;
    }

    /// Adds the last hop's trees to a tally.
    #[inline(always)]
    pub(super) fn tally(&self, tally: &mut Tally) {
        for (&power, shares) in self.tree_powers.iter().zip(&self.tree_shares) {
            tally.add(&self.cues.level(power), shares);
        }
    }

    /// Transforms a hop and measures it against each band's floor.
    #[inline(always)]
    pub(super) fn observe(
        &mut self,
        input: &[Vec<f32>],
        tonal: (&[f32], &[f32]),
        observations: &mut Observations,
    ) {
        self.powers.fill(0.0);
        for ((analysis, coefficients), input) in self
            .analysis
            .iter_mut()
            .zip(&mut self.coefficients)
            .zip(input)
        {
            coefficients.copy_from_slice(input);
            analysis.process(coefficients);
            for (power, value) in self.powers.iter_mut().zip(coefficients.iter()) {
                *power += value * value;
            }
        }
        average_under_trees(&self.powers, &mut self.tree_powers);
        self.cues.measure(&self.tree_powers, tonal);

        let shape = self.forest.shape();
        let (approximation, nodes) = self.powers.split_at_mut(shape.roots);
        for (level, floor) in self.cues.floor()[1..=shape.levels].iter().enumerate() {
            let scale = exp(-floor);
            nodes[shape.level(level)]
                .iter_mut()
                .for_each(|power| *power = min(*power * scale, HIGHEST_POWER));
        }
        // A root also stands for the approximation under it, where the body of a kick lies.
        let scale = exp(-self.cues.floor()[0]) * APPROXIMATION_WEIGHT;
        for (root, power) in nodes.iter_mut().zip(approximation) {
            *root = root.max(min(*power * scale, HIGHEST_POWER));
        }
        observations.add_forest(nodes);
    }

    /// Estimates the trees, weights their coefficients, and writes a hop of the layer.
    #[inline(always)]
    pub(super) fn extract(
        &mut self,
        model: &Model,
        choice: Choice,
        sensitivity_db: f32,
        output: &mut [Vec<f32>],
    ) {
        let roots = self.forest.shape().roots;
        let (approximation, nodes) = self.states.split_at_mut(roots);
        let (powers, boost) = (
            &mut self.powers[roots..],
            exp(FLOOR_PER_DB * sensitivity_db),
        );
        powers.iter_mut().for_each(|power| *power *= boost);
        model
            .tree
            .infer(&mut self.forest, choice.estimate(), powers, nodes);
        // The approximation has no state of its own: it goes with its tree's root.
        approximation.copy_from_slice(&nodes[..roots]);

        // The cues keep their memory whatever the selection, so that a switch to Soft is seamless.
        average_under_trees(&self.states, &mut self.tree_states);
        let mut activations = Activations::default();
        for tree in 0..roots {
            let (power, states) = (self.tree_powers[tree], &mut self.tree_states[tree]);
            self.cues
                .cues(&model.attacks, power, *states, &mut self.seen[tree]);
            let [mut shares] = self
                .network
                .apply(self.simd, &self.seen[tree], &mut activations);
            for share in &mut shares {
                *share = sigmoid(*share + SHARE_PER_DB * sensitivity_db);
            }
            self.tree_shares[tree] = zip(&shares, states, |share, state| share * state);
            // The taboo puts all of a node's ancestors in T, also in bands that hold only noise.
            // So the hard selections too leave out the bands that the network finds empty.
            *states = match choice {
                Choice::Soft => shares,
                _ => shares.map(|share| f32::from(share > 0.5)),
            };
        }
        if let Choice::Top(share) = choice {
            self.keep_top(share);
        }
        spread_under_trees(&self.tree_states, &mut self.gains);
        for (gain, state) in self.gains.iter_mut().zip(&self.states) {
            *gain = super::gain(*gain * state);
        }
        self.allowance = match choice {
            Choice::Top(_) => self.allowance - sum(&self.gains[roots..], |gain| gain),
            _ => 0.0,
        };

        for ((synthesis, coefficients), output) in self
            .synthesis
            .iter_mut()
            .zip(&self.coefficients)
            .zip(output)
        {
            for ((sample, value), gain) in output.iter_mut().zip(coefficients).zip(&self.gains) {
                *sample = value * gain;
            }
            synthesis.process(output);
        }
    }

    /// Sets the most probable nodes to 1 and the others to 0. Attacks come in bursts, so a hop may
    /// also use what the hops before it left of their `share`.
    fn keep_top(&mut self, share: f32) {
        let (approximation, nodes) = self.states.split_at_mut(self.forest.shape().roots);
        let income = share * nodes.len() as f32;
        self.allowance = self.allowance * self.allowance_decay + income;
        keep_top(nodes, self.allowance as usize, &mut self.gains);
        approximation.copy_from_slice(&nodes[..approximation.len()]);
    }
}

/// Where band `band` starts in a row, and how many of its values lie under each of `trees` trees.
#[inline(always)]
pub fn band_layout(band: usize, trees: usize) -> (usize, usize) {
    let width = 1 << band.saturating_sub(1);
    (if band == 0 { 0 } else { trees * width }, width)
}

#[inline(always)]
fn average_under_trees(row: &[f32], trees: &mut [Group]) {
    for band in 0..=(row.len() / trees.len()).ilog2() as usize {
        let (start, width) = band_layout(band, trees.len());
        for (tree, values) in trees.iter_mut().zip(row[start..].chunks_exact(width)) {
            let total = if width < GROUP {
                values.iter().sum()
            } else {
                sum(values, |value| value)
            };
            tree[band] = total / width as f32;
        }
    }
}

#[inline(always)]
fn spread_under_trees(trees: &[Group], row: &mut [f32]) {
    for band in 0..=(row.len() / trees.len()).ilog2() as usize {
        let (start, width) = band_layout(band, trees.len());
        for (tree, values) in trees.iter().zip(row[start..].chunks_exact_mut(width)) {
            values.fill(tree[band]);
        }
    }
}

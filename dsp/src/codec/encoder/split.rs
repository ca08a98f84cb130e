//! Splits a block between the layers, and grows the wavelet trees.

use std::f32::consts::LN_2;
use std::ops::Range;

use super::cost::{ERROR_POWER, rough_log2};
use crate::codec::framing::Framing;
use crate::codec::wavelet::{MAX_OCTAVES, Wavelets, max_octaves, octave_span};
use crate::layers::balance;
use crate::markov::tree::{Forest, Shape};
use crate::markov::{Emission, Estimate};
use crate::math::{exp, max, sum};
use crate::simd::Simd;

/// The two logarithmic dimensions of an octave are scaled to add up to this, which makes the balance
/// index the same at any budget. A full bias then outweighs a difference of a quarter of their sum.
const DIMENSION_SUM: f32 = 16.0;
/// Wavelets must promise to save this many bits, for they cost the tonal chains their history.
const SWITCH_BITS: f32 = 8.0;
/// An attack belongs in the transient layer unless that is clearly dearer, so it adds this bias.
const ATTACK_BIAS: f32 = -0.2;
/// A node's power in squared steps: in R it would round to zero, and in T it is worth coding.
const EMISSION: Emission = Emission {
    significant: 0.45,
    residual: 0.07,
    degrees: 1.0,
};
/// The chance that the child of a T node is T.
const PERSISTENCE: f32 = 0.5;
const CERTAIN_EVIDENCE: f32 = 100.0;
/// Temporal masking: a node raises the floor of later ones in its octave by this share of its power
/// (−15 dB), which then fades with this time constant.
const MASKING_SHARE: f32 = 0.03;
const MASKING_SECONDS: f32 = 0.003;

/// What tips the split besides the balance index.
#[derive(Clone, Copy)]
pub struct Leaning {
    /// The user's bias, from −1 (transient) to 1 (tonal).
    pub bias: f32,
    pub is_attack: bool,
}

pub struct Splitter {
    frame_seconds: f32,
    wavelets: Wavelets,
    /// By depth, over all the octaves that a block can give.
    forests: Vec<Forest>,
    nodes: Vec<f32>,
}

/// The sum of log₂ of the squared coefficients, where those well below a step count alike.
#[inline(always)]
fn log_size(values: &[f32], inverse_step: f32) -> f32 {
    let weight = inverse_step * inverse_step / ERROR_POWER;
    sum(
        values,
        #[inline(always)]
        |value| rough_log2(1.0 + weight * value * value),
    )
}

impl Splitter {
    pub fn new(framing: &Framing, simd: Simd) -> Self {
        let forest = |depth: usize| {
            let bins = framing.bins >> depth;
            let levels = max_octaves(bins);
            Forest::new(Shape {
                roots: bins >> levels,
                levels,
            })
        };
        Self {
            frame_seconds: framing.frame_seconds(),
            wavelets: Wavelets::new(framing.bins, simd),
            forests: (0..framing.depths).map(forest).collect(),
            nodes: vec![0.0; framing.bins],
        }
    }

    /// Decides how many top octaves of a block go to the wavelets, and transforms those.
    #[inline(always)]
    pub fn split(
        &mut self,
        spectra: &mut [Vec<f32>],
        span: Range<usize>,
        depth: usize,
        inverse_step: f32,
        leaning: Leaning,
    ) -> usize {
        let bins = span.len();
        let most = max_octaves(bins);
        let mut sizes = [[0.0; 2]; MAX_OCTAVES];
        for spectrum in spectra.iter() {
            let (spectrum, nodes) = (&spectrum[span.clone()], &mut self.nodes[..bins]);
            nodes.copy_from_slice(spectrum);
            self.wavelets.forward(nodes, depth, most);
            for (octave, [mdct, wavelet]) in sizes[..most].iter_mut().enumerate() {
                *mdct += log_size(&spectrum[octave_span(bins, octave)], inverse_step);
                *wavelet += log_size(&nodes[octave_span(bins, octave)], inverse_step);
            }
        }
        let (bias, least_saving) = match leaning {
            Leaning {
                bias,
                is_attack: true,
            } => (bias + ATTACK_BIAS, 0.0),
            Leaning {
                bias,
                is_attack: false,
            } => (bias, SWITCH_BITS),
        };
        let (mut saved, mut best) = (0.0, (0, least_saving));
        for (octave, [mdct, wavelet]) in sizes[..most].iter().enumerate() {
            let scale = DIMENSION_SUM / (mdct + wavelet + 1.0);
            let tonality = balance::tonality(scale * mdct, scale * wavelet);
            let share = balance::tonal_share(tonality, bias);
            // Near a tie this is the difference in bits, since the share then has a slope of ln 2 / 4.
            saved += (0.5 - share) * 2.0 / (LN_2 * scale);
            if saved > best.1 {
                best = (octave + 1, saved);
            }
        }
        for spectrum in spectra {
            self.wavelets
                .forward(&mut spectrum[span.clone()], depth, best.0);
        }
        best.0
    }

    /// Marks the nodes of the top `octaves` that the hidden Markov tree puts in state T.
    #[inline(always)]
    pub fn grow_trees(
        &mut self,
        values: &[f32],
        depth: usize,
        octaves: usize,
        inverse_step: f32,
        states: &mut [bool],
    ) {
        let forest = &mut self.forests[depth];
        let (first, crossover) = (forest.shape().roots, values.len() >> octaves);
        let nodes = &mut self.nodes[..values.len()];
        let evidence = EMISSION.evidence();
        // The octaves below the crossover stand in as ancestors that are certainly in T.
        nodes[first..crossover].fill(CERTAIN_EVIDENCE);
        for octave in 0..octaves {
            let span = octave_span(values.len(), octave);
            let decay = exp(-self.frame_seconds / ((span.len() << depth) as f32 * MASKING_SECONDS));
            let mut masker = 0.0;
            for (node, value) in nodes[span.clone()].iter_mut().zip(&values[span]) {
                let power = (value * inverse_step).powi(2);
                *node = evidence(power / (1.0 + MASKING_SHARE * masker));
                masker = max(decay * masker, power + 1e-6);
            }
        }
        forest.infer(
            &[PERSISTENCE; MAX_OCTAVES],
            Estimate::Viterbi,
            &mut nodes[first..],
        );
        for (state, node) in states[crossover..].iter_mut().zip(&nodes[crossover..]) {
            *state = *node > 0.5;
        }
    }
}

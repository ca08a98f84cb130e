//! Chooses the crossover of a block: the octaves above it are coded as wavelets, in the transient layer.

use std::f32::consts::{LN_2, LOG2_E};
use std::ops::Range;

use super::cost::ERROR_POWER;
use crate::codec::cells::wavelet::{MAX_OCTAVES, Wavelets, max_octaves, octave_span};
use crate::codec::stream::config::StreamConfig;
use crate::layers::balance;
use crate::math::{ln, max};
use crate::simd::Simd;

/// The two logarithmic dimensions of an octave are scaled to add up to this, which makes the balance
/// index the same at any budget. A full bias then outweighs a difference of a quarter of their sum.
const DIMENSION_SUM: f32 = 16.0;
/// Wavelets must promise to save this many bits, for they cost the tonal chains their history.
const SWITCH_BITS: f32 = 8.0;
/// An attack belongs in the transient layer unless that is clearly dearer, so it adds this bias.
const ATTACK_BIAS: f32 = -0.2;

/// What tips the crossover besides the balance index.
#[derive(Clone, Copy)]
pub struct CrossoverBias {
    /// The Balance control, from −1 (transient) to 1 (tonal).
    pub balance: f32,
    pub is_attack: bool,
}

pub struct Crossover {
    wavelets: Wavelets,
    nodes: Vec<f32>,
}

/// The logarithmic dimension above that of the quantiser's error, times the number of coefficients.
#[inline(always)]
fn log_size(values: &[f32], inverse_step: f32) -> f32 {
    let guard = ERROR_POWER / (inverse_step * inverse_step);
    values.len() as f32
        * max(
            balance::log_dimension_above(values, guard) - LOG2_E * ln(guard),
            0.0,
        )
}

impl Crossover {
    pub fn new(config: &StreamConfig, simd: Simd) -> Self {
        Self {
            wavelets: Wavelets::new(config.bins, simd),
            nodes: vec![0.0; config.bins],
        }
    }

    /// Decides how many top octaves of a block go to the wavelets, and transforms those.
    #[inline(always)]
    pub fn apply(
        &mut self,
        spectra: &mut [Vec<f32>],
        span: Range<usize>,
        depth: usize,
        inverse_step: f32,
        bias: CrossoverBias,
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
        let (bias, least_saving) = if bias.is_attack {
            (bias.balance + ATTACK_BIAS, 0.0)
        } else {
            (bias.balance, SWITCH_BITS)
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
}

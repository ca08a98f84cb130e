//! An orthonormal wavelet transform of a block, taken from its MDCT.
//!
//! A lapped cosine transform along frequency, with one block an octave, turns each octave back into
//! coefficients in time. This is the construction of Meyer's wavelets. Each scale lands where its
//! octave was, so the children of node `n` are `2n` and `2n + 1`.

use std::ops::Range;

use crate::simd::Simd;
use crate::transform::mdct::Mdct;

/// The most octaves that a block can give to wavelets: down to 375 Hz at 48 kHz.
pub const MAX_OCTAVES: usize = 6;

/// The octaves that a block of `bins` bins can give. Each needs an even number of nodes.
pub fn max_octaves(bins: usize) -> usize {
    (bins.trailing_zeros() as usize - 1).min(MAX_OCTAVES)
}

/// The bins, or nodes, of an octave. Octave 0 is the top one.
pub fn octave_span(bins: usize, octave: usize) -> Range<usize> {
    bins >> (octave + 1)..bins >> octave
}

pub struct Wavelets {
    /// Depth 0 is the top octave of a whole-frame block.
    mdct: Mdct,
}

impl Wavelets {
    /// Plans for blocks of `bins` bins and its halvings.
    pub fn new(bins: usize, simd: Simd) -> Self {
        Self {
            mdct: Mdct::new(bins / 2, bins.trailing_zeros() as usize - 1, simd),
        }
    }

    /// Turns the top `octaves` of the spectrum of a block of this depth into wavelet coefficients.
    pub fn forward(&mut self, spectrum: &mut [f32], depth: usize, octaves: usize) {
        let bins = spectrum.len();
        for octave in 1..octaves {
            self.mdct.overlaps[depth + octave].fold(spectrum, bins >> octave);
        }
        self.transform_octaves(spectrum, depth, octaves);
    }

    /// Undoes [`Wavelets::forward`].
    pub fn inverse(&mut self, spectrum: &mut [f32], depth: usize, octaves: usize) {
        let bins = spectrum.len();
        self.transform_octaves(spectrum, depth, octaves);
        for octave in 1..octaves {
            self.mdct.overlaps[depth + octave].unfold(spectrum, bins >> octave);
        }
    }

    fn transform_octaves(&mut self, spectrum: &mut [f32], depth: usize, octaves: usize) {
        for octave in 0..octaves {
            let span = octave_span(spectrum.len(), octave);
            self.mdct.dcts[depth + octave].process(&mut spectrum[span]);
        }
    }
}

#[cfg(test)]
mod tests {
    use super::*;
    use crate::transform::mdct::Dct4;

    #[test]
    fn a_click_makes_one_narrow_tree_and_comes_back() {
        const LEN: usize = 768;
        const CLICK: usize = 300;
        let mut spectrum = vec![0.0; LEN];
        spectrum[CLICK] = 1.0;
        Dct4::new(LEN, Simd::detect()).process(&mut spectrum);
        let mut nodes = spectrum.clone();
        let mut wavelets = Wavelets::new(LEN, Simd::detect());
        wavelets.forward(&mut nodes, 0, MAX_OCTAVES);
        let energy = |values: &[f32]| values.iter().map(|value| value * value).sum::<f32>();
        for octave in 0..MAX_OCTAVES {
            let scale = &nodes[octave_span(LEN, octave)];
            let place = CLICK >> (octave + 1);
            assert!(energy(&scale[place - 2..=place + 2]) > 0.85 * energy(scale));
        }
        wavelets.inverse(&mut nodes, 0, MAX_OCTAVES);
        assert!(
            nodes
                .iter()
                .zip(&spectrum)
                .all(|(a, b)| (a - b).abs() < 1e-6)
        );
    }
}

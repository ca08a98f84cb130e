//! Significance maps as two-state Markov chains.
//!
//! The chain's transition probabilities are kept apart for each class of context. They start
//! from trained values and go on learning as the page runs.

use super::network::{CLASSES, Weights};
use crate::codec::stream::range::{CERTAIN, Coder, PROBABILITY_BITS};

/// Probabilities are kept with this many bits, so that slow learning does not round to nothing.
const PRECISION_BITS: u32 = 24;
/// A trained value counts as this many cells, and the memory grows to the second number.
const WEIGHT_CELLS: [u32; 2] = [32, 4096];
/// No coded probability comes closer than this to 0 or 1.
const MARGIN: u32 = 8;

/// The probability that the next state is T.
#[derive(Clone, Copy)]
pub struct Transition {
    probability: i32,
    cells: u32,
}

impl Transition {
    /// Starts from a chance in 2^−16.
    pub fn new(chance: u16) -> Self {
        Self {
            probability: i32::from(chance) << (PRECISION_BITS - u16::BITS),
            cells: WEIGHT_CELLS[0],
        }
    }

    /// In the range coder's units.
    #[inline(always)]
    pub fn chance(&self) -> u32 {
        (self.probability as u32 >> (PRECISION_BITS - PROBABILITY_BITS))
            .clamp(MARGIN, CERTAIN - MARGIN)
    }

    /// Codes whether the state is T, and learns from it.
    #[inline(always)]
    pub fn code(&mut self, coder: &mut impl Coder, state: bool) -> bool {
        let state = coder.peek(self.chance(), state);
        self.take(coder, state);
        state
    }

    /// The second half of that, as in [`Coder::take`].
    #[inline(always)]
    pub fn take(&mut self, coder: &mut impl Coder, state: bool) {
        let chance = self.chance();
        let target = i32::from(state) << PRECISION_BITS;
        self.probability += (target - self.probability) >> (31 - self.cells.leading_zeros());
        self.cells = (self.cells + 1).min(WEIGHT_CELLS[1]);
        coder.take(chance, state);
    }
}

#[derive(Clone, Copy)]
pub struct MapModel([[Transition; 2]; CLASSES]);

impl MapModel {
    pub fn new(weights: &Weights) -> Self {
        Self(weights.map.map(|chances| chances.map(Transition::new)))
    }

    /// The transition from state T if `before`, or else from R.
    #[inline(always)]
    pub fn transition(&mut self, class: usize, before: bool) -> &mut Transition {
        &mut self.0[class][usize::from(before)]
    }
}

//! Compares the energy that a zone's residual is given with that of the separator's residual.
//!
//! Whole bins are a rough way to divide sound, so the mode decision leans on this comparison until the
//! two have the same level.

use crate::codec::ablation::Tool;

/// The residual's products are weighted by its shortfall to the power of 1.5, up to this factor.
const MOST_BIAS: f32 = 4.5;
/// Shortfalls are forgotten over this many whole-frame blocks.
const SHORTFALL_BLOCKS: f32 = 20.0;
/// A loud sound would rule the sums long after its end. So they start again from any spell of this
/// many whole-frame blocks that they outweigh by the second factor (30 dB).
const SPELL_BLOCKS: f32 = 16.0;
const STALE: f32 = 1000.0;

/// Fading sums, in squared samples.
#[derive(Clone, Copy, Default)]
struct Energies {
    separated: f32,
    given: f32,
}

impl Energies {
    fn total(self) -> f32 {
        self.separated + self.given
    }
}

#[derive(Clone, Copy, Default)]
pub struct EnergyMatch {
    recent: Energies,
    /// The part of those that belongs to the present spell, and its length so far.
    spell: Energies,
    spell_blocks: f32,
}

impl EnergyMatch {
    /// The weight of the residual against the other layers: over 1 while it is too quiet.
    pub fn bias(&self) -> f32 {
        if !Tool::EnergyMatch.is_on() {
            return 1.0;
        }
        let Energies { separated, given } = self.recent;
        let shortfall = (separated + f32::MIN_POSITIVE) / (given + f32::MIN_POSITIVE);
        (shortfall * shortfall.sqrt()).clamp(1.0 / MOST_BIAS, MOST_BIAS)
    }

    /// Adds the energies of a block of this depth.
    #[inline(always)]
    pub fn enter(&mut self, separated: f32, given: f32, depth: usize) {
        let blocks_a_frame = (1 << depth) as f32;
        let kept = 1.0 - 1.0 / (SHORTFALL_BLOCKS * blocks_a_frame);
        for sums in [&mut self.recent, &mut self.spell] {
            // The offset keeps the sums from decaying into denormals.
            sums.separated = kept * sums.separated + separated + 1e-25;
            sums.given = kept * sums.given + given + 1e-25;
        }
        self.spell_blocks += 1.0 / blocks_a_frame;
        if self.spell_blocks >= SPELL_BLOCKS {
            if self.recent.total() > STALE * self.spell.total() {
                self.recent = self.spell;
            }
            (self.spell, self.spell_blocks) = Default::default();
        }
    }
}

#[cfg(test)]
mod tests {
    use super::*;

    /// The bias after one block that was given nothing of `energy`, and then blocks in balance.
    fn bias_after(energy: f32, blocks_before: usize, blocks_after: usize) -> f32 {
        let mut energy_match = EnergyMatch::default();
        (0..blocks_before).for_each(|_| energy_match.enter(1.0, 1.0, 0));
        energy_match.enter(energy, 0.0, 0);
        (0..blocks_after).for_each(|_| energy_match.enter(1.0, 1.0, 0));
        energy_match.bias()
    }

    #[test]
    fn a_very_loud_block_is_forgotten_within_two_spells() {
        for before in 0..20 {
            assert_eq!(bias_after(1e12, before, 1), MOST_BIAS);
            assert_eq!(bias_after(1e12, before, 32), 1.0);
        }
    }

    #[test]
    fn an_ordinary_hit_is_remembered_until_the_next() {
        for before in 0..20 {
            assert!(bias_after(300.0, before, 32) > 4.0);
        }
    }
}

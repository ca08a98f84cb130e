//! The variance profile: how loud each lane or band usually is in each state.
//!
//! Where the paper fixes one curve over frequency, EM learns this one. The expectation step is the
//! audio thread's own estimate, summed in a [`Tally`]. A variance is estimated by its mean
//! logarithm, which one wild sample cannot spoil for long.

use super::contrast;
use super::network::{GROUP, Group};
use super::rows::{group, zip};
use crate::math::{ln, max};

/// Cues that a profile gives.
pub const PROFILE_CUES: usize = 4;

/// The weight that earlier windows keep at each refresh: a memory of about three seconds.
const MEMORY: f32 = 0.8;
/// Every observation counts this much for both states, so that an unvisited one has a level too.
const LEAST_SHARE: f32 = 1e-3;

/// The sums of one window, by lane or band.
#[derive(Clone, Debug)]
pub struct Tally {
    rows: usize,
    /// Of the share in state T, of the level, and of their product.
    sums: [Vec<f32>; 3],
}

impl Tally {
    pub(super) fn new(len: usize) -> Self {
        Self {
            rows: 0,
            sums: std::array::from_fn(|_| vec![0.0; len]),
        }
    }

    pub(super) fn clear(&mut self) {
        self.rows = 0;
        self.sums.iter_mut().for_each(|sums| sums.fill(0.0));
    }

    pub(super) fn copy_from(&mut self, other: &Self) {
        self.rows = other.rows;
        self.sums.clone_from(&other.sums);
    }

    /// Adds a row of levels, and the share of each that went to the layer.
    #[inline(always)]
    pub(super) fn add(&mut self, levels: &[f32], shares: &[f32]) {
        self.rows += 1;
        let [share_sums, level_sums, products] = &mut self.sums;
        let sums = share_sums.iter_mut().zip(level_sums).zip(products);
        for (((share_sum, level_sum), product), (level, share)) in
            sums.zip(levels.iter().zip(shares))
        {
            let share = LEAST_SHARE + (1.0 - 2.0 * LEAST_SHARE) * share;
            *share_sum += share;
            *level_sum += level;
            *product += share * level;
        }
    }
}

/// By lane or band. Levels are natural logarithms of power.
#[derive(Clone, Debug, PartialEq)]
pub struct Profile {
    /// How much has been learnt, from 0 towards 1.
    confidence: f32,
    /// The log odds of state T.
    log_odds: Vec<f32>,
    /// For T and then R: the share of the time, which sums to the confidence, and the mean level.
    shares: [Vec<f32>; 2],
    levels: [Vec<f32>; 2],
}

impl Profile {
    pub(super) fn new(len: usize) -> Self {
        let row = vec![0.0; len];
        Self {
            confidence: 0.0,
            shares: [row.clone(), row.clone()],
            levels: [row.clone(), row.clone()],
            log_odds: row,
        }
    }

    pub(super) fn reset(&mut self) {
        self.confidence = 0.0;
        let rows = self.shares.iter_mut().chain(&mut self.levels);
        rows.chain([&mut self.log_odds])
            .for_each(|row| row.fill(0.0));
    }

    pub(super) fn copy_from(&mut self, other: &Self) {
        self.confidence = other.confidence;
        self.log_odds.clone_from(&other.log_odds);
        self.shares.clone_from(&other.shares);
        self.levels.clone_from(&other.levels);
    }

    /// The maximisation step, over this window and the fading ones before it.
    #[inline(always)]
    pub(super) fn learn(&mut self, tally: &Tally) {
        if tally.rows == 0 {
            return;
        }
        let (rows, [tonal, levels, products]) = (tally.rows as f32, &tally.sums);
        let weight = (1.0 - MEMORY) / rows;
        self.confidence = MEMORY * self.confidence + (1.0 - MEMORY);
        for (index, log_odds) in self.log_odds.iter_mut().enumerate() {
            let seen = [
                (tonal[index], products[index]),
                (rows - tonal[index], levels[index] - products[index]),
            ];
            for (state, (count, level_sum)) in seen.into_iter().enumerate() {
                let (share, level) = (
                    &mut self.shares[state][index],
                    &mut self.levels[state][index],
                );
                *share = MEMORY * *share + weight * count;
                *level += weight * (level_sum - count * *level) / *share;
            }
            *log_odds = ln(self.shares[0][index] / self.shares[1][index]);
        }
    }

    /// Compares a group's `levels` with the profile from `start` on, down to `guard_level`.
    #[inline(always)]
    pub(super) fn cues(&self, start: usize, levels: &Group, guard_level: f32, cues: &mut [Group]) {
        let known = f32::from(self.confidence > 0.0);
        for (cue, usual) in cues.iter_mut().zip(&self.levels) {
            *cue = zip(levels, group(usual, start), |level, usual| {
                known * contrast(level, max(usual, guard_level))
            });
        }
        cues[2] = zip(group(&self.log_odds, start), &[0.0; GROUP], contrast);
        cues[3] = [self.confidence; GROUP];
    }
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn each_state_gets_its_own_level_and_share_and_old_windows_fade() {
        let (mut profile, mut tally) = (Profile::new(1), Tally::new(1));
        for (windows, loud, quiet) in [(1, -3.0, -9.0), (30, -20.0, -24.0)] {
            tally.clear();
            for row in 0..20 {
                let is_loud = row % 4 == 0;
                tally.add(&[if is_loud { loud } else { quiet }], &[f32::from(is_loud)]);
            }
            (0..windows).for_each(|_| profile.learn(&tally));
            assert!((profile.levels[0][0] - loud).abs() < 0.05, "{profile:?}");
            assert!((profile.levels[1][0] - quiet).abs() < 0.05, "{profile:?}");
            assert!((profile.log_odds[0] - f32::ln(1.0 / 3.0)).abs() < 0.01);
        }
    }
}

//! Noise that flutters less than random noise does.
//!
//! A band's envelope in time is the transform of its coefficients' autocorrelation in frequency.
//! Signs whose running autocorrelation is held near zero therefore give every band a steady level,
//! and the decoded residual does not add swings of its own to those it misses in the original.

use crate::codec::stream::bands::MAX_BINS;

/// A block's noise starts at one of this many places in the table.
const STARTS: usize = 1 << 12;
/// The lags held near zero, which evens out swings down to an eighth of a block.
const LAGS: usize = 8;
/// One product of signs, in the running sums.
const UNIT: i32 = 256;
/// The sums remember 2^4 bins, about one auditory filter where noise takes over.
const MEMORY_SHIFT: u32 = 4;
/// Enough chance to keep the signs from falling into a cycle, which would be a train of clicks.
const DITHER: i32 = 64;

fn hash(index: u32) -> u32 {
    let mut hash = index.wrapping_mul(0x9e37_79b1);
    hash = (hash ^ hash >> 15).wrapping_mul(0x85eb_ca6b);
    hash = (hash ^ hash >> 13).wrapping_mul(0xc2b2_ae35);
    hash ^ hash >> 16
}

pub struct Noise(Vec<i8>);

impl Noise {
    pub fn new() -> Self {
        let (mut recent, mut correlations) = ([1; LAGS], [0; LAGS]);
        let signs = (0..STARTS + MAX_BINS).map(|index| {
            // Near lags are slow swings, which are heard best, so they weigh most.
            let pull: i32 = (0..LAGS)
                .map(|lag| (LAGS - lag) as i32 * recent[lag] * correlations[lag])
                .sum();
            let dither = ((hash(index as u32) >> 24) as i32 - 128) * DITHER;
            let sign = if pull > dither { -1 } else { 1 };
            for (correlation, earlier) in correlations.iter_mut().zip(recent) {
                *correlation += UNIT * sign * earlier - (*correlation >> MEMORY_SHIFT);
            }
            recent.rotate_right(1);
            recent[0] = sign;
            sign as i8
        });
        Self(signs.collect())
    }

    /// A sign for each bin, and one more for them all.
    #[inline(always)]
    pub fn signs(&self, seed: u32) -> (&[i8], f32) {
        let hash = hash(seed);
        (
            &self.0[hash as usize % STARTS..],
            if hash >> 31 == 1 { -1.0 } else { 1.0 },
        )
    }
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn the_signs_are_steady_and_have_no_cycle() {
        let signs = Noise::new().0;
        let correlation = |signs: &[i8], lag: usize| -> f32 {
            signs
                .iter()
                .zip(&signs[lag..])
                .map(|(a, b)| f32::from(a * b))
                .sum()
        };
        // Random signs would give a mean square of 32 over 32 products.
        let squares = signs
            .chunks_exact(33)
            .map(|run| correlation(run, 1).powi(2));
        assert!(squares.sum::<f32>() / ((signs.len() / 33) as f32) < 12.0);
        assert!((1..512).all(|lag| correlation(&signs, lag).abs() < 0.1 * signs.len() as f32));
    }
}

//! Smooths the measured envelope over time, where the budget cannot pay to follow it.
//!
//! A starved envelope would get only the changes that it can afford. Those are mostly the falls, so
//! a sound whose level swings from frame to frame would fade. Smoothing its power keeps the mean.

use super::masking::Measure;
use crate::codec::stream::bands::MAX_BANDS;
use crate::codec::stream::level;

/// The share of the last frame's power that is kept when side information is as far in debt as it can be.
const MOST_MEMORY: f32 = 0.8;

#[derive(Default)]
pub struct Steadying {
    /// What the last frame came to, if it was one block.
    last: Option<[Measure; MAX_BANDS]>,
}

impl Steadying {
    /// Changes the measures of a frame's blocks. `debt` is from 0 to 1.
    #[inline(always)]
    pub fn apply(&mut self, blocks: &mut [[Measure; MAX_BANDS]], debt: f32) {
        let [measures] = blocks else {
            self.last = None;
            return;
        };
        if debt > 0.0
            && let Some(last) = &self.last
        {
            let memory = MOST_MEMORY * debt;
            let blend = |now: f32, last: f32| now + memory * (last - now);
            for (measure, last) in measures.iter_mut().zip(last) {
                for (level, last) in measure.levels.iter_mut().zip(last.levels) {
                    let powers = [*level, last].map(|level| level::amplitude(level).powi(2));
                    *level = level::from_power((1.0 - memory) * powers[0] + memory * powers[1]);
                }
                measure.correlation = blend(measure.correlation, last.correlation);
            }
        }
        self.last = Some(*measures);
    }
}

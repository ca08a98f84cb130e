//! Clicks inside a held sound: treble that is there neither one period before nor one period after.
//!
//! A tick 20 dB under a voice hardly shows in any transform, and the ridges carry much of it off. But
//! a held sound repeats, so [`prediction`] can cancel it from either side. What both errors share is
//! new and does not last. It is a click if it stands above all that they share before and after it,
//! which spares the pulses of a low voice, the start of a note, and noise.

mod prediction;

use prediction::Predictor;

use super::geometry::Geometry;
use super::link::Weights;
use super::{SILENCE, ramp};
use crate::math::{exp, max, sum};
use crate::simd::Simd;

/// The samples in a cell at 48 kHz. The other sizes are in cells.
const CELL: usize = 16;
/// A click may reach this far before and after a cell that finds it.
const BEFORE: usize = 1;
const AFTER: usize = 3;
/// Its surroundings start this far away.
const GAP: usize = 3;
/// They reach back 27 ms, past the last pulse of the lowest notes.
const PAST: usize = 80;
/// They reach 11 ms ahead, where the latency allows it. The errors' usual power is taken over this
/// long on either side.
const FUTURE: usize = 32;
/// How much of that usual power is added to the surroundings' peak.
const USUAL_WEIGHT: f32 = 0.2;
/// A cell starts to count as a click at this multiple of the sum, and counts in full at a little more.
const THRESHOLD: f32 = 3.0;
const THRESHOLD_SPAN: f32 = 1.3;
/// What a decibel of sensitivity takes off the threshold, in nepers, and where that ends.
const THRESHOLD_PER_DB: f32 = 0.3;
const LEAST_THRESHOLD: f32 = 1.0;

/// What one side knows of recent cells. Rows end with the newest cell that has been predicted.
#[derive(Clone)]
struct Cells {
    /// The product of the two errors, and the power of their mean.
    shared: Vec<f32>,
    power: Vec<f32>,
    /// How far each cell finds a click, from [`AFTER`] before the hop to [`BEFORE`] after it.
    found: Vec<f32>,
    /// The share of the mean error that is a click, in each cell of the hop.
    gains: Vec<f32>,
}

/// Finds the clicks in the hop that the tonal layer has reached.
pub struct Clicks {
    simd: Simd,
    cell: usize,
    future: usize,
    predictor: Predictor,
    sides: Vec<Cells>,
    /// The highest sum of two cells of `shared` over [`PAST`] cells and over `future` cells, from each cell on.
    peaks: [Vec<f32>; 2],
    /// The sides that listened in the last hop.
    listening: usize,
}

impl Clicks {
    pub fn new(geometry: &Geometry, simd: Simd) -> Self {
        let (cell, hop) = (geometry.format.scaled(CELL), geometry.framing.hop);
        let future = FUTURE.min(geometry.tonal_delay() / cell / 4);
        let lead = BEFORE + GAP + future;
        let row = vec![0.0; PAST + GAP + hop / cell + lead];
        let cells = Cells {
            shared: row.clone(),
            power: row.clone(),
            found: vec![0.0; AFTER + hop / cell + BEFORE],
            gains: vec![0.0; hop / cell],
        };
        let channels = geometry.format.channels();
        Self {
            simd,
            cell,
            future,
            predictor: Predictor::new(geometry, cell, lead),
            sides: vec![cells; channels],
            peaks: [row.clone(), row],
            listening: 0,
        }
    }

    pub fn reset(&mut self) {
        if std::mem::take(&mut self.listening) == 0 {
            return;
        }
        self.predictor.reset();
        for cells in &mut self.sides {
            for row in [&mut cells.shared, &mut cells.power, &mut cells.found] {
                row.fill(0.0);
            }
        }
    }

    /// Takes each channel's recent input, which ends with a new hop, and the weights of one side or
    /// of two. Returns whether there are any clicks. The search costs a sixth of the separator, so it
    /// runs only when the sensitivity is raised.
    #[inline(never)]
    pub fn process(&mut self, input: &[Vec<f32>], sides: &[Weights], sensitivity_db: f32) -> bool {
        if sensitivity_db <= 0.0 {
            self.reset();
            return false;
        }
        self.listening = sides.len();
        let threshold = max(
            THRESHOLD * exp(-THRESHOLD_PER_DB * sensitivity_db),
            LEAST_THRESHOLD,
        );
        (self.predictor).process(input, sides.len() == 1, self.simd);
        let mut has_clicks = false;
        for (side, &weights) in sides.iter().enumerate() {
            self.listen(side, weights);
            has_clicks |= self.find(side, threshold);
        }
        if let ([_], [first, second]) = (sides, &mut self.sides[..]) {
            // The second side can then take over at any hop.
            second.shared.copy_from_slice(&first.shared);
            second.power.copy_from_slice(&first.power);
            second.found.copy_from_slice(&first.found);
        }
        has_clicks
    }

    /// Writes a channel's clicks into a silent hop.
    pub fn write(&self, channel: usize, samples: &mut [f32]) {
        let gains = &self.sides[channel.min(self.listening - 1)].gains;
        let errors = self.predictor.channels[channel].errors.chunks(self.cell);
        let cells = samples.chunks_mut(self.cell).zip(errors).zip(gains);
        for ((samples, errors), gain) in cells.filter(|(_, gain)| **gain > 0.0) {
            for (sample, error) in samples.iter_mut().zip(errors) {
                *sample = gain * error;
            }
        }
    }

    /// Moves a side's cells on by a hop, and finds their peaks.
    fn listen(&mut self, side: usize, weights: Weights) {
        let cells = &mut self.sides[side];
        let count = cells.gains.len();
        for (index, row) in [&mut cells.shared, &mut cells.power]
            .into_iter()
            .enumerate()
        {
            row.copy_within(count.., 0);
            let newest = row.len() - count;
            row[newest..].fill(0.0);
            for (channel, weight) in self.predictor.channels.iter().zip(weights) {
                for (total, value) in row[newest..].iter_mut().zip(&channel.cells[index]) {
                    *total += weight * weight * value;
                }
            }
        }
        for (peaks, len) in self.peaks.iter_mut().zip([PAST, self.future]) {
            peaks.copy_from_slice(&cells.shared);
            self.simd.run(
                #[inline(always)]
                || {
                    slide(peaks, 2, |a, b| a + b);
                    slide(peaks, len, max);
                },
            );
        }
    }

    /// Sets a side's gains, and returns whether any is above zero.
    fn find(&mut self, side: usize, threshold: f32) -> bool {
        let (cells, future) = (&mut self.sides[side], self.future);
        let usual = |cell: usize| {
            let before = sum(&cells.power[cell - GAP - FUTURE..][..FUTURE], |power| power);
            let after = sum(&cells.power[cell + GAP + 1..][..future], |power| power);
            (before + after) / (FUTURE + future) as f32 + SILENCE
        };
        cells.found.copy_within(cells.gains.len().., 0);
        for (cell, found) in (PAST + GAP + BEFORE..).zip(&mut cells.found[AFTER + BEFORE..]) {
            let [past, future] = &self.peaks;
            let peak = max(max(past[cell - GAP - PAST], future[cell + GAP + 1]), 0.0);
            *found = 0.0;
            // A pulse that straddles two cells must not seem weaker than one that does not.
            let own = cells.shared[cell] + max(cells.shared[cell - 1], cells.shared[cell + 1]);
            if own > threshold * peak {
                let height = own / (peak + USUAL_WEIGHT * usual(cell));
                *found = ramp(height, [threshold, THRESHOLD_SPAN * threshold]);
            }
        }
        let near = cells.found.windows(AFTER + 1 + BEFORE);
        for ((cell, gain), near) in (PAST + GAP..).zip(&mut cells.gains).zip(near) {
            *gain = near.iter().copied().fold(0.0, max);
            if *gain > 0.0 {
                *gain *= max(1.0 - usual(cell) / (cells.power[cell] + SILENCE), 0.0);
            }
        }
        cells.gains.iter().any(|&gain| gain > 0.0)
    }
}

/// Joins each value with the `len − 1` after it, where there are so many, in a few passes. Unless
/// `len` is a power of two, some are joined twice.
#[inline(always)]
fn slide(values: &mut [f32], len: usize, join: impl Fn(f32, f32) -> f32) {
    const RUN: usize = 16;
    let mut covered = 1;
    while covered < len {
        let step = covered.min(len - covered);
        // Whole runs are read before they are written, which lets the compiler use vectors.
        let runs = (values.len() - step) / RUN;
        for start in (0..runs).map(|run| run * RUN) {
            super::rows::vectorise_within();
            let [own, later] =
                [start, start + step].map(|at| *super::rows::group::<RUN>(values, at));
            values[start..start + RUN].copy_from_slice(&super::rows::zip(&own, &later, &join));
        }
        for index in runs * RUN..values.len() - step {
            values[index] = join(values[index], values[index + step]);
        }
        covered += step;
    }
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn sliding_gives_the_highest_of_each_window() {
        let mut rng = fastrand::Rng::with_seed(4);
        let values: Vec<f32> = (0..150).map(|_| rng.f32()).collect();
        for len in [1, 2, 10, 32, 80] {
            let mut peaks = values.clone();
            slide(&mut peaks, len, max);
            for (window, peak) in values.windows(len).zip(peaks) {
                assert_eq!(window.iter().copied().fold(0.0, max), peak);
            }
        }
    }
}

//! Lifts a band's coded level off its measured one, by what the Joint decoder will make of it.
//!
//! The format ties both the quantiser step and the residual's noise to the level, so this is the
//! encoder's only say in either.

use crate::codec::stream::bands::CriticalBand;
use crate::codec::stream::level::OCTAVE;

/// The lift in level units, at prominences an octave apart. Where a band is mostly noise, the
/// decoder's noise falls short, since it saturates under the step. Where it is mostly coded, the
/// noise hardly matters, and finer steps are worth their bits.
const LIFTS: [f32; 8] = [0.5, 1.0, 2.5, 1.3, -1.0, -2.2, -3.8, -6.0];
/// The prominence of the first, in level units.
const FIRST_PROMINENCE: f32 = -64.0;

/// What to add to `level` in a frame of this floor and about this gain.
#[inline(always)]
pub fn lift(level: f32, band: &CriticalBand, floor: i32, gain: i32) -> f32 {
    let under_floor = ((floor + band.floor) as f32 - level).max(0.0);
    let prominence = -(band.tilt + gain) as f32 - under_floor;
    let last = LIFTS.len() - 1;
    let place = ((prominence - FIRST_PROMINENCE) / OCTAVE as f32).clamp(0.0, last as f32);
    let below = (place as usize).min(last - 1);
    LIFTS[below] + (place - below as f32) * (LIFTS[below + 1] - LIFTS[below])
}

//! A layer's plan for one block: where in the spectrum it sounds, how loud, and how finely it is coded.
//!
//! The shared envelope has the detail, so a plan needs only a few numbers for each octave.

use crate::codec::bands::Band;
use crate::codec::packet::symbols::{Adaptive, Tracked};
use crate::codec::range::Coder;

/// The bands are grouped in zones, which start at these rows of the band table and are about an
/// octave wide.
const FIRST_ROWS: [usize; ZONES] = [0, 1, 2, 4, 7, 11, 16, 22];
pub const ZONES: usize = 8;

/// The values that a number of a plan can take, in level units.
#[derive(Clone, Copy)]
pub struct Ladder {
    min: i32,
    pub step: i32,
    last_index: i32,
}

/// From 36 dB under the envelope to 15 dB over it.
pub const LEVEL: Ladder = Ladder {
    min: -96,
    step: 4,
    last_index: 34,
};
/// Up to 72 dB.
pub const COARSENING: Ladder = Ladder {
    min: 0,
    step: 8,
    last_index: 24,
};
/// Within 18 dB of the shared step.
pub const GAIN: Ladder = Ladder {
    min: -48,
    step: 4,
    last_index: 24,
};

impl Ladder {
    pub fn nearest(self, value: f32) -> i32 {
        let index = ((value - self.min as f32) / self.step as f32).round() as i32;
        self.min + self.step * index.clamp(0, self.last_index)
    }

    fn at_zero(self) -> Tracked {
        Tracked::new(-self.min / self.step)
    }

    fn value(self, tracked: &Tracked) -> i32 {
        self.min + self.step * tracked.value
    }

    fn code(self, coder: &mut impl Coder, tracked: &mut Tracked, value: i32) -> i32 {
        tracked.code(coder, self.last_index, (value - self.min) / self.step);
        self.value(tracked)
    }
}

#[inline(always)]
pub fn zone_of(band: &Band) -> usize {
    let row = band.middle_row();
    FIRST_ROWS[1..]
        .iter()
        .filter(|&&first| first <= row)
        .count()
}

/// All numbers are in level units.
#[derive(Clone, Copy, Default)]
pub struct Zone {
    /// Where a layer is absent it has neither coefficients nor noise.
    pub is_present: bool,
    /// The level of the layer's bins over the envelope.
    pub level: i32,
    /// What the transient layer adds to its steps. If that is not 0, the other layers make up for
    /// its error, and so it gets no noise.
    pub coarsening: i32,
}

#[derive(Clone, Copy, Default)]
pub struct Plan {
    pub zones: [Zone; ZONES],
    /// What the layer adds to all of its steps, in level units.
    pub gain: i32,
}

impl Plan {
    pub fn is_empty(&self) -> bool {
        self.zones.iter().all(|zone| !zone.is_present)
    }

    /// The layer's step in a band, in level units over the shared one.
    #[inline(always)]
    pub fn step_offset(&self, band: &Band) -> i32 {
        self.gain + self.zones[zone_of(band)].coarsening
    }
}

/// The chance that a zone is absent at a page's start, in 2^−16, by whether it was present in the
/// last block and whether the zone below is.
const INITIAL_ABSENCE: [[u16; 2]; 2] = [[56_000, 28_000], [20_000, 3_000]];
/// Those chances remember 2^5 zones.
const ABSENCE_SHIFT: u32 = 5;

#[derive(Clone, Copy)]
pub struct PlanModel {
    absence: [[Adaptive; 2]; 2],
    was_present: [bool; ZONES],
    levels: [Tracked; ZONES],
    coarsenings: [Tracked; ZONES],
    gain: Tracked,
}

impl PlanModel {
    pub fn new() -> Self {
        Self {
            absence: INITIAL_ABSENCE.map(|chances| chances.map(Adaptive)),
            was_present: [false; ZONES],
            levels: [LEVEL.at_zero(); ZONES],
            coarsenings: [COARSENING.at_zero(); ZONES],
            gain: GAIN.at_zero(),
        }
    }

    /// The plan that is cheapest to code next.
    pub fn last(&self) -> Plan {
        Plan {
            zones: std::array::from_fn(|zone| Zone {
                is_present: self.was_present[zone],
                level: LEVEL.value(&self.levels[zone]),
                coarsening: COARSENING.value(&self.coarsenings[zone]),
            }),
            gain: GAIN.value(&self.gain),
        }
    }

    /// Codes a plan. A zone in which the layer can own no bin is absent, and costs nothing.
    pub fn code(
        &mut self,
        coder: &mut impl Coder,
        has_bins: [bool; ZONES],
        can_coarsen: bool,
        plan: &mut Plan,
    ) {
        let mut is_below_present = false;
        for (index, zone) in plan.zones.iter_mut().enumerate() {
            let wanted = std::mem::take(zone);
            if !has_bins[index] {
                continue;
            }
            // Zero bytes decode as set bits, so a blank section is a layer that is absent everywhere.
            let absence = &mut self.absence[usize::from(self.was_present[index])];
            zone.is_present = !absence[usize::from(is_below_present)].code(
                coder,
                ABSENCE_SHIFT,
                !wanted.is_present,
            );
            (self.was_present[index], is_below_present) = (zone.is_present, zone.is_present);
            if zone.is_present {
                zone.level = LEVEL.code(coder, &mut self.levels[index], wanted.level);
                if can_coarsen {
                    zone.coarsening =
                        COARSENING.code(coder, &mut self.coarsenings[index], wanted.coarsening);
                }
            }
        }
        if !plan.is_empty() {
            plan.gain = GAIN.code(coder, &mut self.gain, plan.gain);
        }
    }
}

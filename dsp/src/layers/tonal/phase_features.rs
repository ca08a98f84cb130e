//! What phase shows about each lane: where in the frame its energy lies, and how steadily it turns.

use super::products::{ComplexRow, Products};
use crate::layers::geometry::Geometry;
use crate::layers::rows::{GROUP, Group, Row, zip};

/// Features per lane.
pub const PHASE_FEATURES: usize = 8;

/// The time constant of a lane's mean phase advance.
const MEAN_SECONDS: f32 = 0.1;

/// What a group of lanes remembers. The complex values are at most of about unit size.
#[derive(Clone, Copy, Default)]
struct Memory {
    magnitude: Group,
    advance: [Group; 2],
    mean_advance: [Group; 2],
}

pub(super) struct PhaseFeatures {
    /// The timing over the power, so that every lane counts alike in a sum.
    whitened_timing: ComplexRow,
    /// Its mean over 17 lanes, which is large for a click.
    broad_timing: ComplexRow,
    memory: Vec<Memory>,
    mean_rate: f32,
}

impl PhaseFeatures {
    pub fn new(geometry: &Geometry, lanes: usize) -> Self {
        Self {
            whitened_timing: Row::several(lanes),
            broad_timing: Row::several(lanes),
            memory: vec![Memory::default(); lanes / GROUP],
            mean_rate: geometry.hop_seconds() / MEAN_SECONDS,
        }
    }

    pub fn reset(&mut self) {
        self.memory.fill(Memory::default());
    }

    /// Takes in a frame. Powers below `guard_power` count as none.
    #[inline(always)]
    pub fn measure(&mut self, products: &Products, guard_power: f32) {
        for part in 0..2 {
            let ratios = products.timing[part]
                .iter()
                .zip(products.power.iter().zip(products.power.shifted(1)));
            for (whitened, (timing, (power, above))) in
                self.whitened_timing[part].iter_mut().zip(ratios)
            {
                *whitened = 2.0 * timing / (power + above + guard_power);
            }
            self.whitened_timing[part].mirror();
            self.broad_timing[part].filter(
                &self.whitened_timing[part],
                2,
                #[inline(always)]
                |[a, b, c, d, e, f, g, h, i]| {
                    (((a + b) + (c + d)) + ((e + f) + (g + h)) + i) * (2.0 / 9.0)
                },
            );
        }
    }

    /// Writes the features of the lanes from `start` on, and updates their memory.
    #[inline(always)]
    pub fn write(
        &mut self,
        products: &Products,
        guard_power: f32,
        start: usize,
        features: &mut [Group],
    ) {
        let memory = &mut self.memory[start / GROUP];
        let power = zip(
            &around(&products.power, start),
            &[guard_power; GROUP],
            |power, guard| power + guard,
        );
        let magnitude = zip(&power, &power, |power, _| power.sqrt());
        let scale = zip(&magnitude, &memory.magnitude, |now, before| {
            1.0 / (now * before + guard_power)
        });
        let (mut advance, mut mean_advance) = (memory.advance, memory.mean_advance);
        for part in 0..2 {
            let timing = &products.timing[part];
            let timing = zip(
                timing.group(start, -1),
                timing.group(start, 0),
                |below, above| below + above,
            );
            features[part] = zip(&timing, &power, |timing, power| 4.0 * timing / power);
            features[2 + part] = *self.broad_timing[part].group(start, 0);

            advance[part] = zip(
                &around(&products.advance[part], start),
                &scale,
                |advance, scale| flush(advance * scale),
            );
            mean_advance[part] = zip(&mean_advance[part], &advance[part], |mean, now| {
                flush(mean + self.mean_rate * (now - mean))
            });
        }
        features[4] = agreement(&advance, &advance);
        features[5] = agreement(&advance, &memory.advance);
        features[6] = agreement(&advance, &memory.mean_advance);
        features[7] = agreement(&mean_advance, &mean_advance);
        (memory.magnitude, memory.advance, memory.mean_advance) =
            (magnitude, advance, mean_advance);
    }
}

/// Each lane twice, plus its two neighbours.
#[inline(always)]
pub fn around(row: &Row, start: usize) -> Group {
    let sides = zip(row.group(start, -1), row.group(start, 1), |below, above| {
        below + above
    });
    zip(&sides, row.group(start, 0), |sides, centre| {
        sides + 2.0 * centre
    })
}

/// The dot product of two complex numbers, stretched to the size of the other features.
#[inline(always)]
fn agreement(left: &[Group; 2], right: &[Group; 2]) -> Group {
    let products = [
        zip(&left[0], &right[0], |a, b| a * b),
        zip(&left[1], &right[1], |a, b| a * b),
    ];
    zip(&products[0], &products[1], |re, im| 3.0 * (re + im) - 1.5)
}

/// Zero for a ratio too small to matter, which would otherwise decay into denormals.
#[inline(always)]
pub fn flush(ratio: f32) -> f32 {
    if ratio.abs() > 1e-6 { ratio } else { 0.0 }
}

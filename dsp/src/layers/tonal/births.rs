//! Tells the ridges that were already ringing from those that a new note has just brought.
//!
//! A ridge is born where a lane's power jumps over what it and its neighbours had before the note,
//! or where its phase stops turning as it did, which is how a string that is plucked again shows.

use super::phase_features::{around, flush};
use super::products::Products;
use crate::layers::geometry::Geometry;
use crate::layers::rows::{GROUP, Group, each, vectorise_within, zip};
use crate::layers::{SILENCE, ramp};
use crate::math::{max, min};

/// A lane is compared with the frame that ended before a note of this age had started.
const NOTE_SECONDS: f32 = 0.016;
/// A ringing ridge's power may rise by this factor.
const BEATING_RATIO: f32 = 1.3;
/// The squared distances between two turns of unit size from which a ridge starts to count as
/// broken, and counts in full.
const BREAKS: [f32; 2] = [0.25, 1.0];
/// A birth must be remembered for this multiple of the attack's length, less what the frames span.
const MEMORY_RATIO: f32 = 1.6;

/// A group of lanes in one frame.
#[derive(Clone, Copy, Default)]
struct Past {
    /// The highest power of each lane and its two neighbours.
    crest: Group,
    /// The phase advance, as a complex number of unit size.
    turn: [Group; 2],
}

pub(super) struct Births {
    /// Newest first. The last two are those before the note.
    frames: Vec<Vec<Past>>,
    /// The new share of each lane, and the hops for which it is yet to be kept.
    kept: Vec<[Group; 2]>,
    hop_seconds: f32,
    is_blank: bool,
}

impl Births {
    pub fn new(geometry: &Geometry, lanes: usize) -> Self {
        let (framing, hop_seconds) = (geometry.framing, geometry.hop_seconds());
        let age = framing.synthesis_len as f32 / framing.hop as f32 + NOTE_SECONDS / hop_seconds;
        Self {
            frames: vec![vec![Past::default(); lanes / GROUP]; age.round() as usize + 2],
            kept: vec![Default::default(); lanes / GROUP],
            hop_seconds,
            is_blank: true,
        }
    }

    /// Takes silence for a past.
    pub fn reset(&mut self) {
        if !std::mem::replace(&mut self.is_blank, true) {
            self.frames
                .iter_mut()
                .for_each(|frame| frame.fill(Past::default()));
            self.kept.fill(Default::default());
        }
    }

    /// Writes the share of each lane that was ringing before an attack of this length began.
    #[inline(always)]
    pub fn measure(&mut self, products: &Products, attack_seconds: f32, held: &mut [f32]) {
        self.is_blank = false;
        self.frames.rotate_right(1);
        let hops = (MEMORY_RATIO * attack_seconds - 2.0 * NOTE_SECONDS) / self.hop_seconds;
        let groups = held.as_chunks_mut::<GROUP>().0.iter_mut();
        for (index, (held, [kept, left])) in groups.zip(&mut self.kept).enumerate() {
            vectorise_within();
            let now = Past::new(products, index * GROUP);
            self.frames[0][index] = now;
            let last = self.frames.len() - 1;
            let (before, earlier) = (&self.frames[last - 1][index], &self.frames[last][index]);
            let broken = zip(
                &now.distance(before),
                &self.frames[1][index].distance(before),
                max,
            );
            let power = products.power.group(index * GROUP, 0);
            for lane in 0..GROUP {
                let old = BEATING_RATIO * min(before.crest[lane], earlier.crest[lane]);
                let new = 1.0
                    - min(flush(old / (power[lane] + SILENCE)), 1.0)
                        * (1.0 - ramp(broken[lane], BREAKS));
                let is_renewed = (new >= kept[lane]) | (left[lane] < 1.0);
                kept[lane] = if is_renewed { new } else { kept[lane] };
                left[lane] = if is_renewed { hops } else { left[lane] - 1.0 };
                held[lane] = 1.0 - kept[lane];
            }
        }
    }
}

impl Past {
    #[inline(always)]
    fn new(products: &Products, start: usize) -> Self {
        let power = &products.power;
        let sides = zip(power.group(start, -1), power.group(start, 1), max);
        let total = around(power, start);
        let scale = |advance, total| flush(advance / (total + SILENCE));
        let real = zip(&around(&products.advance[0], start), &total, scale);
        let imaginary = zip(&around(&products.advance[1], start), &total, scale);
        let size = each(
            &zip(&real, &imaginary, |a, b| a * a + b * b + 1e-12),
            f32::sqrt,
        );
        Self {
            crest: zip(&sides, power.group(start, 0), max),
            turn: [
                zip(&real, &size, |a, b| a / b),
                zip(&imaginary, &size, |a, b| a / b),
            ],
        }
    }

    /// The squared distance between two frames' turns.
    #[inline(always)]
    fn distance(&self, other: &Self) -> Group {
        let real = zip(&self.turn[0], &other.turn[0], |a, b| a - b);
        let imaginary = zip(&self.turn[1], &other.turn[1], |a, b| a - b);
        zip(&real, &imaginary, |a, b| a * a + b * b)
    }
}

//! Finds the partials of a frame: their frequencies, and the bins that belong to each.

use std::f32::consts::TAU;
use std::ops::Range;

use super::mover::Bin;
use crate::transform::mclt::Framing;

/// A peak this far (90 dB) under the frame's highest just goes along with its neighbour.
const FAINTEST: f32 = 1e-9;
/// So does one that lies within this many bins of a higher one, or this share of its frequency. Such
/// peaks are mostly the sidebands of one note's rise and fall, which would smear if they were parted.
const NEAREST_BINS: usize = 3;
const NEAREST_SHARE: f32 = 0.01;
/// And one that is this far (20 dB) under any bin this near, which is a ripple on a partial's skirt.
const RIPPLE: f32 = 0.01;
const SKIRT_BINS: usize = 6;
/// A partial's turn since the last frame gives its frequency far more exactly than its peak's shape
/// does, but only if it was there. That is assumed while the two agree within this many bins.
const AGREEMENT_BINS: f32 = 1.0;

pub struct Peak {
    pub bin: usize,
    /// In bins above 0 Hz.
    pub frequency: f32,
    /// From the valley below it to the one above. The regions cover the spectrum.
    pub region: Range<usize>,
}

pub struct Peaks {
    framing: Framing,
    powers: Vec<f32>,
    found: Vec<Peak>,
}

impl Peaks {
    pub fn new(framing: Framing) -> Self {
        Self {
            framing,
            powers: vec![0.0; framing.bins()],
            found: Vec::with_capacity(framing.bins() / 2),
        }
    }

    #[inline(always)]
    pub fn find(&mut self, bins: &[Bin], last_bins: &[Bin]) -> &[Peak] {
        let mut highest = 0f32;
        for (power, bin) in self.powers.iter_mut().zip(bins) {
            *power = bin[0].norm_sqr() + bin[1].norm_sqr();
            highest = highest.max(*power);
        }
        let least = (FAINTEST * highest).max(f32::MIN_POSITIVE);
        self.pick(least);

        let (powers, mut start) = (&self.powers, 0);
        for index in 0..self.found.len() {
            let bin = self.found[index].bin;
            let end = self.found.get(index + 1).map_or(bins.len(), |next| {
                let between = bin + 1..next.bin;
                let valley = between
                    .min_by_key(|at| powers[*at].to_bits())
                    .unwrap_or(bin);
                // The valley's own bin holds more of the stronger partial.
                valley + usize::from(powers[bin] > powers[next.bin])
            });
            let by_shape = offset_by_shape([bin - 1, bin, bin + 1].map(|at| powers[at].max(least)));
            let by_turn = offset_by_turn(self.framing, bin, bins[bin], last_bins[bin]);
            let agree = (by_turn - by_shape).abs() < AGREEMENT_BINS;
            let peak = &mut self.found[index];
            peak.frequency = bin as f32 + 0.5 + if agree { by_turn } else { by_shape };
            (peak.region, start) = (start..end, end);
        }
        &self.found
    }

    /// Lists the bins of the peaks whose power is over `least`.
    #[inline(always)]
    fn pick(&mut self, least: f32) {
        self.found.clear();
        for (bin, powers) in (1..).zip(self.powers.windows(3)) {
            let power = powers[1];
            if !((power > least) & (power > powers[0]) & (power >= powers[2])) {
                continue;
            }
            let near = self.powers.iter().take(bin + SKIRT_BINS + 1);
            if near
                .skip(bin.saturating_sub(SKIRT_BINS))
                .any(|near| RIPPLE * near > power)
            {
                continue;
            }
            let nearest = NEAREST_BINS.max((NEAREST_SHARE * bin as f32) as usize);
            match self
                .found
                .last_mut()
                .filter(|lower| bin - lower.bin <= nearest)
            {
                Some(lower) if power > self.powers[lower.bin] => lower.bin = bin,
                Some(_) => {}
                None => self.found.push(Peak {
                    bin,
                    frequency: 0.0,
                    region: 0..0,
                }),
            }
        }
    }
}

/// How many bins above the middle of its own a partial lies, by a parabola through the levels of that
/// bin and its neighbours.
#[inline(always)]
fn offset_by_shape([below, power, above]: [f32; 3]) -> f32 {
    let [rise, fall] = [below, above].map(|neighbour| (power / neighbour).ln());
    0.5 * (rise - fall) / (rise + fall).max(f32::EPSILON)
}

/// The same by how far it has turned in a hop. It is NaN if the last frame had nothing there.
#[inline(always)]
fn offset_by_turn(framing: Framing, bin: usize, now: Bin, last: Bin) -> f32 {
    if last == Bin::default() {
        return f32::NAN;
    }
    let Framing { hop, frame_len, .. } = framing;
    let turned = (now[0] * last[0].conj() + now[1] * last[1].conj()).arg() / TAU;
    let expected = ((2 * bin + 1) * hop % (2 * frame_len)) as f32 / (2 * frame_len) as f32;
    let excess = turned - expected;
    (excess - excess.round()) * frame_len as f32 / hop as f32
}

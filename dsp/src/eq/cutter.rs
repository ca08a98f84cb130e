//! Runs a cut: a Butterworth filter of up to four sections, each of which a layer uses or not.

use super::design::{self, Design, Side};
use super::filter::Filter;
use super::{Cut, Slope};
use crate::Format;
use crate::glide::Glide;

pub const SECTIONS: usize = 4;
const SLOPES: [Slope; 3] = [Slope::Db12, Slope::Db24, Slope::Db48];
/// For each of those, 1/Q of the sections that it uses. The second section is the resonant one.
const DAMPINGS: [&[f64]; 3] = [
    &[std::f64::consts::SQRT_2],
    &[1.847_759, 0.765_367],
    &[1.961_571, 0.390_181, 1.662_939, 1.111_140],
];

/// The period of the frequency grows by at most this share of the time that passes. A filter that
/// dropped faster would freeze the last swing of what it was cutting, and play it as a thump.
const FASTEST_FALL: f32 = 0.1;
/// Nor does it move by more octaves than this in a step. Within a step the coefficients move in a
/// straight line, and on a longer one some of what is cut would leak through.
const LONGEST_STRIDE: f32 = 0.15;

/// How much of each of [`SLOPES`] a layer has. The rest is flat.
type Shares = [f32; 3];

fn shares(slope: Slope) -> Shares {
    SLOPES.map(|other| f32::from(other == slope))
}

/// One section of a layer's filter. `frequency` is in cycles a sample.
fn section(side: Side, frequency: f64, shares: &[f32], index: usize) -> Option<Design> {
    let (mut amount, mut damping) = (0.0, 0.0);
    for (share, dampings) in shares.iter().zip(DAMPINGS) {
        if let Some(own) = dampings.get(index) {
            amount += f64::from(*share);
            damping += f64::from(*share) * own;
        }
    }
    (amount > 0.0).then(|| Design::cut(side, frequency, damping / amount, amount))
}

/// A layer's sections once a cut has taken effect.
pub fn designs(side: Side, cut: &Cut, layer: usize, format: Format) -> [Option<Design>; SECTIONS] {
    let (frequency, shares) = (frequency(cut, format).into(), shares(cut.slopes[layer]));
    std::array::from_fn(|index| section(side, frequency, &shares, index))
}

/// How long a cut goes on sounding after its input stops, in samples.
pub fn ring_len(cut: &Cut, format: Format) -> usize {
    let used = SLOPES
        .iter()
        .zip(DAMPINGS)
        .filter(|(slope, _)| cut.slopes.contains(slope));
    let ring_len = |damping: &f64| design::cut_ring_len(frequency(cut, format).into(), *damping);
    used.flat_map(|(_, dampings)| dampings)
        .map(ring_len)
        .fold(0.0, f64::max)
        .ceil() as usize
}

fn frequency(cut: &Cut, format: Format) -> f32 {
    cut.frequency_hz / format.sample_rate() as f32
}

/// One cut on its way to its settings.
pub struct Cutter {
    side: Side,
    format: Format,
    wanted: Cut,
    /// How long the wanted filters ring, in samples.
    pub ring_len: usize,
    /// The base-2 logarithm of the frequency in cycles a sample: its glide, and where it stands.
    octave_glide: Glide<1>,
    octave: f32,
    /// Each layer's [`Shares`] in turn.
    shares: Glide<9>,
    filters: [Filter; SECTIONS],
    /// How many of them do anything in this step.
    running: usize,
}

impl Cutter {
    pub fn new(side: Side, format: Format) -> Self {
        Self {
            side,
            format,
            wanted: Cut::new(*Cut::FREQUENCY_HZ.start(), [Slope::Off; 3]),
            ring_len: 0,
            octave_glide: Glide::at([0.0]),
            octave: 0.0,
            shares: Glide::at([0.0; 9]),
            filters: Default::default(),
            running: 0,
        }
    }

    pub fn want(&mut self, cut: Cut) {
        if cut != self.wanted {
            (self.wanted, self.ring_len) = (cut, ring_len(&cut, self.format));
        }
    }

    /// Forgets all audio, and takes the settings at once.
    pub fn reset(&mut self) {
        self.running = 0;
        self.head_for_wanted(0);
        self.start_sections();
    }

    pub fn is_running(&self) -> bool {
        self.running > 0
    }

    pub fn is_wanted(&self) -> bool {
        self.wanted.is_on()
    }

    pub fn running_filters(&mut self) -> &mut [Filter] {
        &mut self.filters[..self.running]
    }

    pub fn begin_step(&mut self, step_len: usize, glide_steps: usize) {
        self.running_filters().iter_mut().for_each(Filter::settle);
        self.running = self.running.min(self.sections_in_use());
        if !self.is_running() && !self.is_wanted() {
            return;
        }
        self.head_for_wanted(glide_steps);
        // A section that starts listens for a step before it is heard.
        let is_starting = self.running < self.sections_in_use();
        self.start_sections();
        let is_there =
            self.shares.remaining().is_none() && [self.octave] == self.octave_glide.target();
        if is_starting || is_there {
            return;
        }
        self.shares.advance(1);
        self.octave_glide.advance(1);
        let longest_period = (-self.octave).exp2() + FASTEST_FALL * step_len as f32;
        let lowest = (-longest_period.log2()).max(self.octave - LONGEST_STRIDE);
        self.octave = self.octave_glide.after(0)[0]
            .min(self.octave + LONGEST_STRIDE)
            .max(lowest);
        for index in 0..self.running {
            let designs = self.designs(index);
            self.filters[index].move_to(&designs, step_len);
        }
    }

    fn head_for_wanted(&mut self, glide_steps: usize) {
        let octave = frequency(&self.wanted, self.format).log2();
        if !self.is_running() {
            // Nothing is heard of it yet, so it need not sweep to its place.
            (self.octave, self.octave_glide) = (octave, Glide::at([octave]));
        } else if self.is_wanted() {
            self.octave_glide.head_for([octave], glide_steps);
        }
        let shares = self.wanted.slopes.map(shares);
        (self.shares).head_for(
            std::array::from_fn(|at| shares[at / 3][at % 3]),
            glide_steps,
        );
    }

    fn sections_in_use(&self) -> usize {
        let shares = (0..9).filter(|at| !self.shares.rests_at_zero(*at));
        shares.map(|at| DAMPINGS[at % 3].len()).max().unwrap_or(0)
    }

    fn start_sections(&mut self) {
        for index in self.running..self.sections_in_use() {
            let designs = self.designs(index);
            self.filters[index].jump_to(&designs);
            self.filters[index].clear();
            self.running = index + 1;
        }
    }

    /// One section's designs for the three layers, and a flat one for the dry input.
    fn designs(&self, index: usize) -> [Design; 4] {
        let (frequency, shares) = (f64::from(self.octave).exp2(), self.shares.after(0));
        let flat = Design::cut(self.side, frequency, DAMPINGS[2][index], 0.0);
        let layer = |layer: usize| section(self.side, frequency, &shares[3 * layer..][..3], index);
        [layer(0), layer(1), layer(2), None].map(|design| design.unwrap_or(flat))
    }
}

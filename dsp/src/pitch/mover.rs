//! Moves regions of a spectrum by any number of bins, whole or not.
//!
//! A shift in frequency multiplies the frame by a complex tone. With phases counted from the middle
//! of the part that is synthesised, a short real kernel makes that tone exactly enough there.

use std::f64::consts::{PI, TAU};
use std::ops::Range;

use rustfft::num_complex::Complex32;

use crate::transform::mclt::{Framing, Spectrum};

/// The kernel's length. Its first tap lies [`BEFORE`] bins below the shift's whole part.
const TAPS: usize = 8;
const BEFORE: usize = TAPS / 2 - 1;
/// The steps into which a bin is divided. Rounding to them errs by less than −55 dB.
const FRACTIONS: usize = 256;

/// The positive frequencies of left + i·right and of left − i·right.
pub type Bin = [Complex32; 2];

pub struct Mover {
    /// What turns each bin to count its phase from the middle.
    centring: Vec<Complex32>,
    kernels: Vec<[f32; TAPS]>,
    /// The sum of the moved regions, with [`TAPS`] spare bins at either end.
    moved: Vec<Bin>,
}

impl Mover {
    pub fn new(framing: Framing) -> Self {
        let middle = 1.0 - 0.5 * framing.synthesis_len as f64 / framing.frame_len as f64;
        let centring = |bin: usize| Complex32::cis((TAU * (bin as f64 * middle).fract()) as f32);
        Self {
            centring: (0..framing.bins()).map(centring).collect(),
            kernels: (0..FRACTIONS).map(kernel).collect(),
            moved: vec![Bin::default(); framing.bins() + 2 * TAPS],
        }
    }

    /// Starts a frame.
    #[inline(always)]
    pub fn unpack(&mut self, spectrum: &Spectrum, bins: &mut [Bin]) {
        let entries = spectrum.iter().zip(spectrum.iter().rev());
        for ((bin, (low, high)), centring) in bins.iter_mut().zip(entries).zip(&self.centring) {
            *bin = [low * centring, high.conj() * centring];
        }
        self.moved.fill(Bin::default());
    }

    /// Adds a region, `shift` bins higher and turned by `turn` radians. What leaves the spectrum is lost.
    #[inline(always)]
    pub fn add(&mut self, bins: &[Bin], region: Range<usize>, shift: f32, turn: f32) {
        let steps = (shift * FRACTIONS as f32).round() as isize;
        let kernel = self.kernels[steps.rem_euclid(FRACTIONS as isize) as usize];
        let offset = steps.div_euclid(FRACTIONS as isize) + (TAPS - BEFORE) as isize;
        let turn = Complex32::cis(turn);
        for (index, bin) in region.clone().zip(&bins[region]) {
            let targets = index
                .checked_add_signed(offset)
                .and_then(|start| self.moved.get_mut(start..));
            let Some(targets) = targets.and_then(|targets| targets.first_chunk_mut::<TAPS>())
            else {
                continue;
            };
            let [first, second] = [bin[0] * turn, bin[1] * turn];
            for (target, tap) in targets.iter_mut().zip(kernel) {
                *target = [target[0] + first * tap, target[1] + second * tap];
            }
        }
    }

    /// Writes the moved regions less `bins`.
    #[inline(always)]
    pub fn pack_change(&self, bins: &[Bin], spectrum: &mut Spectrum) {
        let (lower, upper) = spectrum.split_at_mut(bins.len());
        let entries = lower.iter_mut().zip(upper.iter_mut().rev());
        let sources = self.moved[TAPS..].iter().zip(bins).zip(&self.centring);
        for ((low, high), ((moved, bin), centring)) in entries.zip(sources) {
            *low = (moved[0] - bin[0]) * centring.conj();
            *high = (moved[1] - bin[1]).conj() * centring;
        }
    }
}

/// A windowed sinc, for a shift of so many [`FRACTIONS`] of a bin.
fn kernel(fraction: usize) -> [f32; TAPS] {
    let taps: [f64; TAPS] = std::array::from_fn(|tap| {
        let angle = PI * (tap as f64 - BEFORE as f64 - fraction as f64 / FRACTIONS as f64);
        let window = 0.52 + 0.48 * (2.0 * angle / TAPS as f64).cos();
        if angle == 0.0 {
            1.0
        } else {
            window * angle.sin() / angle
        }
    });
    let sum: f64 = taps.iter().sum();
    taps.map(|tap| (tap / sum) as f32)
}

//! Runs one band's filters on all layers and channels at once.
//!
//! The main section is a trapezoidal state-variable filter, which stays accurate in single
//! precision at the lowest frequencies and stays stable however its coefficients move. The
//! correction's roots lie far inside the unit circle, so a plain direct form serves for it.

use super::design::Design;
use super::frame::{Arithmetic, Frame, Loops};
use crate::simd::Simd;

/// Memory below −300 dB is cleared before it turns denormal.
const QUIETEST_STATE: f32 = 1e-15;

/// Each is a [`Frame`], with a value for each signal. [`tick`] names them.
type Coefficients = [Frame; 12];
type States = [Frame; 4];

#[derive(Clone, Copy, Default)]
pub struct Filter {
    coefficients: Coefficients,
    states: States,
    /// Whether any signal's design has a correction. Bands below about 1 kHz need none.
    corrects: bool,
    /// While it moves: where the coefficients are heading, and their change in each sample.
    motion: Option<[Coefficients; 2]>,
}

impl Filter {
    /// Takes a design for each pair of signals at once.
    pub fn jump_to(&mut self, designs: &[Design; 4]) {
        (self.coefficients, self.motion) = (coefficients(designs), None);
        self.corrects = designs.iter().any(Design::corrects);
    }

    /// Moves to other designs over the next `len` samples, after which [`Self::settle`] is due.
    pub fn move_to(&mut self, designs: &[Design; 4], len: usize) {
        let destination = coefficients(designs);
        let mut slopes = destination;
        let (per_sample, minus) = (Frame([1.0 / len as f32; _]), Frame([-1.0; _]));
        for (slope, start) in slopes.iter_mut().zip(self.coefficients) {
            *slope = Loops.mul(Loops.mul_add(minus, start, *slope), per_sample);
        }
        self.corrects = designs.iter().any(Design::corrects);
        self.motion = Some([destination, slopes]);
    }

    /// Ends a move exactly on its destination, and clears memory that has died away.
    pub fn settle(&mut self) {
        if let Some([destination, _]) = &self.motion {
            (self.coefficients, self.motion) = (*destination, None);
            if !self.corrects {
                self.states[2..].fill(Frame::default());
            }
        }
        for frame in &mut self.states {
            for state in &mut frame.0 {
                *state = if state.abs() > QUIETEST_STATE {
                    *state
                } else {
                    0.0
                };
            }
        }
    }

    pub fn clear(&mut self) {
        self.states = States::default();
    }

    /// Runs filters one after the other over `frames`.
    pub fn run_in_series<'a>(
        simd: Simd,
        filters: impl Iterator<Item = &'a mut Self>,
        frames: &mut [Frame],
    ) {
        #[cfg(any(target_arch = "x86", target_arch = "x86_64"))]
        if let Some(avx) = simd.avx2() {
            return simd.run(
                #[inline(always)]
                || run_in_series(avx, filters, frames),
            );
        }
        simd.run(
            #[inline(always)]
            || run_in_series(Loops, filters, frames),
        );
    }

    #[inline(always)]
    fn run(&mut self, with: impl Arithmetic, frames: &mut [Frame]) {
        let (mut coefficients, mut states) = (self.coefficients, self.states);
        if let Some([_, slopes]) = &self.motion {
            for frame in frames {
                for (coefficient, slope) in coefficients.iter_mut().zip(slopes) {
                    *coefficient = with.add(*coefficient, *slope);
                }
                *frame = tick::<true>(with, &coefficients, &mut states, *frame);
            }
        } else {
            for frame in frames {
                *frame = tick::<true>(with, &coefficients, &mut states, *frame);
            }
        }
        (self.coefficients, self.states) = (coefficients, states);
    }
}

#[inline(always)]
fn run_in_series<'a>(
    with: impl Arithmetic,
    filters: impl Iterator<Item = &'a mut Filter>,
    frames: &mut [Frame],
) {
    // A filter waits for its own last sample, so a second one in the same loop is nearly free.
    let mut waiting: Option<&mut Filter> = None;
    for filter in filters {
        match (waiting.take(), filter.motion.is_some()) {
            (None, false) => waiting = Some(filter),
            (Some(first), false) if first.corrects || filter.corrects => {
                run_pair::<true>(with, [first, filter], frames);
            }
            (Some(first), false) => run_pair::<false>(with, [first, filter], frames),
            (first, true) => {
                if let Some(first) = first {
                    first.run(with, frames);
                }
                filter.run(with, frames);
            }
        }
    }
    if let Some(last) = waiting {
        last.run(with, frames);
    }
}

#[inline(always)]
fn run_pair<const CORRECTS: bool>(
    with: impl Arithmetic,
    [first, second]: [&mut Filter; 2],
    frames: &mut [Frame],
) {
    let (first_coefficients, second_coefficients) = (first.coefficients, second.coefficients);
    let (mut first_states, mut second_states) = (first.states, second.states);
    for frame in frames {
        let between = tick::<CORRECTS>(with, &first_coefficients, &mut first_states, *frame);
        *frame = tick::<CORRECTS>(with, &second_coefficients, &mut second_states, between);
    }
    (first.states, second.states) = (first_states, second_states);
}

/// Filters one sample of every signal. Signs are part of the coefficients.
#[inline(always)]
fn tick<const CORRECTS: bool>(
    with: impl Arithmetic,
    coefficients: &Coefficients,
    states: &mut States,
    input: Frame,
) -> Frame {
    let [drive, band_loss, into_band, band_into_low, into_low, ..] = *coefficients;
    let [_, _, _, _, _, from_input, from_band, from_low, ..] = *coefficients;
    let [.., zero_1, zero_2, pole_1, pole_2] = *coefficients;
    // The low-pass memory is kept with its sign reversed, which turns a subtraction into a sum.
    let [band, low, correction, next_correction] = *states;

    let remembered = with.mul_add(from_band, band, with.mul(from_low, low));
    let main = with.mul_add(from_input, input, remembered);
    let excess = with.mul_add(drive, input, low);
    states[0] = with.mul_add(into_band, excess, with.mul_add(band_loss, band, band));
    states[1] = with.mul_add(into_low, excess, with.mul_add(band_into_low, band, low));
    if !CORRECTS {
        return main;
    }
    let carried = with.mul_add(pole_1, correction, next_correction);
    states[2] = with.mul_add(zero_1, main, carried);
    states[3] = with.mul_add(zero_2, main, with.mul(pole_2, correction));
    with.add(main, correction)
}

fn coefficients(designs: &[Design; 4]) -> Coefficients {
    let mut coefficients = Coefficients::default();
    for (pair, design) in designs.iter().enumerate() {
        for (frame, value) in coefficients.iter_mut().zip(coefficients_of(design)) {
            frame.0[2 * pair..][..2].fill(value as f32);
        }
    }
    coefficients
}

/// In the order of [`tick`]. A flat design gives coefficients that pass the input bit for bit.
fn coefficients_of(design: &Design) -> [f64; 12] {
    let Design { poles, drive, .. } = *design;
    let cutoff = poles.square.sqrt().recip();
    let damping = poles.linear * cutoff;
    // The band-pass and low-pass outputs are `own`·band + `cross`·excess and
    // low + `cross`·band + `feed`·excess.
    let own = 1.0 / (1.0 + cutoff * (cutoff + damping));
    let (cross, feed) = (cutoff * own, cutoff * cutoff * own);

    // The numerator as a mix of the input and those two outputs.
    let [constant, linear, square] = design.numerator;
    let direct = square / poles.square;
    let band_pass = (linear - direct * poles.linear) * cutoff;
    let low_pass = constant - direct;

    let ([zero_0, zero_1, zero_2], [pole_0, pole_1, pole_2]) = (
        design.correction_zeros.taps(),
        design.correction_poles.taps(),
    );
    let gain = zero_0 / pole_0;
    [
        drive,
        -2.0 * (1.0 - own),
        2.0 * cross,
        -2.0 * cross,
        -2.0 * feed,
        gain * (direct + band_pass * cross + low_pass * feed),
        gain * (band_pass * own + low_pass * cross) / drive,
        gain * (band_pass * cross - low_pass * (1.0 - feed)) / drive,
        // Only the correction's difference from flat is filtered.
        zero_1 / zero_0 - pole_1 / pole_0,
        zero_2 / zero_0 - pole_2 / pole_0,
        -pole_1 / pole_0,
        -pole_2 / pole_0,
    ]
}

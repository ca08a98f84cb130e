//! Tonal Pitch: transposes the tonal layer in its own coefficients, so with no more latency.
//!
//! The method is Laroche and Dolson's. Each frame's spectrum is cut into regions, one around each
//! peak. A region moves as a whole, by as much as its peak's frequency has to, and turns by a phase
//! that is carried on from frame to frame. Both channels move and turn alike, which keeps the image.
//!
//! What comes out is the change: the transposed layer less the layer. So the other layers are made
//! as without it, and at zero there is nothing to do.

mod mover;
mod peaks;

use std::f32::consts::{PI, TAU};

use rustfft::num_complex::Complex32;

use mover::{Bin, Mover};
use peaks::Peaks;

use crate::glide::Glide;
use crate::simd::{Aligned, Simd, aligned};
use crate::transform::mclt::{Framing, McltSynthesis, Spectrum};

/// A change of pitch is spread over this many frames.
const GLIDE_HOPS: usize = 3;
/// Back at zero, each phase returns to the input's by at most this many radians a frame. Where
/// frames that differ by so much overlap, the level dips by a quarter of a dB.
const UNWINDING: f32 = 0.45;
/// Half a turn takes this many frames.
const UNWINDING_HOPS: usize = (PI / UNWINDING) as usize + 1;

pub struct Transposer {
    framing: Framing,
    simd: Simd,
    /// In semitones. There is none before the first frame, which takes its pitch at once.
    pitch: Option<Glide<1>>,
    /// The frames until the phases have unwound and the synthesis has run empty.
    awake_hops: usize,
    /// This frame and the last.
    bins: [Vec<Bin>; 2],
    peaks: Peaks,
    /// By bin, the turn in radians that a peak there has in the next frame, and has in this one.
    turns: [Vec<f32>; 2],
    mover: Mover,
    spectrum: Aligned<Complex32>,
    synthesis: McltSynthesis,
    /// A hop of the change, by channel, as late as the tonal layer.
    pub change: Vec<Vec<f32>>,
}

impl Transposer {
    pub fn new(framing: Framing, channels: usize, simd: Simd) -> Self {
        let bins = framing.bins();
        Self {
            framing,
            simd,
            pitch: None,
            awake_hops: 0,
            bins: [(); 2].map(|()| vec![Bin::default(); bins]),
            peaks: Peaks::new(framing),
            turns: [(); 2].map(|()| vec![0.0; bins]),
            mover: Mover::new(framing),
            spectrum: aligned(Complex32::ZERO, framing.frame_len),
            synthesis: McltSynthesis::new(framing, simd),
            change: vec![vec![0.0; framing.hop]; channels],
        }
    }

    pub fn reset(&mut self) {
        (self.pitch, self.awake_hops) = (None, 0);
        self.change.iter_mut().for_each(|channel| channel.fill(0.0));
    }

    /// Sets the pitch for the next frame. Call it once a hop.
    pub fn head_for(&mut self, semitones: f32) {
        let pitch = self.pitch.get_or_insert(Glide::at([semitones]));
        pitch.head_for([semitones], GLIDE_HOPS);
        pitch.advance(1);
    }

    /// Writes [`Self::change`] from a frame of the tonal layer, unless it is and stays silent.
    /// `scratch` is the inverse transform's.
    pub fn process(
        &mut self,
        tonal: &Spectrum,
        scratch: &mut [Complex32],
    ) -> Option<&mut [Vec<f32>]> {
        let semitones = self.pitch.map_or(0.0, |pitch| pitch.after(0)[0]);
        let emptying_hops = self.framing.synthesis_len.div_ceil(self.framing.hop) + 1;
        if semitones != 0.0 {
            if self.awake_hops == 0 {
                self.bins[0].fill(Bin::default());
                self.turns[0].fill(0.0);
                self.synthesis.reset();
            }
            self.awake_hops = UNWINDING_HOPS + emptying_hops;
        } else if self.awake_hops == 0 {
            return None;
        } else {
            self.awake_hops -= 1;
        }
        self.simd.run(
            #[inline(always)]
            || {
                if self.awake_hops >= emptying_hops {
                    self.transpose(tonal, semitones);
                } else {
                    self.spectrum.fill(Complex32::ZERO);
                }
                (self.synthesis).process(&mut self.spectrum, scratch, &mut self.change);
            },
        );
        Some(&mut self.change)
    }

    /// Writes the spectrum of the change.
    #[inline(always)]
    fn transpose(&mut self, tonal: &Spectrum, semitones: f32) {
        self.bins.swap(0, 1);
        self.turns.swap(0, 1);
        let ([bins, last_bins], [turns, last_turns]) = (&mut self.bins, &mut self.turns);
        self.mover.unpack(tonal, bins);
        let stretch = (semitones / 12.0).exp2() - 1.0;
        let turn_per_bin = TAU * self.framing.hop as f32 / self.framing.frame_len as f32;
        for peak in self.peaks.find(bins, last_bins) {
            let (shift, turn) = (stretch * peak.frequency, last_turns[peak.bin]);
            let mut turn = turn - TAU * (turn / TAU).round();
            if semitones == 0.0 {
                turn -= turn.clamp(-UNWINDING, UNWINDING);
            }
            self.mover.add(bins, peak.region.clone(), shift, turn);
            turns[peak.region.clone()].fill(turn + shift * turn_per_bin);
        }
        self.mover.pack_change(bins, &mut self.spectrum);
    }
}

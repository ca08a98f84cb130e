//! From the chains' odds to the gain of each bin, and to what the transient stage is told.

use std::ops::Range;

use super::Frame;
use super::context::{ATTACK_OUTPUTS, Bands, OCTAVES, RIDGE_OUTPUTS};
use super::steady::Steady;
use crate::Settings;
use crate::layers::fit::noise::Noise;
use crate::layers::geometry::Geometry;
use crate::layers::lanes::Lanes;
use crate::layers::rows::{GROUP, OCTET, Octet};
use crate::layers::{Choice, SILENCE, gain, sigmoid};
use crate::markov::top::keep_top;
use crate::math::{max, sum, sum_pairs};
use crate::simd::Simd;

/// What a decibel of sensitivity adds to the log odds of the share.
const SHARE_PER_DB: f32 = 0.12;
/// Top takes lanes with higher odds than these for certain, and ranks them by loudness.
const CERTAIN_ODDS: f32 = 10.0;
/// Power above this multiple of its floor is a resonance. Noise has an eighth of its power there.
const RINGING_HEIGHT: f32 = 3.0;

/// How a frame was divided, in each octave that the wavelets tell apart.
#[derive(Clone, Copy, Default)]
pub struct Summary {
    /// The power of a bin that the tonal layer left.
    pub left: Octet,
    /// The expected error of the tonal layer, which turns up in the rest and is no hit.
    pub doubt: Octet,
    /// The part of `left` that stands out in narrow peaks.
    pub ringing: Octet,
    /// The mean of the context network's outputs for the attack network.
    pub context: [Octet; ATTACK_OUTPUTS],
}

/// Turns the odds of a frame into its gains.
pub struct Synthesis {
    simd: Simd,
    lanes: Lanes,
    infrasonic_lanes: usize,
    octaves: [Range<usize>; OCTET],
    /// The gains of the last frame.
    pub bin_gains: Vec<f32>,
    /// Those of its ridges that were already ringing, if Note Attacks is on.
    pub held_gains: Vec<f32>,
    /// Those of the steady noise beside its ridges, if Noise Only is on.
    pub noise_gains: Vec<f32>,
    steady: Steady,
    scratch: Vec<f32>,
}

impl Synthesis {
    pub fn new(geometry: &Geometry, simd: Simd) -> Self {
        let (lanes, bands) = (Lanes::new(geometry), Bands::new(geometry));
        let bins = geometry.framing.bins();
        Self {
            simd,
            infrasonic_lanes: geometry.infrasonic_bins(),
            octaves: std::array::from_fn(|octave| {
                bands.lanes(OCTAVES[octave]..OCTAVES[octave + 1])
            }),
            bin_gains: vec![0.0; bins],
            held_gains: vec![0.0; bins],
            noise_gains: vec![0.0; bins],
            steady: Steady::new(geometry),
            scratch: vec![0.0; lanes.count()],
            lanes,
        }
    }

    pub fn reset(&mut self) {
        self.steady.reset();
    }

    /// Sets the frame's gains, and those of the bins.
    #[inline(never)]
    pub(in crate::layers) fn choose(
        &mut self,
        frame: &mut Frame,
        noise: &[Noise],
        choice: Choice,
        settings: &Settings,
    ) -> Summary {
        let sensitivity_db = settings.tonal_sensitivity_db;
        self.simd.run(
            #[inline(always)]
            || {
                frame.odds[..self.infrasonic_lanes].fill(0.0);
                let lanes = frame
                    .gains
                    .iter_mut()
                    .zip(frame.odds.iter().zip(&*frame.share));
                match choice {
                    Choice::Soft => {
                        for (lane_gain, (odds, share)) in lanes {
                            let share = sigmoid(share + SHARE_PER_DB * sensitivity_db);
                            *lane_gain = gain(odds / (1.0 + odds) * share);
                        }
                    }
                    Choice::Viterbi => {
                        lanes.for_each(|(gain, (&odds, _))| *gain = f32::from(odds > 1.0))
                    }
                    Choice::Top(share) => self.keep_top(frame, share),
                }
                if !matches!(choice, Choice::Top(_)) {
                    self.lanes.spread(&frame.gains, &mut self.bin_gains);
                }
                if settings.note_attacks_percent > 0.0 {
                    self.lanes.spread(&frame.held, &mut self.held_gains);
                    for (held, gain) in self.held_gains.iter_mut().zip(&self.bin_gains) {
                        *held *= gain;
                    }
                }
                if settings.noise_only_percent > 0.0 {
                    self.steady.measure(frame, noise, &mut self.scratch);
                    self.lanes.spread(&self.scratch, &mut self.noise_gains);
                    for (noise, gain) in self.noise_gains.iter_mut().zip(&self.bin_gains) {
                        *noise *= 1.0 - gain;
                    }
                }
                self.summarise(frame)
            },
        )
    }

    #[inline(always)]
    fn keep_top(&mut self, frame: &mut Frame, share: f32) {
        let loudest = frame.power.iter().fold(SILENCE, |a, &b| a.max(b));
        for (score, (&odds, power)) in frame
            .gains
            .iter_mut()
            .zip(frame.odds.iter().zip(&*frame.power))
        {
            *score = odds.min(CERTAIN_ODDS)
                * (1.0 + f32::from(odds > CERTAIN_ODDS) * (power / loudest).sqrt());
        }
        self.lanes.spread(&frame.gains, &mut self.bin_gains);
        let count = (share * self.bin_gains.len() as f32).round() as usize;
        keep_top(&mut self.bin_gains, count);
        self.lanes.pool(&self.bin_gains, &mut frame.gains);
    }

    #[inline(always)]
    fn summarise(&mut self, frame: &Frame) -> Summary {
        let mut summary = Summary::default();
        for (left, (power, gain)) in self
            .scratch
            .iter_mut()
            .zip(frame.power.iter().zip(&*frame.gains))
        {
            *left = power * (1.0 - gain) * (1.0 - gain);
        }
        for (octave, lanes) in self.octaves.iter().enumerate() {
            let lanes = lanes.start.max(self.infrasonic_lanes)..lanes.end;
            // A bin's power is that of two entries of the spectrum.
            let (scale, left) = (
                0.5 / lanes.len().max(1) as f32,
                &self.scratch[lanes.clone()],
            );
            let (power, gains) = (&frame.power[lanes.clone()], &frame.gains[lanes.clone()]);
            summary.left[octave] = scale * sum(left, |left| left);
            summary.doubt[octave] =
                scale * sum_pairs(power, gains, |power, gain| power * gain * (1.0 - gain));
            summary.ringing[octave] = scale
                * sum_pairs(left, &frame.height[lanes], |left, height| {
                    left * (1.0 - RINGING_HEIGHT / max(height, RINGING_HEIGHT))
                });
            let bands = OCTAVES[octave]..OCTAVES[octave + 1];
            for (means, output) in summary.context.iter_mut().zip(RIDGE_OUTPUTS..) {
                let outputs = bands
                    .clone()
                    .map(|band| frame.context[band / GROUP][output][band % GROUP]);
                means[octave] = outputs.sum::<f32>() / bands.len() as f32;
            }
        }
        summary
    }
}

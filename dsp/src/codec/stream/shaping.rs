//! From a block's envelope to its quantiser steps, the same way in the encoder and the decoder.

use std::f32::consts::FRAC_1_SQRT_2;

use super::bands::CriticalBand;
use super::envelope::BandEnvelope;
use super::level;
use super::polyline::Polyline;

/// Steps follow the masking level by this many sixteenths, so that loud bands are a little finer.
const FOLLOWING: i32 = 15;

/// A block's envelope, with all that is needed to read it.
#[derive(Clone, Copy)]
pub struct Shaping<'a> {
    pub bands: &'a [CriticalBand],
    pub envelope: &'a [BandEnvelope],
    pub floor: i32,
    pub gain: i32,
}

impl Shaping<'_> {
    /// The end of the last band. Bins above it are never coded.
    pub fn top(&self) -> usize {
        self.bands[self.bands.len() - 1].bins.end
    }

    /// The level of the quantiser step at the centre of a band of the left or right channel.
    #[inline(always)]
    pub fn step_level(&self, band: usize, channel: usize) -> i32 {
        let (envelope, band) = (&self.envelope[band], &self.bands[band]);
        let pan = envelope.level - envelope.channel_level(channel);
        // Coherent channels are scaled by just their pan, which lines a panned source up in both.
        let (masker, pan) = match envelope.coherence {
            0 => (envelope.masker - pan, 0),
            _ => (envelope.masker, pan),
        };
        let floor = self.floor + band.floor;
        let above_floor = level::add_powers(masker, floor) - floor;
        floor + ((above_floor * FOLLOWING) >> 4) + band.tilt + self.gain - pan
    }

    /// The level of a band of a coded channel over its step.
    #[inline(always)]
    pub fn prominence(&self, band: usize, channel: usize) -> i32 {
        let envelope = &self.envelope[band];
        envelope.channel_level(channel) + envelope.spread()[channel]
            - self.step_level(band, channel)
    }

    /// The step level of each bin of a channel, up to the top.
    #[inline(always)]
    pub fn step_levels<'c>(&self, channel: usize, curve: &'c mut Polyline) -> &'c mut [f32] {
        let knots = self.bands.iter().enumerate().map(
            #[inline(always)]
            |(index, band)| {
                (
                    band.bins.start + band.bins.end,
                    self.step_level(index, channel) as f32,
                )
            },
        );
        curve.join(knots, self.top())
    }

    /// Turns left and right into the coded pair in every coherent band, or back if `sign` is −1.
    #[inline(always)]
    pub fn rotate(&self, sign: f32, first: &mut [f32], second: &mut [f32]) {
        let mut start = 0;
        let mut bands = self.bands.iter().zip(self.envelope).peekable();
        while let Some((band, envelope)) = bands.next() {
            let turn = envelope.coherence.signum();
            if bands
                .peek()
                .is_some_and(|(_, next)| next.coherence.signum() == turn)
            {
                continue;
            }
            let run = start..band.bins.end;
            start = run.end;
            if turn != 0 {
                let sine = sign * turn as f32 * FRAC_1_SQRT_2;
                for (first, second) in first[run.clone()].iter_mut().zip(&mut second[run]) {
                    (*first, *second) = (
                        FRAC_1_SQRT_2 * *first + sine * *second,
                        FRAC_1_SQRT_2 * *second - sine * *first,
                    );
                }
            }
        }
    }
}

//! Prediction along the ridges, which the encoder and the decoder run alike on the decoded tonal layer.
//!
//! In frames of one length, each MDCT bin of a steady or decaying sinusoid obeys
//! `x[t] = a·x[t−1] + b·x[t−2]`, with the same `a` and `b` in all the bins that it reaches. They are
//! fitted to the recent past by least squares, so they cost no bits. No FFT is in this loop, so every
//! CPU gets the same prediction.

use super::packet::Element;
use super::steps::Steps;
use super::zones::{self, ZONES};
use crate::codec::stream::config::StreamConfig;
use crate::codec::stream::side_info::SideInfo;
use crate::math::{max, min};

/// The prediction reaches all zones but the top one, which starts at 11.8 kHz.
pub const PREDICTED_ZONES: usize = ZONES - 1;
/// A fit needs two frames of the past, and one that they led to.
const FRAMES_NEEDED: usize = 3;
/// The share of the sums that outlasts a frame.
const MEMORY: f32 = 0.6;
/// A bin is fitted together with this many on each side.
const REACH: usize = 2;
/// Added to the diagonal of the normal equations, as a share of its sum.
const REGULARISER: f32 = 0.001;
/// A fit that explains less than this share of the past's power is taken to be chance. Trust
/// then rises in a line, and is full at the second share.
const CHANCE_FIT: f32 = 0.2;
const TRUSTED_FIT: f32 = 0.9;
/// Bins are held within these sizes or are 0, which keeps every product finite and normal.
const LOUDEST_BIN: f32 = 1e8;
const QUIETEST_BIN: f32 = 1e-9;
const TINY_POWER: f32 = 1e-20;
const TINY_SHARE: f32 = 1e-9;

/// The frames, counted back from the newest, whose products are summed.
const PAIRS: [(usize, usize); 6] = [(0, 0), (0, 1), (0, 2), (1, 1), (1, 2), (2, 2)];

pub struct RidgePredictor {
    /// The bins that are predicted. Those above stay 0.
    top: usize,
    /// The frames of the page that had a whole-frame block.
    frames: usize,
    /// By age and channel, the tonal layer of the last three frames, without its noise.
    past: [Vec<Vec<f32>>; 3],
    /// By pair, with [`REACH`] zeros at each end.
    sums: [Vec<f32>; 6],
    /// The same, summed over the bins around each.
    around: [Vec<f32>; 6],
    /// By bin, `a` and `b`, each times the trust in them.
    taps: [Vec<f32>; 2],
    /// By channel, the prediction of the next frame.
    next: Vec<Vec<f32>>,
    /// That prediction by coded channel, in units of the frame's shared steps.
    pub whitened: Vec<Vec<f32>>,
    /// The frame's decoded tonal layer in the same units, for the section's coder to fill in.
    pub decoded: Vec<Vec<f32>>,
}

impl RidgePredictor {
    pub fn new(config: &StreamConfig, side_info: &SideInfo) -> Self {
        let rows = || vec![vec![0.0; config.bins]; config.channels()];
        let zones = zones::layout(&side_info.bands[0]);
        let last = zones.iter().rfind(|zone| zone.index < PREDICTED_ZONES);
        let top = last.map_or(0, |zone| zone.bins.end);
        Self {
            top,
            frames: 0,
            past: [(); 3].map(|()| rows()),
            sums: [(); 6].map(|()| vec![0.0; top + 2 * REACH]),
            around: [(); 6].map(|()| vec![0.0; top]),
            taps: [(); 2].map(|()| vec![0.0; top]),
            next: rows(),
            whitened: rows(),
            decoded: rows(),
        }
    }

    /// Forgets earlier packets.
    pub fn start_page(&mut self) {
        self.frames = 0;
        let rows = self.past.iter_mut().flatten().chain(&mut self.next);
        for row in rows.chain(&mut self.sums).chain(&mut self.taps) {
            row.fill(0.0);
        }
    }

    /// Whether an element can use the prediction.
    pub fn reaches(&self, element: &Element) -> bool {
        element.depth == 0 && self.frames >= FRAMES_NEEDED
    }

    /// Prepares [`Self::whitened`] and clears [`Self::decoded`], once a packet's steps are known.
    #[inline(always)]
    pub fn begin(&mut self, side_info: &SideInfo, steps: &Steps) {
        if side_info.coded_blocks() == 1 {
            steps.whiten(side_info, &self.next, &mut self.whitened);
            self.decoded.iter_mut().for_each(|row| row.fill(0.0));
        }
    }

    /// Takes in a finished packet. Through a frame of short blocks, the ridges run on as predicted.
    #[inline(always)]
    pub fn advance(&mut self, side_info: &SideInfo, steps: &Steps) {
        self.past.rotate_right(1);
        match side_info.coded_blocks() {
            0 => return self.start_page(),
            1 => {
                steps.colour(side_info, 0, &mut self.decoded, 0);
                for (past, decoded) in self.past[0].iter_mut().zip(&self.decoded) {
                    for (past, &decoded) in past.iter_mut().zip(&decoded[..self.top]) {
                        *past = bounded(decoded);
                    }
                }
                self.frames += 1;
                if self.frames >= FRAMES_NEEDED {
                    self.add_products();
                    self.fit();
                }
            }
            _ => std::mem::swap(&mut self.past[0], &mut self.next),
        }
        let [last, before, _] = &self.past;
        for ((next, last), before) in self.next.iter_mut().zip(last).zip(before) {
            let taps = self.taps[0].iter().zip(&self.taps[1]);
            for ((next, (a, b)), (last, before)) in
                next.iter_mut().zip(taps).zip(last.iter().zip(before))
            {
                *next = bounded(a * last + b * before);
            }
        }
    }

    #[inline(always)]
    fn add_products(&mut self) {
        for (sums, (first, second)) in self.sums.iter_mut().zip(PAIRS) {
            let sums = &mut sums[REACH..][..self.top];
            for sum in &mut *sums {
                *sum = MEMORY * *sum + TINY_POWER;
            }
            for (first, second) in self.past[first].iter().zip(&self.past[second]) {
                for (sum, (first, second)) in sums.iter_mut().zip(first.iter().zip(second)) {
                    *sum += first * second;
                }
            }
        }
    }

    #[inline(always)]
    fn fit(&mut self) {
        let [a_taps, b_taps] = &mut self.taps;
        let top = self.top;
        let (a_taps, b_taps) = (&mut a_taps[..top], &mut b_taps[..top]);
        for (around, sums) in self.around.iter_mut().zip(&self.sums) {
            for (around, near) in around
                .iter_mut()
                .zip(sums.array_windows::<{ 2 * REACH + 1 }>())
            {
                *around = near[0] + near[1] + near[2] + near[3] + near[4];
            }
        }
        let [s00, s01, s02, s11, s12, s22] = self.around.each_ref().map(|row| &row[..]);
        let (s00, s01, s02, s11, s12, s22) = (
            &s00[..top],
            &s01[..top],
            &s02[..top],
            &s11[..top],
            &s12[..top],
            &s22[..top],
        );
        for bin in 0..top {
            let scale = 1.0 / (s00[bin] + s11[bin] + s22[bin]);
            let (r01, r02) = (scale * s01[bin] + TINY_SHARE, scale * s02[bin] + TINY_SHARE);
            let r12 = scale * s12[bin] + TINY_SHARE;
            let r00 = scale * s00[bin] + REGULARISER;
            let (r11, r22) = (
                scale * s11[bin] + REGULARISER,
                scale * s22[bin] + REGULARISER,
            );
            let inverse = 1.0 / (r11 * r22 - r12 * r12);
            let (a, b) = (
                (r01 * r22 - r02 * r12) * inverse,
                (r02 * r11 - r01 * r12) * inverse,
            );
            let fit = (a * r01 + b * r02) / r00;
            let trust = min(
                max((fit - CHANCE_FIT) / (TRUSTED_FIT - CHANCE_FIT), 0.0),
                1.0,
            );
            // Within these limits the recursion does not grow.
            let b = min(max(b, -1.0), 1.0);
            let a = min(max(a, b - 1.0), 1.0 - b);
            (a_taps[bin], b_taps[bin]) = (trust * a, trust * b);
        }
    }
}

#[inline(always)]
fn bounded(value: f32) -> f32 {
    if value.abs() > QUIETEST_BIN {
        min(max(value, -LOUDEST_BIN), LOUDEST_BIN)
    } else {
        0.0
    }
}

//! The tonal layer: ridges that a hidden Markov chain per lane finds in the MDCT.

use rustfft::num_complex::Complex32;

use super::geometry::Geometry;
use super::lanes::{BAND_LANES, Lanes};
use super::model::{Model, ridge_evidence};
use super::network::{Activations, GROUP, Network};
use super::observations::Observations;
use super::profile::Tally;
use super::ridge_cues::{RIDGE_CUES, RidgeCues};
use super::{Choice, sigmoid};
use crate::markov::chain::Chains;
use crate::markov::top::keep_top;
use crate::math::{exp, min};
use crate::simd::Simd;
use crate::transform::mclt::{McltAnalysis, McltSynthesis};

/// From a lane's cues to further evidence for a ridge, and to the log odds of the tonal share of
/// the lane's power if there is one; last, a correction to the previous frame's share, for
/// resolutions that look ahead.
pub type RidgeNetwork = Network<RIDGE_CUES, 3>;

/// Heights over the floor count up to this power ratio, so that one strong partial cannot set the
/// variance of a whole band.
const HIGHEST_POWER: f32 = 100.0;
/// What a decibel of sensitivity adds to each frame's evidence, and to the log odds of the share.
const EVIDENCE_PER_DB: f32 = 0.1;
const SHARE_PER_DB: f32 = 0.12;

/// What waits for the chains' look-ahead.
struct Frame {
    spectrum: Vec<Complex32>,
    power: Vec<f32>,
    share: Vec<f32>,
}

/// Input in, tonal layer out, a hop at a time.
pub struct TonalStage {
    simd: Simd,
    analysis: McltAnalysis,
    synthesis: McltSynthesis,
    lanes: Lanes,
    infrasonic_lanes: usize,
    pub(super) cues: RidgeCues,
    /// Replaced only by training.
    pub network: RidgeNetwork,
    /// One per band.
    chains: Vec<Chains>,
    /// Newest first; the last is the one to decide.
    frames: Vec<Frame>,
    /// The newest frame's cues, by group, if training has made room for them.
    pub seen: Vec<[[f32; GROUP]; RIDGE_CUES]>,
    /// The newest frame's power over its floor.
    pub observed: Vec<f32>,
    cue_evidence: Vec<f32>,
    evidence: Vec<f32>,
    /// The tonal share of each lane in the frame decided last, whatever the selection.
    shares: Vec<f32>,
    gains: Vec<f32>,
    pub(super) bin_gains: Vec<f32>,
    scratch: Vec<f32>,
}

impl TonalStage {
    pub(super) fn new(geometry: &Geometry, network: RidgeNetwork, simd: Simd) -> Self {
        let lanes = Lanes::new(geometry);
        let (row, bins) = (vec![0.0; lanes.count()], vec![0.0; geometry.framing.bins()]);
        let frame = |_| Frame {
            spectrum: vec![Complex32::ZERO; geometry.framing.frame_len],
            power: row.clone(),
            share: row.clone(),
        };
        Self {
            simd,
            analysis: McltAnalysis::new(geometry.framing, simd),
            synthesis: McltSynthesis::new(geometry.framing, simd),
            cues: RidgeCues::new(geometry, &lanes),
            network,
            chains: (0..lanes.count() / BAND_LANES)
                .map(|_| Chains::new(BAND_LANES, geometry.lag, Model::CHAIN_PRIOR.initial))
                .collect(),
            frames: (0..=geometry.lag).map(frame).collect(),
            seen: Vec::new(),
            observed: row.clone(),
            cue_evidence: row.clone(),
            evidence: row.clone(),
            shares: row.clone(),
            gains: row,
            bin_gains: bins.clone(),
            scratch: bins,
            lanes,
            infrasonic_lanes: geometry.infrasonic_bins(),
        }
    }

    pub(super) fn reset(&mut self) {
        self.analysis.reset();
        self.synthesis.reset();
        self.cues.reset();
        self.chains
            .iter_mut()
            .for_each(|chains| chains.reset(Model::CHAIN_PRIOR.initial));
        for frame in &mut self.frames {
            frame.spectrum.fill(Complex32::ZERO);
            frame.power.fill(0.0);
            frame.share.fill(0.0);
        }
    }

    /// The power and the gain of each lane in the frame decided last.
    pub fn decided(&self) -> (&[f32], &[f32]) {
        (&self.frames[self.frames.len() - 1].power, &self.gains)
    }

    /// Adds the frame decided last to a tally.
    #[inline(always)]
    pub(super) fn tally(&self, tally: &mut Tally) {
        tally.add(self.cues.levels(self.frames.len() - 1), &self.shares);
    }

    /// Transforms and measures the frame that ends with `input`.
    #[inline(always)]
    pub(super) fn analyse(&mut self, input: &[Vec<f32>]) {
        self.frames.rotate_right(1);
        let frame = &mut self.frames[0];
        self.analysis.process(input, &mut frame.spectrum);
        self.cues.measure(&frame.spectrum);
        frame.power.copy_from_slice(self.cues.power());
    }

    /// Gathers that frame's evidence.
    #[inline(always)]
    pub(super) fn observe(&mut self, model: &Model, observations: &mut Observations) {
        let (mut cues, mut activations) = ([[0.0; GROUP]; RIDGE_CUES], Activations::default());
        for start in (0..self.observed.len()).step_by(GROUP) {
            let lanes = start..start + GROUP;
            self.cues.cues(&model.ridges, start, &mut cues);
            let [evidence, share, hindsight] =
                self.network.apply(self.simd, &cues, &mut activations);
            self.cue_evidence[lanes.clone()].copy_from_slice(&evidence);
            self.frames[0].share[lanes.clone()].copy_from_slice(&share);
            if let Some(previous) = self.frames.get_mut(1) {
                previous.share[lanes.clone()]
                    .iter_mut()
                    .zip(hindsight)
                    .for_each(|(share, more)| *share += more);
            }
            self.observed[lanes].copy_from_slice(&self.cues.height(start));
            if let Some(seen) = self.seen.get_mut(start / GROUP) {
                *seen = cues;
            }
        }
        self.observed.iter_mut().for_each(
            #[inline(always)]
            |height| *height = min(exp(*height), HIGHEST_POWER),
        );
        observations.add_ridges(&self.observed, &self.cue_evidence);
    }

    /// Advances the chains, weights the frame that they decide, and writes a hop of the layer.
    #[inline(always)]
    pub(super) fn extract(
        &mut self,
        model: &Model,
        choice: Choice,
        sensitivity_db: f32,
        output: &mut [Vec<f32>],
    ) {
        for (band, (chains, model)) in self.chains.iter_mut().zip(&model.chains).enumerate() {
            let lanes = band * BAND_LANES..(band + 1) * BAND_LANES;
            let (evidence, weigh) = (&mut self.evidence[lanes.clone()], ridge_evidence(model));
            let observed = self.observed[lanes.clone()]
                .iter()
                .zip(&self.cue_evidence[lanes.clone()]);
            for (evidence, (&power, &cues)) in evidence.iter_mut().zip(observed) {
                *evidence = weigh(power, cues) + EVIDENCE_PER_DB * sensitivity_db;
            }
            chains.advance(
                model.persistence,
                choice.estimate(),
                evidence,
                &mut self.gains[lanes],
            );
        }

        self.gains[..self.infrasonic_lanes].fill(0.0);

        let last = self.frames.len() - 1;
        let frame = &mut self.frames[last];
        for (share, (odds, cues)) in self
            .shares
            .iter_mut()
            .zip(self.gains.iter().zip(&frame.share))
        {
            *share =
                super::gain(odds / (1.0 + odds) * sigmoid(cues + SHARE_PER_DB * sensitivity_db));
        }
        match choice {
            Choice::Soft => self.gains.copy_from_slice(&self.shares),
            Choice::Viterbi => self
                .gains
                .iter_mut()
                .for_each(|gain| *gain = f32::from(*gain > 1.0)),
            Choice::Top(share) => {
                // Among lanes that are all but certain, the louder come first.
                const CERTAIN_ODDS: f32 = 10.0;
                let loudest = frame.power.iter().fold(super::SILENCE, |a, &b| a.max(b));
                for (odds, power) in self.gains.iter_mut().zip(&frame.power) {
                    if *odds > CERTAIN_ODDS {
                        *odds = CERTAIN_ODDS * (1.0 + (power / loudest).sqrt());
                    }
                }
                self.lanes.spread(&self.gains, &mut self.bin_gains);
                let count = (share * self.bin_gains.len() as f32).round() as usize;
                keep_top(&mut self.bin_gains, count, &mut self.scratch);
                self.lanes.pool(&self.bin_gains, &mut self.gains);
            }
        }
        if !matches!(choice, Choice::Top(_)) {
            self.lanes.spread(&self.gains, &mut self.bin_gains);
        }
        self.synthesis.process(
            &mut frame.spectrum,
            &self.bin_gains,
            &mut self.analysis.scratch,
            output,
        );
    }
}

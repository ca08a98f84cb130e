//! From a frame's features to the odds of a ridge in each lane, a frame at a time.

use std::sync::Arc;

use super::context::Bands;
use super::{BAND_GROUPS, Frame, OUTPUTS};
use crate::layers::fit::{Fit, ridge_evidence};
use crate::layers::geometry::Geometry;
use crate::layers::lanes::{BAND_LANES, Lanes};
use crate::layers::network::{Memory, Networks, Workspace};
use crate::layers::rows::GROUP;
use crate::layers::{Source, ablation};
use crate::markov::Estimate;
use crate::markov::chain::Chains;
use crate::simd::Simd;

/// What a decibel of sensitivity adds to each frame's evidence.
pub const EVIDENCE_PER_DB: f32 = 0.1;

/// The networks' memories and the chains.
pub struct Inference {
    simd: Simd,
    networks: Arc<Networks>,
    bands: Bands,
    context_memory: Memory,
    context_workspace: Workspace,
    /// One for each [`BAND_LANES`] lanes.
    ridge_memories: Vec<Memory>,
    ridge_workspace: Workspace,
    /// Whether the memories are empty.
    is_blank: bool,
    chains: Vec<Chains>,
}

impl Inference {
    pub fn new(geometry: &Geometry, networks: Arc<Networks>, simd: Simd) -> Self {
        let bands = Bands::new(geometry);
        let count = Lanes::new(geometry).count() / BAND_LANES;
        let (context, ridge) = (networks.context.shape(), networks.ridge.shape());
        Self {
            simd,
            bands,
            context_memory: Memory::new(context, 1.0),
            context_workspace: Workspace::new(context, 1, simd),
            ridge_memories: vec![Memory::new(ridge, 1.0); count],
            ridge_workspace: Workspace::new(ridge, 1, simd),
            is_blank: true,
            chains: (0..count)
                .map(|_| Chains::new(BAND_LANES, geometry.lag, Fit::AFTER_SILENCE))
                .collect(),
            networks,
        }
    }

    pub fn reset(&mut self) {
        self.forget();
        self.chains
            .iter_mut()
            .for_each(|chains| chains.reset(Fit::AFTER_SILENCE));
    }

    fn forget(&mut self) {
        if !std::mem::replace(&mut self.is_blank, true) {
            self.context_memory.reset();
            self.ridge_memories.iter_mut().for_each(Memory::reset);
        }
    }

    /// Finds the context of a frame's bands.
    #[inline(never)]
    pub(in crate::layers) fn survey(&mut self, frame: &mut Frame, source: Source) {
        if frame.is_silent || source == Source::Paper {
            return self.forget();
        }
        self.is_blank = false;
        self.networks.context.run(
            1,
            [frame.band_inputs.as_flattened()],
            &mut self.context_memory,
            &mut self.context_workspace,
            frame.context.as_flattened_mut(),
        );
    }

    /// Then finds the evidence and the shares of the first of `frames`, in the lower `half` of its
    /// lanes (0) and then in the upper one (1). With a lag, the frame before it follows.
    pub(in crate::layers) fn weigh(
        &mut self,
        frames: &mut [Frame],
        half: usize,
        fit: &Fit,
        source: Source,
    ) {
        let [frame, earlier @ ..] = frames else {
            return;
        };
        if !self.is_blank {
            let previous = earlier.first_mut().filter(|_| source == Source::Networks);
            self.run_ridge_network(frame, previous, half);
        }
        if half == 0 {
            return;
        }
        if source != Source::Networks {
            frame.do_without_networks();
        } else if !self.is_blank {
            self.simd.run(
                #[inline(always)]
                || frame.heed(fit),
            );
        }
    }

    #[inline(never)]
    fn run_ridge_network(
        &mut self,
        frame: &mut Frame,
        mut previous: Option<&mut Frame>,
        half: usize,
    ) {
        let mut outputs = [[[0.0; GROUP]; OUTPUTS]; BAND_GROUPS];
        let len = self.ridge_memories.len().div_ceil(2);
        let bands = self.ridge_memories.iter_mut().enumerate();
        for (band, memory) in bands.skip(half * len).take(len) {
            let inputs = self.bands.spread(self.simd, frame, band);
            (self.networks.ridge).run(
                1,
                [inputs],
                memory,
                &mut self.ridge_workspace,
                outputs.as_flattened_mut(),
            );
            frame.take_outputs(band, &outputs);
            if let Some(previous) = &mut previous {
                previous.take_hindsight(band, &outputs);
            }
        }
    }

    /// Advances the chains by the first of `frames`, and leaves their odds in the last.
    #[inline(never)]
    pub fn decide(
        &mut self,
        frames: &mut [Frame],
        fit: &Fit,
        estimate: Estimate,
        sensitivity_db: f32,
    ) {
        self.simd.run(
            #[inline(always)]
            || {
                for (band, (chains, model)) in self.chains.iter_mut().zip(&fit.chains).enumerate() {
                    let lanes = band * BAND_LANES..(band + 1) * BAND_LANES;
                    let (mut evidence, weigh) = ([0.0; BAND_LANES], ridge_evidence(model));
                    let observed = frames[0].height[lanes.clone()]
                        .iter()
                        .zip(&frames[0].evidence[lanes.clone()]);
                    for (evidence, (&height, &learnt)) in evidence.iter_mut().zip(observed) {
                        *evidence = weigh(height, learnt) + EVIDENCE_PER_DB * sensitivity_db;
                    }
                    let odds = &mut frames[frames.len() - 1].odds[lanes];
                    chains.advance(
                        ablation::persistence(model.persistence),
                        estimate,
                        &evidence,
                        odds,
                    );
                }
            },
        );
    }
}

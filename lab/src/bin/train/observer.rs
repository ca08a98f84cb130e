//! Runs the product's separator on a mixture, beside the true parts, and notes what it saw.

use rustfft::num_complex::Complex32;
use trisect_dsp::Settings;
use trisect_dsp::lab::dwt::{DwtAnalysis, SYMLET_8};
use trisect_dsp::lab::geometry::Geometry;
use trisect_dsp::lab::lanes::{BAND_LANES, Lanes};
use trisect_dsp::lab::mclt::McltAnalysis;
use trisect_dsp::lab::model::ridge_evidence;
use trisect_dsp::lab::network::GROUP;
use trisect_dsp::lab::separator::Separator;
use trisect_dsp::lab::transient::band_layout;
use trisect_dsp::lab::{Refresh, Simd};

use crate::mixtures::{MIXTURE_LEN, Parts};
use crate::{attacks, ridges};

/// What one mixture showed.
#[derive(Default)]
pub struct Notes {
    pub frames: Vec<ridges::Frame>,
    pub attack_cells: Vec<attacks::Cell>,
    /// The squared errors of the transient and residual layers.
    pub errors: [f32; 2],
    pub energy: f32,
}

pub struct Observer {
    pub separator: Separator,
    refresh: Refresh,
    geometry: Geometry,
    simd: Simd,
    lanes: Lanes,
    /// For the mixture and its tonal part.
    mclts: [(McltAnalysis, Vec<Complex32>); 2],
    /// For the transient and noise parts, by channel.
    dwts: [[DwtAnalysis<8>; 2]; 2],
}

impl Observer {
    pub fn new(geometry: Geometry, simd: Simd) -> Self {
        let framing = geometry.framing;
        let (mut separator, lanes) = (Separator::new(geometry, simd), Lanes::new(&geometry));
        separator
            .tonal
            .seen
            .resize(lanes.count() / GROUP, Default::default());
        Self {
            separator,
            refresh: Refresh::new(&geometry, simd),
            geometry,
            simd,
            lanes,
            mclts: std::array::from_fn(|_| {
                (
                    McltAnalysis::new(framing, simd),
                    vec![Complex32::ZERO; framing.frame_len],
                )
            }),
            dwts: std::array::from_fn(|_| {
                std::array::from_fn(|_| {
                    DwtAnalysis::new(SYMLET_8, geometry.forest.levels, framing.hop)
                })
            }),
        }
    }

    /// Forgets what EM has learnt.
    pub fn reset_model(&mut self) {
        self.refresh.reset();
    }

    /// Overwrites `notes`, whose memory it reuses.
    pub fn observe(&mut self, parts: &Parts, notes: &mut Notes) {
        self.separator.reset();
        self.mclts.iter_mut().for_each(|(mclt, _)| mclt.reset());
        self.dwts.iter_mut().flatten().for_each(DwtAnalysis::reset);
        notes.attack_cells.clear();
        (notes.errors, notes.energy) = ([0.0; 2], 0.0);

        let hop = self.geometry.framing.hop;
        notes
            .frames
            .resize_with(MIXTURE_LEN / hop, || ridges::Frame {
                cues: Vec::new(),
                cells: Vec::new(),
            });
        for index in 0..MIXTURE_LEN / hop {
            for (channel, input) in self.separator.input.iter_mut().enumerate() {
                let [tonal, transient, noise] = parts
                    .each_ref()
                    .map(|part| &part[channel][index * hop..][..hop]);
                for (sample, ((tonal, transient), noise)) in
                    input.iter_mut().zip(tonal.iter().zip(transient).zip(noise))
                {
                    *sample = tonal + transient + noise;
                }
                notes.energy += trisect_dsp::lab::sum(input, |sample| sample * sample);
            }
            self.separator.process(
                &self.refresh.model,
                &Settings::default(),
                &mut self.refresh.observations,
            );
            self.simd.run(
                #[inline(always)]
                || {
                    self.note_ridges(parts, index, &mut notes.frames);
                    self.note_attacks(parts, index, notes);
                },
            );
            self.refresh.advance();
        }
    }

    #[inline(always)]
    fn note_ridges(&mut self, parts: &Parts, index: usize, frames: &mut [ridges::Frame]) {
        let [(mixture_mclt, mixture), (tonal_mclt, tonal)] = &mut self.mclts;
        mixture_mclt.process(&self.separator.input, mixture);
        tonal_mclt.process(&hop_of(&parts[0], index, 0, &self.geometry), tonal);

        let stage = &self.separator.tonal;
        let frame = &mut frames[index];
        frame.cues.clone_from(&stage.seen);
        frame.cells.clear();
        let weighers: Vec<_> = self
            .refresh
            .model
            .chains
            .iter()
            .map(ridge_evidence)
            .collect();
        for (lane, bins) in self.lanes.bins().enumerate() {
            let (mut energy, mut tonal_energy, mut correlation) = (1e-20, 0.0, 0.0);
            for bin in bins {
                for entry in [bin, mixture.len() - 1 - bin] {
                    energy += mixture[entry].norm_sqr();
                    tonal_energy += tonal[entry].norm_sqr();
                    correlation += (mixture[entry] * tonal[entry].conj()).re;
                }
            }
            let model = &self.refresh.model.chains[lane / BAND_LANES];
            let ideal_gain = correlation / energy;
            frame.cells.push(ridges::Cell {
                evidence: weighers[lane / BAND_LANES](stage.observed[lane], 0.0),
                persistence: model.persistence,
                energy,
                ideal_gain: ideal_gain.clamp(-1.0, 2.0),
                least_error: tonal_energy - ideal_gain * correlation,
                gain: ideal_gain.clamp(0.0, 1.0),
            });
        }
        if let Some(decided) = index.checked_sub(self.geometry.lag) {
            for (cell, &gain) in frames[decided].cells.iter_mut().zip(stage.decided().1) {
                cell.gain = gain;
            }
        }
    }

    #[inline(always)]
    fn note_attacks(&mut self, parts: &Parts, index: usize, notes: &mut Notes) {
        let mut truths = [1, 2].map(|part| {
            hop_of(
                &parts[part],
                index,
                self.geometry.tonal_delay(),
                &self.geometry,
            )
        });
        for (dwt, truth) in self
            .dwts
            .iter_mut()
            .flatten()
            .zip(truths.iter_mut().flatten())
        {
            dwt.process(truth);
        }
        let (stage, shape) = (&self.separator.transient, self.geometry.forest);
        for (tree, band) in
            (0..shape.roots).flat_map(|tree| (0..=shape.levels).map(move |band| (tree, band)))
        {
            let (start, width) = band_layout(band, shape.roots);
            let nodes = start + tree * width..start + (tree + 1) * width;
            let mut cell = attacks::Cell {
                cues: std::array::from_fn(|cue| stage.seen[tree][cue][band]),
                energy: 0.0,
                correlations: [0.0; 2],
                kept: 0.0,
            };
            for (channel, coefficients) in stage.coefficients.iter().enumerate() {
                for node in nodes.clone() {
                    let targets = [
                        truths[0][channel][node],
                        coefficients[node] - truths[1][channel][node],
                    ];
                    let (gated, kept) = (
                        stage.states[node] * coefficients[node],
                        stage.gains[node] * coefficients[node],
                    );
                    cell.energy += gated * gated;
                    cell.kept += gated * kept;
                    for (layer, target) in targets.into_iter().enumerate() {
                        cell.correlations[layer] += gated * target;
                        notes.errors[layer] += (kept - target).powi(2);
                    }
                }
            }
            notes.attack_cells.push(cell);
        }
    }
}

/// Hop `index` of a part that is delayed by `delay` samples.
fn hop_of(part: &[Vec<f32>; 2], index: usize, delay: usize, geometry: &Geometry) -> [Vec<f32>; 2] {
    let hop = geometry.framing.hop;
    let [start, end] = [index, index + 1].map(|edge| (edge * hop).saturating_sub(delay));
    part.each_ref()
        .map(|channel| [&vec![0.0; hop - (end - start)], &channel[start..end]].concat())
}

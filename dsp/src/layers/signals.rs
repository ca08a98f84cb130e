//! The path of the samples: the two transforms and their inverses, under gains that others choose.

use rustfft::num_complex::Complex32;

use super::geometry::Geometry;
use super::index::IndexMeter;
use super::input::Conditioner;
use super::side::Weights;
use super::tonal::pre_echo::PreEchoLimiter;
use super::transient::Hop;
use super::transient::lookahead::Lookahead;
use crate::Layer;
use crate::pitch::Transposer;
use crate::simd::{Aligned, Simd, aligned};
use crate::transform::dwt::{DwtAnalysis, DwtSynthesis, SYMLET_8};
use crate::transform::mclt::{self, McltAnalysis, McltSynthesis, Spectrum};

/// Everything that holds samples or coefficients. Call its steps in order, once a hop.
pub struct Signals {
    geometry: Geometry,
    simd: Simd,
    conditioners: Vec<Conditioner>,
    /// Recent input. Its second hop is the one that the tonal layer has reached.
    history: Vec<Vec<f32>>,
    index: IndexMeter,
    /// What it has measured in this hop, for the tonal stage and for the transient one.
    tonalities: [Option<f32>; 2],
    analysis: McltAnalysis,
    /// Newest first. The last is the one that the chains decide.
    spectra: Vec<Aligned<Complex32>>,
    synthesis: McltSynthesis,
    pre_echo: PreEchoLimiter,
    pub lookahead: Lookahead,
    wavelet_analysis: Vec<DwtAnalysis<8>>,
    /// By channel, the coefficients of what the ridges leave of the input.
    pub wavelets: Vec<Vec<f32>>,
    /// For the transient layer and for the ring, by channel.
    wavelet_synthesis: [Vec<DwtSynthesis<8>>; 2],
    /// The hops for which the ring can still sound.
    ringing_hops: usize,
}

impl Signals {
    pub fn new(geometry: Geometry, simd: Simd) -> Self {
        let (framing, channels) = (geometry.framing, geometry.format.channels());
        let (hop, levels) = (framing.hop, geometry.forest.levels);
        Self {
            geometry,
            simd,
            conditioners: (0..channels).map(|_| Conditioner::new(&geometry)).collect(),
            history: vec![vec![0.0; geometry.tonal_delay() + 2 * hop]; channels],
            index: IndexMeter::new(&geometry, simd),
            tonalities: [None; 2],
            analysis: McltAnalysis::new(framing, simd),
            spectra: vec![aligned(Complex32::ZERO, framing.frame_len); geometry.lag + 1],
            synthesis: McltSynthesis::new(framing, simd),
            pre_echo: PreEchoLimiter::new(&geometry),
            lookahead: Lookahead::new(&geometry),
            wavelet_analysis: (0..channels)
                .map(|_| DwtAnalysis::new(SYMLET_8, levels, hop))
                .collect(),
            wavelets: vec![vec![0.0; hop]; channels],
            wavelet_synthesis: std::array::from_fn(|_| {
                (0..channels)
                    .map(|_| DwtSynthesis::new(SYMLET_8, levels, hop))
                    .collect()
            }),
            ringing_hops: 0,
        }
    }

    pub fn reset(&mut self) {
        self.conditioners.iter_mut().for_each(Conditioner::reset);
        self.history
            .iter_mut()
            .for_each(|channel| channel.fill(0.0));
        self.tonalities = [None; 2];
        self.analysis.reset();
        self.spectra
            .iter_mut()
            .for_each(|spectrum| spectrum.fill(Complex32::ZERO));
        self.synthesis.reset();
        self.pre_echo.reset();
        self.lookahead.reset();
        self.wavelet_analysis
            .iter_mut()
            .for_each(DwtAnalysis::reset);
        self.wavelet_synthesis
            .iter_mut()
            .flatten()
            .for_each(DwtSynthesis::reset);
        self.ringing_hops = 0;
    }

    /// Takes any offset out of a hop of input, and returns whether sound is left.
    #[inline(never)]
    pub fn condition(&mut self, input: &mut [Vec<f32>]) -> bool {
        let mut is_sounding = false;
        for (conditioner, input) in self.conditioners.iter_mut().zip(input) {
            is_sounding |= self.simd.run(
                #[inline(always)]
                || conditioner.process(input),
            );
        }
        is_sounding
    }

    /// Transforms the frame that ends with that hop.
    #[inline(never)]
    pub fn analyse(&mut self, input: &[Vec<f32>]) {
        for (input, history) in input.iter().zip(&mut self.history) {
            let kept = history.len() - input.len();
            history.copy_within(input.len().., 0);
            history[kept..].copy_from_slice(input);
        }
        self.tonalities = [None; 2];
        self.spectra.rotate_right(1);
        self.simd.run(
            #[inline(always)]
            || self.analysis.process(input, &mut self.spectra[0]),
        );
    }

    /// The spectrum of that frame.
    pub fn spectrum(&self) -> &Spectrum {
        &self.spectra[0]
    }

    /// Writes a hop of the tonal layer, from the gains of the bins of one side or of two. It then
    /// transforms the rest, and looks ahead in `input`, the hop just analysed.
    #[inline(never)]
    pub fn extract_tonal(
        &mut self,
        input: &[Vec<f32>],
        gains: &[&[f32]],
        weights: [Weights; 2],
        output: &mut [Vec<f32>],
        transposer: Option<&mut Transposer>,
    ) {
        let (hop, spectrum) = (
            self.geometry.framing.hop,
            &mut self.spectra[self.geometry.lag],
        );
        self.simd.run(
            #[inline(always)]
            || {
                match gains {
                    [left, right] => mclt::weigh_apart(spectrum, left, right),
                    _ => mclt::weigh(spectrum, gains[0]),
                }
                let change =
                    transposer.and_then(|it| it.process(spectrum, &mut self.analysis.scratch));
                self.synthesis
                    .process(spectrum, &mut self.analysis.scratch, output);
                let channels = output.len();
                let present = [0, channels - 1].map(|channel| &self.history[channel][hop..]);
                self.pre_echo.process(
                    &present[..channels],
                    output,
                    change.unwrap_or_default(),
                    weights,
                );
                let rests = self.wavelet_analysis.iter_mut().zip(&mut self.wavelets);
                for ((analysis, rest), (input, tonal)) in rests.zip(present.iter().zip(&*output)) {
                    for (rest, (input, tonal)) in rest.iter_mut().zip(input.iter().zip(tonal)) {
                        *rest = input - tonal;
                    }
                    analysis.process(rest);
                }
                self.lookahead.push(input);
            },
        );
    }

    /// Writes a hop of the transient layer and of the ring, from the gains of each channel's side.
    /// Returns whether there is a ring: if not, `ring` is left as it was.
    #[inline(never)]
    pub fn extract_transient(
        &mut self,
        hops: [&Hop; 2],
        transient: &mut [Vec<f32>],
        ring: &mut [Vec<f32>],
    ) -> bool {
        // Full length makes no ring, so its filters sleep once they have run empty.
        let rings = hops.iter().any(|hop| hop.is_shortened);
        let emptying_hops =
            1 + (2 * self.geometry.transient_delay()).div_ceil(self.geometry.framing.hop);
        self.ringing_hops = if rings {
            emptying_hops
        } else {
            self.ringing_hops.saturating_sub(1)
        };
        let layers = [
            (transient, hops.map(|hop| &hop.gains)),
            (ring, hops.map(|hop| &hop.ring_gains)),
        ];
        let layers = layers.into_iter().zip(&mut self.wavelet_synthesis);
        for ((outputs, gains), filters) in layers.take(1 + usize::from(self.ringing_hops > 0)) {
            for ((output, gains), (synthesis, values)) in outputs
                .iter_mut()
                .zip(gains)
                .zip(filters.iter_mut().zip(&self.wavelets))
            {
                self.simd.run(
                    #[inline(always)]
                    || {
                        for ((sample, value), gain) in output.iter_mut().zip(values).zip(gains) {
                            *sample = value * gain;
                        }
                        synthesis.process(output);
                    },
                );
            }
        }
        self.ringing_hops > 0
    }

    /// The tonality index where a stage is at work: the tonal one, or else the transient one.
    #[inline(never)]
    pub fn tonality(&mut self, layer: Layer) -> f32 {
        let hop = self.geometry.framing.hop;
        let (stage, start) = match layer {
            Layer::Tonal => (0, hop),
            _ => (1, hop.saturating_sub(self.geometry.transient_delay()) / 2),
        };
        *self.tonalities[stage].get_or_insert_with(|| {
            self.simd.run(
                #[inline(always)]
                || self.index.measure(&self.history, start),
            )
        })
    }
}

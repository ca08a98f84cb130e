//! Separates one stretch of sound as a whole, with all of its future in view.

use std::ops::Range;
use std::sync::Arc;

use super::inference::Smoother;
use crate::layers::geometry::Geometry;
use crate::layers::model::Model;
use crate::layers::network::Networks;
use crate::layers::side::{self, Side};
use crate::layers::signals::Signals;
use crate::layers::tonal::Frame;
use crate::layers::transient::Hop;
use crate::layers::{Choice, input};
use crate::pitch::Transposer;
use crate::simd::Simd;
use crate::{Format, Layer, Settings};

/// Samples, by channel.
type Channels = Vec<Vec<f32>>;

/// What one side found in a window, hop by hop.
pub struct Findings {
    /// The model at which EM arrived.
    pub model: Model,
    /// The tonal stage's frames.
    pub frames: Vec<Frame>,
    /// The transient stage's hops.
    pub hops: Vec<Hop>,
}

/// Keeps its memory from one window to the next, but nothing of their sound.
pub struct Window {
    geometry: Geometry,
    signals: Signals,
    sides: Vec<Side>,
    smoother: Smoother,
    /// The input without its offset, hop by hop.
    input: Vec<Channels>,
    /// By side. They may go on past the last window's end.
    pub findings: Vec<Findings>,
    /// The wavelet coefficients of what the ridges leave, hop by hop.
    pub wavelets: Vec<Channels>,
    /// The tonal layer, in step with the input.
    pub tonal: Channels,
    /// The transient layer, likewise.
    pub transient: Channels,
    /// What Tonal Pitch adds to the tonal layer, where it was asked for.
    pub pitch_change: Channels,
}

impl Window {
    /// With the trained networks.
    pub fn new(format: Format, simd: Simd) -> Self {
        Self::with_networks(format, &Networks::trained(&Geometry::offline(format)), simd)
    }

    /// With networks that remember in both directions.
    pub fn with_networks(format: Format, networks: &Arc<Networks>, simd: Simd) -> Self {
        let (geometry, channels) = (Geometry::offline(format), format.channels());
        let findings = |_| Findings {
            model: Model::new(&geometry),
            frames: Vec::new(),
            hops: Vec::new(),
        };
        Self {
            geometry,
            signals: Signals::new(geometry, simd),
            sides: (0..channels)
                .map(|_| Side::new(&geometry, networks, simd))
                .collect(),
            smoother: Smoother::new(geometry, Arc::clone(networks), simd),
            input: Vec::new(),
            findings: (0..channels).map(findings).collect(),
            wavelets: Vec::new(),
            tonal: vec![Vec::new(); channels],
            transient: vec![Vec::new(); channels],
            pitch_change: vec![Vec::new(); channels],
        }
    }

    /// Separates finite samples, with silence before and after them.
    pub fn separate(&mut self, input: &[Vec<f32>], settings: &Settings) {
        self.separate_and_transpose(input, settings, None);
    }

    /// The same, while a transposer goes on through a span of the samples.
    pub(super) fn separate_and_transpose(
        &mut self,
        input: &[Vec<f32>],
        settings: &Settings,
        pitch: Option<(&mut Transposer, Range<usize>)>,
    ) {
        let sides = side::count(self.geometry.format, settings);
        let len = self.take_input(input, sides);
        self.describe_input(sides, settings);
        for findings in &mut self.findings[..sides] {
            (self.smoother).find_ridges(&mut findings.frames[..len], &mut findings.model, settings);
        }
        let choices = self.extract_tonal(sides, settings, pitch);
        for findings in &mut self.findings[..sides] {
            self.smoother
                .weigh_hits(&mut findings.hops[..len], &mut findings.model);
        }
        self.extract_transient(sides, &choices, settings);
    }

    /// Cuts the input into hops, with enough silent ones to bring the layers out. Returns their number.
    fn take_input(&mut self, input: &[Vec<f32>], sides: usize) -> usize {
        let (geometry, hop, samples) = (self.geometry, self.geometry.framing.hop, input[0].len());
        let cut = |index: usize| -> Channels {
            let padded = |channel: &Vec<f32>| {
                let mut part =
                    channel[(index * hop).min(samples)..((index + 1) * hop).min(samples)].to_vec();
                part.resize(hop, 0.0);
                part
            };
            input.iter().map(padded).collect()
        };
        // A first look at the start finds the offset that is already there at the first sample.
        self.signals.reset();
        for index in 0..(samples / hop).min(geometry.hops(input::MEDIAN_SECONDS)) {
            self.signals.condition(&mut cut(index));
        }
        let len = samples.div_ceil(hop) + geometry.delay_hops();
        self.input = (0..len).map(cut).collect();
        for hop in &mut self.input {
            self.signals.condition(hop);
        }

        for findings in &mut self.findings[..sides] {
            let len = len.max(findings.frames.len());
            findings.frames.resize_with(len, || Frame::new(&geometry));
            findings.hops.resize_with(len, || Hop::new(&geometry));
        }
        for layer in self
            .tonal
            .iter_mut()
            .chain(&mut self.transient)
            .chain(&mut self.pitch_change)
        {
            layer.clear();
            layer.resize(samples, 0.0);
        }
        self.sides.iter_mut().for_each(Side::reset);
        len
    }

    fn describe_input(&mut self, sides: usize, settings: &Settings) {
        for (index, hop) in self.input.iter().enumerate() {
            self.signals.analyse(hop);
            let spectrum = self.signals.spectrum();
            let sides = self.sides[..sides].iter_mut().zip(side::weights(settings));
            for ((side, weights), findings) in sides.zip(&mut self.findings) {
                side.tonal_features
                    .measure(spectrum, weights, &mut findings.frames[index]);
            }
        }
    }

    /// Writes the ridges, describes what they leave, and returns how to choose in each hop of that.
    fn extract_tonal(
        &mut self,
        sides: usize,
        settings: &Settings,
        mut pitch: Option<(&mut Transposer, Range<usize>)>,
    ) -> Vec<Choice> {
        let (mut choices, mut output) = (Vec::new(), self.input[0].clone());
        let (weights, signals) = (side::weights(settings), &mut self.signals);
        // Transforming each frame again costs less than keeping them all.
        signals.reset();
        self.wavelets.clear();
        for (index, hop) in self.input.iter().enumerate() {
            signals.analyse(hop);
            let choice = Choice::new(Layer::Tonal, settings, || signals.tonality(Layer::Tonal));
            for (side, findings) in self.sides[..sides].iter_mut().zip(&mut self.findings) {
                side.choose_tonal(&mut findings.frames[index], choice, settings);
            }
            let gains = [0, sides - 1].map(|side| &self.sides[side].tonal_synthesis.bin_gains[..]);
            let delay = self.geometry.tonal_delay();
            let time = (index * self.geometry.framing.hop).saturating_sub(delay);
            let mut transposer = pitch
                .as_mut()
                .and_then(|(it, span)| span.contains(&time).then_some(&mut **it));
            signals.extract_tonal(
                hop,
                &gains[..sides],
                weights,
                &mut output,
                transposer.as_deref_mut(),
            );
            add(&mut self.tonal, &output, index, delay);
            if let Some(transposer) = transposer {
                add(&mut self.pitch_change, &transposer.change, index, delay);
            }

            for ((side, findings), weights) in self.sides[..sides]
                .iter_mut()
                .zip(&mut self.findings)
                .zip(weights)
            {
                side.describe_rest(signals, weights, &mut findings.hops[index]);
            }
            self.wavelets.push(signals.wavelets.clone());
            choices.push(Choice::new(Layer::Transient, settings, || {
                signals.tonality(Layer::Transient)
            }));
        }
        choices
    }

    fn extract_transient(&mut self, sides: usize, choices: &[Choice], settings: &Settings) {
        let (mut transient, mut ring) = (self.input[0].clone(), self.input[0].clone());
        let delay = self.geometry.tonal_delay() + self.geometry.transient_delay();
        for (index, (&choice, wavelets)) in choices.iter().zip(&self.wavelets).enumerate() {
            for (side, findings) in self.sides[..sides].iter_mut().zip(&mut self.findings) {
                side.choose_transient(&mut findings.hops[index], &findings.model, choice, settings);
            }
            self.signals.wavelets.clone_from(wavelets);
            let hops = [0, sides - 1].map(|side| &self.findings[side].hops[index]);
            if self
                .signals
                .extract_transient(hops, &mut transient, &mut ring)
            {
                add(&mut self.tonal, &ring, index, delay);
            }
            add(&mut self.transient, &transient, index, delay);
        }
    }
}

/// Adds a hop that came `delay` samples late to its place in a layer.
fn add(layer: &mut Channels, hop: &Channels, index: usize, delay: usize) {
    for (layer, hop) in layer.iter_mut().zip(hop) {
        let start = index * hop.len();
        let samples = hop.iter().skip(delay.saturating_sub(start));
        for (sum, sample) in layer
            .iter_mut()
            .skip(start.saturating_sub(delay))
            .zip(samples)
        {
            *sum += sample;
        }
    }
}

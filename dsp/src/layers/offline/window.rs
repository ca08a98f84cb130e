//! Separates one stretch of sound as a whole, with all of its future in view.

use std::ops::Range;
use std::sync::Arc;

use super::inference::Smoother;
use crate::layers::fit::Fit;
use crate::layers::geometry::Geometry;
use crate::layers::network::Networks;
use crate::layers::rest::Channels;
use crate::layers::side::Side;
use crate::layers::signals::Signals;
use crate::layers::tonal::Frame;
use crate::layers::transient::Hop;
use crate::layers::{Choice, input, link};
use crate::pitch::Transposer;
use crate::simd::Simd;
use crate::{Format, Layer, Settings};

/// What one side found in a window, hop by hop.
pub struct Findings {
    /// The model at which EM arrived.
    pub fit: Fit,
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
    /// The part of them that is no steady noise, if Noise Only is on.
    unsteady: Vec<Channels>,
    /// The part of the transient layer that the wavelets do not hold.
    pub attacks: Channels,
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
            fit: Fit::new(&geometry),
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
            unsteady: Vec::new(),
            attacks: vec![Vec::new(); channels],
            tonal: vec![Vec::new(); channels],
            transient: vec![Vec::new(); channels],
            pitch_change: vec![Vec::new(); channels],
        }
    }

    /// Separates finite samples, with silence before and after them.
    #[cfg(feature = "lab")]
    pub fn separate(&mut self, input: &[Vec<f32>], settings: &Settings) {
        let input: Vec<_> = input.iter().map(Vec::as_slice).collect();
        self.separate_and_transpose(&input, settings, None);
    }

    /// The same, while a transposer goes on through a span of the samples.
    pub(super) fn separate_and_transpose(
        &mut self,
        input: &[&[f32]],
        settings: &Settings,
        pitch: Option<(&mut Transposer, Range<usize>)>,
    ) {
        let sides = link::sides(self.geometry.format, settings);
        let len = self.take_input(input, sides);
        self.describe_input(sides, settings);
        for findings in &mut self.findings[..sides] {
            (self.smoother).find_ridges(&mut findings.frames[..len], &mut findings.fit, settings);
        }
        let choices = self.extract_tonal(sides, settings, pitch);
        for findings in &mut self.findings[..sides] {
            self.smoother
                .weigh_hits(&mut findings.hops[..len], &mut findings.fit, settings);
        }
        self.extract_transient(sides, &choices, settings);
    }

    /// Cuts the input into hops, with enough silent ones to bring the layers out. Returns their number.
    fn take_input(&mut self, input: &[&[f32]], sides: usize) -> usize {
        let (geometry, hop, samples) = (self.geometry, self.geometry.framing.hop, input[0].len());
        let cut = |index: usize, parts: &mut Channels| {
            parts.resize_with(input.len(), Vec::new);
            for (part, channel) in parts.iter_mut().zip(input) {
                part.clear();
                part.extend(&channel[(index * hop).min(samples)..((index + 1) * hop).min(samples)]);
                part.resize(hop, 0.0);
            }
        };
        let len = samples.div_ceil(hop) + geometry.delay_hops();
        self.input.resize_with(len, Vec::new);
        // A first look at the start finds the offset that is already there at the first sample.
        self.signals.reset();
        for index in 0..(samples / hop).min(geometry.hops(input::MEDIAN_SECONDS)) {
            cut(index, &mut self.input[0]);
            self.signals.condition(&mut self.input[0]);
        }
        for (index, hop) in self.input.iter_mut().enumerate() {
            cut(index, hop);
            self.signals.condition(hop);
        }

        for findings in &mut self.findings[..sides] {
            let len = len.max(findings.frames.len());
            findings.frames.resize(len, Frame::new(&geometry));
            findings.hops.resize(len, Hop::new(&geometry));
        }
        for layer in self
            .tonal
            .iter_mut()
            .chain(&mut self.attacks)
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
            let sides = self.sides[..sides].iter_mut().zip(link::weights(settings));
            for ((side, weights), findings) in sides.zip(&mut self.findings) {
                let (source, frame) = (settings.model.into(), &mut findings.frames[index]);
                (side.tonal_features).measure(spectrum, (weights, source), settings, frame);
                side.tonal_features.describe(source, settings, frame);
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
        let (mut choices, mut output) = (Vec::new(), [(); 2].map(|()| self.input[0].clone()));
        let (weights, signals) = (link::weights(settings), &mut self.signals);
        let has_noise = settings.noise_only_percent > 0.0;
        let noises: Vec<_> = (self.findings[..sides].iter())
            .filter(|_| has_noise)
            .map(|findings| {
                self.smoother
                    .find_noise(&findings.frames[..self.input.len()])
            })
            .collect();
        // Transforming each frame again costs less than keeping them all.
        signals.reset();
        self.wavelets.resize_with(self.input.len(), Vec::new);
        self.unsteady.clear();
        for (index, hop) in self.input.iter().enumerate() {
            signals.analyse(hop);
            signals.look_ahead(hop);
            signals.find_clicks(&weights[..sides], settings);
            let choice = Choice::new(Layer::Tonal, settings, || signals.tonality(Layer::Tonal));
            for (number, side) in self.sides[..sides].iter_mut().enumerate() {
                let noise = noises.get(number).map_or(&[][..], |noise| &noise[index]);
                side.choose_tonal(
                    &mut self.findings[number].frames[index],
                    noise,
                    choice,
                    settings,
                );
                side.find_notes(&signals.lookahead, weights[number], settings);
            }
            let masks = &[0, sides - 1].map(|side| self.sides[side].masks())[..sides];
            signals.extract_held(masks, settings);
            signals.extract_noise(masks, settings);
            let delay = self.geometry.tonal_delay();
            let time = (index * self.geometry.framing.hop).saturating_sub(delay);
            let mut transposer = pitch
                .as_mut()
                .and_then(|(it, span)| span.contains(&time).then_some(&mut **it));
            signals.keep_ridges(masks, transposer.as_deref_mut());
            let change = transposer.map_or(&mut [][..], |it| &mut it.change);
            signals.sound_ridges(&mut output[0]);
            signals.extract_tonal(masks, weights, &mut output, change);
            add(&mut self.pitch_change, change, index, delay);
            for (layer, output) in [&mut self.tonal, &mut self.attacks]
                .into_iter()
                .zip(&output)
            {
                add(layer, output, index, delay);
            }

            for (number, side) in self.sides[..sides].iter_mut().enumerate() {
                let hop = &mut self.findings[number].hops[index];
                side.describe_rest(signals, weights[number], settings.model.into(), hop);
            }
            self.wavelets[index].clone_from(&signals.rest.wavelets);
            self.unsteady
                .extend(has_noise.then(|| signals.rest.unsteady.clone()));
            choices.push(Choice::new(Layer::Transient, settings, || {
                signals.tonality(Layer::Transient)
            }));
        }
        choices
    }

    fn extract_transient(&mut self, sides: usize, choices: &[Choice], settings: &Settings) {
        let (rest, mut output) = (
            &mut self.signals.rest,
            [(); 2].map(|()| self.input[0].clone()),
        );
        self.transient.clone_from(&self.attacks);
        let delay = self.geometry.tonal_delay() + self.geometry.transient_delay();
        for (index, (&choice, wavelets)) in choices.iter().zip(&self.wavelets).enumerate() {
            for (side, findings) in self.sides[..sides].iter_mut().zip(&mut self.findings) {
                side.choose_transient(&mut findings.hops[index], &findings.fit, choice, settings);
            }
            rest.wavelets.clone_from(wavelets);
            if let Some(unsteady) = self.unsteady.get(index) {
                rest.unsteady.clone_from(unsteady);
            }
            let hops = [0, sides - 1].map(|side| &self.findings[side].hops[index]);
            if rest.divide(hops, &mut output) {
                add(&mut self.tonal, &output[0], index, delay);
            }
            add(&mut self.transient, &output[1], index, delay);
        }
    }
}

/// Adds a hop that came `delay` samples late to its place in a layer.
fn add(layer: &mut Channels, hop: &[Vec<f32>], index: usize, delay: usize) {
    for (layer, hop) in layer.iter_mut().zip(hop) {
        let start = index * hop.len();
        let samples = hop.get(delay.saturating_sub(start)..).unwrap_or_default();
        let sums = layer
            .get_mut(start.saturating_sub(delay)..)
            .unwrap_or_default();
        for (sum, sample) in sums.iter_mut().zip(samples) {
            *sum += sample;
        }
    }
}

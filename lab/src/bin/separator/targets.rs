//! Turns the errors of the layers into a target and a weight for every gain.
//!
//! The loss is a sum of logarithms of squared errors, so that it counts decibels: for each layer, of
//! the whole error and of that in each octave. Near the gains that the separator has just used, it
//! is `Σ weight · (gain − target)²` plus a constant. The slope of that parabola is exact, through
//! both inverse transforms, so the trainer needs no transform of its own and only a sample of the cells.

use rustfft::num_complex::Complex32;
use trisect_dsp::lab::dwt::{DwtAnalysis, DwtScratch, DwtSynthesis, SYMLET_8};
use trisect_dsp::lab::geometry::Geometry;
use trisect_dsp::lab::lanes::Lanes;
use trisect_dsp::lab::mclt::McltAnalysis;
use trisect_dsp::lab::tonal::context::{Bands, OCTAVES};
use trisect_dsp::lab::transient::BANDS;
use trisect_dsp::lab::transient::slots::Slots;
use trisect_dsp::lab::{Simd, sum};

use crate::trace::{Channels, Trace, late_hop};

/// The share of the loss that weighs all octaves alike, however quiet.
const OCTAVE_SHARE: f32 = 0.2;
/// An octave counts as holding at least this share of the mixture.
const LEAST_OCTAVE: f32 = 0.003;

/// Nothing masks an error just before a hit, so there the tonal layer's counts this much more.
const PRE_ECHO_EMPHASIS: f32 = 1.0;
const PRE_ECHO_SECONDS: f32 = 0.04;

/// What an example asks for.
pub struct Goal {
    /// The true tonal, transient and residual parts.
    pub parts: [Channels; 3],
    /// How much each layer's error counts.
    pub emphasis: [f32; 3],
    /// Errors below this share of the mixture's energy stop mattering.
    pub floor: f32,
}

/// For each hop, a weight and a target for each cell.
#[derive(Default)]
pub struct Cells {
    pub weights: Vec<Vec<f32>>,
    pub targets: Vec<Vec<f32>>,
}

impl Cells {
    /// Adds a hop, from the weights and their products with the targets.
    fn push(&mut self, weights: Vec<f32>, mut products: Vec<f32>) {
        for (product, weight) in products.iter_mut().zip(&weights) {
            *product /= weight + 1e-18;
        }
        self.weights.push(weights);
        self.targets.push(products);
    }
}

pub struct Targets {
    pub lanes: Cells,
    pub nodes: Cells,
    /// Each layer's error, as a share of the mixture's energy.
    pub errors: [f32; 3],
}

/// For each hop and channel, the wavelet coefficients of a signal, in step with the separator's.
fn transform(geometry: &Geometry, signal: &Channels, hops: usize) -> Vec<Channels> {
    let (hop, simd) = (geometry.framing.hop, Simd::detect());
    let mut filters: Vec<_> = (signal.iter())
        .map(|_| DwtAnalysis::new(SYMLET_8, geometry.forest.levels))
        .collect();
    let scratch = &mut DwtScratch::new(SYMLET_8, geometry.forest.levels, hop);
    let mut next = |index: usize, channel: usize| {
        let mut row = late_hop(&signal[channel], index, hop, geometry.tonal_delay());
        filters[channel].run(simd, &mut row, scratch);
        row
    };
    (0..hops)
        .map(|index| {
            (0..signal.len())
                .map(|channel| next(index, channel))
                .collect()
        })
        .collect()
}

fn band_energies(slots: &Slots, rows: &[Channels]) -> [f32; BANDS] {
    let mut energies = [0.0; BANDS];
    for row in rows.iter().flatten() {
        for (band, range) in slots.levels() {
            energies[band] += sum(&row[range], |value| value * value);
        }
    }
    energies
}

/// For each slot, the factor on its tonal error: high where the true hits are about to get louder.
fn pre_echo_factors(slots: &Slots, hits: &[Channels]) -> Vec<f32> {
    let mut energies = vec![0.0; hits.len() * slots.count];
    for (energies, rows) in energies.chunks_mut(slots.count).zip(hits) {
        for (row, (_, range)) in rows
            .iter()
            .flat_map(|row| slots.levels().map(move |level| (row, level)))
        {
            let parts = row[range.clone()].chunks(range.len() / slots.count);
            for (energy, values) in energies.iter_mut().zip(parts) {
                *energy += sum(values, |value| value * value);
            }
        }
    }
    let span = (PRE_ECHO_SECONDS / slots.seconds) as usize;
    let factor = |slot: usize| {
        let past: f32 = energies[slot.saturating_sub(span)..=slot].iter().sum();
        let future: f32 = energies[slot + 1..].iter().take(span).sum();
        1.0 + PRE_ECHO_EMPHASIS * future / (future + 10.0 * past + 1e-18)
    };
    (0..energies.len()).map(factor).collect()
}

pub fn find(geometry: &Geometry, mixture: &Channels, goal: &Goal, trace: &Trace) -> Targets {
    let (slots, hops) = (Slots::new(geometry), trace.hops.len());
    let difference = |a: &Vec<f32>, b: &Vec<f32>| a.iter().zip(b).map(|(a, b)| a - b).collect();
    let less =
        |a: &Channels, b: &Channels| a.iter().zip(b).map(|(a, b)| difference(a, b)).collect();
    let (tonal_error, hits) = (
        less(&trace.tonal, &goal.parts[0]),
        less(&goal.parts[1], &trace.attacks),
    );
    let mut errors =
        [&tonal_error, &hits, &goal.parts[2]].map(|signal| transform(geometry, signal, hops));
    let factors = pre_echo_factors(&slots, &errors[1]);
    for (index, (hop, wavelets)) in trace.hops.iter().zip(&trace.wavelets).enumerate() {
        for (channel, values) in wavelets.iter().enumerate() {
            let [_, transient, residual] = &mut errors;
            let parts = transient[index][channel]
                .iter_mut()
                .zip(&mut residual[index][channel]);
            for ((transient, residual), (value, gain)) in parts.zip(values.iter().zip(&hop.gains)) {
                (*transient, *residual) =
                    (gain * value - *transient, (1.0 - gain) * value - *residual);
            }
        }
    }

    let content = band_energies(&slots, &transform(geometry, mixture, hops));
    let energy = content.iter().sum::<f32>() + 1e-18;
    let band_errors = errors.each_ref().map(|error| band_energies(&slots, error));
    let totals = band_errors.map(|bands| bands.iter().sum::<f32>());
    let octave_share = OCTAVE_SHARE / (BANDS - slots.first_band) as f32;
    // The slope of the loss against each layer's squared error in each band.
    let slopes: [[f32; 3]; BANDS] = std::array::from_fn(|band| {
        let band = band.max(slots.first_band);
        let band_floor = goal.floor * (content[band] + LEAST_OCTAVE * energy);
        std::array::from_fn(|layer| {
            let whole = (1.0 - OCTAVE_SHARE) / (totals[layer] + goal.floor * energy);
            goal.emphasis[layer] * (whole + octave_share / (band_errors[layer][band] + band_floor))
        })
    });

    for (rows, factors) in errors[0].iter_mut().zip(factors.chunks(slots.count)) {
        for (row, (_, range)) in
            (0..rows.len()).flat_map(|row| slots.levels().map(move |level| (row, level)))
        {
            let parts = rows[row][range.clone()].chunks_mut(range.len() / slots.count);
            for (errors, factor) in parts.zip(factors) {
                errors.iter_mut().for_each(|error| *error *= factor);
            }
        }
    }
    let (nodes, pull) = node_targets(geometry, trace, &errors, &slopes);
    Targets {
        lanes: lane_targets(geometry, mixture, trace, &pull, &slopes),
        nodes,
        errors: totals.map(|total| total / energy),
    }
}

/// The cells of the transient stage, and half the loss's gradient against the tonal layer's samples.
fn node_targets(
    geometry: &Geometry,
    trace: &Trace,
    errors: &[Vec<Channels>; 3],
    slopes: &[[f32; 3]; BANDS],
) -> (Cells, Channels) {
    let (slots, len, simd) = (Slots::new(geometry), geometry.framing.hop, Simd::detect());
    let (mut cells, mut pull) = (Cells::default(), vec![Vec::new(); trace.tonal.len()]);
    let mut filters: Vec<_> = (pull.iter())
        .map(|_| DwtSynthesis::new(SYMLET_8, geometry.forest.levels))
        .collect();
    let scratch = &mut DwtScratch::new(SYMLET_8, geometry.forest.levels, len);
    for (index, (hop, wavelets)) in trace.hops.iter().zip(&trace.wavelets).enumerate() {
        let (mut weights, mut products) = (vec![0.0; len], vec![0.0; len]);
        for (channel, values) in wavelets.iter().enumerate() {
            let [tonal, transient, residual] =
                errors.each_ref().map(|error| &error[index][channel]);
            let mut row = vec![0.0; len];
            for (band, range) in slots.levels() {
                let [a, b, c] = slopes[band];
                for node in range {
                    let (value, gain) = (values[node], hop.gains[node]);
                    let (transient, residual) = (b * transient[node], c * residual[node]);
                    let weight = (b + c) * value * value;
                    weights[node] += weight;
                    products[node] += weight * gain - value * (transient - residual);
                    row[node] = a * tonal[node] - gain * transient - (1.0 - gain) * residual;
                }
            }
            filters[channel].run(simd, &mut row, scratch);
            pull[channel].extend(row);
        }
        cells.push(weights, products);
    }
    for channel in &mut pull {
        channel.drain(..geometry.tonal_delay() + geometry.transient_delay());
    }
    (cells, pull)
}

fn lane_targets(
    geometry: &Geometry,
    mixture: &Channels,
    trace: &Trace,
    pull: &Channels,
    slopes: &[[f32; 3]; BANDS],
) -> Cells {
    let (framing, simd) = (geometry.framing, Simd::detect());
    let (mut lanes, bands) = (Lanes::new(geometry), Bands::new(geometry));
    let mut widths: Vec<f32> = lanes.bins().map(|bins| bins.len() as f32).collect();
    widths.resize(lanes.count(), 0.0);
    widths[..geometry.infrasonic_bins()].fill(0.0);
    // A change of all gains at once changes the error as Parseval's identity says. What the tonal
    // layer leaves goes to the other two, so the curvature counts about half of each.
    let mut curvatures = vec![0.0; widths.len()];
    for (octave, [a, b, c]) in slopes.iter().enumerate() {
        let scale = (a + 0.5 * (b + c)) * framing.hop as f32 / framing.frame_len as f32;
        curvatures[bands.lanes(OCTAVES[octave]..OCTAVES[octave + 1])].fill(scale);
    }

    let mut transforms = [
        McltAnalysis::new(framing, simd),
        McltAnalysis::transpose_of_synthesis(framing, simd),
    ];
    let mut spectra = [(); 2].map(|()| vec![Complex32::ZERO; framing.frame_len]);
    let mut cells = Cells::default();
    for (index, frame) in trace.frames.iter().enumerate() {
        for ((transform, spectrum), signal) in
            transforms.iter_mut().zip(&mut spectra).zip([mixture, pull])
        {
            // The frame that ends with this hop.
            let (len, end) = (framing.frame_len, (index + 1) * framing.hop);
            let cut = |channel: &Vec<f32>| {
                let rest = &channel[end.saturating_sub(len).min(channel.len())..];
                late_hop(rest, 0, len, len.saturating_sub(end))
            };
            let hop: Channels = signal.iter().map(cut).collect();
            simd.run(
                #[inline(always)]
                || transform.process(&hop, spectrum),
            );
        }
        let entries: Vec<f32> = spectra[0]
            .iter()
            .zip(&spectra[1])
            .map(|(x, b)| x.re * b.re + x.im * b.im)
            .collect();
        let (lower, upper) = entries.split_at(framing.bins());
        let by_bin: Vec<f32> = lower
            .iter()
            .zip(upper.iter().rev())
            .map(|(a, b)| a + b)
            .collect();
        let mut products = vec![0.0; widths.len()];
        lanes.pool(&by_bin, &mut products);
        let mut weights = widths.clone();
        for (lane, (weight, product)) in weights.iter_mut().zip(&mut products).enumerate() {
            *weight *= curvatures[lane] * frame.power[lane];
            *product = *weight * frame.gains[lane] - widths[lane] * *product;
        }
        cells.push(weights, products);
    }
    cells
}

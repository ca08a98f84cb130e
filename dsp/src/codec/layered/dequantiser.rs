//! From the values of an element to its spectrum, with noise in the place of those that are zero.

use std::ops::Range;

use super::packet::{Element, Maps};
use super::section::Section;
use super::steps::Steps;
use crate::Layer;
use crate::codec::cells::residual::{LEAST_SHARE, Residual, noise_amplitude};
use crate::codec::cells::wavelet::Wavelets;
use crate::codec::stream::band_sums::band_sums;
use crate::codec::stream::bands::MAX_BANDS;
use crate::codec::stream::config::StreamConfig;
use crate::codec::stream::level;
use crate::codec::stream::polyline::Polyline;
use crate::codec::stream::shaping::Shaping;
use crate::codec::stream::side_info::SideInfo;
use crate::codec::synthesis::Synthesis;
use crate::math::{max, min};
use crate::simd::Simd;

/// A tonal bin gets less noise the more the prediction brings to it, and none from this many steps on.
const NOISELESS_STEPS: f32 = 0.3;
/// In level units: a band has no noise from the first prominence down, and counts as no more than the
/// second. That keeps powers and their squares normal.
const PROMINENCES: [f32; 2] = [-480.0, 240.0];

/// What the sections of a frame share.
#[derive(Clone, Copy)]
pub struct Shared<'a> {
    pub side_info: &'a SideInfo,
    pub steps: &'a Steps,
}

/// One channel of an element.
struct Channel<'a> {
    index: usize,
    /// Picks its noise.
    seed: u32,
    step_levels: &'a [f32],
    /// Gets the result, in units of the shared steps.
    spectrum: &'a mut [f32],
}

pub struct Dequantiser {
    simd: Simd,
    /// Whether the section in hand has had any bin of the block in hand.
    is_used: bool,
    wavelets: Wavelets,
    residual: Residual,
    /// By bin: the layer's step over the shared one, and the noise and its amplitude in the layer's steps.
    factors: Polyline,
    noise: Vec<f32>,
    amplitudes: Polyline,
}

impl Dequantiser {
    pub fn new(config: &StreamConfig, side_info: &SideInfo, simd: Simd) -> Self {
        Self {
            simd,
            is_used: false,
            wavelets: Wavelets::new(config.bins, simd),
            residual: Residual::new(&side_info.bands, config.bins),
            factors: Polyline::new(config.bins),
            noise: vec![0.0; config.bins],
            amplitudes: Polyline::new(config.bins),
        }
    }

    /// Abandons the block in hand.
    pub fn reset(&mut self) {
        self.is_used = false;
    }

    /// Writes the spectra of some channels of the element that `section` has just coded. It must be
    /// given all channels of all elements in turn, even those in which the layer owns nothing.
    pub fn process(
        &mut self,
        Shared { side_info, steps }: Shared,
        section: &Section,
        element: &Element,
        maps: &Maps,
        channels: Range<usize>,
        synthesis: &mut Synthesis,
    ) {
        let start = synthesis.start_of(side_info.partition.blocks()[element.block]);
        let seed = (synthesis.frame as u32) << 15 | (section.layer as u32) << 13;
        let signals = &mut synthesis.signals[section.layer as usize];
        self.simd.run(
            #[inline(always)]
            || {
                for index in channels.clone().filter(|_| section.owns_any()) {
                    if index == element.channels.start {
                        self.is_used = true;
                        self.prepare(section, element, maps);
                    }
                    let channel = Channel {
                        index,
                        seed: (seed | (index as u32) << 12) + element.span.start as u32,
                        step_levels: &steps.levels[index][element.span.clone()],
                        spectrum: &mut signals[index][start..][..element.span.len()],
                    };
                    self.process_channel(section, element.depth, maps, channel);
                }
                if channels.end == signals.len() && std::mem::take(&mut self.is_used) {
                    steps.colour(side_info, element.block, signals, start);
                }
            },
        );
    }

    /// Does the part that the channels of an element share.
    #[inline(always)]
    fn prepare(&mut self, section: &Section, element: &Element, maps: &Maps) {
        if section.layer == Layer::Residual {
            self.residual.fit(&section.shaping(maps), element.depth);
        }
        section.draw_steps(maps, 1.0, &mut self.factors);
    }

    #[inline(always)]
    fn process_channel(&mut self, section: &Section, depth: usize, maps: &Maps, channel: Channel) {
        let (spectrum, shaping) = (channel.spectrum, section.shaping(maps));
        let (bins, top) = (spectrum.len(), shaping.top());
        let (values, factors) = (
            &section.values[channel.index][..bins],
            self.factors.values(top),
        );
        let is_predicted = section.scale_factors.predicts.contains(&true);
        if is_predicted {
            let decoded = section.predictor.decoded[channel.index].iter().zip(factors);
            for (coded, (decoded, factor)) in spectrum.iter_mut().zip(decoded) {
                *coded = decoded / factor;
            }
        } else {
            for (coded, &value) in spectrum.iter_mut().zip(values) {
                *coded = value.into();
            }
            self.wavelets.inverse(spectrum, depth, section.octaves);
        }
        let mut coded_powers = band_sums(shaping.bands, spectrum, |value| value * value);
        for (power, &count) in coded_powers.iter_mut().zip(&section.counts) {
            *power = if count > 0 {
                *power / count as i32 as f32
            } else {
                0.0
            };
        }

        let noise = &mut self.noise[..bins];
        if section.layer == Layer::Residual {
            let (levels, seed) = (channel.step_levels, channel.seed);
            (self.residual).generate(&shaping, channel.index, levels, &coded_powers, seed, noise);
            for (noise, &value) in noise.iter_mut().zip(values) {
                *noise *= f32::from(value == 0);
            }
        } else {
            let (signs, polarity) = self.residual.signs(channel.seed);
            for (noise, (&sign, &value)) in noise.iter_mut().zip(signs.iter().zip(values)) {
                *noise = f32::from(value == 0) * polarity * f32::from(sign);
            }
            self.wavelets.inverse(noise, depth, section.octaves);
            let amplitudes = band_amplitudes(&shaping, channel.index, &coded_powers);
            for zone in maps.zones {
                let is_noisy = f32::from(!section.passes_on_error(maps, zone));
                for band in zone.bands.clone() {
                    let bins = &shaping.bands[band].bins;
                    (self.amplitudes).line(bins.start, bins.end, is_noisy * amplitudes[band], 0.0);
                }
            }
            let fading = f32::from(is_predicted) / NOISELESS_STEPS;
            let cells = self.amplitudes.values(top).iter().zip(&*spectrum);
            for (noise, (amplitude, coded)) in noise.iter_mut().zip(cells) {
                *noise *= amplitude * max(1.0 - fading * coded.abs(), 0.0);
            }
        }

        let scales = factors.iter().zip(&section.owned);
        for ((value, noise), (factor, &is_owned)) in spectrum.iter_mut().zip(&*noise).zip(scales) {
            *value = f32::from(is_owned) * factor * (*value + noise);
        }
    }
}

/// The noise of each band of the tonal or the transient layer: what the coefficients leave of its level.
#[inline(always)]
fn band_amplitudes(
    shaping: &Shaping,
    channel: usize,
    coded_powers: &[f32; MAX_BANDS],
) -> [f32; MAX_BANDS] {
    let (mut amplitudes, mut sounds) = ([0.0; MAX_BANDS], [0.0; MAX_BANDS]);
    for (band, envelope) in shaping.envelope[..shaping.bands.len()].iter().enumerate() {
        amplitudes[band] = shaping.prominence(band, channel) as f32;
        sounds[band] = f32::from(!envelope.is_silent(channel) && amplitudes[band] > PROMINENCES[0]);
    }
    for ((amplitude, coded), sounds) in amplitudes.iter_mut().zip(coded_powers).zip(sounds) {
        let power = level::ratio(2.0 * min(max(*amplitude, PROMINENCES[0]), PROMINENCES[1]));
        *amplitude = sounds * noise_amplitude(max(power - coded, LEAST_SHARE * power));
    }
    amplitudes
}

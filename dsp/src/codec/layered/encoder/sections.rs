//! Quantises and codes one layer's section.

use super::allocation::Allocation;
use super::factor_search::{self, Target};
use super::products::Spectra;
use crate::Layer;
use crate::codec::ablation::Tool;
use crate::codec::cells::wavelet::Wavelets;
use crate::codec::layered::dequantiser::{Dequantiser, Shared};
use crate::codec::layered::packet::{Element, LayeredPacket, Maps};
use crate::codec::layered::section::{Section, code_blank};
use crate::codec::layered::steps::Steps;
use crate::codec::layered::zones::{Mode, ZONES};
use crate::codec::quantise::cost::ERROR_POWER;
use crate::codec::quantise::crossover::{Crossover, CrossoverBias};
use crate::codec::quantise::rounding::Rounding;
use crate::codec::quantise::rounding::quantise;
use crate::codec::quantise::trees::TreeEstimator;
use crate::codec::stream::config::{MAX_BLOCKS, StreamConfig};
use crate::codec::stream::polyline::Polyline;
use crate::codec::stream::range::RangeEncoder;
use crate::codec::stream::side_info::SideInfo;
use crate::codec::synthesis::Synthesis;
use crate::format::MAX_CHANNELS;
use crate::math::sum;
use crate::simd::Simd;

/// Rounding has forgotten what lies this many bins back.
const MOST_SKIPPED: usize = 24;

/// A frame that has been divided between the layers.
pub struct Divided<'a> {
    /// By block.
    pub attacks: &'a [bool],
    pub side_info: &'a SideInfo,
    pub steps: &'a Steps,
    pub layered: &'a LayeredPacket,
    pub allocation: &'a Allocation,
    /// By group, block and zone, the error that a share of the transient layer should have.
    pub share_errors: &'a [[[f32; ZONES]; MAX_BLOCKS]; MAX_CHANNELS],
    pub spectra: &'a mut Spectra,
}

pub struct SectionEncoder {
    pub section: Section,
    pub local_decoder: Option<(Dequantiser, Synthesis)>,
    crossover: Crossover,
    wavelets: Wavelets,
    trees: TreeEstimator,
    rounding: Rounding,
    /// By channel, the coefficients of the element in hand.
    coefficients: Vec<Vec<f32>>,
    /// By bin, what the decoder adds the channel in hand to, in the layer's steps.
    bases: Vec<f32>,
    /// By bin, the shared step over the layer's.
    factors: Polyline,
}

impl SectionEncoder {
    pub fn new(config: &StreamConfig, side_info: &SideInfo, simd: Simd) -> Self {
        Self {
            section: Section::new(config, side_info, simd),
            local_decoder: None,
            crossover: Crossover::new(config, simd),
            wavelets: Wavelets::new(config.bins, simd),
            trees: TreeEstimator::new(config),
            rounding: Rounding::new(config),
            bases: vec![0.0; config.bins],
            coefficients: vec![vec![0.0; config.bins]; config.channels()],
            factors: Polyline::new(config.bins),
        }
    }

    /// Codes half of a layer's section. The transient layer must come first, and the residual last.
    #[inline(always)]
    pub fn code(
        &mut self,
        coder: &mut RangeEncoder,
        layer: Layer,
        half: usize,
        frame: &mut Divided,
    ) {
        let (side_info, layered) = (frame.side_info, frame.layered);
        if half == 0 {
            coder.reset();
            code_blank(coder);
        }
        for (element, channels) in layered.half(side_info, half) {
            let maps = layered.maps(side_info, &element);
            if channels.start == element.channels.start
                && self.section.enter(layer, &element, &maps)
            {
                self.take_coefficients(layer, &element, frame.spectra);
                self.choose_scale_factors(layer, &element, &maps, frame);
                self.section.code_scale_factors(coder, &element, &maps);
                self.transform(layer, &element, &maps, frame.attacks[element.block]);
                self.section.code_crossover(coder, &element);
            }
            let owns_any = self.section.owns_any();
            for channel in channels.clone().filter(|_| owns_any) {
                self.take_bases(layer, &element, &maps, channel, frame.spectra);
                self.code_channel(coder, side_info, &element, &maps, channel);
                if layer == Layer::Tonal && element.depth == 0 {
                    self.section.decode_ridges(&maps, channel);
                }
                let passes_on = |zone| self.section.passes_on_error(&maps, zone);
                if Tool::ErrorFeedback.is_on() && maps.zones.iter().any(passes_on) {
                    self.pass_on_error(&element, &maps, channel, frame.spectra);
                }
            }
            if let Some((dequantiser, synthesis)) = &mut self.local_decoder {
                let steps = frame.steps;
                let shared = Shared { side_info, steps };
                dequantiser.process(shared, &self.section, &element, &maps, channels, synthesis);
            }
        }
    }

    /// Copies out the bins that the layer owns.
    #[inline(always)]
    fn take_coefficients(&mut self, layer: Layer, element: &Element, spectra: &Spectra) {
        let source = match layer {
            Layer::Transient => &spectra.transient,
            Layer::Tonal => &spectra.tonal,
            Layer::Residual => &spectra.residual,
        };
        for channel in element.channels.clone() {
            let cells = source[channel][element.span.clone()]
                .iter()
                .zip(&self.section.owned);
            for (own, (value, &is_owned)) in self.coefficients[channel].iter_mut().zip(cells) {
                *own = f32::from(is_owned) * value;
            }
        }
    }

    #[inline(always)]
    fn choose_scale_factors(
        &mut self,
        layer: Layer,
        element: &Element,
        maps: &Maps,
        frame: &Divided,
    ) {
        let (group, allocation) = (element.channels.start, frame.allocation);
        let mut scale_factors =
            self.section.models[layer as usize].scale_factors[group].last(maps.modes);
        let target = Target {
            element,
            maps,
            section: &self.section,
            spectra: frame.spectra,
            own: &self.coefficients,
        };
        if Tool::LayerLevels.is_on() {
            factor_search::choose_levels(&target, allocation.tolerance.detail, &mut scale_factors);
        }
        match layer {
            Layer::Tonal => {
                allocation.set_tonal_steps(&mut scale_factors);
                if Tool::Prediction.is_on() && self.section.predictor.reaches(element) {
                    factor_search::choose_prediction(&target, &mut scale_factors);
                }
            }
            Layer::Transient => {
                allocation.set_transient_steps(
                    &frame.share_errors[group][element.block],
                    &mut scale_factors,
                );
            }
            Layer::Residual => {}
        }
        self.section.scale_factors = scale_factors;
    }

    /// Brings the coefficients to units of the layer's own steps, and in the transient layer to wavelets.
    #[inline(always)]
    fn transform(&mut self, layer: Layer, element: &Element, maps: &Maps, is_attack: bool) {
        self.section.draw_steps(maps, -1.0, &mut self.factors);
        let coefficients = &mut self.coefficients[element.channels.clone()];
        for (coefficients, channel) in coefficients.iter_mut().zip(element.channels.clone()) {
            let section = &self.section;
            for zone in maps
                .zones
                .iter()
                .filter(|zone| section.scale_factors.predicts[zone.index])
            {
                let predictions = section.predictor.whitened[channel][zone.bins.clone()].iter();
                let cells = predictions.zip(&section.owned[zone.bins.clone()]);
                for (value, (prediction, &is_owned)) in
                    coefficients[zone.bins.clone()].iter_mut().zip(cells)
                {
                    *value -= f32::from(is_owned) * prediction;
                }
            }
            for (value, factor) in coefficients
                .iter_mut()
                .zip(self.factors.values(maps.shaping.top()))
            {
                *value *= factor;
            }
        }
        if layer == Layer::Transient && Tool::Wavelets.is_on() {
            let bias = CrossoverBias {
                balance: 0.0,
                is_attack,
            };
            let bins = 0..element.span.len();
            self.section.octaves =
                self.crossover
                    .apply(coefficients, bins, element.depth, 1.0, bias);
        }
    }

    /// Rounding keeps the power of the layers' sum, so it must know what lies under each coefficient:
    /// the prediction and the other layers.
    #[inline(always)]
    fn take_bases(
        &mut self,
        layer: Layer,
        element: &Element,
        maps: &Maps,
        channel: usize,
        spectra: &Spectra,
    ) {
        let (input, top) = (
            &spectra.input[channel][element.span.clone()],
            maps.shaping.top(),
        );
        let cells = input
            .iter()
            .zip(self.factors.values(top))
            .zip(&self.coefficients[channel]);
        for (base, ((input, factor), own)) in self.bases.iter_mut().zip(cells) {
            *base = input * factor - own;
        }
        if layer == Layer::Transient {
            for zone in maps
                .zones
                .iter()
                .filter(|zone| maps.modes[zone.index] == Mode::Shared)
            {
                self.bases[zone.bins.clone()].fill(0.0);
            }
        }
    }

    #[inline(always)]
    fn code_channel(
        &mut self,
        coder: &mut RangeEncoder,
        side_info: &SideInfo,
        element: &Element,
        maps: &Maps,
        channel: usize,
    ) {
        let (section, bins) = (&mut self.section, element.span.len());
        let (coefficients, values) = (
            &self.coefficients[channel][..bins],
            &mut section.values[channel][..bins],
        );
        quantise(coefficients, 1.0, values);
        if section.octaves > 0 {
            let states = &mut section.states[..bins];
            (self.trees).prune(
                coefficients,
                element.depth,
                section.octaves,
                1.0,
                states,
                values,
            );
        }
        let (shaping, count) = (section.shaping(maps), |band: usize| section.counts[band]);
        (self.rounding).prepare(&shaping, channel, element.depth, coefficients, 1.0, count);
        let mut pass = self.rounding.pass();
        let (bases, mut next) = (&self.bases[..bins], 0);
        section.code_values(
            coder,
            side_info,
            element,
            channel,
            #[inline(always)]
            move |bin, chance| {
                let first = next.max(bin.saturating_sub(MOST_SKIPPED));
                for (skipped, base) in (first..).zip(&bases[first..bin]) {
                    pass.skip(skipped, base * base);
                }
                next = bin + 1;
                pass.round_over(bin, bases[bin], coefficients[bin], chance)
            },
        );
    }

    /// Leaves the layer's error for the later layers to code, in the zones where they do.
    #[inline(always)]
    fn pass_on_error(
        &mut self,
        element: &Element,
        maps: &Maps,
        channel: usize,
        spectra: &mut Spectra,
    ) {
        let (section, span) = (&self.section, element.span.clone());
        let errors = &mut self.coefficients[channel][..span.len()];
        for (error, &value) in errors.iter_mut().zip(&section.values[channel]) {
            *error -= f32::from(value);
        }
        self.wavelets
            .inverse(errors, element.depth, section.octaves);
        let factors = self.factors.values(maps.shaping.top());
        let [tonal, transient, residual] = [
            &mut spectra.tonal,
            &mut spectra.transient,
            &mut spectra.residual,
        ]
        .map(|rows| &mut rows[channel][span.clone()]);
        for zone in maps
            .zones
            .iter()
            .filter(|zone| section.passes_on_error(maps, zone))
        {
            // Where the residual lies under the ridges, it takes the error in their bins too.
            let [from_transient, to_tonal] =
                [section.layer == Layer::Transient, !maps.is_refined(zone)].map(f32::from);
            // A residual that is weaker than the tonal layer's error would be swamped by all of it.
            let power =
                sum(&residual[zone.bins.clone()], |value| value * value) / zone.bins.len() as f32;
            let share = from_transient.max(power / (power + ERROR_POWER));
            for bin in zone.bins.clone() {
                let error = share * errors[bin] / factors[bin];
                transient[bin] -= from_transient * error;
                tonal[bin] += to_tonal * error;
                residual[bin] += error;
            }
        }
    }
}

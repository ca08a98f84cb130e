//! Quantises and codes one layer's section.

use super::allocation::Allocation;
use super::planner::{self, Target};
use super::products::Spectra;
use crate::Layer;
use crate::codec::config::{MAX_BLOCKS, StreamConfig};
use crate::codec::curve::Curve;
use crate::codec::encoder::cost::ERROR_POWER;
use crate::codec::encoder::crossover::{Crossover, CrossoverBias};
use crate::codec::encoder::quantiser::quantise;
use crate::codec::encoder::rounding::Rounding;
use crate::codec::encoder::trees::TreeEstimator;
use crate::codec::layered::packet::{LayeredPacket, Maps, Place};
use crate::codec::layered::section::{Section, code_blank};
use crate::codec::layered::zones::{Portion, ZONES};
use crate::codec::packet::Packet;
use crate::codec::range::RangeEncoder;
use crate::codec::wavelet::Wavelets;
use crate::format::MAX_CHANNELS;
use crate::math::sum;
use crate::simd::Simd;

/// The transient layer takes cosines only where they are clearly cheaper than wavelets, as they are
/// for a ringing drum. The Joint coding's bias for an attack says just that.
const WAVELET_BIAS: CrossoverBias = CrossoverBias {
    balance: 0.0,
    is_attack: true,
};
/// Rounding has forgotten what lies this many bins back.
const MOST_SKIPPED: usize = 24;

/// A frame that has been divided between the layers.
pub struct Divided<'a> {
    pub packet: &'a Packet,
    pub layered: &'a LayeredPacket,
    pub allocation: &'a Allocation,
    /// By group, block and zone, the error that a share of the transient layer should have.
    pub share_errors: &'a [[[f32; ZONES]; MAX_BLOCKS]; MAX_CHANNELS],
    pub spectra: &'a mut Spectra,
}

pub struct SectionEncoder {
    pub section: Section,
    crossover: Crossover,
    wavelets: Wavelets,
    trees: TreeEstimator,
    rounding: Rounding,
    /// By channel, the coefficients of the place in hand.
    coefficients: Vec<Vec<f32>>,
    /// By bin, what the decoder adds the channel in hand to, in the layer's steps.
    bases: Vec<f32>,
    /// By bin, the shared step over the layer's.
    factors: Curve,
}

impl SectionEncoder {
    pub fn new(config: &StreamConfig, packet: &Packet, simd: Simd) -> Self {
        Self {
            section: Section::new(config, packet),
            crossover: Crossover::new(config, simd),
            wavelets: Wavelets::new(config.bins, simd),
            trees: TreeEstimator::new(config),
            rounding: Rounding::new(config),
            bases: vec![0.0; config.bins],
            coefficients: vec![vec![0.0; config.bins]; config.channels()],
            factors: Curve::new(config.bins),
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
        let (packet, layered) = (frame.packet, frame.layered);
        if half == 0 {
            coder.reset();
            code_blank(coder);
        }
        for (place, channels) in layered.half(packet, half) {
            let maps = layered.maps(packet, &place);
            if channels.start == place.channels.start && self.section.enter(layer, &place, &maps) {
                self.take_coefficients(layer, &place, frame.spectra);
                self.plan(layer, &place, &maps, frame);
                self.section.code_plan(coder, &place, &maps);
                self.transform(layer, &place, &maps);
                self.section.code_crossover(coder, &place);
            }
            if !self.section.owns_any() {
                continue;
            }
            for channel in channels {
                self.take_bases(layer, &place, &maps, channel, frame.spectra);
                self.code_channel(coder, packet, &place, &maps, channel);
                if layer == Layer::Tonal && place.depth == 0 {
                    self.section.decode_ridges(&maps, channel);
                }
                if maps
                    .zones
                    .iter()
                    .any(|zone| self.section.passes_on_error(&maps, zone))
                {
                    self.pass_on_error(&place, &maps, channel, frame.spectra);
                }
            }
        }
    }

    /// Copies out the bins that the layer owns.
    #[inline(always)]
    fn take_coefficients(&mut self, layer: Layer, place: &Place, spectra: &Spectra) {
        let source = match layer {
            Layer::Transient => &spectra.transient,
            Layer::Tonal => &spectra.tonal,
            Layer::Residual => &spectra.residual,
        };
        for channel in place.channels.clone() {
            let cells = source[channel][place.span.clone()]
                .iter()
                .zip(&self.section.owned);
            for (own, (value, &is_owned)) in self.coefficients[channel].iter_mut().zip(cells) {
                *own = f32::from(is_owned) * value;
            }
        }
    }

    #[inline(always)]
    fn plan(&mut self, layer: Layer, place: &Place, maps: &Maps, frame: &Divided) {
        let (group, allocation) = (place.channels.start, frame.allocation);
        let mut plan = self.section.models[layer as usize].plans[group].last(maps.portions);
        let target = Target {
            place,
            maps,
            section: &self.section,
            spectra: frame.spectra,
            own: &self.coefficients,
        };
        planner::choose_levels(&target, allocation.tolerance.detail, &mut plan);
        match layer {
            Layer::Tonal => {
                allocation.plan_tonal(&mut plan);
                if self.section.forecast.reaches(place) {
                    planner::choose_prediction(&target, &mut plan);
                }
            }
            Layer::Transient => {
                allocation.plan_transient(&frame.share_errors[group][place.block], &mut plan);
            }
            Layer::Residual => {}
        }
        self.section.plan = plan;
    }

    /// Brings the coefficients to units of the layer's own steps, and in the transient layer to wavelets.
    #[inline(always)]
    fn transform(&mut self, layer: Layer, place: &Place, maps: &Maps) {
        self.section.draw_steps(maps, -1.0, &mut self.factors);
        let coefficients = &mut self.coefficients[place.channels.clone()];
        for (coefficients, channel) in coefficients.iter_mut().zip(place.channels.clone()) {
            let section = &self.section;
            for zone in maps
                .zones
                .iter()
                .filter(|zone| section.plan.predicts[zone.index])
            {
                let forecasts = section.forecast.whitened[channel][zone.bins.clone()].iter();
                let cells = forecasts.zip(&section.owned[zone.bins.clone()]);
                for (value, (forecast, &is_owned)) in
                    coefficients[zone.bins.clone()].iter_mut().zip(cells)
                {
                    *value -= f32::from(is_owned) * forecast;
                }
            }
            for (value, factor) in coefficients
                .iter_mut()
                .zip(self.factors.values(maps.shaping.top()))
            {
                *value *= factor;
            }
        }
        if layer == Layer::Transient {
            let bins = 0..place.span.len();
            self.section.octaves =
                self.crossover
                    .apply(coefficients, bins, place.depth, 1.0, WAVELET_BIAS);
        }
    }

    /// Rounding keeps the power of the layers' sum, so it must know what lies under each coefficient:
    /// the forecast and the other layers.
    #[inline(always)]
    fn take_bases(
        &mut self,
        layer: Layer,
        place: &Place,
        maps: &Maps,
        channel: usize,
        spectra: &Spectra,
    ) {
        let (input, top) = (
            &spectra.input[channel][place.span.clone()],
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
                .filter(|zone| maps.portions[zone.index] == Portion::Share)
            {
                self.bases[zone.bins.clone()].fill(0.0);
            }
        }
    }

    #[inline(always)]
    fn code_channel(
        &mut self,
        coder: &mut RangeEncoder,
        packet: &Packet,
        place: &Place,
        maps: &Maps,
        channel: usize,
    ) {
        let (section, bins) = (&mut self.section, place.span.len());
        let (coefficients, values) = (
            &self.coefficients[channel][..bins],
            &mut section.values[channel][..bins],
        );
        quantise(coefficients, 1.0, values);
        if section.octaves > 0 {
            let states = &mut section.states[..bins];
            (self.trees).prune(
                coefficients,
                place.depth,
                section.octaves,
                1.0,
                states,
                values,
            );
        }
        let (shaping, count) = (section.shaping(maps), |band: usize| section.counts[band]);
        let mut pass =
            (self.rounding).begin(&shaping, channel, place.depth, coefficients, 1.0, count);
        let (bases, mut next) = (&self.bases[..bins], 0);
        section.code_values(
            coder,
            packet,
            place,
            channel,
            #[inline(always)]
            |bin, chance, _| {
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
    fn pass_on_error(&mut self, place: &Place, maps: &Maps, channel: usize, spectra: &mut Spectra) {
        let (section, span) = (&self.section, place.span.clone());
        let errors = &mut self.coefficients[channel][..span.len()];
        for (error, &value) in errors.iter_mut().zip(&section.values[channel]) {
            *error -= f32::from(value);
        }
        self.wavelets.inverse(errors, place.depth, section.octaves);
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
                [section.layer == Layer::Transient, !maps.is_underlaid(zone)].map(f32::from);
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

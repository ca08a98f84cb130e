//! From a frame's spectra and the separator's layers to the three sections of a packet.
//!
//! The transient layer is coded first. What it leaves of the input is then divided by the ridge map
//! between the tonal layer and the residual, so the three always add up to the input.

mod division;
mod guide;
mod planner;
mod ridge_search;

use std::ops::Range;

use self::division::{Division, Parts, Portion};
pub use self::guide::Guide;
use self::planner::Target;
use super::packet::{LayeredModels, LayeredPacket};
use super::plan::{GAIN, ZONES, zone_of};
use super::steps::Steps;
use crate::Layer;
use crate::codec::config::{MAX_BLOCKS, MAX_PACKET_BYTES, StreamConfig};
use crate::codec::encoder::analysis::Analysis;
use crate::codec::encoder::quantiser::{is_worthwhile, quantise};
use crate::codec::encoder::trees::TreeEstimator;
use crate::codec::level;
use crate::codec::packet::Packet;
use crate::codec::range::RangeEncoder;
use crate::codec::wavelet::Wavelets;
use crate::format::MAX_CHANNELS;
use crate::layers::balance::tonal_share;
use crate::layers::geometry::Geometry;
use crate::math::sum;
use crate::simd::Simd;

/// The budget a channel, in kb/s, at which the detail of the maps and plans is 1, and the power of
/// the budget by which it rises.
const USUAL_KBPS: f32 = 32.0;
const DETAIL_POWER: f32 = 0.8;
/// The error allowed in a coefficient of the transient layer, as a share of that layer's recent
/// mean power a sample, and the power of the detail by which it falls.
const TRANSIENT_ERROR: f32 = 1.5;
const TRANSIENT_ERROR_POWER: f32 = 2.0;
/// A transient layer that is weaker than this share of the input is not followed as closely.
const FAINT_TRANSIENT: f32 = 0.02;
/// How long those powers are averaged over.
const MEMORY_SECONDS: f32 = 1.0;
/// Each doubling of the odds that the balance index gives the tonal layer makes its steps finer by
/// the first number of level units, and the transient layer's coarser by the second.
const TONAL_LEAN: f32 = 1.0;
const TRANSIENT_LEAN: f32 = 2.0;
/// The index counts up to these odds, before the bias.
const MOST_ODDS: f32 = 4.0;

pub struct LayeredEncoder {
    config: StreamConfig,
    pub guide: Guide,
    layered: LayeredPacket,
    /// The models before the first attempt at this packet.
    saved: Box<LayeredModels>,
    steps: Steps,
    division: Division,
    wavelets: Wavelets,
    trees: TreeEstimator,

    /// By channel, the MDCT of the separator's tonal and transient layers.
    separated: [Vec<Vec<f32>>; 2],
    /// By coded channel and in steps: the input and those two. Once the frame is divided, the
    /// second is what the transient layer leaves, and the third what that layer is to code.
    whitened: [Vec<Vec<f32>>; 3],
    /// By block and group of channels. The last entry is for the last block before the frame.
    portions: [[[Portion; ZONES]; MAX_CHANNELS]; MAX_BLOCKS + 1],
    coefficients: Vec<f32>,
    /// The recent mean powers of the input and of the transient layer.
    powers: [f32; 2],
    /// How much the maps and plans may spend, where 1 is usual.
    detail: f32,
    /// log₂ of the odds for the tonal layer against the transient one.
    lean: f32,

    /// By layer.
    coders: [RangeEncoder; 3],
    bytes: Vec<u8>,
}

impl LayeredEncoder {
    /// An attempt at a packet divides the frame, and then codes each section.
    pub const STEPS: usize = 4;

    pub fn new(config: StreamConfig, simd: Simd) -> Self {
        let spectra = vec![vec![0.0; config.bins]; config.channels()];
        let layered = LayeredPacket::new(config);
        Self {
            config,
            guide: Guide::new(
                config,
                Geometry::new(config.format, config.resolution),
                simd,
            ),
            saved: layered.models.clone(),
            layered,
            steps: Steps::new(&config),
            division: Division::new(config.bins),
            wavelets: Wavelets::new(config.bins, simd),
            trees: TreeEstimator::new(&config),
            separated: [(); 2].map(|()| spectra.clone()),
            whitened: [(); 3].map(|()| spectra.clone()),
            portions: Default::default(),
            coefficients: vec![0.0; config.bins],
            powers: [0.0; 2],
            detail: 1.0,
            lean: 0.0,
            coders: [(); 3].map(|()| RangeEncoder::new(MAX_PACKET_BYTES)),
            bytes: Vec::with_capacity(MAX_PACKET_BYTES),
        }
    }

    pub fn reset(&mut self) {
        self.guide.reset();
        (self.portions, self.powers) = Default::default();
    }

    /// Remembers the models before a packet's first attempt.
    pub fn begin(&mut self, starts_page: bool) {
        if starts_page {
            self.layered.start_page();
        }
        *self.saved = *self.layered.models;
    }

    /// Transforms the guide's layers like the input. It is done once a frame, when the guide covers it.
    #[inline(always)]
    pub fn follow_guide(&mut self, analysis: &mut Analysis, balance: f32) {
        for (layer, spectra) in self.guide.signals.iter().zip(&mut self.separated) {
            for (signal, spectrum) in layer.iter().zip(spectra) {
                analysis.transform_alike(signal, spectrum);
            }
        }
        let (bins, rate) = (
            self.config.bins,
            self.config.frame_seconds() / MEMORY_SECONDS,
        );
        for (mean, spectra) in (self.powers.iter_mut()).zip([&analysis.spectra, &self.separated[1]])
        {
            let mut power = 1e-20;
            for spectrum in spectra {
                power += sum(spectrum, |value| value * value) / (bins * spectra.len()) as f32;
            }
            *mean += rate * (power - *mean);
        }
        let limit = MOST_ODDS / (1.0 + MOST_ODDS);
        let share = tonal_share(self.guide.tonality.clamp(1.0 - limit, limit), balance);
        self.lean = (share / (1.0 - share)).log2();
    }

    /// Does one of the [`Self::STEPS`] of an attempt. `side` holds the shared side information, and
    /// `kbps` is the budget that the maps and plans should suit.
    #[inline(always)]
    pub fn step(
        &mut self,
        step: usize,
        side: &mut RangeEncoder,
        packet: &Packet,
        input: &[Vec<f32>],
        kbps: f32,
    ) {
        match step.checked_sub(1) {
            None => {
                self.detail = (kbps / (USUAL_KBPS * input.len() as f32)).powf(DETAIL_POWER);
                self.divide(side, packet, input);
            }
            Some(index) => {
                let layer = [Layer::Transient, Layer::Tonal, Layer::Residual][index];
                self.code_section(packet, layer);
            }
        }
        if step + 1 == Self::STEPS {
            self.layered.code_lengths(side);
        }
    }

    /// The bits of the attempt's sections.
    pub fn section_bits(&self) -> f32 {
        8.0 * self.layered.lengths.iter().sum::<usize>() as f32
    }

    /// Returns the packet's length in bytes, and puts it together from its finished side information.
    /// If it has more than `max_bytes` and is not silent, prepares for another attempt instead.
    pub fn finish(&mut self, side: &[u8], packet: &Packet, max_bytes: usize) -> usize {
        if packet.is_silent {
            self.layered.lengths = [0; 3];
        }
        let len = side.len() + self.layered.lengths.iter().sum::<usize>();
        // Side information that fills its coder has been cut, and is too long in any case.
        if (len > max_bytes || side.len() == MAX_PACKET_BYTES) && !packet.is_silent {
            *self.layered.models = *self.saved;
            return len.max(max_bytes + 1);
        }
        self.bytes.clear();
        self.bytes.extend_from_slice(side);
        for (coder, length) in self.coders.iter().zip(self.layered.lengths) {
            self.bytes.extend_from_slice(&coder.packet()[..length]);
        }
        if let Some(last) = packet.coded_blocks().checked_sub(1) {
            self.portions[MAX_BLOCKS] = self.portions[last];
        }
        len
    }

    pub fn packet(&self) -> &[u8] {
        &self.bytes
    }

    /// Decides what each layer is to code, and codes the ridge maps.
    #[inline(always)]
    fn divide(&mut self, side: &mut RangeEncoder, packet: &Packet, input: &[Vec<f32>]) {
        self.steps.follow(packet);
        let [tonal, transient] = &self.separated;
        for (spectra, whitened) in [input, tonal, transient]
            .into_iter()
            .zip(&mut self.whitened)
        {
            self.steps.whiten(packet, spectra, whitened);
        }
        self.layered.is_linked = self.guide.is_linked;
        self.layered.code_link(side);

        let [input_power, transient_power] = self.powers;
        let allowed_error = TRANSIENT_ERROR * (transient_power + FAINT_TRANSIENT * input_power)
            / self.detail.powf(TRANSIENT_ERROR_POWER)
            * level::ratio(2.0 * TRANSIENT_LEAN * self.lean);
        for (block, slot) in packet.partition.slots().iter().enumerate() {
            self.portions[block] = self.portions[block.checked_sub(1).unwrap_or(MAX_BLOCKS)];
            let (shaping, span) = (packet.shaping(block), slot.span(self.config.bins));
            for channels in self.layered.groups() {
                let (group, top) = (channels.start, shaping.top());
                let parts = Parts {
                    shaping,
                    channels: channels.clone(),
                    span: span.clone(),
                    spectra: &self.whitened,
                };
                let portions = &mut self.portions[block][group];
                self.division.divide(&parts, allowed_error, portions);
                self.division.weigh_ridges(&shaping, portions, self.detail);
                ridge_search::search(
                    &self.layered.models.ridges[group],
                    slot.depth,
                    &self.division.merits,
                    &mut self.layered.ridges[group][span.start..][..top],
                );
                self.layered.code_ridges(side, packet, block, group);
                self.hand_out(packet, block, channels);
            }
        }
    }

    /// Replaces the separator's layers with what the transient layer is to code, and what it leaves.
    #[inline(always)]
    fn hand_out(&mut self, packet: &Packet, block: usize, channels: Range<usize>) {
        let start = packet.partition.slots()[block].span(self.config.bins).start;
        let [input, rest, transient] = &mut self.whitened;
        for band in packet.shaping(block).bands {
            let portion = self.portions[block][channels.start][zone_of(band)];
            let (has_share, has_all) = (portion != Portion::Nothing, portion == Portion::All);
            let bins = start + band.bins.start..start + band.bins.end;
            let ridges = &self.layered.ridges[channels.start][bins.clone()];
            for channel in channels.clone() {
                let parts = transient[channel][bins.clone()].iter_mut();
                let parts = parts.zip(&mut rest[channel][bins.clone()]);
                let wholes = input[channel][bins.clone()].iter().zip(ridges);
                for ((transient, rest), (&whole, &is_ridge)) in parts.zip(wholes) {
                    let share = if has_share { *transient } else { 0.0 };
                    *transient = if has_all & !is_ridge { whole } else { share };
                    *rest = whole - *transient;
                }
            }
        }
    }

    #[inline(always)]
    fn code_section(&mut self, packet: &Packet, layer: Layer) {
        self.coders[layer as usize].reset();
        for block in 0..packet.coded_blocks() {
            for channels in self.layered.groups() {
                self.plan(packet, layer, block, channels.clone());
                let coder = &mut self.coders[layer as usize];
                self.layered
                    .code_plan(coder, packet, layer, block, channels.start);
                for channel in channels {
                    self.code_channel(packet, layer, block, channel);
                }
            }
        }
        self.layered.lengths[layer as usize] = self.coders[layer as usize].finish_section();
    }

    #[inline(always)]
    fn plan(&mut self, packet: &Packet, layer: Layer, block: usize, channels: Range<usize>) {
        let (group, [input, rest, transient]) = (channels.start, &self.whitened);
        let span = packet.partition.slots()[block].span(self.config.bins);
        let target = Target {
            layer,
            shaping: packet.shaping(block),
            channels,
            span: span.clone(),
            ridges: &self.layered.ridges[group][span],
            input,
            transient,
            rest,
        };
        let last = self.layered.models.sections[layer as usize].plans[group].last();
        let mut plan = planner::choose(&target, last, self.detail);
        let gain = match layer {
            Layer::Tonal => -TONAL_LEAN * self.lean,
            Layer::Transient => TRANSIENT_LEAN * self.lean,
            Layer::Residual => 0.0,
        };
        if (gain - plan.gain as f32).abs() > 0.75 * GAIN.step as f32 {
            plan.gain = GAIN.nearest(gain);
        }
        if layer == Layer::Transient {
            for (zone, portion) in plan.zones.iter_mut().zip(self.portions[block][group]) {
                (zone.is_present, zone.coarsening) = match portion {
                    Portion::Nothing => (false, 0),
                    Portion::Share { coarsening } => (true, coarsening),
                    Portion::All => (true, 0),
                };
            }
        }
        self.layered.section.plan = plan;
    }

    /// Quantises one channel of a block whose plan has been coded, and codes it.
    #[inline(always)]
    fn code_channel(&mut self, packet: &Packet, layer: Layer, block: usize, channel: usize) {
        let (slot, section) = (packet.partition.slots()[block], &mut self.layered.section);
        let (span, bands) = (slot.span(self.config.bins), packet.shaping(block).bands);
        let (bins, octaves, plan) = (span.len(), section.octaves, section.plan);
        let values = &mut section.values[channel][..bins];
        if plan.is_empty() {
            values.fill(0);
            return;
        }
        let source = 1 + usize::from(layer == Layer::Transient);
        let (source, coefficients) = (
            &self.whitened[source][channel][span.clone()],
            &mut self.coefficients[..bins],
        );
        coefficients.fill(0.0);
        for band in bands {
            let factor = level::ratio(-plan.step_offset(band) as f32);
            let cells = source[band.bins.clone()].iter();
            let cells = cells.zip(&section.owned[band.bins.clone()]);
            for (scaled, (value, &is_owned)) in
                coefficients[band.bins.clone()].iter_mut().zip(cells)
            {
                *scaled = if is_owned { factor * value } else { 0.0 };
            }
        }
        self.wavelets.forward(coefficients, slot.depth, octaves);
        quantise(coefficients, 1.0, values);
        if octaves > 0 {
            let states = &mut section.states[..bins];
            self.trees
                .prune(coefficients, slot.depth, octaves, 1.0, states, values);
        }
        self.layered.code_values(
            &mut self.coders[layer as usize],
            packet,
            layer,
            (block, channel),
            #[inline(always)]
            |bin, chance| is_worthwhile(coefficients[bin], chance),
        );
        if plan.zones.iter().any(|zone| zone.coarsening > 0) {
            self.pass_on_error(packet, block, channel);
        }
    }

    /// Leaves the transient layer's error in its coarse zones for the other layers to code.
    #[inline(always)]
    fn pass_on_error(&mut self, packet: &Packet, block: usize, channel: usize) {
        let (slot, section) = (packet.partition.slots()[block], &self.layered.section);
        let span = slot.span(self.config.bins);
        let decoded = &mut self.coefficients[..span.len()];
        for (decoded, &value) in decoded.iter_mut().zip(&section.values[channel]) {
            *decoded = value.into();
        }
        self.wavelets.inverse(decoded, slot.depth, section.octaves);
        let [input, rest, transient] = &mut self.whitened;
        for band in packet.shaping(block).bands {
            if section.plan.zones[zone_of(band)].coarsening > 0 {
                let factor = level::ratio(section.plan.step_offset(band) as f32);
                for bin in band.bins.clone() {
                    let (place, value) = (span.start + bin, factor * decoded[bin]);
                    transient[channel][place] = value;
                    rest[channel][place] = input[channel][place] - value;
                }
            }
        }
    }
}

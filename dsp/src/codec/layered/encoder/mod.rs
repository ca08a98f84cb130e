//! From a frame's spectra and the separator's layers to the three sections of a packet.
//!
//! The transient layer is coded first. What it leaves of the input is then divided by the ridge map
//! between the tonal layer and the residual, so the three always add up to the input.

mod allocation;
mod attacks;
mod energy_match;
mod extrapolation;
mod factor_search;
mod map_search;
mod mode_decision;
mod products;
mod reference;
mod sections;

use self::allocation::Allocation;
use self::mode_decision::ModeDecision;
use self::products::Spectra;
use self::reference::Reference;
use self::sections::{Divided, SectionEncoder};
use super::dequantiser::Dequantiser;
use super::effort::efforts;
use super::packet::{Element, LayeredPacket, MapModels};
use super::pre_echo::PreEchoLimit;
use super::section::SectionModels;
use super::steps::Steps;
use super::zones::{Mode, ZONES};
use crate::codec::ablation::Tool;
use crate::codec::front::{BackEnd, Front};
use crate::codec::stream::config::{MAX_BLOCKS, MAX_PACKET_BYTES, StreamConfig};
use crate::codec::stream::range::RangeEncoder;
use crate::codec::stream::schedule::{Schedule, Workload};
use crate::codec::stream::side_info::{HALVES, SideInfo};
use crate::codec::synthesis::Synthesis;
use crate::format::MAX_CHANNELS;
use crate::layers::geometry::Geometry;
use crate::layers::separator::Separator;
use crate::simd::Simd;
use crate::{Layer, Settings};

/// The level units by which a layer's values can pass the input's, with finer steps or a wrong prediction.
const HEADROOM: i32 = 32;

#[derive(Clone, Copy, PartialEq)]
enum Step {
    LookAhead {
        channel: usize,
    },
    Measure,
    SideInfo,
    /// The first that needs the separator's layers.
    Reference,
    Maps,
    Section {
        layer: Layer,
        half: usize,
    },
}

const fn section(layer: Layer, half: usize) -> Step {
    Step::Section { layer, half }
}

const STEPS: &[(Step, f32)] = &[
    (Step::LookAhead { channel: 0 }, 24.0),
    (Step::LookAhead { channel: 1 }, 13.0),
    (Step::Measure, 38.0),
    (Step::SideInfo, 32.0),
    (Step::Reference, 26.0),
    (Step::Maps, 52.0),
    (section(Layer::Transient, 0), 64.0),
    (section(Layer::Transient, 1), 56.0),
    (section(Layer::Tonal, 0), 28.0),
    (section(Layer::Tonal, 1), 22.0),
    (section(Layer::Residual, 0), 36.0),
    (section(Layer::Residual, 1), 32.0),
];

/// By layer, what a unit of a section's effort costs, once the maps are known. Until then the sections
/// count as those of a hard frame, so that such a frame does not leave too much for its last turn.
const EFFORT_COSTS: [f32; 3] = [52.0, 68.0, 43.0];

pub struct LayeredEncoder {
    config: StreamConfig,
    simd: Simd,
    schedule: Schedule<Step>,
    reference: Reference,
    allocation: Allocation,
    steps: Steps,
    decision: ModeDecision,
    layered: LayeredPacket,
    sections: SectionEncoder,
    /// The models before the first attempt at this packet.
    saved: Box<(MapModels, [SectionModels; 3])>,

    /// By channel, the MDCT of the separator's tonal and transient layers.
    separated: [Vec<Vec<f32>>; 2],
    spectra: Spectra,
    /// By group, block and zone, the error that a share of the transient layer should have.
    share_errors: [[[f32; ZONES]; MAX_BLOCKS]; MAX_CHANNELS],
    /// By layer.
    coders: [RangeEncoder; 3],
    bytes: Vec<u8>,
}

impl LayeredEncoder {
    pub fn new(side_info: &SideInfo, simd: Simd) -> Self {
        let config = side_info.config;
        let rows = || vec![vec![0.0; config.bins]; config.channels()];
        let geometry = Geometry::new(config.format, config.resolution);
        let (layered, sections) = (
            LayeredPacket::new(config, side_info),
            SectionEncoder::new(&config, side_info, simd),
        );
        Self {
            config,
            simd,
            schedule: Schedule::new(STEPS),
            reference: Reference::new(config, geometry, simd),
            allocation: Allocation::INITIAL,
            steps: Steps::new(&config),
            decision: ModeDecision::new(config.bins),
            saved: Box::new((*layered.models, *sections.section.models)),
            layered,
            sections,
            separated: [rows(), rows()],
            spectra: Spectra {
                input: rows(),
                tonal: rows(),
                transient: rows(),
                residual: rows(),
            },
            share_errors: Default::default(),
            coders: [(); 3].map(|()| RangeEncoder::new(MAX_PACKET_BYTES)),
            bytes: Vec::with_capacity(MAX_PACKET_BYTES),
        }
    }

    /// Learns from the last packet, and remembers the models before the next one's first attempt.
    #[inline(always)]
    fn begin(&mut self, front: &Front) {
        if front.starts_page() {
            *self.layered.models = MapModels::new();
            self.sections.section.start_page();
        } else {
            (self.sections.section.predictor).advance(&front.side_info, &self.steps);
        }
        self.saved.0 = *self.layered.models;
        self.saved.1 = *self.sections.section.models;
        if let Some((_, synthesis)) = &mut self.sections.local_decoder {
            synthesis.start_frame();
        }
    }

    /// Chooses the gain, and does the rest of what need not wait for the separator.
    #[inline(always)]
    fn prepare(&mut self, front: &mut Front) {
        front.code_gain(HEADROOM);
        let (side_info, signals) = (&front.side_info, &front.input.signals);
        if Tool::PreEchoLimit.is_on() {
            self.layered.pre_echo_limit =
                attacks::find_limit(&self.config, signals, side_info.gain);
        }
        self.steps.follow(side_info);
        (self.steps).whiten(side_info, &front.analysis.spectra, &mut self.spectra.input);
        (self.sections.section.predictor).begin(side_info, &self.steps);
    }

    /// Transforms the separator's layers like the input, once a frame.
    #[inline(always)]
    fn follow_reference(&mut self, front: &mut Front) {
        for (channel, input) in front.input.signals.iter().enumerate() {
            let layers = self.reference.window(channel, input);
            for (signal, spectra) in layers.iter().zip(&mut self.separated) {
                (front.analysis).transform_alike(signal, &mut spectra[channel]);
            }
        }
        let [tonal, transient] = &self.separated;
        let spectra = [&front.analysis.spectra[..], tonal, transient];
        (self.allocation).follow(
            &self.config,
            spectra,
            self.reference.tonality,
            front.balance,
        );
    }

    #[inline(always)]
    fn code_section(&mut self, front: &Front, layer: Layer, half: usize) {
        let side_info = &front.side_info;
        let mut frame = Divided {
            attacks: &front.analysis.attacks,
            side_info,
            steps: &self.steps,
            layered: &self.layered,
            allocation: &self.allocation,
            share_errors: &self.share_errors,
            spectra: &mut self.spectra,
        };
        let coder = &mut self.coders[layer as usize];
        self.sections.code(coder, layer, half, &mut frame);
        if half + 1 == HALVES {
            self.layered.lengths[layer as usize] = match self.layered.has(side_info, layer) {
                true => coder.finish_section(),
                false => 0,
            };
        }
    }

    /// Puts the packet together, or goes back for a coarser attempt.
    fn close(&mut self, front: &mut Front) {
        if front.side_info.is_silent {
            (self.layered.pre_echo_limit, self.layered.lengths) = (PreEchoLimit::default(), [0; 3]);
        } else {
            (self.layered).code_lengths(&mut front.coder, &front.side_info);
            front.end_side_info();
        }
        if !front.close(self.layered.lengths.iter().sum()) {
            *self.layered.models = self.saved.0;
            *self.sections.section.models = self.saved.1;
            if let Some((_, synthesis)) = &mut self.sections.local_decoder {
                synthesis.clear_spectra();
            }
            return self.schedule.go_to(Step::SideInfo);
        }
        if let Some((_, synthesis)) = &mut self.sections.local_decoder {
            synthesis.transform(&front.side_info.partition);
            self.layered.pre_echo_limit.apply(&self.config, synthesis);
            synthesis.frame += 1;
        }
        self.bytes.clear();
        self.bytes.extend_from_slice(front.coder.packet());
        for (coder, length) in self.coders.iter().zip(self.layered.lengths) {
            self.bytes.extend_from_slice(&coder.packet()[..length]);
        }
        self.schedule.finish();
    }

    /// Decides what each layer is to code, and codes the maps.
    #[inline(always)]
    fn divide(&mut self, coder: &mut RangeEncoder, side_info: &SideInfo) {
        let [tonal, transient] = &self.separated;
        self.steps.whiten(side_info, tonal, &mut self.spectra.tonal);
        (self.steps).whiten(side_info, transient, &mut self.spectra.transient);
        self.layered.is_linked = self.reference.is_linked;
        let tolerance = self.allocation.tolerance;
        self.layered.refined_zones = tolerance.refined_zones;
        self.layered.code_head(coder);
        for element in self.layered.elements(side_info) {
            let (layered, decision) = (&mut self.layered, &mut self.decision);
            let (group, top) = (
                element.channels.start,
                side_info.shaping(element.block).top(),
            );
            decision
                .products
                .measure(&element, top, &self.spectra, &self.steps.amplitudes);
            let (zones, model) = (&layered.zones[element.depth], &layered.models.modes[group]);
            layered.modes[group][element.block] =
                decision.divide(&element, zones, model, tolerance);
            self.share_errors[group][element.block] = decision.share_errors;
            map_search::search_ridges(
                &layered.models.ridges[group],
                element.depth,
                &decision.merits,
                &mut layered.ridges[group][element.span.start..][..top],
            );
            layered.code_maps(coder, side_info, &element);
            self.hand_out(side_info, &element);
        }
        let efforts = efforts(&self.layered, side_info);
        self.schedule.revise(|step| match step {
            Step::Section { layer, half } => {
                Some(EFFORT_COSTS[layer as usize] * efforts[half][layer as usize])
            }
            _ => None,
        });
    }

    /// Works out what each layer is to code of an element, in the bins that it owns.
    #[inline(always)]
    fn hand_out(&mut self, side_info: &SideInfo, element: &Element) {
        let maps = self.layered.maps(side_info, element);
        for zone in maps.zones {
            let kept = self.decision.settle(element, &maps, zone);
            let is_shared = maps.modes[zone.index] == Mode::Shared;
            let bins = element.span.start + zone.bins.start..element.span.start + zone.bins.end;
            for channel in element.channels.clone() {
                let Spectra {
                    input,
                    tonal,
                    transient,
                    residual,
                } = &mut self.spectra;
                let [input, tonal, transient, residual] = [input, tonal, transient, residual]
                    .map(|rows| &mut rows[channel][bins.clone()]);
                let ridges = &maps.ridges[zone.bins.clone()];
                let layers = tonal.iter_mut().zip(transient).zip(residual);
                for (((tonal, transient), residual), (&input, &is_ridge)) in
                    layers.zip(input.iter().zip(ridges))
                {
                    let rest = input - f32::from(is_shared) * *transient;
                    let under_ridge = kept * (input - *tonal - *transient);
                    *tonal = rest - under_ridge;
                    *residual = if is_ridge { under_ridge } else { rest };
                    *transient = if is_shared { *transient } else { input };
                }
            }
        }
    }
}

impl BackEnd for LayeredEncoder {
    fn start_frame(&mut self) {
        self.schedule.restart();
    }

    fn workload(&self) -> Workload {
        self.schedule.workload()
    }

    fn step(&mut self, front: &mut Front) {
        let simd = self.simd;
        match self.schedule.take() {
            Some(Step::LookAhead { channel }) => front.look_ahead(channel),
            Some(Step::Measure) => {
                front.measure();
                simd.run(
                    #[inline(always)]
                    || self.begin(front),
                );
            }
            Some(Step::SideInfo) => {
                front.code_envelopes();
                if front.side_info.is_silent {
                    return self.close(front);
                }
                simd.run(
                    #[inline(always)]
                    || self.prepare(front),
                );
            }
            Some(Step::Reference) if front.is_first_attempt() => simd.run(
                #[inline(always)]
                || self.follow_reference(front),
            ),
            Some(Step::Maps) => simd.run(
                #[inline(always)]
                || {
                    self.allocation.set_budget(front.channel_kbps());
                    self.divide(&mut front.coder, &front.side_info);
                },
            ),
            Some(Step::Section { layer, half }) => {
                simd.run(
                    #[inline(always)]
                    || self.code_section(front, layer, half),
                );
                if self.schedule.peek().is_none() {
                    self.close(front);
                }
            }
            Some(Step::Reference) | None => {}
        }
    }

    fn packet<'a>(&'a self, _: &'a Front) -> &'a [u8] {
        &self.bytes
    }

    fn decode_locally(&mut self, side_info: &SideInfo) {
        let dequantiser = Dequantiser::new(&self.config, side_info, self.simd);
        self.sections.local_decoder = Some((dequantiser, Synthesis::new(self.config, self.simd)));
    }

    fn decoded(&self) -> Option<&Synthesis> {
        (self.sections.local_decoder.as_ref()).map(|(_, synthesis)| synthesis)
    }

    fn reset(&mut self) {
        self.reference.reset();
        self.decision.reset();
        self.allocation = Allocation::INITIAL;
    }

    fn hop(&self) -> Option<usize> {
        Some(self.reference.hop())
    }

    fn take_hop(&mut self, separator: &mut Separator, settings: &Settings) {
        self.reference.take_hop(separator, settings);
    }

    fn is_waiting(&self, front: &Front) -> bool {
        self.schedule.peek() == Some(Step::Reference) && !self.reference.covers(front.frame)
    }

    fn early_cost(&self) -> f32 {
        let mut late = self.schedule;
        late.go_to(Step::Reference);
        late.workload().total - late.workload().left
    }
}

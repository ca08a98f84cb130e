//! From a frame's spectra and the separator's layers to the three sections of a packet.
//!
//! The transient layer is coded first. What it leaves of the input is then divided by the ridge map
//! between the tonal layer and the residual, so the three always add up to the input.

mod account;
mod allocation;
mod attacks;
mod division;
mod guide;
mod map_search;
mod planner;
mod products;
mod sections;
mod tail;

use self::allocation::Allocation;
use self::division::Division;
pub use self::guide::Guide;
use self::products::Spectra;
use self::sections::{Divided, SectionEncoder};
use super::packet::{HALVES, LayeredPacket, Place, SideModels};
use super::section::SectionModels;
use super::steps::Steps;
use super::zones::{Portion, ZONES};
use crate::Layer;
use crate::codec::config::{MAX_BLOCKS, MAX_PACKET_BYTES, StreamConfig};
use crate::codec::encoder::analysis::Analysis;
use crate::codec::packet::Packet;
use crate::codec::range::RangeEncoder;
use crate::format::MAX_CHANNELS;
use crate::layers::geometry::Geometry;
use crate::simd::Simd;

pub struct LayeredEncoder {
    config: StreamConfig,
    pub guide: Guide,
    allocation: Allocation,
    steps: Steps,
    division: Division,
    layered: LayeredPacket,
    sections: SectionEncoder,
    /// The models before the first attempt at this packet.
    saved: Box<(SideModels, [SectionModels; 3])>,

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
    /// An attempt at a packet divides the frame, and then codes each section in halves.
    pub const STEPS: usize = 1 + 3 * HALVES;
    /// The level units by which a layer's values can pass the input's, with finer steps or a wrong forecast.
    pub const HEADROOM: i32 = 32;

    pub fn new(config: StreamConfig, packet: &Packet, simd: Simd) -> Self {
        let rows = || vec![vec![0.0; config.bins]; config.channels()];
        let geometry = Geometry::new(config.format, config.resolution);
        let (layered, sections) = (
            LayeredPacket::new(config, packet),
            SectionEncoder::new(&config, packet, simd),
        );
        Self {
            config,
            guide: Guide::new(config, geometry, simd),
            allocation: Allocation::INITIAL,
            steps: Steps::new(&config),
            division: Division::new(config.bins),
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

    pub fn reset(&mut self) {
        self.guide.reset();
        self.division.reset();
        self.allocation = Allocation::INITIAL;
    }

    /// Learns from the last packet, and remembers the models before the next one's first attempt.
    #[inline(always)]
    pub fn begin(&mut self, last_packet: &Packet, starts_page: bool) {
        if starts_page {
            *self.layered.models = SideModels::new();
            self.sections.section.start_page();
        } else {
            (self.sections.section.forecast).advance(last_packet, &self.steps);
        }
        self.saved.0 = *self.layered.models;
        self.saved.1 = *self.sections.section.models;
    }

    /// What the forecast leaves to be coded of a frame's spectra, roughly, if it reaches the frame.
    #[inline(always)]
    pub fn unforeseen(&mut self, packet: &Packet, spectra: &[Vec<f32>]) -> Option<&[Vec<f32>]> {
        let next = self.sections.section.forecast.of(packet)?;
        for ((left, spectrum), next) in self.spectra.input.iter_mut().zip(spectra).zip(next) {
            for ((left, value), next) in left.iter_mut().zip(spectrum).zip(next) {
                *left = value - next;
            }
        }
        Some(&self.spectra.input)
    }

    /// Does the part of an attempt that need not wait for the guide, given the input and its MDCT.
    #[inline(always)]
    pub fn prepare(&mut self, packet: &Packet, signals: &[Vec<f32>], spectra: &[Vec<f32>]) {
        self.layered.ceiling = attacks::find_ceiling(&self.config, signals, packet.gain);
        self.steps.follow(packet);
        self.steps.whiten(packet, spectra, &mut self.spectra.input);
        self.sections.section.forecast.begin(packet, &self.steps);
    }

    /// Transforms the guide's layers like the input. It is done once a frame, when the guide covers it.
    #[inline(always)]
    pub fn follow_guide(&mut self, analysis: &mut Analysis, input: &[Vec<f32>], balance: f32) {
        for (channel, input) in input.iter().enumerate() {
            let layers = self.guide.window(channel, input);
            for (signal, spectra) in layers.iter().zip(&mut self.separated) {
                analysis.transform_alike(signal, &mut spectra[channel]);
            }
        }
        let [tonal, transient] = &self.separated;
        let spectra = [&analysis.spectra[..], tonal, transient];
        (self.allocation).follow(&self.config, spectra, self.guide.tonality, balance);
    }

    /// Does one of the [`Self::STEPS`] of an attempt. `side` holds the shared side information, and
    /// `kbps` is the budget that the maps and plans should suit.
    #[inline(always)]
    pub fn step(&mut self, step: usize, side: &mut RangeEncoder, packet: &Packet, kbps: f32) {
        let Some(index) = step.checked_sub(1) else {
            (self.allocation).set_budget(kbps / self.config.channels() as f32);
            return self.divide(side, packet);
        };
        let layer = [Layer::Transient, Layer::Tonal, Layer::Residual][index / HALVES];
        let mut frame = Divided {
            packet,
            layered: &self.layered,
            allocation: &self.allocation,
            share_errors: &self.share_errors,
            spectra: &mut self.spectra,
        };
        let coder = &mut self.coders[layer as usize];
        self.sections.code(coder, layer, index % HALVES, &mut frame);
        if step.is_multiple_of(HALVES) {
            let has_section = self.layered.has(packet, layer);
            self.layered.lengths[layer as usize] = if has_section {
                coder.finish_section()
            } else {
                0
            };
        }
        if step + 1 == Self::STEPS {
            self.layered.code_lengths(side, packet);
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
            *self.layered.models = self.saved.0;
            *self.sections.section.models = self.saved.1;
            return len.max(max_bytes + 1);
        }
        self.bytes.clear();
        self.bytes.extend_from_slice(side);
        for (coder, length) in self.coders.iter().zip(self.layered.lengths) {
            self.bytes.extend_from_slice(&coder.packet()[..length]);
        }
        len
    }

    pub fn packet(&self) -> &[u8] {
        &self.bytes
    }

    /// Decides what each layer is to code, and codes the maps.
    #[inline(always)]
    fn divide(&mut self, side: &mut RangeEncoder, packet: &Packet) {
        let [tonal, transient] = &self.separated;
        self.steps.whiten(packet, tonal, &mut self.spectra.tonal);
        (self.steps).whiten(packet, transient, &mut self.spectra.transient);
        self.layered.is_linked = self.guide.is_linked;
        let tolerance = self.allocation.tolerance;
        self.layered.underlay = tolerance.underlay;
        self.layered.code_head(side);
        for place in self.layered.places(packet) {
            let (layered, division) = (&mut self.layered, &mut self.division);
            let (group, top) = (place.channels.start, packet.shaping(place.block).top());
            division
                .products
                .measure(&place, top, &self.spectra, &self.steps.amplitudes);
            let (zones, model) = (&layered.zones[place.depth], &layered.models.portions[group]);
            layered.portions[group][place.block] = division.divide(&place, zones, model, tolerance);
            self.share_errors[group][place.block] = division.share_errors;
            map_search::search_ridges(
                &layered.models.ridges[group],
                place.depth,
                &division.merits,
                &mut layered.ridges[group][place.span.start..][..top],
            );
            layered.code_maps(side, packet, &place);
            self.hand_out(packet, &place);
        }
    }

    /// Works out what each layer is to code of a place, in the bins that it owns.
    #[inline(always)]
    fn hand_out(&mut self, packet: &Packet, place: &Place) {
        let maps = self.layered.maps(packet, place);
        for zone in maps.zones {
            let kept = self.division.settle(place, &maps, zone);
            let is_shared = maps.portions[zone.index] == Portion::Share;
            let bins = place.span.start + zone.bins.start..place.span.start + zone.bins.end;
            for channel in place.channels.clone() {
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

//! Frames of audio in, packets out. `docs/design/codec.md` follows the same path.

pub(super) mod analysis;
pub(super) mod cost;
pub(super) mod crossover;
mod envelope;
mod histogram;
mod input;
pub(super) mod lift;
mod masking;
pub(super) mod quantiser;
mod rate;
mod reservoir;
pub(super) mod rounding;
mod segmenter;
pub(super) mod trees;
mod window;

use self::analysis::Analysis;
use self::crossover::CrossoverBias;
use self::envelope::EnvelopeQuantiser;
use self::histogram::Histogram;
use self::input::Input;
use self::quantiser::Quantiser;
use self::rate::RateControl;
use self::reservoir::Reservoir;
use super::config::{MAX_PACKET_BYTES, StreamConfig};
use super::layered::encoder::{Guide, LayeredEncoder};
use super::packet::parameter::GAIN;
use super::packet::{Models, Packet};
use super::range::{Coder, RangeEncoder};
use crate::format::MAX_CHANNELS;
use crate::simd::Simd;
use crate::{Coding, Settings};

/// The price of the envelope's bits in each attempt at a packet. The last attempt codes no
/// coefficients, and if even that is too long the frame is silent.
const BIT_PRICE_BY_ATTEMPT: [f32; 4] = [1.0, 1.5, 6.0, 100.0];

/// The envelope's bits get dearer as the reservoir falls below this share.
const LOW_FULLNESS: f32 = 0.2;

#[derive(Clone, Copy)]
enum Stage {
    LookAhead {
        channel: usize,
    },
    Measure,
    SideInfo,
    Layers {
        part: usize,
    },
    /// In the Layered coding, these stand in for `Layers`.
    Sections {
        step: usize,
    },
    Done,
}

pub struct Encoder {
    pub input: Input,
    config: StreamConfig,
    simd: Simd,
    stage: Stage,
    frame: u64,
    kbps: f32,
    balance: f32,

    analysis: Analysis,
    quantiser: Quantiser,
    histogram: Histogram,
    rate: RateControl,
    reservoir: Reservoir,

    packet: Packet,
    coder: RangeEncoder,
    /// The bits of side information, which come before the first coefficient.
    side_bits: f32,
    /// The attempts at this packet that came out too long, and the models before the first.
    failures: usize,
    saved: Box<Models>,
    layered: Option<Box<LayeredEncoder>>,
}

impl Encoder {
    pub fn new(config: StreamConfig, simd: Simd) -> Self {
        let packet = Packet::new(config);
        Self {
            input: Input::new(config),
            config,
            simd,
            stage: Stage::Done,
            frame: 0,
            kbps: 0.0,
            balance: 0.0,
            analysis: Analysis::new(config, &packet.bands, simd),
            quantiser: Quantiser::new(config, simd),
            histogram: Histogram::EMPTY,
            rate: RateControl::new(&config),
            reservoir: Reservoir::new(&config),
            saved: packet.models.clone(),
            layered: (config.coding == Coding::Layered)
                .then(|| Box::new(LayeredEncoder::new(config, &packet, simd))),
            packet,
            coder: RangeEncoder::new(MAX_PACKET_BYTES),
            side_bits: 0.0,
            failures: 0,
        }
    }

    /// Starts a stream that opens with this many samples of silence, fewer than a frame.
    pub fn reset(&mut self, silence: usize) {
        self.input.reset(silence);
        if let Some(layered) = &mut self.layered {
            layered.reset();
        }
        self.analysis.reset();
        self.rate = RateControl::new(&self.config);
        self.reservoir = Reservoir::new(&self.config);
        (self.stage, self.frame) = (Stage::Done, 0);
    }

    /// Starts a frame once no more input is wanted. More can be pushed while it is being coded.
    pub fn start_frame(&mut self, kbps: f32, balance: f32) {
        let settings = Settings {
            bit_budget_kbps: kbps,
            balance,
            ..Settings::default()
        }
        .clamped();
        (self.kbps, self.balance) = (settings.bit_budget_kbps, settings.balance);
        self.input.advance();
        self.reservoir.fill(self.kbps);
        (self.stage, self.failures) = (Stage::LookAhead { channel: 0 }, 0);
    }

    /// What takes the separator's hops, in the Layered coding.
    pub fn guide(&mut self) -> Option<&mut Guide> {
        self.layered.as_mut().map(|layered| &mut layered.guide)
    }

    /// Whether the frame's work cannot go on until the guide has taken another hop.
    pub fn is_waiting(&self) -> bool {
        matches!(self.stage, Stage::Sections { .. })
            && (self.layered.as_ref()).is_some_and(|layered| !layered.guide.covers(self.frame))
    }

    /// The steps of a stereo frame that come before the next. It falls if an attempt fails.
    pub fn progress(&self) -> usize {
        let first_layer = MAX_CHANNELS + 2;
        match (self.stage, self.config.coding) {
            (Stage::LookAhead { channel }, _) => channel,
            (Stage::Measure, _) => first_layer - 2,
            (Stage::SideInfo, _) => first_layer - 1,
            (Stage::Layers { part: step } | Stage::Sections { step }, _) => first_layer + step,
            (Stage::Done, Coding::Joint) => first_layer + MAX_CHANNELS,
            (Stage::Done, Coding::Layered) => first_layer + LayeredEncoder::STEPS,
        }
    }

    /// Does a part of the frame's work, unless it is waiting, and says whether the packet is ready.
    pub fn step(&mut self) -> bool {
        self.stage = match self.stage {
            Stage::LookAhead { channel } => self.simd.run(
                #[inline(always)]
                || self.look_ahead(channel),
            ),
            Stage::Measure => self.simd.run(
                #[inline(always)]
                || self.measure(),
            ),
            Stage::SideInfo => self.simd.run(
                #[inline(always)]
                || self.code_side_info(),
            ),
            Stage::Layers { part } => self.simd.run(
                #[inline(always)]
                || self.code_layers(part),
            ),
            Stage::Sections { step } => self.simd.run(
                #[inline(always)]
                || self.code_sections(step),
            ),
            Stage::Done => Stage::Done,
        };
        matches!(self.stage, Stage::Done)
    }

    pub fn packet(&self) -> &[u8] {
        match &self.layered {
            Some(layered) => layered.packet(),
            None => self.coder.packet(),
        }
    }

    #[inline(always)]
    fn look_ahead(&mut self, channel: usize) -> Stage {
        let (bands, gain, signals) = (
            &self.packet.bands,
            self.rate.steady_gain,
            &self.input.signals,
        );
        if channel == 0 {
            self.analysis.begin(bands, gain, signals);
        }
        self.analysis.look_ahead(bands, gain, &signals[channel]);
        if channel + 1 < signals.len() {
            Stage::LookAhead {
                channel: channel + 1,
            }
        } else {
            Stage::Measure
        }
    }

    #[inline(always)]
    fn measure(&mut self) -> Stage {
        self.analysis
            .measure(&self.packet.bands, &self.input.signals);
        self.analysis
            .lift_levels(&self.packet.bands, self.rate.steady_gain);
        let starts_page = self.frame.is_multiple_of(self.config.page_frames as u64);
        if starts_page {
            self.packet.start_page();
        }
        if let Some(layered) = &mut self.layered {
            layered.begin(&self.packet, starts_page);
        }
        *self.saved = *self.packet.models;
        Stage::SideInfo
    }

    /// Codes the side information: all that comes before the coefficients.
    #[inline(always)]
    fn code_side_info(&mut self) -> Stage {
        let (packet, analysis) = (&mut self.packet, &self.analysis);
        let coarseness = envelope::coarseness(&self.config, self.kbps);
        packet.is_silent = self.failures == BIT_PRICE_BY_ATTEMPT.len() || analysis.is_silent();
        packet.partition = analysis.partition;
        packet.floor = analysis.floor;
        packet.coarseness = coarseness;
        self.coder.reset();
        packet.code_head(&mut self.coder);
        if packet.is_silent {
            self.rate.observe_silence(&self.reservoir);
            return self.close();
        }

        let bit_price = BIT_PRICE_BY_ATTEMPT[self.failures]
            * (LOW_FULLNESS / self.reservoir.fullness()).clamp(1.0, 10.0);
        let is_stereo = self.config.channels() == 2;
        for (block, measures) in analysis.measures[..packet.coded_blocks()]
            .iter()
            .enumerate()
        {
            packet.code_envelope(
                &mut self.coder,
                block,
                #[inline(always)]
                |bands| {
                    EnvelopeQuantiser::new(
                        bands,
                        measures,
                        is_stereo,
                        analysis.floor,
                        coarseness,
                        bit_price,
                    )
                },
            );
        }

        self.histogram = self.quantiser.whiten(packet, &analysis.spectra);
        let headroom = self
            .layered
            .as_ref()
            .map_or(0, |_| LayeredEncoder::HEADROOM);
        let lowest_gain = (self.quantiser.lowest_gain() + headroom).min(GAIN.max());
        let layered = self.layered.as_mut();
        if let Some(spectra) =
            layered.and_then(|layered| layered.unforeseen(packet, &analysis.spectra))
        {
            self.histogram = self.quantiser.whiten(packet, spectra);
        }
        if self.failures == 0 {
            packet.gain =
                self.rate
                    .choose_gain(&self.reservoir, &self.histogram, self.coder.bits_spent());
        }
        packet.gain = packet.gain.max(lowest_gain);
        packet.code_gain(&mut self.coder);
        self.side_bits = self.coder.bits_spent();
        match &mut self.layered {
            Some(layered) => {
                layered.prepare(packet, &self.input.signals, &analysis.spectra);
                Stage::Sections { step: 0 }
            }
            None => Stage::Layers { part: 0 },
        }
    }

    #[inline(always)]
    fn code_sections(&mut self, step: usize) -> Stage {
        let layered = self.layered.as_mut();
        let Some(layered) = layered.filter(|layered| layered.guide.covers(self.frame)) else {
            return self.stage;
        };
        if step == 0 && self.failures == 0 {
            layered.follow_guide(&mut self.analysis, &self.input.signals, self.balance);
        }
        // Maps and plans get dearer with each failure, as the envelope does.
        let kbps = self.kbps / BIT_PRICE_BY_ATTEMPT[self.failures];
        layered.step(step, &mut self.coder, &self.packet, kbps);
        if step + 1 < LayeredEncoder::STEPS {
            return Stage::Sections { step: step + 1 };
        }
        self.rate
            .calibrate(&self.histogram, self.packet.gain, self.layer_bits());
        self.close()
    }

    /// The bits of the attempt in hand after the shared side information.
    fn layer_bits(&self) -> f32 {
        let sections = self.layered.as_ref().map(|layered| layered.section_bits());
        self.coder.bits_spent() - self.side_bits + sections.unwrap_or(0.0)
    }

    #[inline(always)]
    fn code_layers(&mut self, part: usize) -> Stage {
        for (block, channel) in self.packet.part(part) {
            let is_attack = self.analysis.attacks[block];
            self.quantiser.code(
                &mut self.coder,
                &mut self.packet,
                block,
                channel,
                CrossoverBias {
                    balance: self.balance,
                    is_attack,
                },
            );
        }
        if part + 1 < self.config.channels() {
            return Stage::Layers { part: part + 1 };
        }
        self.rate
            .calibrate(&self.histogram, self.packet.gain, self.layer_bits());
        self.close()
    }

    /// Ends the packet, or starts a coarser attempt if it is too long.
    fn close(&mut self) -> Stage {
        let bits = self.layer_bits();
        let (mut bytes, max_bytes) = (self.coder.finish(), self.reservoir.max_bytes());
        if let Some(layered) = &mut self.layered {
            bytes = layered.finish(self.coder.packet(), &self.packet, max_bytes);
        }
        if bytes <= max_bytes || self.packet.is_silent {
            self.reservoir.spend(bytes);
            self.frame += 1;
            return Stage::Done;
        }
        *self.packet.models = *self.saved;
        self.failures += 1;
        let room = 8.0 * (max_bytes as f32 - 1.0) - self.side_bits;
        self.packet.gain = if self.failures + 1 < BIT_PRICE_BY_ATTEMPT.len() {
            RateControl::retry_gain(&self.histogram, self.packet.gain, bits, room)
        } else {
            GAIN.max()
        };
        Stage::SideInfo
    }
}

//! The front end of an encoder, which both codings share: blocks, masking, the envelope and the budget.

mod allowance;
pub mod analysis;
mod envelope;
mod histogram;
mod input;
mod lift;
mod masking;
mod rate;
mod reservoir;
mod segmenter;
mod steadying;
pub mod threshold;
mod whitener;
mod window;

use self::allowance::BlockAllowance;
use self::analysis::Analysis;
use self::envelope::EnvelopeQuantiser;
use self::histogram::Histogram;
use self::input::Input;
use self::rate::RateControl;
use self::reservoir::Reservoir;
use self::steadying::Steadying;
use self::whitener::Whitener;
use super::ablation::Tool;
use super::stream::config::{MAX_PACKET_BYTES, StreamConfig};
use super::stream::parameter::GAIN;
use super::stream::range::{Coder, RangeEncoder};
use super::stream::schedule::Workload;
use super::stream::side_info::{SideInfo, SideModels};
use super::synthesis::Synthesis;
use crate::Settings;
use crate::layers::separator::Separator;
use crate::simd::Simd;

/// The price of the envelope's bits in each attempt at a packet. The last attempt codes no
/// coefficients, and if even that is too long the frame is silent.
const BIT_PRICE_BY_ATTEMPT: [f32; 4] = [1.0, 1.5, 6.0, 100.0];

/// The envelope's bits get dearer as the reservoir falls below this share.
const LOW_FULLNESS: f32 = 0.2;

/// One coding's part of an encoder. Its steps call those of the [`Front`], and then code the
/// coefficients. The methods are those of the encoder; the provided ones suit a coding that does not
/// use the separator.
pub trait BackEnd: Send + Sync {
    fn start_frame(&mut self);
    fn workload(&self) -> Workload;
    fn step(&mut self, front: &mut Front);
    fn packet<'a>(&'a self, front: &'a Front) -> &'a [u8];
    fn decode_locally(&mut self, side_info: &SideInfo);
    fn decoded(&self) -> Option<&Synthesis>;

    fn reset(&mut self) {}

    fn hop(&self) -> Option<usize> {
        None
    }

    fn take_hop(&mut self, _: &mut Separator, _: &Settings) {}

    fn is_waiting(&self, _: &Front) -> bool {
        false
    }

    fn early_cost(&self) -> f32 {
        self.workload().total
    }
}

pub struct Front {
    config: StreamConfig,
    simd: Simd,
    pub input: Input,
    /// The number of the frame in hand, and its settings.
    pub frame: u64,
    kbps: f32,
    pub balance: f32,

    pub analysis: Analysis,
    pub whitener: Whitener,
    histogram: Histogram,
    rate: RateControl,
    reservoir: Reservoir,
    allowance: BlockAllowance,
    steadying: Steadying,

    pub side_info: SideInfo,
    pub coder: RangeEncoder,
    /// The bits that the side information took.
    side_bits: f32,
    /// The attempts at this packet that came out too long, and the models before the first.
    failures: usize,
    saved: SideModels,
}

impl Front {
    pub fn new(config: StreamConfig, simd: Simd) -> Self {
        let side_info = SideInfo::new(config);
        Self {
            config,
            simd,
            input: Input::new(config),
            frame: 0,
            kbps: 0.0,
            balance: 0.0,
            analysis: Analysis::new(config, &side_info.bands, simd),
            whitener: Whitener::new(&config),
            histogram: Histogram::new(),
            rate: RateControl::new(&config),
            reservoir: Reservoir::new(&config),
            allowance: BlockAllowance::FULL,
            steadying: Steadying::default(),
            saved: side_info.models,
            side_info,
            coder: RangeEncoder::new(MAX_PACKET_BYTES),
            side_bits: 0.0,
            failures: 0,
        }
    }

    pub fn reset(&mut self, silence: usize) {
        self.input.reset(silence);
        self.analysis.reset();
        self.allowance = BlockAllowance::FULL;
        self.steadying = Steadying::default();
        self.rate = RateControl::new(&self.config);
        self.reservoir = Reservoir::new(&self.config);
        self.frame = 0;
    }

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
        self.allowance.fill(&self.reservoir);
        self.failures = 0;
    }

    pub fn starts_page(&self) -> bool {
        self.config.starts_page(self.frame)
    }

    pub fn is_first_attempt(&self) -> bool {
        self.failures == 0
    }

    /// The budget a channel that a coding's own side information should suit. It falls with each
    /// failed attempt, as the envelope's does.
    pub fn channel_kbps(&self) -> f32 {
        self.kbps / BIT_PRICE_BY_ATTEMPT[self.failures] / self.config.channels() as f32
    }

    /// Weighs the next frame's candidate blocks in a channel, if the stream has it.
    pub fn look_ahead(&mut self, channel: usize) {
        let (bands, gain) = (&self.side_info.bands, self.rate.steady_gain);
        let signals = &self.input.signals;
        self.simd.run(
            #[inline(always)]
            || {
                if channel == 0 {
                    self.analysis.begin(bands, gain, signals);
                }
                if let Some(signal) = signals.get(channel) {
                    self.analysis.look_ahead(bands, gain, signal);
                }
            },
        );
    }

    /// Transforms the frame and measures its envelopes. The side information is still the last frame's.
    pub fn measure(&mut self) {
        let bands = &self.side_info.bands;
        self.simd.run(
            #[inline(always)]
            || {
                self.analysis
                    .measure(bands, &self.input.signals, self.allowance.blocks());
                let blocks = self.analysis.partition.blocks().len();
                let debt = self.allowance.debt(&self.reservoir);
                (self.steadying).apply(&mut self.analysis.measures[..blocks], debt);
                if Tool::Lift.is_on() {
                    self.analysis.lift_levels(bands, self.rate.steady_gain);
                }
            },
        );
        if self.starts_page() {
            self.side_info.start_page();
        }
        self.saved = self.side_info.models;
    }

    /// Begins an attempt at the packet. If that leaves the frame silent, it only remains to close it.
    pub fn code_envelopes(&mut self) {
        let (side_info, analysis) = (&mut self.side_info, &self.analysis);
        let coarseness = envelope::coarseness(&self.config, self.kbps);
        side_info.is_silent = self.failures == BIT_PRICE_BY_ATTEMPT.len() || analysis.is_silent();
        side_info.partition = analysis.partition;
        side_info.floor = analysis.floor;
        side_info.coarseness = coarseness;
        self.coder.reset();
        side_info.code_head(&mut self.coder);
        if side_info.is_silent {
            return self.rate.observe_silence(&self.reservoir);
        }

        let bit_price = BIT_PRICE_BY_ATTEMPT[self.failures]
            * (LOW_FULLNESS / self.reservoir.fullness()).clamp(1.0, 10.0);
        let (is_stereo, floor) = (self.config.channels() == 2, analysis.floor);
        let blocks = &analysis.measures[..side_info.coded_blocks()];
        self.simd.run(
            #[inline(always)]
            || {
                for (block, measures) in blocks.iter().enumerate() {
                    side_info.code_envelope(
                        &mut self.coder,
                        block,
                        #[inline(always)]
                        |bands| {
                            EnvelopeQuantiser::new(
                                bands, measures, is_stereo, floor, coarseness, bit_price,
                            )
                        },
                    );
                }
            },
        );
    }

    /// Chooses the gain and codes it. The coding's values may pass the input's by `headroom` level
    /// units.
    pub fn code_gain(&mut self, headroom: i32) {
        let side_info = &mut self.side_info;
        self.simd.run(
            #[inline(always)]
            || {
                self.whitener.whiten(side_info, &self.analysis.spectra);
                let lowest_gain = (self.whitener.lowest_gain() + headroom).min(GAIN.max());
                self.histogram = self.whitener.histogram();
                if self.failures == 0 {
                    let bits = self.coder.bits_spent();
                    side_info.gain =
                        (self.rate).choose_gain(&self.reservoir, &self.histogram, bits);
                }
                side_info.gain = side_info.gain.max(lowest_gain);
            },
        );
        side_info.code_gain(&mut self.coder);
        self.side_bits = self.coder.bits_spent();
    }

    /// Notes that the coder holds all of the side information, with what the coding adds to it.
    pub fn end_side_info(&mut self) {
        if self.is_first_attempt() {
            (self.allowance).spend(self.coder.bits_spent(), self.side_info.coded_blocks());
        }
    }

    /// Ends the attempt, whose packet is what the coder holds and `more_bytes`. Returns whether it
    /// fits. If not, all is set for a coarser attempt, and the coding must restore its own models.
    pub fn close(&mut self, more_bytes: usize) -> bool {
        let side_info = &mut self.side_info;
        let bits = self.coder.bits_spent() - self.side_bits + 8.0 * more_bytes as f32;
        if !side_info.is_silent {
            self.simd.run(
                #[inline(always)]
                || self.rate.calibrate(&self.histogram, side_info.gain, bits),
            );
        }
        let (bytes, max_bytes) = (self.coder.finish() + more_bytes, self.reservoir.max_bytes());
        if bytes <= max_bytes || side_info.is_silent {
            self.reservoir.spend(bytes);
            self.frame += 1;
            return true;
        }
        side_info.models = self.saved;
        self.failures += 1;
        let room = 8.0 * (max_bytes as f32 - 1.0) - self.side_bits;
        side_info.gain = if self.failures + 1 < BIT_PRICE_BY_ATTEMPT.len() {
            RateControl::retry_gain(&self.histogram, side_info.gain, bits, room)
        } else {
            GAIN.max()
        };
        false
    }
}

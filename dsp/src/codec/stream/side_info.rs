//! The side information that opens a packet of either coding. The encoder and the decoder both run
//! [`SideInfo::code_head`], and then unless the frame is silent [`SideInfo::code_envelope`] for each
//! block, and [`SideInfo::code_gain`].

use std::ops::Range;

use super::bands::{self, CriticalBand, MAX_BANDS};
use super::config::StreamConfig;
use super::envelope::{BandEnvelope, EnvelopeChoice, EnvelopeModel};
use super::parameter::{COARSENESS, FLOOR, GAIN, Parameter};
use super::partition::{Partition, PartitionModel};
use super::range::Coder;
use super::shaping::Shaping;
use super::symbols::Adaptive;

/// The chance of silence remembers 2^2 frames.
const SILENCE_SHIFT: u32 = 2;
/// A page starts with this chance, in 2^−16. Silence is rare.
const INITIAL_SILENCE: u16 = 1000;

/// A frame's coefficients are coded in this many parts, so that the work can be spread.
pub const HALVES: usize = 2;
/// Joint has one section where Layered has three, so it halves those again.
pub const QUARTERS: usize = 2 * HALVES;

/// How much of one channel of a block is coded in one step. The upper portion must follow the lower.
#[derive(Clone, Copy, PartialEq)]
pub enum Portion {
    Whole,
    Lower,
    Upper,
}

/// What earlier packets of the page have taught.
#[derive(Clone, Copy)]
pub struct SideModels {
    silence: Adaptive,
    partition: PartitionModel,
    floor: Parameter,
    coarseness: Parameter,
    gain: Parameter,
    envelope: EnvelopeModel,
}

impl SideModels {
    fn new() -> Self {
        Self {
            silence: Adaptive(INITIAL_SILENCE),
            partition: PartitionModel::INITIAL,
            floor: Parameter::new(FLOOR),
            coarseness: Parameter::new(COARSENESS),
            gain: Parameter::new(GAIN),
            envelope: EnvelopeModel::INITIAL,
        }
    }
}

/// An encoder fills in each field before the routine that codes it; in a decoder that routine fills it in.
pub struct SideInfo {
    pub config: StreamConfig,
    /// Indexed by depth.
    pub bands: Vec<Vec<CriticalBand>>,
    pub models: SideModels,
    /// The bits that the envelopes' levels have taken so far.
    pub level_bits: f64,

    pub is_silent: bool,
    pub partition: Partition,
    /// The level below which steps stop following the envelope.
    pub floor: i32,
    /// Scales the envelope's resolution, in eighths.
    pub coarseness: i32,
    /// By block, then band.
    pub envelopes: Vec<[BandEnvelope; MAX_BANDS]>,
    /// Added to the level of every step.
    pub gain: i32,
}

impl SideInfo {
    pub fn new(config: StreamConfig) -> Self {
        Self {
            config,
            bands: bands::layout(&config),
            models: SideModels::new(),
            level_bits: 0.0,
            is_silent: true,
            partition: Partition::WHOLE,
            floor: 0,
            coarseness: COARSENESS.min,
            envelopes: vec![[BandEnvelope::default(); MAX_BANDS]; 1 << (config.depths - 1)],
            gain: 0,
        }
    }

    /// Forgets earlier packets.
    pub fn start_page(&mut self) {
        self.models = SideModels::new();
    }

    /// What sets the steps of a block.
    pub fn shaping(&self, block: usize) -> Shaping<'_> {
        let bands = &self.bands[self.partition.blocks()[block].depth];
        Shaping {
            bands,
            envelope: &self.envelopes[block],
            floor: self.floor,
            gain: self.gain,
        }
    }

    /// The blocks that have coefficients: none in a silent frame.
    pub fn coded_blocks(&self) -> usize {
        if self.is_silent {
            0
        } else {
            self.partition.blocks().len()
        }
    }

    /// The blocks and channels of one of the frame's [`QUARTERS`], in order, and how much it has of each.
    pub fn quarter(&self, quarter: usize) -> impl Iterator<Item = (usize, usize, Portion)> + use<> {
        let (channels, half) = (self.config.channels(), self.half_range(quarter / 2));
        let middle = half.start + half.len() / 2;
        let (range, portion) = match (half.len(), quarter % 2) {
            (1, 0) => (half, Portion::Lower),
            (1, _) => (half, Portion::Upper),
            (_, 0) => (half.start..middle, Portion::Whole),
            _ => (middle..half.end, Portion::Whole),
        };
        range.map(move |index| (index / channels, index % channels, portion))
    }

    /// One of the frame's [`HALVES`], where each block counts once for each channel. Mono's second is empty.
    pub fn half_range(&self, half: usize) -> Range<usize> {
        let (channels, blocks) = (self.config.channels(), self.partition.blocks());
        let first_half = blocks
            .iter()
            .filter(|interval| interval.index < (1 << interval.depth) / 2)
            .count();
        let bounds = match (channels, first_half) {
            (1, _) => [0, blocks.len(), blocks.len()],
            (_, 0) => [0, 1, 2],
            _ => [0, 2 * first_half, 2 * blocks.len()],
        };
        bounds[half]..bounds[half + 1]
    }

    /// Decodes all of it.
    pub fn read(&mut self, coder: &mut impl Coder) {
        self.code_head(coder);
        for block in 0..self.coded_blocks() {
            self.code_envelope(coder, block, |_| ());
        }
        if !self.is_silent {
            self.code_gain(coder);
        }
    }

    /// Codes whether the frame is silent, and if not its blocks, floor and coarseness.
    pub fn code_head(&mut self, coder: &mut impl Coder) {
        let models = &mut self.models;
        self.is_silent = models.silence.code(coder, SILENCE_SHIFT, self.is_silent);
        if self.is_silent {
            self.partition = Partition::WHOLE;
            return;
        }
        self.partition = models
            .partition
            .code(coder, self.config.depths, &self.partition);
        self.floor = models.floor.code(coder, self.floor);
        self.coarseness = models.coarseness.code(coder, self.coarseness);
    }

    /// Codes the envelope of a block. `choice` is given the block's bands.
    #[inline(always)]
    pub fn code_envelope<'a, Choice: EnvelopeChoice>(
        &'a mut self,
        coder: &mut impl Coder,
        block: usize,
        choice: impl FnOnce(&'a [CriticalBand]) -> Choice,
    ) {
        let bands = &self.bands[self.partition.blocks()[block].depth];
        let choice = &mut choice(bands);
        let (model, envelope) = (&mut self.models.envelope, &mut self.envelopes[block]);
        if self.config.channels() == 2 {
            model.code_image(coder, bands, choice, envelope);
        }
        let before = coder.tally();
        model.code_levels(coder, bands, self.floor, self.coarseness, choice, envelope);
        self.level_bits += f64::from(coder.tally() - before);
    }

    pub fn code_gain(&mut self, coder: &mut impl Coder) {
        self.gain = self.models.gain.code(coder, self.gain);
    }
}

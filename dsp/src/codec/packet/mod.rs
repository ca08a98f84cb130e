//! The layout of a packet. The encoder and the decoder both run these routines, in this order:
//! [`Packet::code_head`], then unless the frame is silent [`Packet::code_envelope`] for each block,
//! [`Packet::code_gain`], and [`Packet::code_layers`] for each block and channel.
//!
//! Everything here is integer arithmetic, so that a stream parses alike on every CPU.

pub mod context;
pub mod crossover;
pub mod envelope;
pub mod history;
pub mod map;
pub mod parameter;
pub mod partition;
pub mod predictor;
pub mod symbols;
pub mod tonal;
pub mod trained;
pub mod transient;

pub use self::context::CodedCell;
use self::context::Context;
use self::crossover::CrossoverModel;
use self::envelope::{BandEnvelope, EnvelopeChoice, EnvelopeModel};
use self::history::Neighbours;
use self::map::MapModel;
use self::parameter::{COARSENESS, FLOOR, GAIN, Parameter};
use self::partition::{Partition, PartitionModel};
use self::symbols::Adaptive;
use self::tonal::TonalModel;
use super::BitCounts;
use super::bands::{self, Band, MAX_BANDS};
use super::config::{MAX_BLOCKS, StreamConfig};
use super::range::Coder;
use super::shaping::Shaping;

/// The chance of silence remembers 2^2 frames.
const SILENCE_SHIFT: u32 = 2;
/// A page starts with these chances, in 2^−16. Silence is rare.
const INITIAL_SILENCE: u16 = 1000;
/// The chance that a whole-frame block uses wavelets, and what each halving adds to it.
const INITIAL_WAVELETS: u16 = 4000;
const INITIAL_WAVELETS_A_DEPTH: u16 = 7000;

/// Everything that earlier packets of the page have taught.
#[derive(Clone, Copy)]
pub struct Models {
    silence: Adaptive,
    partition: PartitionModel,
    floor: Parameter,
    coarseness: Parameter,
    gain: Parameter,
    envelope: EnvelopeModel,
    crossover: CrossoverModel,
    tonal: TonalModel,
    trees: MapModel,
}

impl Models {
    fn new() -> Self {
        Self {
            silence: Adaptive(INITIAL_SILENCE),
            partition: PartitionModel::INITIAL,
            floor: Parameter::new(FLOOR),
            coarseness: Parameter::new(COARSENESS),
            gain: Parameter::new(GAIN),
            envelope: EnvelopeModel::INITIAL,
            crossover: CrossoverModel::new(INITIAL_WAVELETS, INITIAL_WAVELETS_A_DEPTH),
            tonal: TonalModel::new(),
            trees: MapModel::new(&trained::TRANSIENT),
        }
    }
}

/// The contents of a packet, and the models that code them. An encoder fills in each field before
/// the routine that codes it; in a decoder that routine fills it in.
pub struct Packet {
    config: StreamConfig,
    /// Indexed by depth.
    pub bands: Vec<Vec<Band>>,
    pub models: Box<Models>,
    neighbours: Box<Neighbours>,
    pub bits: BitCounts,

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
    /// By block, how many of the top octaves are coded with wavelets.
    pub octaves: [usize; MAX_BLOCKS],
    /// By channel, the quantised coefficients of the block in hand: MDCT bins, then wavelet nodes.
    pub values: Vec<Vec<i16>>,
    /// By channel, which of those nodes are in state T.
    pub states: Vec<Vec<bool>>,
}

impl Packet {
    pub fn new(config: StreamConfig) -> Self {
        Self {
            config,
            bands: bands::layout(&config),
            models: Box::new(Models::new()),
            neighbours: Box::new(Neighbours::EMPTY),
            bits: BitCounts::default(),
            is_silent: true,
            partition: Partition::WHOLE,
            floor: 0,
            coarseness: COARSENESS.min,
            envelopes: vec![[BandEnvelope::default(); MAX_BANDS]; 1 << (config.depths - 1)],
            gain: 0,
            octaves: [0; MAX_BLOCKS],
            values: vec![vec![0; config.bins]; config.channels()],
            states: vec![vec![false; config.bins]; config.channels()],
        }
    }

    /// Forgets earlier packets.
    pub fn start_page(&mut self) {
        *self.models = Models::new();
    }

    /// What sets the steps of a block.
    pub fn shaping(&self, block: usize) -> Shaping<'_> {
        let bands = &self.bands[self.partition.slots()[block].depth];
        Shaping {
            bands,
            envelope: &self.envelopes[block],
            floor: self.floor,
            gain: self.gain,
        }
    }

    /// What the predictors know of one channel of a block.
    pub fn context(&self, block: usize, channel: usize) -> Context<'_> {
        let depth = self.partition.slots()[block].depth;
        Context {
            shaping: self.shaping(block),
            channel,
            depth,
            shortness: depth as i16 + self.config.shortness,
        }
    }

    /// The blocks that have coefficients: none in a silent frame.
    pub fn coded_blocks(&self) -> usize {
        if self.is_silent {
            0
        } else {
            self.partition.slots().len()
        }
    }

    /// The blocks and channels of one part of the packet, in order. There are as many parts as
    /// channels, and they are about equally long, so that the work on them can be spread evenly.
    pub fn part(&self, part: usize) -> impl Iterator<Item = (usize, usize)> + use<> {
        let channels = self.config.channels();
        (self.part_range(part)).map(move |index| (index / channels, index % channels))
    }

    /// The same as a range, where each block counts once for each channel. Mono's second is empty.
    pub fn part_range(&self, part: usize) -> std::ops::Range<usize> {
        let (channels, slots) = (self.config.channels(), self.partition.slots());
        let first_half = slots
            .iter()
            .filter(|slot| slot.index < (1 << slot.depth) / 2)
            .count();
        let bounds = match (channels, first_half) {
            (1, _) => [0, slots.len(), slots.len()],
            (_, 0) => [0, 1, 2],
            _ => [0, 2 * first_half, 2 * slots.len()],
        };
        bounds[part]..bounds[part + 1]
    }

    /// Decodes the side information: all that comes before the coefficients.
    pub fn read_side_info(&mut self, coder: &mut impl Coder) {
        self.code_head(coder);
        for block in 0..self.coded_blocks() {
            self.code_envelope(coder, block, |_| ());
        }
        if !self.is_silent {
            self.code_gain(coder);
        }
    }

    /// Decodes one channel of a block.
    #[inline(always)]
    pub fn read_layers(&mut self, coder: &mut impl Coder, block: usize, channel: usize) {
        self.values[channel].fill(0);
        self.code_layers(coder, block, channel, |_, _, _| 0);
    }

    /// Codes whether the frame is silent, and if not its blocks, floor and coarseness.
    pub fn code_head(&mut self, coder: &mut impl Coder) {
        let models = &mut *self.models;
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
        choice: impl FnOnce(&'a [Band]) -> Choice,
    ) {
        let bands = &self.bands[self.partition.slots()[block].depth];
        let choice = &mut choice(bands);
        let (model, envelope) = (&mut self.models.envelope, &mut self.envelopes[block]);
        if self.config.channels() == 2 {
            model.code_image(coder, bands, choice, envelope);
        }
        let before = coder.bits_spent();
        model.code_levels(coder, bands, self.floor, self.coarseness, choice, envelope);
        self.bits.residual += f64::from(coder.bits_spent() - before);
    }

    pub fn code_gain(&mut self, coder: &mut impl Coder) {
        self.gain = self.models.gain.code(coder, self.gain);
    }

    /// Codes one channel of a block. The first channel also brings the crossover between the layers.
    /// `choose` is as in [`TonalModel::code`].
    #[inline(always)]
    pub fn code_layers(
        &mut self,
        coder: &mut impl Coder,
        block: usize,
        channel: usize,
        choose: impl FnMut(usize, u32, i16) -> i16,
    ) {
        let depth = self.partition.slots()[block].depth;
        let bins = self.config.bins >> depth;
        if channel == 0 {
            let octaves = &mut self.octaves[block];
            *octaves = self.models.crossover.code(coder, depth, bins, *octaves);
        }
        let octaves = self.octaves[block];
        let context = Context {
            shaping: Shaping {
                bands: &self.bands[depth],
                envelope: &self.envelopes[block],
                floor: self.floor,
                gain: self.gain,
            },
            channel,
            depth,
            shortness: depth as i16 + self.config.shortness,
        };
        let (first, rest) = self.values.split_at_mut(channel);
        let values = &mut rest[0][..bins];

        let start = coder.bits_spent();
        let tonal = &mut values[..bins >> octaves];
        let map_bits = self.models.tonal.code(
            coder,
            &context,
            &mut self.neighbours,
            tonal,
            |_| true,
            choose,
        );
        let middle = coder.bits_spent();
        self.bits.tonal_map += f64::from(map_bits);
        self.bits.tonal_coefficients += f64::from((middle - start - map_bits).max(0.0));

        let first = first.first().map_or(&[][..], |values| &values[..bins]);
        let states = &mut self.states[channel][..bins];
        let map_bits = transient::code(
            &mut self.models.trees,
            coder,
            &context,
            octaves,
            first,
            states,
            values,
        );
        self.bits.transient_map += f64::from(map_bits);
        self.bits.transient_coefficients +=
            f64::from((coder.bits_spent() - middle - map_bits).max(0.0));
    }
}

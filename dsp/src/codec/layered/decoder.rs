//! From a packet's sections to the MDCT spectra of the three layers, one layer at a time.

use super::dequantiser::{Dequantiser, Shared};
use super::effort::efforts;
use super::packet::{LayeredPacket, MapModels};
use super::pre_echo::PreEchoLimit;
use super::section::{Section, code_blank};
use super::steps::Steps;
use crate::Layer;
use crate::codec::cells::context::CellCoder;
use crate::codec::stream::bit_counts::BitCounts;
use crate::codec::stream::config::StreamConfig;
use crate::codec::stream::range::{DecoderState, RangeDecoder};
use crate::codec::stream::schedule::{Schedule, Workload};
use crate::codec::stream::side_info::SideInfo;
use crate::codec::synthesis::{PacketDecoder, Synthesis};
use crate::simd::Simd;

#[derive(Clone, Copy, PartialEq)]
enum Step {
    SideInfo,
    Section { layer: Layer, half: usize },
    Synthesis,
}

const fn section(layer: Layer, half: usize) -> Step {
    Step::Section { layer, half }
}

const STEPS: &[(Step, f32)] = &[
    (Step::SideInfo, 32.0),
    (section(Layer::Tonal, 0), 28.0),
    (section(Layer::Tonal, 1), 20.0),
    (section(Layer::Transient, 0), 40.0),
    (section(Layer::Transient, 1), 36.0),
    (section(Layer::Residual, 0), 36.0),
    (section(Layer::Residual, 1), 32.0),
    (Step::Synthesis, 20.0),
];

/// By layer, what a unit of a section's effort costs, once the maps are known. Until then the sections
/// count as those of a hard frame, so that such a frame does not leave too much for its last turn.
const EFFORT_COSTS: [f32; 3] = [38.0, 38.0, 40.0];

pub struct LayeredDecoder {
    simd: Simd,
    schedule: Schedule<Step>,
    coder: DecoderState,
    pub side_info: SideInfo,
    pub layered: LayeredPacket,
    section: Section,
    /// The length of the side information, in bytes.
    side_len: usize,
    /// Whether the section in hand is blank.
    is_blank: bool,
    steps: Steps,
    dequantiser: Dequantiser,
}

impl LayeredDecoder {
    pub fn new(config: StreamConfig, simd: Simd) -> Self {
        let side_info = SideInfo::new(config);
        Self {
            simd,
            schedule: Schedule::new(STEPS),
            coder: DecoderState::default(),
            layered: LayeredPacket::new(config, &side_info),
            section: Section::new(&config, &side_info, simd),
            side_len: 0,
            is_blank: false,
            steps: Steps::new(&config),
            dequantiser: Dequantiser::new(&config, &side_info, simd),
            side_info,
        }
    }

    /// Where the side information and each section end, in bytes from the packet's start.
    pub fn ends(&self) -> [usize; 4] {
        let lengths = self.layered.lengths;
        std::array::from_fn(|count| self.side_len + lengths[..count].iter().sum::<usize>())
    }

    /// Reads all that comes before the sections.
    #[inline(always)]
    pub fn read_side_info(&mut self, bytes: &[u8]) {
        let coder = &mut RangeDecoder::new(bytes);
        self.side_info.read(coder);
        let (layered, side_info) = (&mut self.layered, &self.side_info);
        (layered.pre_echo_limit, layered.lengths) = (PreEchoLimit::default(), [0; 3]);
        if !side_info.is_silent {
            layered.code_head(coder);
            for element in layered.elements(side_info) {
                layered.code_maps(coder, side_info, &element);
            }
            layered.code_lengths(coder, side_info);
            self.steps.follow(side_info);
            self.section.predictor.begin(side_info, &self.steps);
            let efforts = efforts(&self.layered, side_info);
            self.schedule.revise(|step| match step {
                Step::Section { layer, half } => {
                    Some(EFFORT_COSTS[layer as usize] * efforts[half][layer as usize])
                }
                _ => None,
            });
        }
        self.side_len = coder.packet_len();
    }

    /// The bytes of a layer's section, as far as `bytes` has them.
    pub fn section<'a>(&self, bytes: &'a [u8], layer: Layer) -> &'a [u8] {
        let ends = self.ends().map(|end| end.min(bytes.len()));
        &bytes[ends[layer as usize]..ends[layer as usize + 1]]
    }

    /// Reads half of a layer's section, and writes its spectra for the synthesis.
    #[inline(always)]
    pub fn read_section(
        &mut self,
        coder: &mut impl CellCoder,
        layer: Layer,
        half: usize,
        synthesis: &mut Synthesis,
    ) {
        if half == 0 {
            self.is_blank = code_blank(coder);
        }
        if self.is_blank {
            return;
        }
        let (section, side_info, steps) = (&mut self.section, &self.side_info, &self.steps);
        for (element, channels) in self.layered.half(side_info, half) {
            let maps = self.layered.maps(side_info, &element);
            if channels.start == element.channels.start && section.enter(layer, &element, &maps) {
                section.code_scale_factors(coder, &element, &maps);
                section.code_crossover(coder, &element);
            }
            if section.owns_any() {
                for channel in channels.clone() {
                    section.code_values(coder, side_info, &element, channel, |_, _| 0);
                    if layer == Layer::Tonal && element.depth == 0 {
                        section.decode_ridges(&maps, channel);
                    }
                }
            }
            let shared = Shared { side_info, steps };
            (self.dequantiser).process(shared, section, &element, &maps, channels, synthesis);
        }
    }

    /// Learns from the packet, once its sections are read.
    #[inline(always)]
    pub fn learn(&mut self) {
        (self.section.predictor).advance(&self.side_info, &self.steps);
    }
}

impl PacketDecoder for LayeredDecoder {
    fn reset(&mut self) {
        (self.layered.bits, self.section.bits) = Default::default();
        self.dequantiser.reset();
        self.schedule.restart();
    }

    fn start_page(&mut self) {
        self.side_info.start_page();
        *self.layered.models = MapModels::new();
        self.section.start_page();
    }

    /// The envelope serves all three layers, and counts for none.
    fn bits(&self) -> BitCounts {
        let mut bits = self.section.bits;
        bits.tonal_map += self.layered.bits.tonal_map;
        bits.transient_map += self.layered.bits.transient_map;
        bits
    }

    fn workload(&self) -> Workload {
        self.schedule.workload()
    }

    fn step(&mut self, bytes: &[u8], synthesis: &mut Synthesis) -> Option<usize> {
        let simd = self.simd;
        match self.schedule.take()? {
            Step::SideInfo => {
                simd.run(
                    #[inline(always)]
                    || self.read_side_info(bytes),
                );
                if self.side_info.is_silent {
                    self.schedule.go_to(Step::Synthesis);
                }
            }
            Step::Section { layer, half } => simd.run(
                #[inline(always)]
                || {
                    let bytes = self.section(bytes, layer);
                    let mut coder = match half {
                        0 => RangeDecoder::new(bytes),
                        _ => RangeDecoder::resume(bytes, self.coder),
                    };
                    self.read_section(&mut coder, layer, half, synthesis);
                    self.coder = coder.suspend();
                },
            ),
            Step::Synthesis => {
                simd.run(
                    #[inline(always)]
                    || self.learn(),
                );
                synthesis.transform(&self.side_info.partition);
                (self.layered.pre_echo_limit).apply(&self.side_info.config, synthesis);
                self.schedule.restart();
                return Some(self.ends()[3]);
            }
        }
        None
    }
}

//! From a Joint packet to the spectra of its three layers.

use super::dequantiser::Dequantiser;
use super::packet::{JointModels, JointPacket};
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
    Coefficients { quarter: usize },
    Spectra,
    Synthesis,
}

const STEPS: &[(Step, f32)] = &[
    (Step::SideInfo, 17.0),
    (Step::Coefficients { quarter: 0 }, 28.0),
    (Step::Coefficients { quarter: 1 }, 28.0),
    (Step::Coefficients { quarter: 2 }, 24.0),
    (Step::Coefficients { quarter: 3 }, 24.0),
    (Step::Spectra, 38.0),
    (Step::Synthesis, 14.0),
];

pub struct JointDecoder {
    simd: Simd,
    schedule: Schedule<Step>,
    coder: DecoderState,
    side_info: SideInfo,
    packet: JointPacket,
    dequantiser: Dequantiser,
}

impl JointDecoder {
    pub fn new(config: StreamConfig, simd: Simd) -> Self {
        let side_info = SideInfo::new(config);
        Self {
            simd,
            schedule: Schedule::new(STEPS),
            coder: DecoderState::default(),
            packet: JointPacket::new(&config, simd),
            dequantiser: Dequantiser::new(&side_info, simd),
            side_info,
        }
    }

    #[inline(always)]
    fn read_quarter(&mut self, bytes: &[u8], quarter: usize) {
        let (mut coder, side_info) = (RangeDecoder::resume(bytes, self.coder), &self.side_info);
        for piece in side_info.quarter(quarter) {
            self.packet.read(&mut coder, side_info, piece);
        }
        self.coder = coder.suspend();
    }
}

impl PacketDecoder for JointDecoder {
    fn reset(&mut self) {
        (self.packet.bits, self.side_info.level_bits) = Default::default();
        self.schedule.restart();
    }

    fn start_page(&mut self) {
        self.side_info.start_page();
        self.packet.models = JointModels::new();
    }

    fn workload(&self) -> Workload {
        self.schedule.workload()
    }

    fn step(&mut self, bytes: &[u8], synthesis: &mut Synthesis) -> Option<usize> {
        match self.schedule.take()? {
            Step::SideInfo => {
                let mut coder = RangeDecoder::new(bytes);
                self.side_info.read(&mut coder);
                self.coder = coder.suspend();
                if self.side_info.is_silent {
                    self.schedule.go_to(Step::Synthesis);
                }
            }
            Step::Coefficients { quarter } => self.simd.run(
                #[inline(always)]
                || self.read_quarter(bytes, quarter),
            ),
            Step::Spectra => (self.dequantiser).process(&self.side_info, &self.packet, synthesis),
            Step::Synthesis => {
                synthesis.transform(&self.side_info.partition);
                self.schedule.restart();
                return Some(RangeDecoder::resume(bytes, self.coder).packet_len());
            }
        }
        None
    }

    /// The envelope's levels are the residual's model.
    fn bits(&self) -> BitCounts {
        BitCounts {
            residual: self.side_info.level_bits,
            ..self.packet.bits
        }
    }
}

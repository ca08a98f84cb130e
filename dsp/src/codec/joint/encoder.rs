//! From a frame's whitened spectra to the coefficients of a Joint packet.

use super::dequantiser::Dequantiser;
use super::packet::{JointModels, JointPacket};
use crate::codec::front::{BackEnd, Front};
use crate::codec::quantise::crossover::{Crossover, CrossoverBias};
use crate::codec::quantise::rounding::{Rounding, quantise};
use crate::codec::quantise::trees::TreeEstimator;
use crate::codec::stream::config::StreamConfig;
use crate::codec::stream::level;
use crate::codec::stream::schedule::{Schedule, Workload};
use crate::codec::stream::side_info::{Portion, QUARTERS, SideInfo};
use crate::codec::synthesis::Synthesis;
use crate::simd::Simd;

#[derive(Clone, Copy, PartialEq)]
enum Step {
    LookAhead { channel: usize },
    Measure,
    SideInfo,
    Crossover,
    Coefficients { quarter: usize },
}

const STEPS: &[(Step, f32)] = &[
    (Step::LookAhead { channel: 0 }, 26.0),
    (Step::LookAhead { channel: 1 }, 15.0),
    (Step::Measure, 26.0),
    (Step::SideInfo, 26.0),
    (Step::Crossover, 17.0),
    (Step::Coefficients { quarter: 0 }, 36.0),
    (Step::Coefficients { quarter: 1 }, 32.0),
    (Step::Coefficients { quarter: 2 }, 32.0),
    (Step::Coefficients { quarter: 3 }, 28.0),
];

pub struct JointEncoder {
    simd: Simd,
    schedule: Schedule<Step>,
    packet: JointPacket,
    /// The models before the first attempt at this packet.
    saved: JointModels,
    crossover: Crossover,
    trees: TreeEstimator,
    rounding: Rounding,
    local_decoder: Option<(Dequantiser, Synthesis)>,
}

impl JointEncoder {
    pub fn new(config: &StreamConfig, simd: Simd) -> Self {
        Self {
            simd,
            schedule: Schedule::new(STEPS),
            packet: JointPacket::new(config, simd),
            saved: JointModels::new(),
            crossover: Crossover::new(config, simd),
            trees: TreeEstimator::new(config),
            rounding: Rounding::new(config),
            local_decoder: None,
        }
    }

    /// Turns the top octaves of each block into wavelets, where that pays.
    #[inline(always)]
    fn choose_crossovers(&mut self, front: &mut Front) {
        let (side_info, whitened) = (&front.side_info, &mut front.whitener.whitened);
        let inverse_step = level::ratio(-side_info.gain as f32);
        for (block, interval) in side_info.partition.blocks().iter().enumerate() {
            let bias = CrossoverBias {
                balance: front.balance,
                is_attack: front.analysis.attacks[block],
            };
            let span = interval.span(side_info.config.bins);
            self.packet.octaves[block] =
                (self.crossover).apply(whitened, span, interval.depth, inverse_step, bias);
        }
    }

    /// Quantises one channel of a block and codes a portion of it.
    #[inline(always)]
    fn code_channel(&mut self, front: &mut Front, piece: (usize, usize, Portion)) {
        let (block, channel, portion) = piece;
        let (side_info, packet) = (&front.side_info, &mut self.packet);
        let interval = side_info.partition.blocks()[block];
        let (span, depth) = (interval.span(side_info.config.bins), interval.depth);
        let inverse_step = level::ratio(-side_info.gain as f32);
        let (whitened, octaves) = (
            &front.whitener.whitened[channel][span.clone()],
            packet.octaves[block],
        );
        if portion != Portion::Upper {
            let values = &mut packet.values[channel][span.clone()];
            quantise(whitened, inverse_step, values);
            if octaves > 0 {
                let states = &mut packet.states[..span.len()];
                (self.trees).prune(whitened, depth, octaves, inverse_step, states, values);
            }
            let shaping = side_info.shaping(block);
            let count = |band: usize| shaping.bands[band].bins.len();
            (self.rounding).prepare(&shaping, channel, depth, whitened, inverse_step, count);
        }
        let mut pass = self.rounding.pass();
        packet.code(
            &mut front.coder,
            side_info,
            piece,
            #[inline(always)]
            move |bin, chance| pass.round(bin, whitened[bin] * inverse_step, chance),
        );
    }

    /// Ends the packet, or goes back for a coarser attempt.
    fn close(&mut self, front: &mut Front) {
        if front.close(0) {
            self.schedule.finish();
            if let Some((dequantiser, synthesis)) = &mut self.local_decoder {
                synthesis.start_frame();
                dequantiser.process(&front.side_info, &self.packet, synthesis);
                synthesis.transform(&front.side_info.partition);
                synthesis.frame += 1;
            }
        } else {
            self.packet.models = self.saved;
            self.schedule.go_to(Step::SideInfo);
        }
    }
}

impl BackEnd for JointEncoder {
    fn start_frame(&mut self) {
        self.schedule.restart();
    }

    fn workload(&self) -> Workload {
        self.schedule.workload()
    }

    fn step(&mut self, front: &mut Front) {
        match self.schedule.take() {
            Some(Step::LookAhead { channel }) => front.look_ahead(channel),
            Some(Step::Measure) => {
                front.measure();
                if front.starts_page() {
                    self.packet.models = JointModels::new();
                }
                self.saved = self.packet.models;
            }
            Some(Step::SideInfo) => {
                front.code_envelopes();
                if front.side_info.is_silent {
                    self.close(front);
                } else {
                    front.code_gain(0);
                    front.end_side_info();
                }
            }
            Some(Step::Crossover) => self.simd.run(
                #[inline(always)]
                || self.choose_crossovers(front),
            ),
            Some(Step::Coefficients { quarter }) => {
                self.simd.run(
                    #[inline(always)]
                    || {
                        for piece in front.side_info.quarter(quarter) {
                            self.code_channel(front, piece);
                        }
                    },
                );
                if quarter + 1 == QUARTERS {
                    self.close(front);
                }
            }
            None => {}
        }
    }

    fn packet<'a>(&'a self, front: &'a Front) -> &'a [u8] {
        front.coder.packet()
    }

    fn decode_locally(&mut self, side_info: &SideInfo) {
        let synthesis = Synthesis::new(side_info.config, self.simd);
        self.local_decoder = Some((Dequantiser::new(side_info, self.simd), synthesis));
    }

    fn decoded(&self) -> Option<&Synthesis> {
        self.local_decoder.as_ref().map(|(_, synthesis)| synthesis)
    }
}

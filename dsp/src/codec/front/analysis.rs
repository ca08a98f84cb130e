//! Cuts a frame into blocks, transforms them and measures their envelopes.

use super::lift::lift;
use super::masking::{Masking, Measure, measure_correlation};
use super::segmenter::{Prices, Segmenter};
use super::window::{BlockTransform, BlockWindow};
use crate::codec::stream::bands::{CriticalBand, MAX_BANDS};
use crate::codec::stream::config::{MAX_BLOCKS, StreamConfig};
use crate::codec::stream::level::{self, UNITY};
use crate::codec::stream::parameter::FLOOR;
use crate::codec::stream::partition::Partition;
use crate::math::sum;
use crate::simd::Simd;

/// The floor is this many level units (47 dB) below the recent peak in loudness, so that a quiet
/// recording is coded like a loud one.
const FLOOR_DEPTH: f32 = 124.0;
/// But never above −72 dBFS, since loud music leaves its quiet bands audible.
const HIGHEST_FLOOR: f32 = (UNITY - 192) as f32;
/// How fast that peak is forgotten, in level units a second (1.5 dB/s).
pub const LOUDNESS_DECAY: f32 = 4.0;
/// An attack is a block of one of the three shortest lengths whose mean level rose by this many
/// units (4.5 dB).
const ATTACK_DEPTHS: usize = 3;
const ATTACK_RISE: f32 = 12.0;

pub struct Analysis {
    config: StreamConfig,
    transform: BlockTransform,
    segmenter: Segmenter,
    masking: Masking,
    /// The depth of the last block of the frame before, if there was one.
    last_depth: Option<usize>,
    /// The blocks of the next frame, whose first sets the last overlap of this one.
    next_partition: Partition,
    /// By block, for the frame in hand.
    windows: [BlockWindow; MAX_BLOCKS],
    /// The level of the recent peak in loudness.
    loudness: f32,
    /// The mean level of the last block.
    last_level: f32,

    /// The level below which detail is not worth its bits.
    pub floor: i32,
    pub partition: Partition,
    /// By channel, the MDCT of each block.
    pub spectra: Vec<Vec<f32>>,
    /// By block.
    pub measures: Vec<[Measure; MAX_BANDS]>,
    /// By block, whether it is short and much louder than the one before.
    pub attacks: [bool; MAX_BLOCKS],
}

impl Analysis {
    pub fn new(config: StreamConfig, bands: &[Vec<CriticalBand>], simd: Simd) -> Self {
        Self {
            config,
            transform: BlockTransform::new(&config, simd),
            segmenter: Segmenter::new(config),
            masking: Masking::new(&config, bands),
            last_depth: None,
            next_partition: Partition::WHOLE,
            windows: Default::default(),
            loudness: 0.0,
            last_level: 0.0,
            attacks: [false; MAX_BLOCKS],
            floor: 0,
            partition: Partition::WHOLE,
            spectra: vec![vec![0.0; config.bins]; config.channels()],
            measures: vec![[Measure::default(); MAX_BANDS]; 1 << (config.depths - 1)],
        }
    }

    pub fn reset(&mut self) {
        self.segmenter.reset();
        (self.last_depth, self.loudness, self.last_level, self.floor) = (None, 0.0, 0.0, 0);
    }

    /// Moves the floor with the loudness, and on the first frame chooses that frame's own blocks.
    #[inline(always)]
    pub fn begin(&mut self, bands: &[Vec<CriticalBand>], gain: i32, signals: &[Vec<f32>]) {
        let start = self.config.decoder_delay();
        let mut energy = 1e-20;
        for signal in signals {
            energy += sum(&signal[start..], |sample| sample * sample);
        }
        let now = level::from_power(energy / (self.config.encoder_reach() * signals.len()) as f32);
        self.loudness = (self.loudness - LOUDNESS_DECAY * self.config.frame_seconds()).max(now);
        let wanted = floor_under(self.loudness);
        if (wanted - self.floor as f32).abs() > 0.75 * FLOOR.step as f32 {
            self.floor = FLOOR.nearest(wanted);
        }
        if self.last_depth.is_none() && self.config.frames_ahead() > 0 {
            for signal in signals {
                self.segmenter.weigh(
                    &mut self.transform,
                    bands,
                    Prices {
                        floor: self.floor,
                        gain,
                    },
                    signal,
                    start,
                );
            }
            self.next_partition = self.segmenter.choose(MAX_BLOCKS);
        }
    }

    /// Weighs the next frame's candidate blocks in one channel.
    #[inline(always)]
    pub fn look_ahead(&mut self, bands: &[Vec<CriticalBand>], gain: i32, signal: &[f32]) {
        let start =
            self.config.decoder_delay() + self.config.frames_ahead() * self.config.frame_len;
        self.segmenter.weigh(
            &mut self.transform,
            bands,
            Prices {
                floor: self.floor,
                gain,
            },
            signal,
            start,
        );
    }

    /// Whether a silent packet can stand for the frame. It counts as one block, so it cannot if the
    /// frame's own blocks have shortened the overlaps of its neighbours.
    pub fn is_silent(&self) -> bool {
        self.partition.blocks().len() == 1
            && self.spectra.iter().flatten().all(|&value| value == 0.0)
    }

    /// Lifts the measured levels for the decoder, given about the gain that the frame will get.
    #[inline(always)]
    pub fn lift_levels(&mut self, bands: &[Vec<CriticalBand>], gain: i32) {
        for (interval, measures) in self.partition.blocks().iter().zip(&mut self.measures) {
            for (band, measure) in bands[interval.depth].iter().zip(measures) {
                for level in &mut measure.levels[..self.config.channels()] {
                    *level += lift(*level, band, self.floor, gain);
                }
            }
        }
    }

    /// The MDCT of another signal in the blocks of the frame in hand.
    #[inline(always)]
    pub fn transform_alike(&mut self, signal: &[f32], spectrum: &mut [f32]) {
        for (interval, window) in self.partition.blocks().iter().zip(&self.windows) {
            let bins = interval.span(self.config.bins);
            spectrum[bins.clone()]
                .copy_from_slice(&self.transform.cosines(signal, window)[..bins.len()]);
        }
    }

    /// Fills in the partition, the spectra, the measures and the attacks.
    #[inline(always)]
    pub fn measure(
        &mut self,
        bands: &[Vec<CriticalBand>],
        signals: &[Vec<f32>],
        most_blocks: usize,
    ) {
        self.partition =
            std::mem::replace(&mut self.next_partition, self.segmenter.choose(most_blocks));
        if self.config.frames_ahead() == 0 {
            self.partition = self.next_partition;
        }
        let (start, blocks) = (self.config.decoder_delay(), self.partition.blocks());
        for (block, (interval, measures)) in blocks.iter().zip(&mut self.measures).enumerate() {
            let next = blocks
                .get(block + 1)
                .unwrap_or(&self.next_partition.blocks()[0]);
            let span = interval.span(self.config.frame_len);
            let window = BlockWindow {
                span: start + span.start..start + span.end,
                depth: interval.depth,
                overlaps: [
                    self.last_depth.map(|depth| depth.max(interval.depth)),
                    Some(interval.depth.max(next.depth)),
                ],
            };
            self.last_depth = Some(interval.depth);
            self.windows[block] = window.clone();
            let (bands, bins) = (&bands[interval.depth], interval.span(self.config.bins));
            for (channel, (signal, spectrum)) in signals.iter().zip(&mut self.spectra).enumerate() {
                let cosines = &mut spectrum[bins.clone()];
                cosines.copy_from_slice(&self.transform.cosines(signal, &window)[..bins.len()]);
                let sines = self.transform.sines(signal, &window);
                // The MDST joins in because a steady tone's MDCT swings.
                let powers =
                    (cosines.iter().zip(sines)).map(|(cos, sin)| 0.5 * (cos * cos + sin * sin));
                let levels = self.masking.levels(bands, interval.depth, powers);
                for (measure, level) in measures.iter_mut().zip(levels) {
                    measure.levels[channel] = level;
                }
            }
            let level = mean_level(bands, measures, self.floor);
            let is_short = interval.depth + ATTACK_DEPTHS >= self.config.depths;
            self.attacks[block] = is_short && level > self.last_level + ATTACK_RISE;
            self.last_level = level;
            if let [left, right] = &self.spectra[..] {
                measure_correlation(bands, &left[bins.clone()], &right[bins], measures);
            }
        }
    }
}

/// The level of the floor under sound of this level.
#[inline(always)]
pub fn floor_under(loudness: f32) -> f32 {
    (loudness - FLOOR_DEPTH).clamp(0.0, HIGHEST_FLOOR)
}

/// The mean over the band table's rows of the louder channel's level, held above the floor.
#[inline(always)]
fn mean_level(bands: &[CriticalBand], measures: &[Measure], floor: i32) -> f32 {
    let mut total = 0.0;
    for (
        band,
        Measure {
            levels: [left, right],
            ..
        },
    ) in bands.iter().zip(measures)
    {
        total += band.rows.len() as f32 * left.max(*right).max((floor + band.floor) as f32);
    }
    total / bands[bands.len() - 1].rows.end as f32
}

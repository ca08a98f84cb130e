//! Chooses a frame's blocks by estimating what each candidate would cost.

use super::window::{BlockTransform, BlockWindow};
use crate::codec::quantise::cost::{ERROR_POWER, rough_log2, weighted_bits};
use crate::codec::stream::band_sums::band_sums;
use crate::codec::stream::bands::{CriticalBand, MAX_BANDS};
use crate::codec::stream::config::{MAX_BLOCKS, StreamConfig};
use crate::codec::stream::level;
use crate::codec::stream::partition::{Interval, Partition};
use crate::codec::stream::polyline::Polyline;
use crate::math::sum;

/// What one more envelope costs a channel.
const BLOCK_BITS: f32 = 12.0;
/// Where the budget cannot pay for the best blocks, that price is doubled up to this many times.
const SURCHARGE_DOUBLINGS: u32 = 8;
/// The weight of the charge for smearing, for each coded bin and for any bin.
const SMEAR_WEIGHT: f32 = 1.5;
const NOISE_SMEAR_WEIGHT: f32 = 0.03;
/// Makes up for the logarithm of a mean of few squares being too low, which favours short blocks.
const SMALL_SAMPLE_BITS: f32 = 0.85;

/// The state of the encoder that a block's cost depends on.
#[derive(Clone, Copy)]
pub struct Prices {
    pub floor: i32,
    pub gain: i32,
}

/// What the bands of one block length share. All are powers.
struct Thresholds {
    floors: [f32; MAX_BANDS],
    /// The error allowed, as a share of the band's power.
    error_shares: [f32; MAX_BANDS],
    widths: [f32; MAX_BANDS],
}

impl Thresholds {
    #[inline(always)]
    fn new(bands: &[CriticalBand], prices: Prices) -> Self {
        let mut new = Self {
            floors: [0.0; MAX_BANDS],
            error_shares: [0.0; MAX_BANDS],
            widths: [1.0; MAX_BANDS],
        };
        for (index, band) in bands.iter().enumerate() {
            new.floors[index] = (prices.floor + band.floor - level::UNITY) as f32;
            new.error_shares[index] = (band.tilt + prices.gain) as f32;
            new.widths[index] = band.bins.len() as f32;
        }
        for (floor, error_share) in new.floors.iter_mut().zip(&mut new.error_shares) {
            *floor = level::ratio(2.0 * *floor);
            *error_share = ERROR_POWER * level::ratio(2.0 * *error_share);
        }
        new
    }
}

pub struct Segmenter {
    config: StreamConfig,
    /// By [`Interval::node`], in bits.
    costs: [f32; 2 * MAX_BLOCKS],
    weights: Polyline,
}

impl Segmenter {
    pub fn new(config: StreamConfig) -> Self {
        Self {
            config,
            costs: [0.0; 2 * MAX_BLOCKS],
            weights: Polyline::new(config.bins),
        }
    }

    pub fn reset(&mut self) {
        self.costs.fill(0.0);
    }

    /// Adds one channel's cost to every candidate block of the frame that begins at `start`.
    #[inline(always)]
    pub fn weigh(
        &mut self,
        transform: &mut BlockTransform,
        bands: &[Vec<CriticalBand>],
        prices: Prices,
        signal: &[f32],
        start: usize,
    ) {
        let len = self.config.frame_len;
        // The last window of the frame may not reach past the input.
        let last_overlap = (0..self.config.depths)
            .take_while(|&depth| self.config.overlap_at(depth) > 2 * self.config.lookahead)
            .count();
        for (depth, bands) in bands.iter().enumerate() {
            let thresholds = Thresholds::new(bands, prices);
            for index in 0..1 << depth {
                let interval = Interval { depth, index };
                let span = interval.span(len);
                let end_overlap = if span.end == len {
                    depth.max(last_overlap)
                } else {
                    depth
                };
                let window = BlockWindow {
                    span: start + span.start..start + span.end,
                    depth,
                    overlaps: [Some(depth), Some(end_overlap)],
                };
                let spectrum = transform.cosines(signal, &window);
                self.costs[interval.node()] +=
                    BLOCK_BITS + self.block_cost(bands, &thresholds, spectrum);
            }
        }
    }

    /// The cheapest partition of at most `most_blocks`, by the costs added since the last call.
    pub fn choose(&mut self, most_blocks: usize) -> Partition {
        let surcharges =
            (0..SURCHARGE_DOUBLINGS).map(|doublings| BLOCK_BITS * ((1 << doublings) - 1) as f32);
        let partition = surcharges
            .map(|surcharge| self.cheapest(surcharge))
            .find(|partition| partition.blocks().len() <= most_blocks);
        self.reset();
        partition.unwrap_or(Partition::WHOLE)
    }

    /// The cheapest partition when each halving costs `surcharge` more bits.
    fn cheapest(&self, surcharge: f32) -> Partition {
        let (mut costs, mut is_halved) = (self.costs, [false; MAX_BLOCKS]);
        for node in (1..1 << (self.config.depths - 1)).rev() {
            let halves = costs[2 * node] + costs[2 * node + 1] + surcharge;
            is_halved[node] = halves < costs[node];
            costs[node] = costs[node].min(halves);
        }
        Partition::build(self.config.depths, |interval| is_halved[interval.node()])
    }

    /// The bits for the coefficients, plus a charge on the logarithm of each band's power. That
    /// charge grows when a block mixes quiet with loud, and so smears the loud part's error.
    #[inline(always)]
    fn block_cost(
        &mut self,
        bands: &[CriticalBand],
        thresholds: &Thresholds,
        spectrum: &[f32],
    ) -> f32 {
        let energies = band_sums(bands, spectrum, |value| value * value);
        let (mut weights, mut charges) = ([0.0; MAX_BANDS], [0.0; MAX_BANDS]);
        for index in 0..MAX_BANDS {
            let (floor, width) = (thresholds.floors[index], thresholds.widths[index]);
            let error_share = thresholds.error_shares[index];
            let mask = energies[index] / width + floor;
            weights[index] = 1.0 / (error_share * mask);
            let correction = SMALL_SAMPLE_BITS * (1.0 - floor / mask);
            charges[index] = (width * rough_log2(mask / floor) + correction)
                * (SMEAR_WEIGHT / (1.0 + error_share) + NOISE_SMEAR_WEIGHT);
        }
        for (band, weight) in bands.iter().zip(weights) {
            self.weights
                .line(band.bins.start, band.bins.end, weight, 0.0);
        }
        let top = bands[bands.len() - 1].bins.end;
        weighted_bits(&spectrum[..top], self.weights.values(top))
            + 0.5 * sum(&charges, |charge| charge)
    }
}

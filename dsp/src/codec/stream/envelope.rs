//! The spectral envelope of a block: a level a band, and in stereo a pan and a coherence.

use super::symbols::Activity;
use crate::codec::stream::bands::{CriticalBand, MAX_BANDS};
use crate::codec::stream::level::MAX_LEVEL;
use crate::codec::stream::range::Coder;

/// The largest pan index. At it the quieter channel is silent.
pub const MAX_PAN: i32 = 14;
/// The largest coherence index. At it the channels are the same but for their levels.
pub const MAX_COHERENCE: i32 = 5;

/// How far the quieter channel is below the louder at each pan index, in level units.
pub const PAN_LEVELS: [i32; MAX_PAN as usize + 1] = [
    0, 5, 10, 15, 21, 27, 34, 42, 51, 61, 73, 88, 106, 130, MAX_LEVEL,
];
/// The levels of the coded pair at each coherence index, relative to those of left and right.
pub const SPREADS: [[i32; 2]; MAX_COHERENCE as usize + 1] =
    [[0, 0], [4, -7], [7, -16], [8, -28], [8, -48], [8, -160]];

#[derive(Clone, Copy, Debug, Default, PartialEq, Eq)]
pub struct BandEnvelope {
    /// The level of the louder channel.
    pub level: i32,
    /// The level that masks error here: its own, or what spreads from other bands. It is not coded.
    pub masker: i32,
    /// Positive when the right channel is the louder.
    pub pan: i32,
    /// Positive when the channels are in phase, and 0 when they are coded apart.
    pub coherence: i32,
}

impl BandEnvelope {
    pub fn channel_level(&self, channel: usize) -> i32 {
        let towards_other = if channel == 0 { self.pan } else { -self.pan };
        (self.level - PAN_LEVELS[towards_other.max(0) as usize]).max(0)
    }

    /// Whether a coded channel gets no noise.
    pub fn is_silent(&self, channel: usize) -> bool {
        self.level == 0 || (self.coherence == 0 && self.channel_level(channel) == 0)
    }

    pub fn spread(&self) -> [i32; 2] {
        SPREADS[self.coherence.unsigned_abs() as usize]
    }
}

/// The encoder's say in an envelope. Each method gets a band's index and the prediction, and
/// returns the change to code. A decoder passes `()`.
pub trait EnvelopeChoice {
    fn pan(&mut self, _band: usize, _predicted: i32) -> i32 {
        0
    }
    fn coherence(&mut self, _band: usize, _predicted: i32) -> i32 {
        0
    }
    /// The change is in steps of `resolution`.
    fn level(&mut self, _band: usize, _predicted: &BandEnvelope, _resolution: i32) -> i32 {
        0
    }
}

impl EnvelopeChoice for () {}

/// What is remembered of one row of the band table.
#[derive(Clone, Copy)]
struct Row {
    last: BandEnvelope,
    /// A running mean of the level, in quarter units.
    usual_level: i32,
    level_activity: Activity,
    pan_activity: Activity,
    coherence_activity: Activity,
}

/// An activity remembers 2^3 blocks of its row, or 2^2 of the bands below.
const ROW_SHIFT: u32 = 3;
const NEARBY_SHIFT: u32 = 2;
/// A row's activities at the start of a page. Levels change most often, and coherences least.
const INITIAL_LEVEL_ACTIVITY: Activity = Activity(160);
const INITIAL_PAN_ACTIVITY: Activity = Activity(80);
const INITIAL_COHERENCE_ACTIVITY: Activity = Activity(40);
/// The lowest band has no bands below it, so these stand in for their activity: the first two in a
/// page's first block, whose changes are large, and the third for the image of later blocks.
const FRESH_LEVEL_ACTIVITY: Activity = Activity(600);
const FRESH_IMAGE_ACTIVITY: Activity = Activity(200);
const LOWEST_BAND_IMAGE_ACTIVITY: Activity = Activity(30);
/// The coarseness that leaves the band table's resolutions as they are.
const UNIT_COARSENESS: i32 = 8;
/// The usual level is kept in quarter units, and remembers this many blocks.
const USUAL_LEVEL_SCALE: i32 = 4;
const USUAL_LEVEL_BLOCKS: i32 = 4;
/// A level is predicted from the last one with this weight, and from the usual one with the rest.
const SIXTEENTHS: i32 = 16;
const LAST_LEVEL_SIXTEENTHS: i32 = SIXTEENTHS - USUAL_LEVEL_SCALE;
/// In sixteenths, how much of a level's surprise is expected to recur in the next band up, and how
/// much of the mean surprise below that.
const CARRIED_SURPRISE: [i32; 2] = [9, 5];
/// How fast masking falls away from a loud band, in level units a row: 12 dB up and 18 dB down.
const MASKING_FALL_UPWARDS: i32 = 32;
const MASKING_FALL_DOWNWARDS: i32 = 48;
/// With no past, the first band is expected this many level units over its floor.
const FRESH_HEADROOM: i32 = 64;

#[derive(Clone, Copy)]
pub struct EnvelopeModel {
    rows: [Row; MAX_BANDS],
    /// In a page's first block each band is predicted from the one below, and changes are larger.
    is_fresh: bool,
}

impl EnvelopeModel {
    pub const INITIAL: Self = Self {
        rows: [Row {
            last: BandEnvelope {
                level: 0,
                masker: 0,
                pan: 0,
                coherence: 0,
            },
            usual_level: 0,
            level_activity: INITIAL_LEVEL_ACTIVITY,
            pan_activity: INITIAL_PAN_ACTIVITY,
            coherence_activity: INITIAL_COHERENCE_ACTIVITY,
        }; MAX_BANDS],
        is_fresh: true,
    };

    /// Codes the pan and coherence of each band.
    #[inline(always)]
    pub fn code_image(
        &mut self,
        coder: &mut impl Coder,
        bands: &[CriticalBand],
        choice: &mut impl EnvelopeChoice,
        envelope: &mut [BandEnvelope],
    ) {
        let mut below = BandEnvelope::default();
        let mut nearby = [if self.is_fresh {
            FRESH_IMAGE_ACTIVITY
        } else {
            LOWEST_BAND_IMAGE_ACTIVITY
        }; 2];
        for (index, (band, coded)) in bands.iter().zip(envelope).enumerate() {
            let row = &self.rows[band.middle_row()];
            let predicted = if self.is_fresh { below } else { row.last };
            let pan_change = row
                .pan_activity
                .with(nearby[0])
                .code(coder, choice.pan(index, predicted.pan));
            coded.pan = (predicted.pan + pan_change).clamp(-MAX_PAN, MAX_PAN);
            let coherence_change = if coded.pan.abs() == MAX_PAN {
                -predicted.coherence
            } else {
                row.coherence_activity
                    .with(nearby[1])
                    .code(coder, choice.coherence(index, predicted.coherence))
            };
            coded.coherence =
                (predicted.coherence + coherence_change).clamp(-MAX_COHERENCE, MAX_COHERENCE);

            below = *coded;
            nearby[0].learn(pan_change, NEARBY_SHIFT);
            nearby[1].learn(coherence_change, NEARBY_SHIFT);
            for row in &mut self.rows[band.rows.clone()] {
                (row.last.pan, row.last.coherence) = (coded.pan, coded.coherence);
                if !self.is_fresh {
                    row.pan_activity.learn(pan_change, ROW_SHIFT);
                    row.coherence_activity.learn(coherence_change, ROW_SHIFT);
                }
            }
        }
    }

    /// Codes the level of each band, in steps of its resolution times `coarseness` eighths.
    #[inline(always)]
    pub fn code_levels(
        &mut self,
        coder: &mut impl Coder,
        bands: &[CriticalBand],
        floor: i32,
        coarseness: i32,
        choice: &mut impl EnvelopeChoice,
        envelope: &mut [BandEnvelope],
    ) {
        let mut surprises = [0; 2];
        let mut nearby = if self.is_fresh {
            FRESH_LEVEL_ACTIVITY
        } else {
            self.rows[0].level_activity
        };
        for (index, (band, coded)) in bands.iter().zip(&mut *envelope).enumerate() {
            let rows = &mut self.rows[band.rows.clone()];
            let (expected, carried, activity) = if self.is_fresh {
                (floor + band.floor + FRESH_HEADROOM, surprises[0], nearby)
            } else {
                let sixteenths: i32 = rows
                    .iter()
                    .map(|row| LAST_LEVEL_SIXTEENTHS * row.last.level + row.usual_level)
                    .sum();
                let count = rows.len() as i32;
                let carried =
                    CARRIED_SURPRISE[0] * surprises[0] + CARRIED_SURPRISE[1] * surprises[1];
                (
                    (sixteenths + SIXTEENTHS / 2 * count) / (SIXTEENTHS * count),
                    (carried + SIXTEENTHS / 2).div_euclid(SIXTEENTHS),
                    rows[0].level_activity.with(nearby),
                )
            };
            coded.level = (expected + carried).clamp(0, MAX_LEVEL);
            let resolution = (band.resolution * coarseness + UNIT_COARSENESS / 2) / UNIT_COARSENESS;
            let change = activity.code(coder, choice.level(index, coded, resolution));
            coded.level = (coded.level + change * resolution).clamp(0, MAX_LEVEL);

            nearby.learn(change, NEARBY_SHIFT);
            surprises = [coded.level - expected, (surprises[0] + surprises[1]) / 2];
            for row in rows {
                row.last.level = coded.level;
                if self.is_fresh {
                    row.usual_level = USUAL_LEVEL_SCALE * coded.level;
                } else {
                    row.usual_level +=
                        (USUAL_LEVEL_SCALE * coded.level - row.usual_level) / USUAL_LEVEL_BLOCKS;
                    row.level_activity.learn(change, ROW_SHIFT);
                }
            }
        }
        self.is_fresh = false;
        spread_masking(bands, envelope);
    }
}

/// Lets each band mask those above and below it.
pub fn spread_masking(bands: &[CriticalBand], envelope: &mut [BandEnvelope]) {
    let mut masker = 0;
    for (band, coded) in bands.iter().zip(&mut *envelope) {
        masker = coded
            .level
            .max(masker - MASKING_FALL_UPWARDS * band.rows.len() as i32);
        coded.masker = masker;
    }
    for (band, coded) in bands.iter().zip(envelope).rev() {
        masker = coded
            .masker
            .max(masker - MASKING_FALL_DOWNWARDS * band.rows.len() as i32);
        coded.masker = masker;
    }
}

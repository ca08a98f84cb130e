//! Which of the past Match Level goes by.
//!
//! The past is kept in blocks, and weighed afresh as each is added. Steady music is remembered for
//! several bars, so that the gain does not pump. But what was much louder than the last bar is
//! forgotten with all that came before it, whether it was a loud passage or an overload.

use std::collections::VecDeque;

use super::meter::{INPUT, Measure};
use crate::Format;
use crate::eq::step_len;

const BLOCK_SECONDS: f64 = 0.25;
/// Twelve seconds, over which a block's weight falls to nothing.
const BLOCKS: usize = 48;
/// A slow bar. The loudest block in it stands for the present passage.
const PRESENT_BLOCKS: usize = 10;
/// A block with more than this many times that power (6 dB) belongs to another passage. Its weight
/// falls by 4 dB for each dB beyond.
const ANOTHER_PASSAGE: f64 = 4.0;
/// So do the blocks of the second that follows it, in which that passage dies away.
const DYING_BLOCKS: usize = 4;

/// BS.1770's absolute gate of −70 LUFS, as power. Nothing is learnt from quieter input.
pub const SILENCE: f64 = 1.17e-7;
/// A block this far (35 dB) below the loudest is a pause, and is not kept.
const PAUSE: f64 = 3.2e-4;
/// For that the loudest counts as −15 LUFS at most, and an overload (0 LUFS) not at all.
const LOUD: f64 = 0.037;
const OVERLOAD: f64 = 1.17;
/// What goes on for longer than this (15 s) is no pause, but a very quiet passage.
const LONGEST_PAUSE_BLOCKS: usize = 60;

/// Until a block ends, a change of settings leaves the past this much of its weight, since a few
/// milliseconds say little.
const LEAST_KEPT_AT_ONCE: f64 = 0.01;

#[derive(Clone, Copy)]
struct Block {
    measure: Measure,
    /// How much of its weight the past has kept through the changes of settings in this block.
    kept: f64,
}

impl Default for Block {
    fn default() -> Self {
        Self {
            measure: Measure::default(),
            kept: 1.0,
        }
    }
}

pub struct Memory {
    block_steps: usize,
    block_len: f64,
    /// The newest first.
    blocks: VecDeque<Block>,
    /// Their weighted sum, and how many seconds that is worth.
    past: Measure,
    past_seconds: f64,
    /// The block that is being filled, and its steps so far.
    present: Block,
    steps: usize,
    /// How many blocks on end have been as quiet as a pause.
    quiet_blocks: usize,
}

impl Memory {
    pub fn new(format: Format) -> Self {
        let block_steps =
            (BLOCK_SECONDS * f64::from(format.sample_rate())) as usize / step_len(format);
        Self {
            block_steps,
            block_len: (block_steps * step_len(format)) as f64,
            blocks: VecDeque::with_capacity(BLOCKS),
            past: Measure::default(),
            past_seconds: 0.0,
            present: Block::default(),
            steps: 0,
            quiet_blocks: 0,
        }
    }

    pub fn reset(&mut self) {
        self.blocks.clear();
        (self.past, self.past_seconds, self.present) = Default::default();
        (self.steps, self.quiet_blocks) = (0, 0);
    }

    /// Leaves the past a share of its weight, because the settings have changed.
    pub fn keep(&mut self, share: f64) {
        self.present.kept = (self.present.kept * share).max(f64::from(f32::EPSILON));
    }

    /// Whether the settings have just changed the layers by much.
    pub fn is_upset(&self) -> bool {
        let last = self.blocks.front().map_or(1.0, |block| block.kept);
        self.present.kept * last < 0.5
    }

    /// All that is remembered, up to the last step, and how many seconds that is worth. A layer's
    /// peak is one that it has reached in two blocks: a lone one is left to the guard.
    pub fn recall(&self) -> (Measure, f64) {
        let (mut all, kept) = (
            self.present.measure,
            self.present.kept.max(LEAST_KEPT_AT_ONCE),
        );
        all.peak_powers[..INPUT].fill(0.0);
        all.add(&self.past, kept);
        (all, kept * self.past_seconds)
    }

    pub fn add_step(&mut self, step: &Measure) {
        self.present.measure.add(step, 1.0);
        self.steps += 1;
        if self.steps < self.block_steps {
            return;
        }
        self.steps = 0;
        if self.is_pause() {
            self.present.measure = Measure::default();
            return;
        }
        self.blocks.truncate(BLOCKS - 1);
        self.blocks.push_front(std::mem::take(&mut self.present));
        self.weigh();
    }

    fn is_pause(&mut self) -> bool {
        let power = |block: &Block| block.measure.input_energy() / self.block_len;
        let powers = self.blocks.iter().map(power);
        let loudest = powers.filter(|power| *power < OVERLOAD).fold(0.0, f64::max);
        let present = power(&self.present);
        self.quiet_blocks = match present < PAUSE * loudest.min(LOUD) {
            true => self.quiet_blocks.saturating_add(1),
            false => 0,
        };
        present < SILENCE || (1..=LONGEST_PAUSE_BLOCKS).contains(&self.quiet_blocks)
    }

    fn weigh(&mut self) {
        let energies = self.blocks.iter().map(|block| block.measure.energy());
        let present = energies.clone().take(PRESENT_BLOCKS).fold(0.0, f64::max);
        let kept_by = |age: usize| self.blocks.get(age).map_or(1.0, |block| block.kept);
        (self.past, self.past_seconds) = Default::default();
        let (mut kept, mut likeness, mut second_peaks) = (1.0, 1f64, [0f64; INPUT]);
        for (age, block) in self.blocks.iter().enumerate() {
            if age > 0 {
                // A change outdates what came before its block. It takes a latency to work through,
                // so its own block and the next are of little worth either.
                kept *= kept_by(age - 1) * kept_by(age + 1);
            }
            let loudest = energies
                .clone()
                .skip(age)
                .take(1 + DYING_BLOCKS)
                .fold(0.0, f64::max);
            likeness = likeness.min((ANOTHER_PASSAGE * present / loudest).powi(4));
            let weight = kept * likeness * (1.0 - (age as f64 / BLOCKS as f64).powi(2));
            if weight < f64::from(f32::MIN_POSITIVE) {
                break;
            }
            let peaks = self.past.peak_powers.iter().zip(block.measure.peak_powers);
            for (second, (highest, own)) in second_peaks.iter_mut().zip(peaks) {
                *second = second.max(highest.min(weight * own));
            }
            self.past.add(&block.measure, weight);
            self.past_seconds += weight * BLOCK_SECONDS;
        }
        self.past.peak_powers[..INPUT].copy_from_slice(&second_peaks);
    }
}

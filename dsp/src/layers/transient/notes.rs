//! Note Attacks: finds the moments at which a note is struck or plucked, and opens a gate there.
//!
//! A spectrum is too blurred in time for this, so it watches the input's octaves. A stroke lifts
//! some of them at once over their recent peak, and then rises no further. A bow or a voice swells.

use super::gate::Gate;
use super::lookahead::Lookahead;
use super::slots::Slots;
use crate::Settings;
use crate::layers::geometry::Geometry;
use crate::layers::link::Weights;
use crate::layers::rows::{OCTET, Octet, zip};
use crate::layers::{SILENCE, attack_seconds, flush, ramp};
use crate::math::{exp, ln, max};

/// The recent peak spans these ages, in slots: up to a cycle of the lowest notes.
const PEAK_AGES: [usize; 2] = [2, 12];
/// Each octave up counts this much more, for its width and for music's falling spectrum.
const OCTAVE_WEIGHT: f32 = 3.8;
/// An octave must rise over this share of the whole sound.
const LEAST_SHARE: f32 = 0.002;
/// The sums of the octaves' rises, in nepers of power, from which a stroke starts to count and
/// counts in full.
const RISES: [f32; 2] = [2.2, 3.2];
/// A swell shows best in the treble, so there each octave up counts this much more.
const SWELL_WEIGHT: f32 = 7.0;
/// A stroke has reached its peak within so many slots, and is watched for at most so many.
const PEAK_SLOTS: usize = 5;
const WATCHED_SLOTS: usize = 11;
/// The further rises, in nepers of power, from which a start begins to count as a swell and counts in full.
const SWELLS: [f32; 2] = [0.9, 1.25];
/// A swell ends like a stroke, so after so many slots of it none is heeded, for about so long.
const SWELL_SLOTS: [f32; 2] = [4.0, 7.0];
const SWELL_SECONDS: f32 = 0.1;
/// The time constant with which the amount changes.
const GLIDE_SECONDS: f32 = 0.005;

pub struct NoteGate {
    slots: Slots,
    /// The slots by which the wavelets trail the samples, and those that are known beyond.
    skew: usize,
    watched: usize,
    /// The input's power from the slot before the samples' hop on, and its weighted sum for swells.
    input: Vec<Octet>,
    treble: Vec<f32>,
    /// The smoothed power of each recent slot, newest first.
    recent: [Octet; PEAK_AGES[1] + 1],
    /// The slots of swell that were seen lately.
    swell: f32,
    gate: Gate,
    /// None after a reset.
    amount: Option<f32>,
    /// How far the gate is open, times the amount, from the wavelets' hop to the end of the samples'.
    open: Vec<f32>,
}

impl NoteGate {
    pub fn new(geometry: &Geometry) -> Self {
        let slots = Slots::new(geometry);
        let (delay, hop) = (geometry.transient_delay(), geometry.framing.hop);
        let skew = ((delay * slots.count + hop) / (2 * hop)).max(1);
        let watched = (Lookahead::lead(geometry) - skew).min(WATCHED_SLOTS);
        Self {
            slots,
            skew,
            watched,
            input: vec![[0.0; OCTET]; 1 + slots.count + watched],
            treble: vec![0.0; 1 + slots.count + watched],
            recent: Default::default(),
            swell: 0.0,
            gate: Gate::default(),
            amount: None,
            open: vec![0.0; skew + slots.count],
        }
    }

    pub fn reset(&mut self) {
        (self.recent, self.swell, self.gate, self.amount) = Default::default();
        self.open.fill(0.0);
    }

    /// The gate at the start of the samples' hop, and at the end of each of its slots.
    pub fn for_samples(&self) -> &[f32] {
        &self.open[self.skew - 1..]
    }

    /// The gate in each slot of the wavelets' hop.
    pub fn for_wavelets(&self) -> &[f32] {
        &self.open[..self.slots.count]
    }

    /// Moves on by a hop.
    pub fn process(&mut self, lookahead: &Lookahead, weights: Weights, settings: &Settings) {
        self.open.copy_within(self.slots.count.., 0);
        let wanted = settings.note_attacks_percent / 100.0;
        let mut amount = self.amount.unwrap_or(wanted);
        if wanted == 0.0 && flush(amount) == 0.0 {
            // It wakes with a past so loud that whatever is playing then is no stroke.
            (self.recent, self.gate) = ([[1e30; OCTET]; _], Gate::default());
            self.open[self.skew..].fill(0.0);
            self.amount = Some(0.0);
            return;
        }
        lookahead.hear(self.skew - 1, weights, &mut self.input);
        for (treble, power) in self.treble.iter_mut().zip(&self.input) {
            *treble = total(power, SWELL_WEIGHT) + SILENCE;
        }
        let (seconds, length) = (self.slots.seconds, attack_seconds(settings));
        for slot in 0..self.slots.count {
            let (rise, swell) = (self.rise(slot), self.swell(slot));
            self.swell = flush(self.swell * (1.0 - seconds / SWELL_SECONDS) + rise * swell);
            let stroke = rise * (1.0 - max(swell, ramp(self.swell, SWELL_SLOTS)));
            amount += (wanted - amount) * (1.0 - exp(-seconds / GLIDE_SECONDS));
            self.open[self.skew + slot] =
                flush(amount * self.gate.advance(flush(stroke), seconds, length));
        }
        self.amount = Some(amount);
    }

    /// How far a slot stands over the recent peak, from 0 to 1.
    fn rise(&mut self, slot: usize) -> f32 {
        let [before, own, after] = [0, 1, 2].map(|offset| &self.input[slot + offset]);
        let power = zip(&zip(before, after, |a, b| a + b), own, |a, b| (a + b) / 3.0);
        self.recent.rotate_right(1);
        self.recent[0] = power;
        let earlier = self.recent[PEAK_AGES[0]..=PEAK_AGES[1]].iter();
        let peak = earlier.fold([0.0; OCTET], |peak, power| zip(&peak, power, max));
        let (mut least, mut rises) = (
            LEAST_SHARE * max(total(own, OCTAVE_WEIGHT), total(after, OCTAVE_WEIGHT)),
            0.0,
        );
        for (power, peak) in power.iter().zip(peak) {
            rises += ln(max(power / (peak + least + SILENCE), 1.0));
            least /= OCTAVE_WEIGHT;
        }
        ramp(rises, RISES)
    }

    /// How far the sound goes on rising after a slot, from 0 to 1.
    fn swell(&self, slot: usize) -> f32 {
        let coming = &self.treble[slot + 1..][..=self.watched];
        let (near, far) = coming.split_at(1 + PEAK_SLOTS.min(self.watched / 2));
        let [near, far] = [near, far].map(|powers| powers.iter().copied().fold(0.0, max));
        ramp(ln(far) - ln(near), SWELLS)
    }
}

/// The sum of the octaves, each of which counts `weight` times as much as the one below.
fn total(powers: &Octet, weight: f32) -> f32 {
    (powers.iter().rev()).fold(0.0, |total, power| total * weight + power)
}

//! Transient Length: keeps the start of each hit, band by band, and gives up the rest.
//!
//! A band's *onset* is a rise of the transient layer above its own recent peak. It opens a gate that
//! holds and then falls. What the gate takes away goes to the tonal layer if the band rings, and
//! stays in the residual if it is a wash.

use super::Hop;
use super::slots::Slots;
use crate::Settings;
use crate::layers::SILENCE;
use crate::layers::geometry::Geometry;
use crate::layers::rows::{OCTET, Octet, each, vectorise_within, zip};
use crate::math::{exp, ln, max, min};

/// The time constant of the power that onsets are found in.
const SMOOTHING_SECONDS: f32 = 0.004;
/// The recent peak is taken between these two ages. It spans a cycle of the lowest drum, and yet
/// soon forgets a loud hit, so that a soft one can follow.
const PEAK_AGES_SECONDS: [f32; 2] = [0.008, 0.045];
/// The rises, in nepers of power (2 and 7 dB), from which an onset starts to count and counts in full.
const RISES: [f32; 2] = [0.5, 1.6];
/// The gate's time constant as it falls: this share of the length, and a little more.
const RELEASE_SHARE: f32 = 0.3;
const LEAST_RELEASE_SECONDS: f32 = 0.001;
/// The shares of power in narrow peaks from which a band starts to ring and rings in full.
const RINGING_SHARES: [f32; 2] = [0.2, 0.45];
/// What is added to that share in the lowest band, where a kick's own skirts raise the floor.
const LOW_RINGING_SHARE: f32 = 0.25;
/// The time constant with which the length and a band's ringing change.
const GLIDE_SECONDS: f32 = 0.015;

pub struct Shortener {
    slots: Slots,
    /// The length in force, in seconds, and how far the gate acts: 0 at Full. None after a reset.
    setting: Option<(f32, f32)>,
    /// The smoothed power of each recent slot, newest first.
    recent: Vec<Octet>,
    youngest_peak: usize,
    /// The strength of each band's last onset, and the seconds since.
    strength: Octet,
    age: Octet,
    ringing: Octet,
    /// For each slot: the layer's power, then the share that is kept; and the share that rings on.
    kept: Vec<Octet>,
    rung: Vec<Octet>,
    row: Vec<f32>,
}

impl Shortener {
    pub fn new(geometry: &Geometry) -> Self {
        let slots = Slots::new(geometry);
        let [youngest_peak, oldest_peak] =
            PEAK_AGES_SECONDS.map(|age| (age / slots.seconds).round() as usize);
        Self {
            slots,
            setting: None,
            recent: vec![[0.0; OCTET]; oldest_peak + 1],
            youngest_peak,
            strength: [0.0; OCTET],
            age: [0.0; OCTET],
            ringing: [0.0; OCTET],
            kept: vec![[0.0; OCTET]; slots.count],
            rung: vec![[0.0; OCTET]; slots.count],
            row: vec![0.0; geometry.framing.hop],
        }
    }

    pub fn reset(&mut self) {
        self.setting = None;
        self.recent.fill([0.0; OCTET]);
        (self.strength, self.age, self.ringing) = Default::default();
    }

    /// Lowers the hop's gains, and sets its ring gains.
    #[inline(always)]
    pub fn process(&mut self, hop: &mut Hop, length_ms: f32) {
        const NEGLIGIBLE_DEPTH: f32 = 1e-3;
        let wanted_length = 0.001 * min(length_ms, *Settings::TRANSIENT_LENGTH_MS.end());
        let wanted_depth = f32::from(length_ms != Settings::FULL_LENGTH);
        let (mut length, mut depth) = self.setting.unwrap_or((wanted_length, wanted_depth));
        let is_shortened = wanted_depth > 0.0 || depth >= NEGLIGIBLE_DEPTH;
        if std::mem::replace(&mut hop.is_shortened, is_shortened) && !is_shortened {
            hop.ring_gains.fill(0.0);
        }
        if !is_shortened {
            self.reset();
            self.setting = Some((wanted_length, 0.0));
            return;
        }

        for (kept, (power, gain)) in self.row.iter_mut().zip(hop.powers.iter().zip(&hop.gains)) {
            *kept = power * gain * gain;
        }
        self.slots.pool(&self.row, &mut self.kept);
        let glide = 1.0 - exp(-self.slots.seconds / GLIDE_SECONDS);
        let mut ringing = hop.ringing;
        ringing[self.slots.first_band] += LOW_RINGING_SHARE;
        let ringing = each(&ringing, |share| ramp(share, RINGING_SHARES));
        for slot in 0..self.slots.count {
            length *= exp(glide * ln(wanted_length / length));
            depth += glide * (wanted_depth - depth);
            self.ringing = zip(&self.ringing, &ringing, |old, new| {
                max(old + glide * (new - old), SILENCE)
            });
            let onsets = self.onsets(self.kept[slot]);
            let given_up = each(&self.gate(&onsets, length), |open| depth * (1.0 - open));
            self.kept[slot] = each(&given_up, |share| 1.0 - share);
            self.rung[slot] = zip(&given_up, &self.ringing, |share, ringing| {
                flush(share * ringing)
            });
        }
        self.setting = Some((length, depth));

        self.slots
            .spread(|slot| &self.rung[slot], &mut hop.ring_gains);
        self.slots.spread(|slot| &self.kept[slot], &mut self.row);
        for ((gain, ring_gain), kept) in
            hop.gains.iter_mut().zip(&mut hop.ring_gains).zip(&self.row)
        {
            (*gain, *ring_gain) = (*gain * kept, *gain * *ring_gain);
        }
    }

    /// The strength of an onset in each band of the next slot, from 0 to 1.
    #[inline(always)]
    fn onsets(&mut self, power: Octet) -> Octet {
        let rate = 1.0 - exp(-self.slots.seconds / SMOOTHING_SECONDS);
        let smoothed = zip(&self.recent[0], &power, |mean, power| {
            mean + rate * (power + SILENCE - mean)
        });
        self.recent.rotate_right(1);
        self.recent[0] = smoothed;
        let mut peak = [SILENCE; OCTET];
        for earlier in &self.recent[self.youngest_peak..] {
            vectorise_within();
            peak = zip(&peak, earlier, max);
        }
        zip(
            &smoothed,
            &peak,
            #[inline(always)]
            |power, peak| ramp(ln(power) - ln(peak), RISES),
        )
    }

    /// How far each band's gate is open in the next slot.
    #[inline(always)]
    fn gate(&mut self, onsets: &Octet, length: f32) -> Octet {
        // An onset renews itself until the recent peak has caught up with it.
        let hold = max(length - PEAK_AGES_SECONDS[0], 0.0);
        let release = release_seconds(length);
        let mut open = [0.0; OCTET];
        for (band, open) in open.iter_mut().enumerate() {
            let age = min(self.age[band] + self.slots.seconds, 60.0);
            let falling = self.strength[band] * exp(-max(age - hold, 0.0) / release);
            let is_new = onsets[band] >= falling;
            self.age[band] = if is_new { 0.0 } else { age };
            self.strength[band] = if is_new {
                onsets[band]
            } else {
                self.strength[band]
            };
            *open = max(onsets[band], falling);
        }
        open
    }
}

/// The time constant with which the gate falls, for a length in seconds.
#[inline(always)]
pub fn release_seconds(length: f32) -> f32 {
    RELEASE_SHARE * length + LEAST_RELEASE_SECONDS
}

/// From 0 at the first of `ends` to 1 at the second.
#[inline(always)]
fn ramp(value: f32, [low, high]: [f32; 2]) -> f32 {
    min(max((value - low) / (high - low), 0.0), 1.0)
}

/// Zero for a gain too small to matter, whose products would be denormal.
#[inline(always)]
fn flush(gain: f32) -> f32 {
    if gain > 1e-4 { gain } else { 0.0 }
}

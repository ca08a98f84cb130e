//! Transient Length: keeps the start of each hit, band by band, and gives up the rest.
//!
//! A band's *onset* is a rise of the transient layer above its own recent peak. It opens a gate that
//! holds and then falls. What the gate takes away goes to the tonal layer if the band rings, and
//! stays in the residual if it is a wash.

use super::Hop;
use super::gate::{Gate, RENEWING_SECONDS};
use super::slots::Slots;
use crate::Settings;
use crate::layers::geometry::Geometry;
use crate::layers::rows::{OCTET, Octet, each, vectorise_within, zip};
use crate::layers::{SILENCE, flush, ramp};
use crate::math::{exp, ln, max, min};

/// The time constant of the power that onsets are found in.
const SMOOTHING_SECONDS: f32 = 0.004;
/// The recent peak is taken between these two ages. It spans a cycle of the lowest drum, and yet
/// soon forgets a loud hit, so that a soft one can follow.
const PEAK_AGES_SECONDS: [f32; 2] = [RENEWING_SECONDS, 0.045];
/// The rises, in nepers of power (2 and 7 dB), from which an onset starts to count and counts in full.
const RISES: [f32; 2] = [0.5, 1.6];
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
    gates: [Gate; OCTET],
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
            gates: Default::default(),
            ringing: [0.0; OCTET],
            kept: vec![[0.0; OCTET]; slots.count],
            rung: vec![[0.0; OCTET]; slots.count],
            row: vec![0.0; geometry.framing.hop],
        }
    }

    pub fn reset(&mut self) {
        self.setting = None;
        self.recent.fill([0.0; OCTET]);
        (self.gates, self.ringing) = Default::default();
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
        let mut open = [0.0; OCTET];
        for ((open, gate), &onset) in open.iter_mut().zip(&mut self.gates).zip(onsets) {
            *open = gate.advance(onset, self.slots.seconds, length);
        }
        open
    }
}

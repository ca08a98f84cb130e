//! Match Level: the gain that gives the mix the loudness of the input.
//!
//! What is remembered is not the mix's power but the covariance of the layers' channels, from which
//! the power under any faders, pans and solos follows at once. So the gain can be slow enough not
//! to pump, and still a fader move, or the end of a solo, is matched in the same instant.
//!
//! All of this is an estimate, and the next sample can prove it wrong. What makes it safe is the
//! [`Guard`](super::guard::Guard).

mod memory;
mod meter;
mod whole;

use memory::{Memory, SILENCE};
use meter::{INPUT, Measure, Meter};
pub use whole::{Matched, WholeMatch};

use super::guard::HEADROOM;
use super::matrix::{Blend, Matrix, gain};
use crate::eq::frame::Frame;
use crate::eq::step_len;
use crate::simd::Simd;
use crate::{Cut, Format, Monitor, Settings};

/// The least and the most gain: −48 and +36 dB.
const RANGE: [f64; 2] = [0.004, 63.0];
/// The gain trails what the memory asks for by this share of the memory's length, which takes out
/// the beat's ripple. It hurries as the two draw apart, but takes this many seconds at least.
const LAG: f64 = 0.25;
const SHORTEST_LAG_SECONDS: f64 = 0.1;
/// When the memory asks for this much less, loud sound has followed quiet sound of another kind,
/// and the gain has to fall at once.
const SURPRISE_DB: f64 = -3.0;
/// For this long after a surprise, the gain follows every further fall at once.
const ALERT_SECONDS: f64 = 0.1;
/// A change of the layers by this much leaves the past 1/e of its weight.
const FORGETTING_DB: f32 = 3.0;
/// Input with this many times the highest peak that is remembered (18 dB) is a new start.
const NEW_START: f64 = 8.0;
/// Peaks under −60 dBFS start nothing.
const FAINTEST_START: f64 = 1e-3;
/// The longest that a start takes to be heard: a little over the longest latency.
const AWAITED_SECONDS: f64 = 0.2;
/// From then on the gain stays low through the first hit's attack, and rises between these times.
const TRUSTED_SECONDS: [f64; 2] = [0.05, 0.3];

/// The powers that decide the gain: of the input, of the layers' mix, and of their product.
#[derive(Clone, Copy, Default)]
struct Powers {
    dry: f64,
    cross: f64,
    wet: f64,
}

impl Powers {
    /// The gain for the layers' mix that gives their `blend` the power of the input.
    fn matching(self, blend: Blend) -> f64 {
        let [dry, wet] = [blend.dry, blend.wet].map(f64::from);
        let (linear, missing) = (dry * self.cross, (1.0 - dry * dry) * self.dry);
        let root = (linear * linear + self.wet.max(0.0) * missing).sqrt();
        match wet * (linear + root) {
            divisor if divisor > 0.0 => (missing / divisor).clamp(RANGE[0], RANGE[1]),
            _ => RANGE[1],
        }
    }
}

/// The most gain for the layers' mix that keeps their `blend` within [`HEADROOM`] of `reference`.
fn most_gain(blend: Blend, reference: f64, dry_peak: f64, wet_peak: f64) -> f64 {
    let room = f64::from(HEADROOM) * reference - f64::from(blend.dry) * dry_peak;
    match f64::from(blend.wet.abs()) * wet_peak {
        0.0 => f64::INFINITY,
        peak => room / peak,
    }
}

/// The settings that the gain depends on.
#[derive(Clone, Copy, Default)]
struct Aim {
    matrix: Matrix,
    blend: Blend,
    /// Output Gain, whose place Match Level takes.
    unmatched: f64,
    /// The gain that would be right if all sound fell where it is boosted most.
    cautious: f64,
}

impl Aim {
    fn new(settings: &Settings, format: Format) -> Self {
        let matrix = Matrix::new(settings, format, |layer| settings.is_audible(layer));
        let boost = |layer: usize| {
            let bands = settings.bands.iter();
            let band_db = bands.fold(0f32, |most, band| most.max(band.active_gains_db()[layer]));
            gain(band_db) * matrix.reach(layer, [1.0; 2]) as f32
        };
        Self {
            matrix,
            blend: Blend::of_mix(settings),
            unmatched: gain(settings.output_gain_db).into(),
            cautious: f64::from((0..3).map(boost).fold(0.0, f32::max)).recip(),
        }
    }

    /// The gain that matches this sound, or less if its peaks would keep the guard at work.
    fn gain_for(&self, measure: &Measure) -> f64 {
        let mut powers = Powers {
            dry: measure.input_energy(),
            ..Powers::default()
        };
        for (channel, gains) in self.matrix.0.iter().enumerate() {
            let gains = gains.map(f64::from);
            for (first, products) in gains.iter().zip(&measure.products) {
                let pairs = gains.iter().zip(products);
                powers.wet += first * pairs.map(|(gain, sum)| gain * sum).sum::<f64>();
                powers.cross += first * products[INPUT + channel];
            }
        }
        // The layers seldom peak together.
        let peaks = measure.peak_powers.map(f64::sqrt);
        let reach = |layer: usize| {
            self.matrix
                .reach(layer, [peaks[2 * layer], peaks[2 * layer + 1]])
        };
        let wet_peak = (0..3).map(|layer| reach(layer).powi(2)).sum::<f64>().sqrt();
        let dry_peak = measure.input_peak_power().sqrt();
        let most = most_gain(self.blend, dry_peak, dry_peak, wet_peak);
        powers.matching(self.blend).min(most.max(self.unmatched))
    }
}

pub struct MatchLevel {
    format: Format,
    aim: Aim,
    meter: Meter,
    memory: Memory,
    /// What the memory holds, smoothed, and in proportion to the input.
    smoothed: Measure,
    /// The peak of the input that has come in this step, and is a latency away from being heard.
    coming_peak: f32,
    /// The peak that made the last start, until it has been heard.
    awaited_peak: f64,
    /// How much sound has been heard since the last start. It is negative while that is awaited.
    heard_seconds: f64,
    /// Whether that start was one of the sound, and not of Match Level in the middle of it.
    is_cautious: bool,
    /// What is left of [`ALERT_SECONDS`].
    alert_seconds: f64,
}

impl MatchLevel {
    pub fn new(format: Format) -> Self {
        Self {
            format,
            aim: Aim::default(),
            meter: Meter::new(format),
            memory: Memory::new(format),
            smoothed: Measure::default(),
            coming_peak: 0.0,
            awaited_peak: 0.0,
            heard_seconds: 0.0,
            is_cautious: false,
            alert_seconds: 0.0,
        }
    }

    /// Forgets all audio, and takes `settings`.
    pub fn reset(&mut self, settings: &Settings) {
        self.aim = Aim::new(settings, self.format);
        self.meter.reset();
        self.memory.reset();
        (self.smoothed, self.coming_peak, self.awaited_peak) = Default::default();
        (self.heard_seconds, self.is_cautious, self.alert_seconds) = Default::default();
    }

    /// Takes `new` settings, and forgets by as much as they make the layers sound different.
    pub fn follow(&mut self, old: &Settings, new: &Settings) {
        self.aim = Aim::new(new, self.format);
        (self.memory).keep((-change_db(old, new) / FORGETTING_DB).exp().into());
        if old.monitor != new.monitor {
            self.heard_seconds = 0.0;
        }
    }

    /// Takes frames that end within the step, and leaves them weighted. `coming_peak` is that of the
    /// input that has arrived meanwhile.
    #[inline(always)]
    pub fn measure(&mut self, simd: Simd, frames: &mut [Frame], coming_peak: f32) {
        self.meter.process(simd, frames);
        self.coming_peak = self.coming_peak.max(coming_peak);
    }

    /// Learns from the step that has ended. Returns whether the gain has to fall at once.
    pub fn end_step(&mut self) -> bool {
        let step = self.meter.take();
        self.memory.add_step(&step);
        let (remembered, remembered_seconds) = self.memory.recall();
        self.watch_for_a_start(remembered.input_peak_power().sqrt());
        let len = step_len(self.format) as f64;
        if step.input_energy() < SILENCE * len || remembered.input_peak_power() == 0.0 {
            return false;
        }
        let seconds = len / f64::from(self.format.sample_rate());
        self.heard_seconds += seconds;
        self.is_cautious &= self.trust() < 1.0;

        let [asked, given] =
            [&remembered, &self.smoothed].map(|measure| self.aim.gain_for(measure));
        let rise_db = 20.0 * (asked / given).log10();
        self.alert_seconds = match rise_db < SURPRISE_DB {
            true => ALERT_SECONDS,
            false => (self.alert_seconds - seconds).max(0.0),
        };
        let must_fall = rise_db < 0.0 && self.alert_seconds > 0.0;
        let lag_seconds = LAG * remembered_seconds / (1.0 + rise_db * rise_db);
        let share = match must_fall || self.smoothed.input_energy() == 0.0 {
            true => 1.0,
            false => seconds / lag_seconds.max(SHORTEST_LAG_SECONDS),
        };
        self.smoothed.approach(&remembered, share);
        // Only an onset hides a quick fall.
        must_fall && self.trust() == 1.0 && !self.memory.is_upset()
    }

    fn watch_for_a_start(&mut self, known_peak: f64) {
        let coming_peak = f64::from(std::mem::take(&mut self.coming_peak));
        if known_peak * NEW_START >= self.awaited_peak {
            (self.awaited_peak, self.heard_seconds) = (0.0, self.heard_seconds.max(0.0));
        }
        if coming_peak > FAINTEST_START.max(NEW_START * known_peak.max(self.awaited_peak)) {
            (self.awaited_peak, self.is_cautious) = (coming_peak, true);
            self.heard_seconds = -AWAITED_SECONDS;
        }
    }

    fn trust(&self) -> f64 {
        let [from, to] = TRUSTED_SECONDS;
        ((self.heard_seconds - from) / (to - from))
            .clamp(0.0, 1.0)
            .powi(2)
    }

    /// The gain for the layers' mix.
    pub fn gain(&self) -> f32 {
        let matching = self.aim.gain_for(&self.smoothed);
        let first = matching.min(match self.is_cautious {
            true => self.aim.cautious.min(1.0),
            false => self.aim.unmatched,
        });
        (first + self.trust() * (matching - first)) as f32
    }
}

/// Roughly how many dB the layers can have changed by, before they reach the faders. It only sets
/// how soon the gain is right again.
fn change_db(old: &Settings, new: &Settings) -> f32 {
    let choices = |it: &Settings| {
        let slopes = [it.cuts.low.slopes, it.cuts.high.slopes];
        (it.monitor, it.coding, it.selection, it.model, slopes)
    };
    if choices(old) != choices(new) {
        return f32::INFINITY;
    }
    // Each on a scale whose steps are worth about a dB.
    let amounts = |it: &Settings| {
        let cut = |cut: Cut| 6.0 * f32::from(cut.is_on()) * cut.frequency_hz.log2();
        [
            it.tonal_sensitivity_db / 2.0,
            it.transient_sensitivity_db / 2.0,
            it.note_attacks_percent / 10.0,
            it.noise_only_percent / 10.0,
            it.transient_length_ms.min(1e3).log2(),
            it.keep_percent.log2(),
            10.0 * f32::from(it.monitor == Monitor::Difference) * it.bit_budget_kbps.log2(),
            cut(it.cuts.low),
            cut(it.cuts.high),
        ]
    };
    let moves = amounts(old).into_iter().zip(amounts(new));
    let octaves = |from: f32, to: f32| (to / from).log2().abs();
    let band_changes = old.bands.iter().zip(&new.bands).map(|(old, new)| {
        let moved = octaves(old.frequency_hz, new.frequency_hz)
            + octaves(old.q, new.q) / 2.0
            + f32::from(old.shape != new.shape);
        let gains = old.active_gains_db().into_iter().zip(new.active_gains_db());
        gains
            .map(|(old, new)| (new - old).abs() + moved * new.abs())
            .fold(0.0, f32::max)
    });
    moves
        .map(|(old, new)| (new - old).abs())
        .chain(band_changes)
        .sum()
}

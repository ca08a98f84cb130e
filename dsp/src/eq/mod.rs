//! The EQ: six bands with a gain for each layer, and two cuts with a slope for each.
//!
//! Time is cut into steps of about a millisecond, counted from the last reset. Settings are read
//! and filters designed only between steps, and coefficients move in a straight line within one.
//! That bounds the cost of dense automation, and keeps block sizes out of the result.

mod cutter;
pub(crate) mod design;
pub(crate) mod filter;
pub(crate) mod frame;

pub use crate::settings::band::{Band, Listen, Shape};
pub use crate::settings::cut::{Cut, Cuts, Slope};
use cutter::Cutter;
use design::{Design, Side};
use filter::Filter;
use frame::Frame;

use crate::glide::{GLIDE_SECONDS, Glide};
use crate::simd::Simd;
use crate::{Format, Layer, Settings};

/// The length of a step at 48 kHz, in samples.
const STEP_LEN_AT_48K: usize = 64;
/// The length of a step at the highest rates.
pub(crate) const MAX_STEP_LEN: usize = 4 * STEP_LEN_AT_48K;

pub(crate) fn step_len(format: Format) -> usize {
    format.scaled(STEP_LEN_AT_48K)
}

fn glide_steps(format: Format) -> usize {
    (GLIDE_SECONDS * format.sample_rate() as f32) as usize / step_len(format)
}

/// How long the EQ can go on sounding after the layers fall silent, in samples.
pub(crate) fn tail(format: Format, settings: &Settings) -> usize {
    let ring_len = |band: &Band| Tuning::new(band, band.active_gains_db(), format).ring_len();
    let bands = settings.bands.iter().filter(|band| band.on);
    let cuts = [settings.cuts.low, settings.cuts.high].map(|cut| cutter::ring_len(&cut, format));
    tail_after(format, bands.map(ring_len).chain(cuts).sum())
}

fn tail_after(format: Format, ring_len: usize) -> usize {
    match ring_len {
        0 => 0,
        // A band may first have to glide to flat and back.
        _ => ring_len + (2 * glide_steps(format) + 2) * step_len(format),
    }
}

/// The frequency response of one layer's bands and cuts, from the same designs that filter the sound.
pub struct Curve {
    bands: [Option<Design>; 6],
    cuts: [[Option<Design>; cutter::SECTIONS]; 2],
    sample_rate: f64,
}

impl Curve {
    /// The response once `settings` have taken effect.
    pub fn new(settings: &Settings, layer: Layer, format: Format) -> Self {
        let sample_rate = f64::from(format.sample_rate());
        let design = |band: Band| {
            let gain_db = band.active_gains_db()[layer as usize];
            let frequency = f64::from(band.frequency_hz) / sample_rate;
            (gain_db != 0.0)
                .then(|| Design::band(band.shape, frequency, band.q.into(), gain_db.into()))
        };
        let Settings { bands, cuts, .. } = settings.clamped();
        Self {
            bands: bands.map(design),
            cuts: [(Side::Low, cuts.low), (Side::High, cuts.high)]
                .map(|(side, cut)| cutter::designs(side, &cut, layer as usize, format)),
            sample_rate,
        }
    }

    /// The gain at a frequency up to half the sample rate.
    pub fn gain_db(&self, frequency_hz: f32) -> f32 {
        let frequency = f64::from(frequency_hz) / self.sample_rate;
        let designs = self.bands.iter().chain(self.cuts.as_flattened()).flatten();
        let power: f64 = designs.map(|design| design.power(frequency)).product();
        10.0 * power.log10() as f32
    }
}

/// The design of a stage: [`Design::band`] or [`Design::pass`].
type Designer = fn(Shape, f64, f64, f64) -> Design;

/// What a stage is set to.
#[derive(Clone, Copy, Default, PartialEq)]
struct Tuning {
    shape: Shape,
    /// The base-2 logarithms of the frequency in cycles a sample and of Q, then each layer's
    /// amount. These are the scales on which a glide sounds even. Amounts of zero are flat.
    values: [f32; 5],
}

impl Tuning {
    fn new(band: &Band, amounts: [f32; 3], format: Format) -> Self {
        let frequency = band.frequency_hz / format.sample_rate() as f32;
        let [tonal, transient, residual] = amounts;
        Self {
            shape: band.shape,
            values: [frequency.log2(), band.q.log2(), tonal, transient, residual],
        }
    }

    fn is_flat(&self) -> bool {
        self.values[2..] == [0.0; 3]
    }

    fn flattened(mut self) -> Self {
        self.values[2..].fill(0.0);
        self
    }

    fn ring_len(&self) -> usize {
        let [octaves, log_q, amounts @ ..] = self.values.map(f64::from);
        let ringing = amounts.into_iter().filter(|amount| *amount != 0.0);
        let ring_len =
            |gain_db| design::ring_len(self.shape, octaves.exp2(), log_q.exp2(), gain_db);
        ringing.map(ring_len).fold(0.0, f64::max).ceil() as usize
    }

    /// For the three layers, and a flat one for the dry input.
    fn designs(&self, designer: Designer) -> [Design; 4] {
        let [octaves, log_q, amounts @ ..] = self.values.map(f64::from);
        let design = |amount| designer(self.shape, octaves.exp2(), log_q.exp2(), amount);
        let flat = design(0.0);
        let [tonal, transient, residual] =
            amounts.map(|amount| if amount == 0.0 { flat } else { design(amount) });
        [tonal, transient, residual, flat]
    }
}

/// One band on its way to its settings.
struct Stage {
    designer: Designer,
    wanted: Tuning,
    /// How long the wanted filters ring, in samples.
    ring_len: usize,
    shape: Shape,
    glide: Glide<5>,
    filter: Filter,
    /// Whether the filter does anything in this step.
    is_running: bool,
}

impl Stage {
    fn new(designer: Designer) -> Self {
        Self {
            designer,
            wanted: Tuning::default(),
            ring_len: 0,
            shape: Shape::default(),
            glide: Glide::at([0.0; 5]),
            filter: Filter::default(),
            is_running: false,
        }
    }

    fn want(&mut self, tuning: Tuning) {
        if tuning != self.wanted {
            (self.wanted, self.ring_len) = (tuning, tuning.ring_len());
        }
    }

    fn tuning(&self) -> Tuning {
        Tuning {
            shape: self.shape,
            values: self.glide.after(0),
        }
    }

    /// Forgets all audio and takes a tuning at once.
    fn restart_at(&mut self, tuning: Tuning) {
        (self.shape, self.glide) = (tuning.shape, Glide::at(tuning.values));
        self.filter.jump_to(&tuning.designs(self.designer));
        self.filter.clear();
        self.is_running = !tuning.is_flat();
    }

    fn begin_step(&mut self, step_len: usize, glide_steps: usize) {
        if self.glide.remaining().is_none()
            && (self.shape, self.glide.target()) == (self.wanted.shape, self.wanted.values)
            && !self.wanted.is_flat()
        {
            return self.filter.settle();
        }
        if self.tuning().is_flat() {
            self.is_running = false;
            if self.wanted.is_flat() {
                return;
            }
            // Nothing is heard of a flat band, so it need not sweep to its place.
            self.restart_at(self.wanted.flattened());
            self.is_running = true;
        }
        // A band changes its shape by way of flat, and fades out where it stands.
        let target = if self.wanted.shape == self.shape && !self.wanted.is_flat() {
            self.wanted
        } else {
            let values = self.glide.target();
            Tuning {
                values,
                ..self.wanted
            }
            .flattened()
        };
        self.glide.head_for(target.values, glide_steps);
        self.filter.settle();
        if self.glide.remaining().is_some() {
            self.glide.advance(1);
            let designs = self.tuning().designs(self.designer);
            self.filter.move_to(&designs, step_len);
        }
    }
}

/// The running EQ of all three layers.
pub(crate) struct Equaliser {
    format: Format,
    /// The six bands, then the filter that [`Listen`] asks for.
    stages: [Stage; 7],
    /// The low cut and the high cut.
    cutters: [Cutter; 2],
    glide_steps: usize,
    /// How many steps have begun since the layers last held a sample other than zero.
    silent_steps: usize,
}

impl Equaliser {
    const LISTENING_STAGE: usize = 6;

    pub fn new(format: Format) -> Self {
        let mut stages = std::array::from_fn(|_| Stage::new(Design::band));
        stages[Self::LISTENING_STAGE] = Stage::new(Design::pass);
        Self {
            format,
            stages,
            cutters: [Side::Low, Side::High].map(|side| Cutter::new(side, format)),
            glide_steps: glide_steps(format),
            silent_steps: 0,
        }
    }

    /// Sets where the bands glide to, from the next step on. `settings` are clamped.
    pub fn set(&mut self, settings: &Settings) {
        for (stage, band) in self.stages.iter_mut().zip(&settings.bands) {
            stage.want(Tuning::new(band, band.active_gains_db(), self.format));
        }
        self.cutters[0].want(settings.cuts.low);
        self.cutters[1].want(settings.cuts.high);
        let listening = settings.listen.map_or_else(Tuning::default, |listen| {
            let mut band = settings.bands[listen.band];
            if band.shape != Shape::Bell {
                band.q = Band::PLAIN_SHELF_Q;
            }
            Tuning::new(&band, [1.0; 3], self.format)
        });
        self.stages[Self::LISTENING_STAGE].want(listening);
    }

    /// Forgets all audio, and takes the settings at once.
    pub fn reset(&mut self) {
        for stage in &mut self.stages {
            if stage.wanted.is_flat() {
                (stage.glide, stage.is_running) = (Glide::at([0.0; 5]), false);
            } else {
                stage.restart_at(stage.wanted);
            }
        }
        self.cutters.iter_mut().for_each(Cutter::reset);
        self.silent_steps = 0;
    }

    /// Whether [`Self::process`] has anything to do in this step.
    pub fn is_running(&self) -> bool {
        self.stages.iter().any(|stage| stage.is_running)
            || self.cutters.iter().any(Cutter::is_running)
    }

    /// Whether steps can pass without [`Self::begin_step`].
    pub fn is_idle(&self) -> bool {
        !self.is_running()
            && self.stages.iter().all(|stage| stage.wanted.is_flat())
            && !self.cutters.iter().any(Cutter::is_wanted)
    }

    /// Whether some of the spectrum is shut out so that one band can be heard.
    pub fn is_listening(&self) -> bool {
        self.stages[Self::LISTENING_STAGE].is_running
    }

    pub fn begin_step(&mut self) {
        let step_len = step_len(self.format);
        self.silent_steps = self.silent_steps.saturating_add(1);
        // What still rings is inaudible by now. Ending it makes the tail a promise of true silence.
        let ring_len = || {
            let cuts = self.cutters.iter().map(|cutter| cutter.ring_len);
            self.stages
                .iter()
                .map(|stage| stage.ring_len)
                .chain(cuts)
                .sum()
        };
        let has_rung_out = self.silent_steps >= self.glide_steps
            && self.silent_steps >= tail_after(self.format, ring_len()) / step_len;
        for stage in &mut self.stages {
            stage.begin_step(step_len, self.glide_steps);
            if has_rung_out {
                stage.filter.clear();
            }
        }
        for cutter in &mut self.cutters {
            cutter.begin_step(step_len, self.glide_steps);
            if has_rung_out {
                cutter.running_filters().iter_mut().for_each(Filter::clear);
            }
        }
    }

    /// Filters the layers in `frames`, which end within the step. The dry input passes unchanged.
    pub fn process(&mut self, simd: Simd, frames: &mut [Frame]) {
        if frames.iter().any(|frame| *frame != Frame::default()) {
            self.silent_steps = 0;
        }
        let running = self.stages.iter_mut().filter(|stage| stage.is_running);
        let cuts = self.cutters.iter_mut().flat_map(Cutter::running_filters);
        Filter::run_in_series(
            simd,
            cuts.chain(running.map(|stage| &mut stage.filter)),
            frames,
        );
    }
}

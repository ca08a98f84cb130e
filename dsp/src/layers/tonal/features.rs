//! From a spectrum to the inputs of the context and ridge networks.
//!
//! Every feature is a ratio of powers that are summed over a side's channels, so level and panning
//! change nothing. Silence wipes all history, so a sound after a rest is treated like a first one.

use super::births::Births;
use super::context::{BandFeatures, PEAK_FALL_RATE};
use super::level_features::{LEVEL_FEATURES, LevelFeatures};
use super::phase_features::PhaseFeatures;
use super::products::Products;
use super::{FEATURES, Frame};
use crate::Settings;
use crate::layers::geometry::Geometry;
use crate::layers::lanes::Lanes;
use crate::layers::link::Weights;
use crate::layers::rows::{GROUP, group};
use crate::layers::{SILENCE, SILENT_LEVEL, STOPPING_FALL, Source, attack_seconds};
use crate::math::{ln, max, min, quick_exp, sum};
use crate::simd::Simd;
use crate::transform::mclt::Spectrum;

/// Heights over the floor count up to this many nepers (20 dB), so that one strong partial cannot set the
/// variance of a whole band.
const HIGHEST_HEIGHT: f32 = 2.0 * std::f32::consts::LN_10;
/// Training reaches this frequency, so higher lanes are described as lying here.
const HIGHEST_HERTZ: f32 = 22_000.0;

/// Measures each frame, and keeps the history that the features need.
pub struct Features {
    simd: Simd,
    products: Products,
    /// Whether they measured the last frame's phases.
    has_phases: bool,
    levels: LevelFeatures,
    phases: PhaseFeatures,
    bands: BandFeatures,
    births: Births,
    log_frequency: Vec<f32>,
    /// The recent peak of the whole level, and how far it falls in a hop.
    peak: f32,
    peak_fall: f32,
}

impl Features {
    pub fn new(geometry: &Geometry, simd: Simd) -> Self {
        let lanes = Lanes::new(geometry);
        let hertz = lanes
            .bins()
            .map(|bins| (bins.start + 1) as f32 * geometry.bin_hertz());
        let mut log_frequency: Vec<f32> = hertz
            .map(|hertz| 0.5 * ln(hertz.min(HIGHEST_HERTZ) / 1000.0))
            .collect();
        log_frequency.resize(lanes.count(), log_frequency[log_frequency.len() - 1]);
        let mut features = Self {
            simd,
            products: Products::new(geometry, &lanes),
            has_phases: false,
            levels: LevelFeatures::new(geometry, lanes.count()),
            phases: PhaseFeatures::new(geometry, lanes.count()),
            bands: BandFeatures::new(geometry),
            births: Births::new(geometry, lanes.count()),
            log_frequency,
            peak: SILENT_LEVEL,
            peak_fall: PEAK_FALL_RATE * geometry.hop_seconds(),
        };
        features.reset();
        features
    }

    /// Takes silence for a past.
    pub fn reset(&mut self) {
        self.products.reset();
        self.levels.reset();
        self.phases.reset();
        self.bands.reset();
        self.births.reset();
        self.peak = SILENT_LEVEL;
    }

    /// Writes the powers and heights of the next spectrum in `frame`.
    #[inline(never)]
    pub(in crate::layers) fn measure(
        &mut self,
        spectrum: &Spectrum,
        (weights, source): (Weights, Source),
        settings: &Settings,
        frame: &mut Frame,
    ) {
        let simd = self.simd;
        let has_phases = source != Source::Paper || settings.note_attacks_percent > 0.0;
        if std::mem::replace(&mut self.has_phases, has_phases) && !has_phases {
            self.products.reset();
        }
        simd.run(
            #[inline(always)]
            || self.products.measure(spectrum, weights, has_phases),
        );
        frame.power.copy_from_slice(&self.products.power);
        let power = sum(&frame.power, |power| power);
        frame.is_silent = power < SILENCE || ln(power) < self.peak - STOPPING_FALL;
        if frame.is_silent {
            self.reset();
            return frame.clear();
        }
        self.peak = max(self.peak - self.peak_fall, ln(power));
        self.measure_levels(source, frame);
    }

    /// Then writes what the networks and Note Attacks need.
    #[inline(never)]
    pub(in crate::layers) fn describe(
        &mut self,
        source: Source,
        settings: &Settings,
        frame: &mut Frame,
    ) {
        if frame.is_silent {
            return;
        }
        if source != Source::Paper {
            self.describe_lanes(frame);
            self.describe_bands(frame);
        }
        if settings.note_attacks_percent > 0.0 {
            self.simd.run(
                #[inline(always)]
                || (self.births).measure(&self.products, attack_seconds(settings), &mut frame.held),
            );
        } else {
            self.births.reset();
        }
    }

    fn measure_levels(&mut self, source: Source, frame: &mut Frame) {
        self.simd.run(
            #[inline(always)]
            || {
                self.levels.measure(&frame.power);
                let [levels, floors] = self.levels.levels();
                for (height, (level, floor)) in
                    frame.height.iter_mut().zip(levels.iter().zip(floors))
                {
                    *height = quick_exp(min(max(level - floor, -60.0), HIGHEST_HEIGHT));
                }
                if source != Source::Networks {
                    self.levels.write_plain_shares(&mut frame.plain_share);
                }
            },
        );
    }

    /// Writes the context network's inputs.
    fn describe_bands(&mut self, frame: &mut Frame) {
        self.simd.run(
            #[inline(always)]
            || self.bands.write(frame, self.levels.guard_power),
        );
    }

    /// Writes the ridge network's own inputs.
    fn describe_lanes(&mut self, frame: &mut Frame) {
        self.simd.run(
            #[inline(always)]
            || {
                let guard_power = self.levels.guard_power;
                self.phases.measure(&self.products, guard_power);
                for (start, inputs) in (0..).step_by(GROUP).zip(frame.lane_inputs.iter_mut()) {
                    self.levels.write(start, inputs);
                    (self.phases).write(
                        &self.products,
                        guard_power,
                        start,
                        &mut inputs[LEVEL_FEATURES..],
                    );
                    inputs[FEATURES - 1] = *group(&self.log_frequency, start);
                }
            },
        );
    }
}

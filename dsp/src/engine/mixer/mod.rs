//! From the dry signal and its layers to the output. It needs nothing else of the engine.
//!
//! In order: the monitor blends the separated and the decoded layers; the EQ filters them; the
//! matrix applies each layer's width, pan and fader; Output Gain or Match Level sets the level; Mix,
//! Delta and Bypass bring in the dry signal; the routes share the layers among the outputs; and the
//! guard holds Match Level in bounds. Every change glides.

mod guard;
mod match_level;
mod matrix;
mod outputs;

use std::ops::Range;

use guard::Guard;
use match_level::MatchLevel;
pub use match_level::{Matched, WholeMatch};
use matrix::Matrix;
use outputs::{Gains, Outputs, Plan};

use super::CHUNK;
use crate::eq::frame::{Frame, SIGNALS};
use crate::eq::{Equaliser, MAX_STEP_LEN, step_len};
use crate::format::MAX_CHANNELS;
use crate::glide::{GLIDE_SECONDS, Glide};
use crate::math::{peak, peak_of};
use crate::simd::Simd;
use crate::{Format, Layer, Monitor, Settings};

/// Where the sum of the layers lies among the signals, after each layer's two channels.
const WHOLE: usize = 6;

/// A chunk of the layers and their sum, in the order of a [`Frame`].
type Signals = [[f32; CHUNK]; SIGNALS];

/// One channel of a chunk, aligned.
#[derive(Clone, Copy)]
pub struct Sources<'a> {
    /// The input, the tonal layer and the transient layer.
    pub separated: [&'a [f32]; 3],
    /// What Tonal Pitch adds to that tonal layer.
    pub pitch_change: &'a [f32],
    /// The three decoded layers.
    pub decoded: [&'a [f32]; 3],
    /// The input that has just arrived, and will be heard a latency from now.
    pub coming: &'a [f32],
}

impl Sources<'_> {
    /// Writes the three layers and their sum, with the separated signals, the decoded ones and the
    /// change of pitch each times a weight that varies by sample.
    #[inline(always)]
    fn blend(&self, weights: impl Fn(usize) -> [f32; 3], outputs: [&mut [f32]; 4]) {
        let len = self.separated[0].len();
        let ([input, tonal, transient], [first, second, third]) = (self.separated, self.decoded);
        let (input, tonal, transient) = (&input[..len], &tonal[..len], &transient[..len]);
        let (first, second, third) = (&first[..len], &second[..len], &third[..len]);
        let pitch_change = &self.pitch_change[..len];
        let [a, b, c, whole] = outputs;
        let (a, b, c, whole) = (
            &mut a[..len],
            &mut b[..len],
            &mut c[..len],
            &mut whole[..len],
        );
        for index in 0..len {
            let [separated, decoded, transposed] = weights(index);
            let change = transposed * pitch_change[index];
            let residual = input[index] - tonal[index] - transient[index];
            a[index] = separated * tonal[index] + decoded * first[index] + change;
            b[index] = separated * transient[index] + decoded * second[index];
            c[index] = separated * residual + decoded * third[index];
            whole[index] = separated * input[index]
                + decoded * (first[index] + second[index] + third[index])
                + change;
        }
    }

    #[inline(always)]
    fn separated_layer(&self, layer: Layer, index: usize) -> f32 {
        let [input, tonal, transient] = self.separated;
        match layer {
            Layer::Tonal => tonal[index],
            Layer::Transient => transient[index],
            Layer::Residual => input[index] - tonal[index] - transient[index],
        }
    }
}

/// What a display is shown of the last chunk.
pub struct Meters {
    /// By layer and channel: after the EQ and the strip, but whether it is soloed or muted.
    pub layer_peaks: [[f32; MAX_CHANNELS]; 3],
    /// The gain of Output Gain or Match Level.
    pub level: f32,
}

/// The mixer stage. Only [`Mixer::new`] allocates, and its output does not depend on how the stream
/// is cut into chunks.
pub struct Mixer {
    format: Format,
    simd: Simd,
    settings: Settings,
    /// Whether the output is on, and not faded out.
    is_open: bool,
    glide_len: usize,
    /// How far into a step of the EQ and of Match Level the stream is.
    step_position: usize,
    /// How much of the separated layers, the decoded ones and the change of pitch is played.
    monitor: Glide<3>,
    equaliser: Box<Equaliser>,
    plan: Plan,
    /// Every layer's strip, heard or not, for the meters.
    strips: Matrix,
    match_level: Box<MatchLevel>,
    /// There from when Match Level is switched on until the last of its gain has gone.
    guard: Option<Guard>,
    level: f32,
    gains: Gains,
    /// What the gains would be if Match Level had never been on.
    unmatched_gains: Gains,
    /// The monitored layers before and after the EQ.
    monitored: Box<Signals>,
    equalised: Box<Signals>,
    frames: Box<[Frame; MAX_STEP_LEN]>,
    unmatched_outputs: Box<Outputs>,
    /// The last chunk's mix, and the layers' own outputs if they were asked for.
    pub outputs: Box<Outputs>,
    /// The last chunk's meters, if they were asked for.
    pub meters: Meters,
    /// For a blind test: the codec's input stands in for its output. Nothing else knows of it, so that
    /// Match Level cannot give the change away.
    pub plays_uncoded: bool,
}

/// What [`Mixer::process`] works out besides the mix.
#[derive(Clone, Copy, Default)]
pub struct Extras {
    pub layers: bool,
    pub meters: bool,
}

impl Mixer {
    /// Silent until [`Self::jump_to`] or [`Self::glide_to`].
    pub fn new(format: Format, simd: Simd) -> Self {
        Self {
            format,
            simd,
            settings: Settings::default(),
            is_open: false,
            glide_len: (GLIDE_SECONDS * format.sample_rate() as f32) as usize,
            step_position: 0,
            monitor: Glide::at([1.0, 0.0, 1.0]),
            equaliser: Box::new(Equaliser::new(format)),
            plan: Plan::default(),
            strips: Matrix::default(),
            match_level: Box::new(MatchLevel::new(format)),
            guard: None,
            level: 1.0,
            gains: Gains::silent(),
            unmatched_gains: Gains::silent(),
            monitored: Box::new([[0.0; _]; _]),
            equalised: Box::new([[0.0; _]; _]),
            frames: Box::new([Frame::default(); MAX_STEP_LEN]),
            unmatched_outputs: Outputs::new(),
            outputs: Outputs::new(),
            meters: Meters {
                layer_peaks: Default::default(),
                level: 1.0,
            },
            plays_uncoded: false,
        }
    }

    /// Starts a stream: forgets all audio, and takes clamped `settings` at once.
    pub fn jump_to(&mut self, settings: &Settings, monitor: Monitor) {
        (self.settings.match_level, self.guard) = (false, None);
        self.set(settings, Some(monitor), 0);
        self.equaliser.reset();
        self.step_position = 0;
    }

    /// Heads for clamped `settings`, playing `monitor` in the place of theirs, or for silence if
    /// there is none. A second call with the same values changes nothing.
    pub fn glide_to(&mut self, settings: &Settings, monitor: Option<Monitor>) {
        self.set(settings, monitor, self.glide_len);
    }

    fn set(&mut self, settings: &Settings, monitor: Option<Monitor>, glide_len: usize) {
        if let Some(monitor) = monitor {
            let weights = match monitor {
                Monitor::Layers => [1.0, 0.0, 1.0],
                Monitor::Codec if self.plays_uncoded => [1.0, 0.0, 0.0],
                Monitor::Codec => [0.0, 1.0, 0.0],
                Monitor::Difference => [1.0, -1.0, 0.0],
            };
            self.monitor.head_for(weights, glide_len);
        }
        let settings = Settings {
            monitor: monitor.unwrap_or(self.settings.monitor),
            ..*settings
        };
        if glide_len > 0 && settings == self.settings && self.is_open == monitor.is_some() {
            return;
        }
        if settings.match_level && self.settings.match_level {
            self.match_level.follow(&self.settings, &settings);
        } else if settings.match_level {
            self.match_level.reset(&settings);
            self.guard.get_or_insert_with(|| Guard::new(self.format));
        }
        (self.settings, self.is_open) = (settings, monitor.is_some());
        self.equaliser.set(&settings);
        self.plan = monitor.map_or_else(Plan::default, |_| Plan::new(&settings, self.format));
        self.strips = Matrix::new(&settings, self.format, |_| true);
        self.level = matrix::gain(settings.output_gain_db);
        (self.unmatched_gains).head_for(&self.plan, self.level, glide_len);
        self.aim_gains(glide_len);
    }

    fn aim_gains(&mut self, glide_len: usize) {
        if self.settings.match_level {
            self.level = self.match_level.gain();
        }
        self.gains.head_for(&self.plan, self.level, glide_len);
    }

    /// The samples until a change of monitor or a fade to silence ends, if one is under way.
    pub fn gliding_for(&self) -> Option<usize> {
        let fade = self.gains.remaining().filter(|_| !self.is_open);
        self.monitor.remaining().into_iter().chain(fade).min()
    }

    /// Whether any decoded layer reaches the output.
    pub fn plays_decoded(&self) -> bool {
        !self.monitor.rests_at_zero(1)
    }

    /// One channel of a layer of the last chunk, as monitored and before the EQ.
    pub fn monitored(&self, layer: Layer, channel: usize) -> &[f32] {
        &self.monitored[2 * layer as usize + channel]
    }

    /// Mixes one chunk of at most [`CHUNK`] samples, given as one `Sources` for each channel.
    pub fn process(&mut self, sources: &[Sources], extras: Extras) {
        let len = sources[0].separated[0].len();
        self.meters.layer_peaks = Default::default();
        let step_len = step_len(self.format);
        if !extras.meters && self.is_neutral() {
            self.step_position = (self.step_position + len) % step_len;
            return self.simd.run(
                #[inline(always)]
                || self.outputs.pass(sources, extras.layers),
            );
        }
        self.blend(sources);
        self.monitor.advance(len);

        let mut done = 0;
        while done < len {
            let takes_steps = self.guard.is_some() || !self.equaliser.is_idle();
            let mut span = done..len;
            if takes_steps {
                if self.step_position == 0 {
                    self.begin_step();
                }
                span.end = len.min(done + step_len - self.step_position);
                self.filter_and_measure(sources, span.clone());
            }
            self.apply_gains(sources, span.clone(), extras.layers);
            if extras.meters {
                self.read_meters(span.clone());
            }
            self.gains.advance(span.len());
            self.unmatched_gains.advance(span.len());
            self.step_position = (self.step_position + span.len()) % step_len;
            done = span.end;
        }
        self.simd.run(
            #[inline(always)]
            || self.outputs.flush(len, extras.layers),
        );
    }

    /// Whether the separated layers reach every output as they are.
    fn is_neutral(&self) -> bool {
        self.monitor.rests_at([1.0, 0.0, 1.0])
            && self.guard.is_none()
            && self.equaliser.is_idle()
            && self.gains.are_neutral(self.format.channels())
    }

    fn blend(&mut self, sources: &[Sources]) {
        let monitor = self.monitor;
        self.simd.run(
            #[inline(always)]
            || {
                for (channel, sources) in sources.iter().enumerate() {
                    let ([a, b, c, whole], _) = self.monitored.as_chunks_mut::<2>() else {
                        return;
                    };
                    let outputs = [a, b, c, whole].map(|signal| &mut signal[channel][..]);
                    if monitor.remaining().is_some() {
                        sources.blend(
                            #[inline(always)]
                            |index| monitor.after(index.wrapping_add(1)),
                            outputs,
                        );
                    } else {
                        sources.blend(|_| monitor.target(), outputs);
                    }
                }
            },
        );
    }

    fn begin_step(&mut self) {
        self.equaliser.begin_step();
        let Some(guard) = &mut self.guard else {
            return;
        };
        guard.begin_step(step_len(self.format));
        let has_arrived = self.gains.remaining().is_none();
        if !self.settings.match_level {
            self.guard
                .take_if(|guard| has_arrived && guard.is_at_rest());
        } else if self.match_level.end_step() {
            // The onset that caused this hides so quick a fall.
            self.aim_gains(step_len(self.format) / 4);
        } else if has_arrived {
            self.aim_gains(self.glide_len);
        }
    }

    /// Runs the EQ and Match Level's meter, which both take all signals side by side.
    fn filter_and_measure(&mut self, sources: &[Sources], span: Range<usize>) {
        let filters = self.equaliser.is_running();
        let measures = self.settings.match_level && !self.equaliser.is_listening();
        if !filters && !measures {
            return;
        }
        self.simd.run(
            #[inline(always)]
            || {
                let frames = &mut self.frames[..span.len()];
                // The sum of the layers is of no use here, so the dry signal takes its place.
                let dry = |channel: usize| match sources.get(channel) {
                    Some(sources) => &sources.separated[0][span.clone()],
                    None => &self.monitored[WHOLE + channel][span.clone()],
                };
                let [a, b, c, d, e, f, ..] = &*self.monitored;
                let [a, b, c, d, e, f] = [a, b, c, d, e, f].map(|signal| &signal[span.clone()]);
                interleave([a, b, c, d, e, f, dry(0), dry(1)], frames);
                if filters {
                    self.equaliser.process(self.simd, frames);
                    deinterleave(frames, &mut self.equalised, span.start);
                }
                if measures {
                    let coming = |channel: usize| peak(&sources[channel].coming[span.clone()]);
                    let coming_peak = coming(0).max(coming(sources.len() - 1));
                    self.match_level.measure(self.simd, frames, coming_peak);
                }
            },
        );
    }

    fn apply_gains(&mut self, sources: &[Sources], span: Range<usize>, with_layers: bool) {
        let signals = match self.equaliser.is_running() {
            true => &self.equalised,
            false => &self.monitored,
        };
        let apply = |gains: &Gains, with_layers: bool, outputs: &mut Outputs| {
            self.simd.run(
                #[inline(always)]
                || gains.apply(signals, sources, span.clone(), with_layers, outputs),
            );
        };
        // The guard always watches the layers too, or the mix would depend on who takes them.
        apply(
            &self.gains,
            with_layers || self.guard.is_some(),
            &mut self.outputs,
        );
        if let Some(guard) = &mut self.guard {
            let input =
                [0, sources.len() - 1].map(|channel| &sources[channel].separated[0][span.clone()]);
            let unmatched = |outputs: &mut Outputs| apply(&self.unmatched_gains, true, outputs);
            let outputs = [&mut *self.outputs, &mut *self.unmatched_outputs];
            self.simd.run(
                #[inline(always)]
                || guard.process(input, outputs, span.clone(), unmatched),
            );
        }
    }

    fn read_meters(&mut self, span: Range<usize>) {
        let signals = match self.equaliser.is_running() {
            true => &self.equalised,
            false => &self.monitored,
        };
        for (layer, peaks) in self.meters.layer_peaks.iter_mut().enumerate() {
            let [left, right] = [0, 1].map(|channel| &signals[2 * layer + channel][span.clone()]);
            for (peak, row) in peaks.iter_mut().zip(self.strips.0) {
                let samples = (left.iter().zip(right))
                    .map(|(left, right)| row[2 * layer] * left + row[2 * layer + 1] * right);
                *peak = peak.max(peak_of(samples));
            }
        }
        self.meters.level = self.level;
    }
}

#[inline(always)]
fn interleave(signals: [&[f32]; SIGNALS], frames: &mut [Frame]) {
    let len = frames.len();
    let [a, b, c, d, e, f, g, h] = signals;
    let (a, b, c, d) = (&a[..len], &b[..len], &c[..len], &d[..len]);
    let (e, f, g, h) = (&e[..len], &f[..len], &g[..len], &h[..len]);
    for at in 0..len {
        frames[at] = Frame([a[at], b[at], c[at], d[at], e[at], f[at], g[at], h[at]]);
    }
}

/// Writes the layers of `frames`, and their sum, from sample `start` on.
#[inline(always)]
fn deinterleave(frames: &[Frame], signals: &mut Signals, start: usize) {
    for (Frame(frame), at) in frames.iter().zip(start..CHUNK) {
        for signal in 0..WHOLE {
            signals[signal][at] = frame[signal];
        }
        for channel in 0..MAX_CHANNELS {
            signals[WHOLE + channel][at] = frame[channel] + frame[2 + channel] + frame[4 + channel];
        }
    }
}

//! From the dry signal and its layers to the output. It needs nothing else of the engine.
//!
//! In order: the monitor blends the separated and the decoded layers; the EQ filters them; the
//! matrix applies each layer's width, pan and fader; Output Gain or Match Level sets the level; and
//! Bypass fades to the dry signal. Every change glides.

mod match_level;
mod matrix;

use std::ops::Range;

use match_level::MatchLevel;
use matrix::Matrix;

use super::CHUNK;
use crate::eq::frame::{Frame, SIGNALS};
use crate::eq::{Equaliser, MAX_STEP_LEN, step_len};
use crate::format::MAX_CHANNELS;
use crate::glide::{GLIDE_SECONDS, Glide};
use crate::simd::Simd;
use crate::{Format, Layer, Monitor, Settings};

/// Where the sum of the layers lies among the signals, after each layer's two channels.
const WHOLE: usize = 6;
/// Where the dry signal's gain lies among an output channel's gains, after those of the [`Matrix`].
const DRY: usize = 6;

/// A chunk of the layers and their sum, in the order of a [`Frame`].
type Signals = [[f32; CHUNK]; SIGNALS];

/// One channel of a chunk, aligned.
#[derive(Clone, Copy)]
pub struct Sources<'a> {
    /// The input, the tonal layer and the transient layer.
    pub separated: [&'a [f32]; 3],
    /// The three decoded layers.
    pub decoded: [&'a [f32]; 3],
}

impl Sources<'_> {
    /// Writes the three layers and their sum, with the separated and the decoded signals each
    /// times a weight that varies by sample.
    #[inline(always)]
    fn blend(&self, weights: impl Fn(usize) -> [f32; 2], outputs: [&mut [f32]; 4]) {
        let len = self.separated[0].len();
        let ([input, tonal, transient], [first, second, third]) = (self.separated, self.decoded);
        let (input, tonal, transient) = (&input[..len], &tonal[..len], &transient[..len]);
        let (first, second, third) = (&first[..len], &second[..len], &third[..len]);
        let [a, b, c, whole] = outputs;
        let (a, b, c, whole) = (
            &mut a[..len],
            &mut b[..len],
            &mut c[..len],
            &mut whole[..len],
        );
        for index in 0..len {
            let [separated, decoded] = weights(index);
            let residual = input[index] - tonal[index] - transient[index];
            a[index] = separated * tonal[index] + decoded * first[index];
            b[index] = separated * transient[index] + decoded * second[index];
            c[index] = separated * residual + decoded * third[index];
            whole[index] =
                separated * input[index] + decoded * (first[index] + second[index] + third[index]);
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
    /// How much of the separated and of the decoded layers is played.
    monitor: Glide<2>,
    equaliser: Equaliser,
    /// The strips as set, which Match Level matches, and as heard, which differs under Listen.
    matrix: Matrix,
    heard_matrix: Matrix,
    match_level: MatchLevel,
    level: f32,
    /// For each output channel, its row of the heard matrix times the level, then the dry gain.
    gains: [Glide<7>; MAX_CHANNELS],
    /// The monitored layers before and after the EQ.
    monitored: Box<Signals>,
    equalised: Box<Signals>,
    frames: Box<[Frame; MAX_STEP_LEN]>,
    /// The last chunk's mix, by channel.
    pub mix: [[f32; CHUNK]; MAX_CHANNELS],
    /// The last chunk's parts of that mix, by layer and channel, if they were asked for.
    pub layers: Box<[[[f32; CHUNK]; MAX_CHANNELS]; 3]>,
    /// The last chunk's meters, if they were asked for.
    pub meters: Meters,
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
            monitor: Glide::at([1.0, 0.0]),
            equaliser: Equaliser::new(format),
            matrix: Matrix::default(),
            heard_matrix: Matrix::default(),
            match_level: MatchLevel::new(format),
            level: 1.0,
            gains: [Glide::at([0.0; 7]); MAX_CHANNELS],
            monitored: Box::new([[0.0; _]; _]),
            equalised: Box::new([[0.0; _]; _]),
            frames: Box::new([Frame::default(); MAX_STEP_LEN]),
            mix: [[0.0; CHUNK]; MAX_CHANNELS],
            layers: Box::new([[[0.0; CHUNK]; MAX_CHANNELS]; 3]),
            meters: Meters {
                layer_peaks: Default::default(),
                level: 1.0,
            },
        }
    }

    /// Starts a stream: forgets all audio, and takes clamped `settings` at once.
    pub fn jump_to(&mut self, settings: &Settings, monitor: Monitor) {
        self.match_level.reset();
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
                Monitor::Layers => [1.0, 0.0],
                Monitor::Codec => [0.0, 1.0],
                Monitor::Difference => [1.0, -1.0],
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
        } else {
            self.match_level.reset();
        }
        (self.settings, self.is_open) = (settings, monitor.is_some());
        self.equaliser.set(&settings);
        self.matrix = Matrix::new(&settings, self.format, |layer| settings.is_audible(layer));
        self.heard_matrix = match settings.listen.and_then(|listen| listen.layer) {
            Some(only) => Matrix::new(&settings, self.format, |layer| layer == only),
            None => self.matrix,
        };
        self.aim_gains(glide_len);
    }

    fn aim_gains(&mut self, glide_len: usize) {
        self.level = matrix::gain(self.settings.output_gain_db);
        if self.settings.match_level {
            self.level = self.match_level.gain(&self.matrix, self.level);
        }
        for (gains, row) in self.gains.iter_mut().zip(self.heard_matrix.0) {
            let mut target = [0.0; 7];
            if self.is_open && self.settings.bypass {
                target[DRY] = 1.0;
            } else if self.is_open {
                target[..DRY].copy_from_slice(&row.map(|gain| gain * self.level));
            }
            gains.head_for(target, glide_len);
        }
    }

    /// The samples until a change of monitor or a fade to silence ends, if one is under way.
    pub fn gliding_for(&self) -> Option<usize> {
        let fade = self.gains_glide_for().filter(|_| !self.is_open);
        self.monitor.remaining().into_iter().chain(fade).min()
    }

    fn gains_glide_for(&self) -> Option<usize> {
        self.gains.iter().filter_map(Glide::remaining).max()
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
        self.blend(sources);
        self.monitor.advance(len);

        let step_len = step_len(self.format);
        let mut done = 0;
        while done < len {
            let takes_steps = self.settings.match_level || !self.equaliser.is_idle();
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
            for gains in &mut self.gains {
                gains.advance(span.len());
            }
            self.step_position = (self.step_position + span.len()) % step_len;
            done = span.end;
        }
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
        if self.settings.match_level {
            if self.match_level.end_step(&self.matrix) {
                // The onset that caused this hides so quick a fall.
                self.aim_gains(step_len(self.format) / 4);
            } else if self.gains_glide_for().is_none() {
                self.aim_gains(self.glide_len);
            }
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
                    self.match_level.measure(self.simd, frames);
                }
            },
        );
    }

    fn apply_gains(&mut self, sources: &[Sources], span: Range<usize>, with_layers: bool) {
        let signals = match self.equaliser.is_running() {
            true => &self.equalised,
            false => &self.monitored,
        };
        self.simd.run(
            #[inline(always)]
            || {
                for (channel, sources) in sources.iter().enumerate() {
                    let gains = self.gains[channel];
                    let dry = &sources.separated[0][span.clone()];
                    let output = &mut self.mix[channel][span.clone()];
                    if gains.remaining().is_some() {
                        mix(signals, dry, span.start, output, |tick| gains.after(tick));
                    } else {
                        mix(signals, dry, span.start, output, |_| gains.target());
                    }
                    if with_layers {
                        for (layer, outputs) in Layer::ALL.into_iter().zip(self.layers.iter_mut()) {
                            let output = &mut outputs[channel];
                            mix_layer(layer, signals, sources, &gains, span.clone(), output);
                        }
                    }
                }
            },
        );
    }

    fn read_meters(&mut self, span: Range<usize>) {
        let signals = match self.equaliser.is_running() {
            true => &self.equalised,
            false => &self.monitored,
        };
        let strips = Matrix::new(&self.settings, self.format, |_| true);
        for (layer, peaks) in self.meters.layer_peaks.iter_mut().enumerate() {
            let [left, right] = [0, 1].map(|channel| &signals[2 * layer + channel][span.clone()]);
            for (peak, row) in peaks.iter_mut().zip(strips.0) {
                let samples = (left.iter().zip(right))
                    .map(|(left, right)| row[2 * layer] * left + row[2 * layer + 1] * right);
                *peak = samples.fold(*peak, |peak, sample| peak.max(sample.abs()));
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

/// Writes one channel of the mix. `gains` gives that channel's gains after so many samples.
#[inline(always)]
fn mix(
    signals: &Signals,
    dry: &[f32],
    start: usize,
    output: &mut [f32],
    gains: impl Fn(usize) -> [f32; 7],
) {
    let len = output.len();
    let part = |signal: usize| &signals[signal][start..][..len];
    let (tonal, transient) = ([part(0), part(1)], [part(2), part(3)]);
    let (whole, dry) = ([part(WHOLE), part(WHOLE + 1)], &dry[..len]);
    for index in 0..len {
        let gains = gains(index.wrapping_add(1));
        let mut sum = gains[DRY] * dry[index];
        for side in 0..MAX_CHANNELS {
            // Written around the whole, so that equal gains give the input back with no rounding.
            let residual_gain = gains[4 + side];
            sum += residual_gain * whole[side][index]
                + (gains[side] - residual_gain) * tonal[side][index]
                + (gains[2 + side] - residual_gain) * transient[side][index];
        }
        output[index] = sum;
    }
}

/// Writes one layer's part of one channel of the mix. Under Bypass that is the separated layer.
#[inline(always)]
fn mix_layer(
    layer: Layer,
    signals: &Signals,
    sources: &Sources,
    gains: &Glide<7>,
    span: Range<usize>,
    output: &mut [f32; CHUNK],
) {
    let [left, right] = [2 * layer as usize, 2 * layer as usize + 1];
    if gains.remaining().is_none() && gains.rests_at_zero(DRY) {
        let gains = gains.target();
        for at in span.start..span.end.min(CHUNK) {
            output[at] = gains[left] * signals[left][at] + gains[right] * signals[right][at];
        }
        return;
    }
    for (tick, at) in (1..).zip(span) {
        let gains = gains.after(tick);
        output[at] = gains[left] * signals[left][at]
            + gains[right] * signals[right][at]
            + gains[DRY] * sources.separated_layer(layer, at);
    }
}

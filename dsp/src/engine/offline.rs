//! The engine's work on a file, with the whole of each passage in view and no latency.

use std::sync::{Arc, Mutex, PoisonError};

use super::mixer::{Extras, Mixer, Sources};
use super::{CHUNK, sanitise};
use crate::layers::offline::window::Window;
use crate::layers::offline::{Separated, Windowing};
use crate::simd::Simd;
use crate::{Format, FormatError, Monitor, Settings};

/// A stretch of separated sound, in step with the input. Each signal has a `Vec` for each channel.
#[derive(Clone, Debug, PartialEq)]
#[non_exhaustive]
pub struct Separation {
    /// Each layer after its EQ and its strip, indexed by `Layer as usize`.
    pub layers: [Vec<Vec<f32>>; 3],
    /// Their mix. At the default settings it is the input.
    pub mix: Vec<Vec<f32>>,
}

/// Splits a whole recording of one or two channels with the [`Offline`] separator.
///
/// ```
/// use trisect_dsp::{Layer, Settings};
///
/// // A held note with one click in it.
/// let mut samples: Vec<f32> = (0..48_000).map(|index| 0.1 * (index as f32 * 0.05).sin()).collect();
/// samples[30_000] += 0.8;
///
/// let separation = trisect_dsp::split(&[&samples], 48_000, &Settings::default())?;
/// let transient = &separation.layers[Layer::Transient as usize][0];
/// assert_eq!(transient.len(), samples.len());
/// assert!(transient[30_000] > 0.7 && transient[20_000].abs() < 0.001);
/// # Ok::<(), trisect_dsp::FormatError>(())
/// ```
///
/// # Errors
///
/// If there is no [`Format`] with this rate and this number of channels.
pub fn split(
    channels: &[impl AsRef<[f32]>],
    sample_rate: u32,
    settings: &Settings,
) -> Result<Separation, FormatError> {
    let mut offline = Offline::new(Format::new(sample_rate, channels.len())?, settings);
    offline.push(channels);
    Ok(offline.finish())
}

/// The best separator, for recordings: it sees seconds ahead, and its output is not delayed.
///
/// It takes a stream of any length in blocks, under fixed settings, and its memory does not grow. It
/// allocates, so it is not for an audio thread. [`split`] does the same for a whole buffer in one call.
///
/// ```
/// use trisect_dsp::{Format, Offline, Settings};
///
/// let mut settings = Settings::default();
/// settings.noise_only_percent = 100.0;
/// let mut offline = Offline::new(Format::new(8_000, 1)?, &settings);
///
/// let samples: Vec<f32> = (0..80_000).map(|index| 0.1 * (index as f32 * 0.3).sin()).collect();
/// let mut mix = Vec::new();
/// for block in samples.chunks(4_096) {
///     mix.append(&mut offline.process(&[block]).mix[0]);
/// }
/// mix.append(&mut offline.finish().mix[0]);
/// assert_eq!(mix, samples);
/// # Ok::<(), trisect_dsp::FormatError>(())
/// ```
pub struct Offline {
    format: Format,
    settings: Settings,
    window: Arc<Mutex<Window>>,
    windowing: Windowing,
    mixer: Mixer,
    ready: Separation,
}

impl Offline {
    /// It has no codec and one output, so Resolution, Monitor and the routes are ignored.
    pub fn new(format: Format, settings: &Settings) -> Self {
        let window = Window::new(format, Simd::detect());
        Self::with_window(format, settings, Arc::new(Mutex::new(window)))
    }

    /// Starts another stream of the same format, which shares this one's working memory of up to
    /// 160 MB at 48 kHz. Neither affects the other's output, but on two threads they would take turns.
    pub fn sibling(&self, settings: &Settings) -> Self {
        Self::with_window(self.format, settings, Arc::clone(&self.window))
    }

    fn with_window(format: Format, settings: &Settings, window: Arc<Mutex<Window>>) -> Self {
        let settings = settings.clamped().unrouted();
        let mut mixer = Mixer::new(format, Simd::detect());
        mixer.jump_to(&settings, Monitor::Layers);
        Self {
            format,
            settings,
            window,
            windowing: Windowing::new(format),
            mixer,
            ready: empty(format),
        }
    }

    /// Takes the next block, one slice for each channel, and returns what has become ready. That is
    /// mostly nothing, and then a few seconds at once.
    ///
    /// Channels that are missing or shorter than the others count as silent, as do NaN and infinity.
    pub fn process(&mut self, block: &[impl AsRef<[f32]>]) -> Separation {
        self.push(block);
        std::mem::replace(&mut self.ready, empty(self.format))
    }

    /// Ends the stream, and returns the rest of it.
    pub fn finish(mut self) -> Separation {
        self.separate(true);
        self.ready
    }

    fn push(&mut self, block: &[impl AsRef<[f32]>]) {
        let pending = &mut self.windowing.pending;
        for (pending, samples) in pending.iter_mut().zip(block) {
            pending.extend(samples.as_ref().iter().copied().map(sanitise));
        }
        let len = pending.iter().map(Vec::len).max().unwrap_or(0);
        pending
            .iter_mut()
            .for_each(|channel| channel.resize(len, 0.0));
        self.separate(false);
    }

    fn separate(&mut self, has_ended: bool) {
        let window = Arc::clone(&self.window);
        // A window keeps nothing of one sound for the next, so a sibling's panic leaves it fit to use.
        let mut window = window.lock().unwrap_or_else(PoisonError::into_inner);
        let mut take = |separated: &Separated| mix(&mut self.mixer, separated, &mut self.ready);
        while (self.windowing).next(&mut window, &self.settings, has_ended, &mut take) {}
    }
}

fn mix(mixer: &mut Mixer, separated: &Separated, ready: &mut Separation) {
    let (len, extras) = (
        separated[0][0].len(),
        Extras {
            layers: true,
            meters: false,
        },
    );
    let outputs = ready.layers.iter_mut().flatten().chain(&mut ready.mix);
    outputs.for_each(|output| output.reserve(len));
    for start in (0..len).step_by(CHUNK) {
        let count = CHUNK.min(len - start);
        let sources = separated.iter().map(|signals| Sources {
            separated: [0, 1, 2].map(|signal| &signals[signal][start..][..count]),
            pitch_change: &signals[3][start..][..count],
            decoded: [&[0.0; CHUNK][..count]; 3],
            coming: &signals[0][start..][..count],
        });
        mixer.process(&sources.collect::<Vec<_>>(), extras);
        let outputs = ready.layers.iter_mut().zip(mixer.outputs.layers());
        for (outputs, chunks) in outputs.chain([(&mut ready.mix, mixer.outputs.mix())]) {
            for (output, chunk) in outputs.iter_mut().zip(chunks) {
                output.extend_from_slice(&chunk[..count]);
            }
        }
    }
}

fn empty(format: Format) -> Separation {
    let channels = || vec![Vec::new(); format.channels()];
    Separation {
        layers: [(); 3].map(|()| channels()),
        mix: channels(),
    }
}

//! Framing, delay alignment, mixing and the EM worker.

mod audition;
pub(crate) mod live_codec;
mod mixer;
pub(crate) mod offline;
mod scope;
mod splitter;
mod timetable;
mod worker;

use std::ops::Range;
use std::sync::atomic::{AtomicUsize, Ordering};

use audition::Audition;
use mixer::{Extras, Mixer, Sources};
pub use mixer::{Matched, WholeMatch};
use scope::Publisher;
pub use scope::{Scope, Snapshot};
use splitter::Splitter;
use timetable::Blocks;

use crate::eq;
use crate::format::MAX_CHANNELS;
use crate::sample::sanitise;
use crate::simd::Simd;
use crate::{Format, Monitor, Resolution, Settings};

/// Blocks are cut into chunks of at most this many samples, and wherever something is due.
const CHUNK: usize = 512;

/// Numbers the engines of a process, so that they can take turns with their heavy work.
static ENGINES_MADE: AtomicUsize = AtomicUsize::new(0);

/// The streaming engine.
///
/// Only [`Engine::new`] and dropping it allocate, free or wait. Everything else is safe on an
/// audio thread. The output depends on the samples and on the sample at which each
/// setting changed, never on block sizes or thread timing. NaN and infinite samples count as zero.
pub struct Engine {
    format: Format,
    simd: Simd,
    settings: Settings,
    /// The resolution that runs. It trails the settings while the output fades out.
    resolution: Resolution,
    /// Whether the layers had outputs of their own in the last block. If not, the routes are ignored.
    is_routed: bool,
    /// Whether any sample has passed since the last reset.
    started: bool,
    /// Samples until a change of resolution has worked through and the output fades back in.
    muted_for: usize,
    input: [[f32; CHUNK]; MAX_CHANNELS],
    splitter: Splitter,
    audition: Audition,
    mixer: Mixer,
    publisher: Option<Box<Publisher>>,
}

impl Engine {
    /// Allocates for all three resolutions and starts the worker.
    pub fn new(format: Format, settings: &Settings) -> Self {
        let stagger = ENGINES_MADE.fetch_add(1, Ordering::Relaxed);
        Self::with_options(format, settings, Simd::detect(), stagger)
    }

    /// `stagger` picks the callbacks that do the heavy work. It never changes the output.
    #[doc(hidden)]
    pub fn with_options(format: Format, settings: &Settings, simd: Simd, stagger: usize) -> Self {
        Self::build(format, settings, simd, stagger, true)
    }

    /// An engine that is much quicker to make. Its decoded layers are always silent, and its
    /// resolution must never be changed.
    #[doc(hidden)]
    pub fn for_layers_alone(format: Format, settings: &Settings) -> Self {
        Self::build(format, settings, Simd::detect(), 0, false)
    }

    fn build(
        format: Format,
        settings: &Settings,
        simd: Simd,
        stagger: usize,
        is_whole: bool,
    ) -> Self {
        let resolutions = match is_whole {
            true => &Resolution::ALL,
            false => std::slice::from_ref(&settings.resolution),
        };
        let mut engine = Self {
            format,
            simd,
            settings: settings.clamped(),
            resolution: settings.resolution,
            is_routed: false,
            started: false,
            muted_for: 0,
            input: [[0.0; CHUNK]; MAX_CHANNELS],
            splitter: Splitter::new(format, resolutions, simd, stagger),
            audition: Audition::new(format, simd, stagger, is_whole),
            mixer: Mixer::new(format, simd),
            publisher: None,
        };
        engine.reset();
        engine
    }

    /// Publishes snapshots to `scope` whenever it is open. Allocates.
    #[doc(hidden)]
    pub fn attach(&mut self, scope: Scope) {
        self.publisher = Some(Box::new(Publisher::new(scope)));
    }

    /// Ends the worker, so that every refresh is late, as on an overloaded machine. Waits.
    #[doc(hidden)]
    pub fn dismiss_worker(&mut self) {
        self.splitter.worker.dismiss();
    }

    /// The delay in samples at the resolution last set.
    pub fn latency(&self) -> usize {
        self.settings.resolution.latency(self.format)
    }

    /// How long the output can go on after the input stops, in samples, latency included.
    ///
    /// It grows with the ringing of the EQ's bands as last set.
    pub fn tail(&self) -> usize {
        Self::tail_at(self.format, &self.settings)
    }

    /// [`Engine::tail`] without an engine to ask: hosts want it before there is one, and from any
    /// thread. Never allocates.
    #[doc(hidden)]
    pub fn tail_at(format: Format, settings: &Settings) -> usize {
        Self::layers_tail(format, settings.resolution) + eq::tail(format, &settings.clamped())
    }

    /// The tail of the layers as they reach the mixer.
    fn layers_tail(format: Format, resolution: Resolution) -> usize {
        Splitter::tail(format, resolution).max(Audition::tail(format, resolution))
    }

    /// Takes effect from the next sample, smoothly. Before the first sample after [`Engine::new`]
    /// or [`Engine::reset`] it takes effect at once. Cheap when nothing changed.
    pub fn set(&mut self, settings: &Settings) {
        let mut settings = settings.clamped();
        settings.listen = self.settings.listen;
        if settings != self.settings {
            self.settings = settings;
            self.steer();
        }
    }

    /// Forgets all audio and everything learnt from it.
    pub fn reset(&mut self) {
        self.started = false;
        self.restart();
        self.steer();
    }

    /// Replaces a block of any length, one slice per channel, with the mix.
    ///
    /// Missing channels count as silent, and extra ones are left alone.
    pub fn process(&mut self, block: &mut [&mut [f32]]) {
        self.process_layers(block, [&mut [], &mut [], &mut []]);
    }

    /// Like [`Engine::process`], and also writes each layer after its EQ and strip, so that
    /// the three sum to the mix, unless a [`crate::Route`] sends one to only one of the two. A layer's channels that are missing or shorter than the block are skipped.
    pub fn process_layers(&mut self, block: &mut [&mut [f32]], mut layers: [&mut [&mut [f32]]; 3]) {
        let len = block.iter().map(|channel| channel.len()).min().unwrap_or(0);
        let watched = self
            .publisher
            .as_ref()
            .is_some_and(|publisher| publisher.is_open());
        self.splitter.is_watched = watched;
        let listen = self
            .publisher
            .as_ref()
            .and_then(|publisher| publisher.listen());
        let extras = Extras {
            layers: layers.iter().any(|channels| !channels.is_empty()),
            meters: watched,
        };
        if (listen, extras.layers) != (self.settings.listen, self.is_routed) {
            (self.settings.listen, self.is_routed) = (listen, extras.layers);
            self.steer();
        }
        let uncoded = (self.publisher.as_deref()).is_some_and(Publisher::asks_for_uncoded);
        if std::mem::replace(&mut self.mixer.plays_uncoded, uncoded) != uncoded {
            self.steer();
        }
        let mut done = 0;
        while done < len {
            let wait = self.wait();
            let span = done..len.min(done + self.room(watched).min(wait.unwrap_or(CHUNK)));
            done = span.end;
            self.started = true;

            self.read(block, span.clone());
            let input = &self.input[..self.format.channels()];
            self.splitter.sequel = self.audition.sequel();
            self.splitter.blocks = Blocks {
                left: len - done,
                len,
            };
            self.audition.give_way(&self.splitter);
            let delayed = self.splitter.process(input, span.len(), &self.settings);
            if let Some((separator, settings)) = self.splitter.finished_hop() {
                self.audition.take_hop(separator, settings, span.len());
            }
            let bits = self.audition.process(input, span.len(), &self.settings);
            (self.audition).compare(&self.splitter, input.len(), delayed, span.len());
            self.mix(delayed, span.len(), extras);
            self.write(span.clone(), block, &mut layers);
            if watched {
                self.publish(delayed, span.len(), bits);
            }

            self.muted_for = self.muted_for.saturating_sub(span.len());
            if wait == Some(span.len()) {
                self.steer();
            }
        }
    }

    /// The samples until a glide, the codec's warming or a change of resolution ends.
    fn wait(&self) -> Option<usize> {
        let muted_for = (self.muted_for > 0).then_some(self.muted_for);
        [
            self.mixer.gliding_for(),
            self.audition.warming_for(),
            self.audition.switching_for(),
            muted_for,
        ]
        .into_iter()
        .flatten()
        .min()
    }

    /// The longest chunk that the buffers can take.
    fn room(&self, watched: bool) -> usize {
        let publisher = self.publisher.as_ref().filter(|_| watched);
        publisher
            .map_or(CHUNK, |publisher| publisher.room())
            .min(self.splitter.room())
            .min(CHUNK)
    }

    fn read(&mut self, block: &[&mut [f32]], span: Range<usize>) {
        self.simd.run(
            #[inline(always)]
            || {
                for (channel, input) in self
                    .input
                    .iter_mut()
                    .enumerate()
                    .take(self.format.channels())
                {
                    let Some(samples) = block.get(channel) else {
                        input.fill(0.0);
                        continue;
                    };
                    for (input, &sample) in input.iter_mut().zip(&samples[span.clone()]) {
                        *input = sanitise(sample);
                    }
                }
            },
        );
    }

    fn mix(&mut self, delayed: usize, len: usize, extras: Extras) {
        let channels = self.format.channels();
        let sources = [0, channels - 1].map(|channel| {
            sources(
                &self.input,
                &self.splitter,
                &self.audition,
                channel,
                delayed,
                len,
            )
        });
        self.mixer.process(&sources[..channels], extras);
    }

    fn write(
        &self,
        span: Range<usize>,
        block: &mut [&mut [f32]],
        layers: &mut [&mut [&mut [f32]]; 3],
    ) {
        let copy = |outputs: &mut [&mut [f32]], channels: &[[f32; CHUNK]]| {
            for (output, samples) in outputs.iter_mut().zip(&channels[..self.format.channels()]) {
                if let Some(output) = output.get_mut(span.clone()) {
                    output.copy_from_slice(&samples[..span.len()]);
                }
            }
        };
        copy(block, self.mixer.outputs.mix());
        for (outputs, channels) in layers.iter_mut().zip(self.mixer.outputs.layers()) {
            copy(outputs, channels);
        }
    }

    fn publish(&mut self, delayed: usize, len: usize, bits: [u32; 4]) {
        let Some(publisher) = &mut self.publisher else {
            return;
        };
        for shown in 0..MAX_CHANNELS {
            let channel = shown.min(self.format.channels() - 1);
            let sources = sources(
                &self.input,
                &self.splitter,
                &self.audition,
                channel,
                delayed,
                len,
            );
            publisher.record(shown, channel, &sources, &self.mixer);
        }
        publisher.snapshot.tonality = self.splitter.tonality;
        publisher.snapshot.noise_floor = self.splitter.noise_floor;
        publisher.snapshot.late_refreshes = self.splitter.late_refreshes;
        publisher.advance(len, bits);
    }

    /// What is heard: the layers stand in for a codec that is still warming up.
    fn monitor(&self) -> Monitor {
        if self.audition.warming_for().is_some() {
            Monitor::Layers
        } else {
            self.settings.monitor
        }
    }

    /// Starts the analysis afresh at the resolution of the settings.
    fn restart(&mut self) {
        self.resolution = self.settings.resolution;
        self.splitter.reset(self.resolution);
        self.audition.stop();
        self.muted_for = if self.started {
            Self::layers_tail(self.format, self.resolution)
        } else {
            0
        };
    }

    /// Brings the resolution, the codec and the gains in line with the settings, as far as can be
    /// done without a click. Calling it again at the same sample changes nothing.
    fn steer(&mut self) {
        let mixed = match self.is_routed {
            true => self.settings,
            false => self.settings.unrouted(),
        };
        if self.resolution != self.settings.resolution {
            self.mixer.glide_to(&mixed, None);
            if self.started && self.mixer.gliding_for().is_some() {
                return;
            }
            self.restart();
        }
        if self.settings.monitor != Monitor::Layers {
            let hop_phase = self.started.then(|| self.splitter.hop_phase());
            self.audition
                .start(self.resolution, self.settings.coding, hop_phase);
        }
        let monitor = self.monitor();
        if self.started {
            let heard = (self.muted_for == 0).then_some(monitor);
            self.mixer.glide_to(&mixed, heard);
        } else {
            self.mixer.jump_to(&mixed, monitor);
        }
        if self.settings.monitor == Monitor::Layers && !self.mixer.plays_decoded() {
            self.audition.stop();
        }
    }
}

#[inline(always)]
fn sources<'a>(
    input: &'a [[f32; CHUNK]],
    splitter: &'a Splitter,
    audition: &'a Audition,
    channel: usize,
    delayed: usize,
    len: usize,
) -> Sources<'a> {
    let [tonal, transient, residual] = &audition.decoded;
    Sources {
        separated: splitter.signals(channel, delayed, len),
        pitch_change: splitter.pitch_change(channel, delayed, len),
        decoded: [
            &tonal[channel][..len],
            &transient[channel][..len],
            &residual[channel][..len],
        ],
        coming: &input[channel][..len],
    }
}

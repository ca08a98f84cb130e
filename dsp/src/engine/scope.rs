//! What the audio thread publishes for a display, and what its user asks to hear.

use std::sync::Arc;
use std::sync::atomic::{AtomicBool, AtomicUsize, Ordering};

use crossbeam::queue::ArrayQueue;

use super::mixer::{Mixer, Sources};
use crate::format::MAX_CHANNELS;
use crate::math;
use crate::{Band, Layer, Listen};

/// Snapshots that can wait to be read: half a second at 48 kHz, an eighth at 192 kHz.
const QUEUE_LEN: usize = 96;
/// The three layers, and then their mix.
const LISTEN_CHOICES: usize = 4;

/// A short stretch of the engine's output side. Consecutive snapshots join without a gap unless
/// the reader falls behind.
#[derive(Clone, Debug)]
#[non_exhaustive]
pub struct Snapshot {
    /// Counts up by one, so that a reader can tell when it has missed some.
    pub number: u64,
    /// The input, delayed like the layers, by channel. Mono fills both channels.
    pub input: [[f32; Snapshot::LEN]; MAX_CHANNELS],
    /// The monitored layers before the EQ and the strips, by layer and channel. Mono fills both channels.
    pub layers: [[[f32; Snapshot::LEN]; MAX_CHANNELS]; 3],
    /// Each layer's largest magnitude after the EQ and its strip, but before solo and mute.
    pub layer_peaks: [[f32; MAX_CHANNELS]; 3],
    /// The output's largest magnitude, by channel.
    pub output_peaks: [f32; MAX_CHANNELS],
    /// The gain that Output Gain or Match Level gives the mix.
    pub level: f32,
    /// The tonality index: 0 is all transient and 1 all tonal.
    pub tonality: f32,
    /// Bits spent during this stretch on the three layers and, last, on side information.
    pub bits: [u32; 4],
    /// The sum of the decoded layers, aligned with the input and before the mixer.
    pub decoded: [[f32; Snapshot::LEN]; MAX_CHANNELS],
    /// Whether the codec was running, and fit to hear, all through this stretch.
    pub is_decoded: bool,
    /// The steady noise that EM has learnt, at each [`Self::noise_hertz`]: its mean square for each
    /// hertz, in an average channel. All zero before the first refresh.
    pub noise_floor: [f32; Snapshot::NOISE_POINTS],
    /// How many model refreshes the worker has missed so far.
    pub late_refreshes: u32,
}

impl Snapshot {
    /// Samples per channel.
    pub const LEN: usize = 256;
    /// The points of the noise floor.
    pub const NOISE_POINTS: usize = 41;

    /// The frequency of one of them: from 20 Hz up, four to an octave.
    pub fn noise_hertz(point: usize) -> f32 {
        20.0 * (point as f32 / 4.0).exp2()
    }
}

struct Shared {
    open: AtomicBool,
    /// The band times [`LISTEN_CHOICES`] plus the layer, or a number past the last band for none.
    listen: AtomicUsize,
    uncoded: AtomicBool,
    queue: ArrayQueue<Snapshot>,
}

/// The reading end of an engine's snapshots. It starts closed, and costs nothing while closed.
#[derive(Clone)]
pub struct Scope(Arc<Shared>);

impl Default for Scope {
    fn default() -> Self {
        Self(Arc::new(Shared {
            open: AtomicBool::new(false),
            listen: AtomicUsize::new(usize::MAX),
            uncoded: AtomicBool::new(false),
            queue: ArrayQueue::new(QUEUE_LEN),
        }))
    }
}

impl Scope {
    /// Starts or stops publishing.
    pub fn set_open(&self, open: bool) {
        self.0.open.store(open, Ordering::Relaxed);
    }

    /// Whether the engine publishes.
    pub fn is_open(&self) -> bool {
        self.0.open.load(Ordering::Relaxed)
    }

    /// Has the engine play one band alone while the scope is open. This is no setting, so that a
    /// project is never saved or opened with it on.
    pub fn set_listen(&self, listen: Option<Listen>) {
        let code = listen.map_or(usize::MAX, |Listen { band, layer }| {
            let choice = layer.map_or(Layer::ALL.len(), |layer| layer as usize);
            band.saturating_mul(LISTEN_CHOICES).saturating_add(choice)
        });
        self.0.listen.store(code, Ordering::Relaxed);
    }

    /// Has the engine play the codec's input for its output while the scope is open, with the codec
    /// running on unheard. Like Listen it is no setting, so a blind test leaves no trace in a project.
    pub fn set_uncoded(&self, uncoded: bool) {
        self.0.uncoded.store(uncoded, Ordering::Relaxed);
    }

    /// The oldest unread snapshot.
    pub fn pop(&self) -> Option<Snapshot> {
        self.0.queue.pop()
    }
}

/// The audio thread's end, which gathers chunks into snapshots.
pub(super) struct Publisher {
    scope: Scope,
    pub(super) snapshot: Snapshot,
    filled: usize,
}

impl Publisher {
    pub(super) fn new(scope: Scope) -> Self {
        let layers = [[[0.0; Snapshot::LEN]; MAX_CHANNELS]; 3];
        let snapshot = Snapshot {
            number: 0,
            input: layers[0],
            layers,
            layer_peaks: Default::default(),
            output_peaks: Default::default(),
            level: 1.0,
            tonality: 0.5,
            bits: [0; 4],
            decoded: layers[0],
            is_decoded: true,
            noise_floor: [0.0; _],
            late_refreshes: 0,
        };
        Self {
            scope,
            snapshot,
            filled: 0,
        }
    }

    pub(super) fn is_open(&self) -> bool {
        self.scope.is_open()
    }

    pub(super) fn listen(&self) -> Option<Listen> {
        let code = self.scope.0.listen.load(Ordering::Relaxed);
        let listen = Listen {
            band: code / LISTEN_CHOICES,
            layer: Layer::ALL.get(code % LISTEN_CHOICES).copied(),
        };
        (self.is_open() && listen.band < Band::DEFAULTS.len()).then_some(listen)
    }

    pub(super) fn asks_for_uncoded(&self) -> bool {
        self.is_open() && self.scope.0.uncoded.load(Ordering::Relaxed)
    }

    /// The longest chunk that fits the snapshot.
    pub(super) fn room(&self) -> usize {
        Snapshot::LEN - self.filled
    }

    /// Copies one channel of the chunk that was just mixed to the snapshot's channel `shown`.
    pub(super) fn record(
        &mut self,
        shown: usize,
        channel: usize,
        sources: &Sources,
        mixer: &Mixer,
    ) {
        let len = sources.separated[0].len();
        self.snapshot.input[shown][self.filled..][..len].copy_from_slice(sources.separated[0]);
        for layer in Layer::ALL {
            self.snapshot.layers[layer as usize][shown][self.filled..][..len]
                .copy_from_slice(&mixer.monitored(layer, channel)[..len]);
            let peak = &mut self.snapshot.layer_peaks[layer as usize][shown];
            *peak = peak.max(mixer.meters.layer_peaks[layer as usize][channel]);
        }
        let peak = &mut self.snapshot.output_peaks[shown];
        *peak = peak.max(math::peak(&mixer.outputs.mix()[channel][..len]));
        self.snapshot.level = mixer.meters.level;
        let [tonal, transient, residual] = sources.decoded;
        let decoded = &mut self.snapshot.decoded[shown][self.filled..];
        for (((sum, tonal), transient), residual) in
            decoded.iter_mut().zip(tonal).zip(transient).zip(residual)
        {
            *sum = tonal + transient + residual;
        }
        self.snapshot.is_decoded &= mixer.plays_decoded();
    }

    /// Moves on after all channels of a chunk, and publishes the snapshot when it is full.
    pub(super) fn advance(&mut self, len: usize, bits: [u32; 4]) {
        for (total, bits) in self.snapshot.bits.iter_mut().zip(bits) {
            *total += bits;
        }
        self.filled += len;
        if self.filled == Snapshot::LEN {
            // A push into the slot that a reader is leaving would spin until it has left, so the
            // queue is never filled to the end. A full queue drops the snapshot.
            if self.scope.0.queue.len() + 1 < QUEUE_LEN {
                let _ = self.scope.0.queue.push(self.snapshot.clone());
            }
            (self.filled, self.snapshot.bits, self.snapshot.is_decoded) = (0, [0; 4], true);
            self.snapshot.number += 1;
            (self.snapshot.layer_peaks, self.snapshot.output_peaks) = Default::default();
        }
    }
}

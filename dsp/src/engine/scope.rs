//! What the audio thread publishes for a display.

use std::sync::Arc;
use std::sync::atomic::{AtomicBool, Ordering};

use crossbeam::queue::ArrayQueue;

use super::mixer::{Sources, monitor_weights};
use crate::format::MAX_CHANNELS;
use crate::{Layer, Monitor};

/// Snapshots that can wait to be read: half a second at 48 kHz, an eighth at 192 kHz.
const QUEUE_LEN: usize = 96;

/// A short stretch of the engine's output side. Consecutive snapshots join without a gap unless
/// the reader falls behind.
#[derive(Clone, Debug)]
#[non_exhaustive]
pub struct Snapshot {
    /// The monitored layers before their gains, by layer and channel. Mono fills both channels.
    pub layers: [[[f32; Snapshot::LEN]; MAX_CHANNELS]; 3],
    /// The tonality index: 0 is all transient and 1 all tonal.
    pub tonality: f32,
    /// Bits spent during this stretch on the three layers and, last, on side information.
    pub bits: [u32; 4],
    /// The largest magnitude of the decoded signal; 0 while the codec is off.
    pub decoded_peak: f32,
    /// How many model refreshes the worker has missed so far.
    pub late_refreshes: u32,
}

impl Snapshot {
    /// Samples per channel.
    pub const LEN: usize = 256;
}

struct Shared {
    open: AtomicBool,
    queue: ArrayQueue<Snapshot>,
}

/// The reading end of an engine's snapshots. It starts closed, and costs nothing while closed.
#[derive(Clone)]
pub struct Scope(Arc<Shared>);

impl Default for Scope {
    fn default() -> Self {
        Self(Arc::new(Shared {
            open: AtomicBool::new(false),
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
            layers,
            tonality: 0.5,
            bits: [0; 4],
            decoded_peak: 0.0,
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

    /// The longest chunk that fits the snapshot.
    pub(super) fn room(&self) -> usize {
        Snapshot::LEN - self.filled
    }

    /// Copies a chunk of one channel.
    pub(super) fn record(&mut self, channel: usize, sources: &Sources, monitor: Monitor) {
        let (len, weights) = (sources.separated[0].len(), monitor_weights(monitor));
        for (layer, channels) in Layer::ALL.into_iter().zip(&mut self.snapshot.layers) {
            sources.layer(
                layer,
                |_| weights,
                &mut channels[channel][self.filled..][..len],
            );
        }
        let [tonal, transient, residual] = sources.decoded;
        for ((tonal, transient), residual) in tonal.iter().zip(transient).zip(residual) {
            self.snapshot.decoded_peak = self
                .snapshot
                .decoded_peak
                .max((tonal + transient + residual).abs());
        }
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
            (self.filled, self.snapshot.bits, self.snapshot.decoded_peak) = (0, [0; 4], 0.0);
        }
    }
}

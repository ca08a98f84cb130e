//! What the audio thread publishes for a display.

use std::sync::Arc;
use std::sync::atomic::{AtomicBool, Ordering};

use crossbeam::queue::ArrayQueue;

use crate::format::MAX_CHANNELS;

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

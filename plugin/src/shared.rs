//! What a [`Processor`](crate::processor::Processor) shares with the adapter that stands between
//! it and the host.

use std::cell::Cell;
use std::sync::Arc;
use std::sync::atomic::{AtomicBool, Ordering};

use crossbeam::atomic::AtomicCell;
use trisect_dsp::{Engine, Resolution, Settings};

use crate::editor::Feed;
use crate::params::Parameters;

thread_local! {
    /// What the next processor to be made on this thread takes for its own.
    static OFFERED: Cell<Option<Arc<Shared>>> = const { Cell::new(None) };
}

const _: () = assert!(AtomicCell::<Resolution>::is_lock_free());

/// The parameters, and the latency and tail that follow from them. Every method but
/// [`Shared::offer_to`] is safe on any thread, the audio thread included.
///
/// The resolution sets the latency, and a host can compensate only for a latency that it knows. So
/// the engine does not follow the Resolution parameter directly: it runs at the *agreed*
/// resolution, which catches up with the parameter at the moment that the host learns of it.
#[derive(Default)]
pub struct Shared {
    /// The values that the host and the editor see, and that are saved.
    pub params: Arc<Parameters>,
    /// The values that the engine plays, where they can differ from `params`: see `vst3::values`.
    pub played: Option<Arc<Parameters>>,
    pub feed: Arc<Feed>,
    /// Whether the last block was silent, and the next will be unless its input sounds.
    pub may_sleep: AtomicBool,
    agreed_resolution: AtomicCell<Resolution>,
    has_asked_for_restart: AtomicBool,
}

impl Shared {
    pub fn with_played_values() -> Self {
        Self {
            played: Some(Arc::default()),
            ..Self::default()
        }
    }

    /// Runs `make_wrapper`, and gives this state to the processor that it creates. The framework
    /// makes its plugin with `Default` and never lets it out, so there is no more direct way.
    pub fn offer_to<T>(self: &Arc<Self>, make_wrapper: impl FnOnce() -> T) -> T {
        OFFERED.set(Some(self.clone()));
        let wrapper = make_wrapper();
        OFFERED.take();
        wrapper
    }

    /// The state on offer. The standalone application has no adapter, and gets a new one.
    pub fn take_offer() -> Arc<Self> {
        OFFERED.take().unwrap_or_default()
    }

    /// What the engine is to play now.
    pub fn settings(&self) -> Settings {
        self.settings_from(self.played.as_ref().unwrap_or(&self.params))
    }

    fn settings_from(&self, params: &Parameters) -> Settings {
        let mut settings = params.settings();
        settings.resolution = self.agreed_resolution.load();
        settings
    }

    /// In samples.
    pub fn latency(&self) -> u32 {
        self.agreed_resolution.load().latency(self.feed.format()) as u32
    }

    /// In samples, latency included.
    pub fn tail(&self) -> u32 {
        Engine::tail_at(self.feed.format(), &self.settings_from(&self.params)) as u32
    }

    /// Whether the Resolution parameter has moved on from the agreed resolution.
    pub fn has_new_resolution(&self) -> bool {
        self.agreed_resolution.load() != self.params.resolution.value().into()
    }

    /// True once for each new resolution: the caller must then ask the host for a restart.
    pub fn must_ask_for_restart(&self) -> bool {
        self.has_new_resolution() && !self.has_asked_for_restart.swap(true, Ordering::SeqCst)
    }

    /// Lets the engine follow the Resolution parameter. Call it when the host reads the latency or
    /// is about to.
    pub fn agree_on_resolution(&self) {
        self.agreed_resolution
            .store(self.params.resolution.value().into());
        self.has_asked_for_restart.store(false, Ordering::SeqCst);
    }
}

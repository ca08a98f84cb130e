//! The engine behind the framework's plugin interface.

use std::sync::Arc;
use std::sync::atomic::Ordering;
use std::thread;

use nice_plug::prelude::*;
use trisect_dsp::{Engine, Format};

use crate::editor::{Window, can_open_editor};
use crate::fuse::Fuse;
use crate::layouts::{LAYOUTS, MULTI_LAYOUTS};
use crate::params::Parameters;
use crate::shared::Shared;
use crate::state;
use crate::transport::TransportWatch;

/// Either plugin. `MULTI` adds an output for each layer.
///
/// It never gives the framework a latency or a tail, which would reach the host too late or from
/// the wrong thread. The adapters in `clap` and `vst3` report both, from [`Shared`].
pub struct Processor<const MULTI: bool> {
    pub(crate) params: Arc<Parameters>,
    shared: Arc<Shared>,
    /// Kept while inactive: Ardour deactivates and activates on its audio thread when it stops.
    engine: Option<(Format, Fuse<Engine>)>,
    watch: TransportWatch,
}

impl<const MULTI: bool> Default for Processor<MULTI> {
    fn default() -> Self {
        let shared = Shared::take_offer();
        Self {
            params: shared.params.clone(),
            shared,
            engine: None,
            watch: TransportWatch::default(),
        }
    }
}

impl<const MULTI: bool> Processor<MULTI> {
    /// Passes on a change of resolution where no adapter can do so from the audio thread.
    fn report_new_resolution(&self, context: &impl ProcessContext<Self>) {
        // Here the framework has a way to the host's UI thread. On Linux it has none.
        const REACHES_UI_THREAD: bool = cfg!(any(windows, target_os = "macos"));
        match context.plugin_api() {
            PluginApi::Standalone => self.shared.agree_on_resolution(),
            PluginApi::Vst3 if REACHES_UI_THREAD && self.shared.must_ask_for_restart() => {
                context.request_restart();
            }
            _ => {}
        }
    }
}

impl<const MULTI: bool> Plugin for Processor<MULTI> {
    const NAME: &'static str = if MULTI { "Trisect Multi" } else { "Trisect" };
    const VENDOR: &'static str = "Trisect";
    const URL: &'static str = "";
    const EMAIL: &'static str = "";
    const VERSION: &'static str = env!("CARGO_PKG_VERSION");
    const AUDIO_IO_LAYOUTS: &'static [AudioIOLayout] = if MULTI { MULTI_LAYOUTS } else { LAYOUTS };
    // Otherwise automation would land on block edges, and differ between playback and a bounce.
    const SAMPLE_ACCURATE_AUTOMATION: bool = true;

    type Editor = Window;
    type SysExMessage = ();
    type BackgroundTask = ();

    fn params(&self) -> Arc<dyn Params> {
        self.params.clone()
    }

    fn editor(&mut self, _: AsyncExecutor<Self>) -> Option<Window> {
        can_open_editor().then(|| Window::new(Self::NAME, MULTI, &self.params, &self.shared.feed))
    }

    fn filter_state(state: &mut PluginState) {
        state::sanitise(state);
    }

    fn activate(
        &mut self,
        layout: &AudioIOLayout,
        config: &BufferConfig,
        _: &mut impl ActivateContext<Self>,
    ) -> bool {
        let feed = &self.shared.feed;
        feed.set_rate(config.sample_rate);
        feed.set_channels(layout.main_output_channels.map_or(0, NonZeroU32::get) as usize);
        self.shared.agree_on_resolution();
        let format = feed.format();
        if !matches!(&self.engine, Some((old, engine)) if *old == format && !engine.is_blown()) {
            self.engine = build_engine(format, &self.shared).map(|engine| (format, engine));
        }
        // Not every VST3 host makes the call that leads to `reset`.
        self.reset();
        self.engine.is_some()
    }

    fn reset(&mut self) {
        self.watch = TransportWatch::default();
        if let Some((_, engine)) = &mut self.engine {
            engine.run(Engine::reset);
        }
    }

    fn process(
        &mut self,
        buffer: &mut Buffer,
        aux: &mut AuxiliaryBuffers,
        context: &mut impl ProcessContext<Self>,
    ) -> ProcessStatus {
        self.report_new_resolution(context);
        let Some((_, engine)) = &mut self.engine else {
            return ProcessStatus::Normal;
        };
        let transport = context.transport();
        let (playing, position) = (transport.playing, transport.pos_samples());
        let outcome = engine.run(|engine| {
            let block = buffer.as_slice();
            if (self.watch).calls_for_reset(playing, position, block, engine.tail()) {
                engine.reset();
            }
            engine.set(&self.shared.settings());
            match aux.outputs {
                [tonal, transient, residual] => engine.process_layers(
                    block,
                    [tonal.as_slice(), transient.as_slice(), residual.as_slice()],
                ),
                _ => engine.process(block),
            }
            let may_sleep = self.watch.is_at_rest(engine.tail());
            self.shared.may_sleep.store(may_sleep, Ordering::Relaxed);
        });
        if outcome.is_some() {
            return ProcessStatus::KeepAlive;
        }
        for output in aux.outputs.iter_mut() {
            silence(output);
        }
        silence(buffer);
        ProcessStatus::Error("the engine failed, and is silent until the next activation")
    }
}

/// Building an engine takes half a megabyte of stack, which is all that some hosts' threads have, so
/// it gets a thread of its own. Returns `None` if the system refuses that, or the building panics.
fn build_engine(format: Format, shared: &Shared) -> Option<Fuse<Engine>> {
    const STACK_BYTES: usize = 8 << 20;
    let build = || {
        let mut engine = Engine::new(format, &shared.settings());
        engine.attach(shared.feed.scope.clone());
        Fuse::new(engine)
    };
    thread::scope(|scope| {
        let builder = thread::Builder::new().stack_size(STACK_BYTES);
        builder.spawn_scoped(scope, build).ok()?.join().ok()
    })
}

fn silence(buffer: &mut Buffer) {
    for channel in buffer.as_slice() {
        channel.fill(0.0);
    }
}

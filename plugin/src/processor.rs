//! The engine behind the framework's plugin interface.

use std::sync::Arc;

use nice_plug::prelude::*;
use trisect_dsp::{Engine, Format};

use crate::editor::{Feed, Window};
use crate::identity::{LAYOUTS, MULTI_LAYOUTS};
use crate::params::Parameters;
use crate::state;
use crate::transport::TransportWatch;

/// Either plugin. `MULTI` adds an output for each layer.
#[derive(Default)]
pub struct Processor<const MULTI: bool> {
    pub(crate) params: Arc<Parameters>,
    feed: Arc<Feed>,
    /// Kept while inactive: Ardour deactivates and activates on its audio thread when it stops.
    engine: Option<Engine>,
    watch: TransportWatch,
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
        Some(Window::new(Self::NAME, &self.params, &self.feed))
    }

    fn filter_state(state: &mut PluginState) {
        state::sanitise(state);
    }

    fn activate(
        &mut self,
        layout: &AudioIOLayout,
        config: &BufferConfig,
        context: &mut impl ActivateContext<Self>,
    ) -> bool {
        // Refusing a rate would take the plugin off the track. At the nearest supported rate the
        // layers still sum to the input; only durations and bit rates are scaled.
        let rates = Format::SAMPLE_RATES;
        let rate = (config.sample_rate.round() as u32).clamp(*rates.start(), *rates.end());
        let channels = layout.main_output_channels.map_or(0, NonZeroU32::get);
        let Ok(format) = Format::new(rate, channels as usize) else {
            return false;
        };
        let settings = self.params.settings();
        if self.engine.is_none() || format != self.feed.format() {
            self.engine
                .insert(Engine::new(format, &settings))
                .attach(self.feed.scope.clone());
        }
        self.feed.set_format(format, config.sample_rate);
        context.set_latency_samples(settings.resolution.latency(format) as u32);
        // Not every VST3 host makes the call that leads to `reset`.
        self.reset();
        true
    }

    fn reset(&mut self) {
        self.watch = TransportWatch::default();
        if let Some(engine) = &mut self.engine {
            engine.reset();
        }
    }

    fn process(
        &mut self,
        buffer: &mut Buffer,
        aux: &mut AuxiliaryBuffers,
        context: &mut impl ProcessContext<Self>,
    ) -> ProcessStatus {
        let Some(engine) = &mut self.engine else {
            return ProcessStatus::Normal;
        };
        let transport = context.transport();
        let (playing, position) = (transport.playing, transport.pos_samples());
        if self
            .watch
            .calls_for_reset(playing, position, buffer.as_slice(), engine.tail())
        {
            engine.reset();
        }
        // Loading state calls neither `activate` nor `reset`, so a new resolution is noticed here.
        engine.set(&self.params.settings());
        context.set_latency_samples(engine.latency() as u32);
        match aux.outputs {
            [tonal, transient, residual] => engine.process_layers(
                buffer.as_slice(),
                [tonal.as_slice(), transient.as_slice(), residual.as_slice()],
            ),
            _ => engine.process(buffer.as_slice()),
        }
        ProcessStatus::Tail(engine.tail() as u32)
    }
}

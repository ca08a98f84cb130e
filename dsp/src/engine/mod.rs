//! Framing, delay alignment, mixing and the EM worker.

pub(crate) mod live_codec;
mod scope;

pub use scope::{Scope, Snapshot};

use crate::{Format, Settings};

/// The streaming engine. Only [`Engine::new`], [`Engine::attach`] and dropping it allocate or free.
///
/// So far it is only the dry path: everything is residual.
pub struct Engine {
    format: Format,
    settings: Settings,
    history: Vec<Vec<f32>>,
    position: usize,
    scope: Option<Scope>,
}

impl Engine {
    /// Allocates for all three resolutions and starts the worker.
    pub fn new(format: Format, settings: &Settings) -> Self {
        let history = vec![vec![0.0; 1 << 16]; format.channels()];
        Self {
            format,
            settings: settings.clamped(),
            history,
            position: 0,
            scope: None,
        }
    }

    /// Publishes snapshots to `scope` whenever it is open.
    pub fn attach(&mut self, scope: Scope) {
        self.scope = Some(scope);
    }

    /// The delay in samples at the resolution last set.
    pub fn latency(&self) -> usize {
        self.settings.resolution.latency(self.format)
    }

    /// How long the output can go on after the input stops, in samples, latency included.
    pub fn tail(&self) -> usize {
        2 * self.latency()
    }

    /// Takes effect from the next sample, smoothly. Before the first sample after [`Engine::new`]
    /// or [`Engine::reset`] it takes effect at once. Cheap when nothing changed.
    pub fn set(&mut self, settings: &Settings) {
        self.settings = settings.clamped();
    }

    /// Forgets all audio and everything learnt from it.
    pub fn reset(&mut self) {
        self.history
            .iter_mut()
            .for_each(|channel| channel.fill(0.0));
    }

    /// Replaces a block of any length, one slice per channel, with the mix.
    pub fn process(&mut self, block: &mut [&mut [f32]]) {
        let (latency, len) = (
            self.latency(),
            block.first().map_or(0, |channel| channel.len()),
        );
        for (channel, history) in block.iter_mut().zip(&mut self.history) {
            for (offset, sample) in channel.iter_mut().enumerate() {
                history[(self.position + offset + latency) & 0xffff] = *sample;
                *sample = history[(self.position + offset) & 0xffff];
            }
        }
        self.position += len;
    }

    /// Like [`Engine::process`], and also writes each layer after its gain, so that the three sum
    /// to the mix. A layer given as an empty list of channels is skipped.
    pub fn process_layers(&mut self, block: &mut [&mut [f32]], layers: [&mut [&mut [f32]]; 3]) {
        self.process(block);
        let [tonal, transient, residual] = layers;
        tonal.iter_mut().for_each(|channel| channel.fill(0.0));
        transient.iter_mut().for_each(|channel| channel.fill(0.0));
        for (channel, mix) in residual.iter_mut().zip(block) {
            channel.copy_from_slice(mix);
        }
    }
}

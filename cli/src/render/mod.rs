//! Runs the engine over a whole input, with its delay taken out.

use anyhow::Result;
use trisect_dsp::lab::{Offline, Simd, Window};
use trisect_dsp::{Engine, Format, Monitor, Settings};

use crate::input::Input;

/// Mono and stereo at four rates, which covers a sample pack. Each holds memory and a thread.
const MAX_IDLE_ENGINES: usize = 8;

/// What to take from the engine.
#[derive(Clone, Copy, PartialEq, Eq)]
pub enum Take {
    Mix,
    Layers,
}

/// Keeps its engines from one file to the next: making one costs more than splitting a one-shot.
#[derive(Default)]
pub struct Renderer {
    /// With their format and monitor. The most recently used come last.
    idle: Vec<((Format, Monitor), Engine)>,
    /// For offline work at the last sample rate: at most one for mono and one for stereo.
    windows: Vec<(Format, Window)>,
}

impl Renderer {
    /// Passes `sink` blocks that line up with the input and add up to its length. A block holds the
    /// channels of the mix, or those of each layer in turn.
    pub fn render(
        &mut self,
        input: &mut Input,
        settings: &Settings,
        offline: bool,
        take: Take,
        sink: impl FnMut(&[&[f32]]) -> Result<()>,
    ) -> Result<()> {
        if offline {
            return self.render_offline(input, settings, take, sink);
        }
        let layout = input.layout();
        let (mut formats, mut engines) = (Vec::new(), Vec::new());
        for group in layout.groups() {
            let format = Format::new(layout.sample_rate, group.len())?;
            formats.push((format, settings.monitor));
            engines.push((self.engine(format, settings), group));
        }
        let outcome = run(&mut engines, input, take, sink);
        self.idle.extend(
            formats
                .into_iter()
                .zip(engines.into_iter().map(|(engine, _)| engine)),
        );
        self.idle
            .drain(..self.idle.len().saturating_sub(MAX_IDLE_ENGINES));
        outcome
    }

    fn render_offline(
        &mut self,
        input: &mut Input,
        settings: &Settings,
        take: Take,
        mut sink: impl FnMut(&[&[f32]]) -> Result<()>,
    ) -> Result<()> {
        let layout = input.layout();
        (self.windows).retain(|(format, _)| format.sample_rate() == layout.sample_rate);
        let mut streams = Vec::new();
        for group in layout.groups() {
            let format = Format::new(layout.sample_rate, group.len())?;
            let known = self.windows.iter().position(|window| window.0 == format);
            let window = known.unwrap_or(self.windows.len());
            (self.windows).extend(
                known
                    .is_none()
                    .then(|| (format, Window::new(format, Simd::detect()))),
            );
            streams.push((Offline::new(format, settings), window, group));
        }

        let mut block = vec![Vec::new(); layout.channels];
        loop {
            let ended = !input.read(&mut block)?;
            let mut taken =
                vec![Vec::new(); layout.channels * if take == Take::Mix { 1 } else { 3 }];
            for (stream, window, group) in &mut streams {
                let channels: Vec<_> = group.iter().map(|&channel| &block[channel][..]).collect();
                stream.process(&mut self.windows[*window].1, (!ended).then_some(&channels));
                let (mix, layers) = stream.take();
                let signals = if take == Take::Mix {
                    vec![mix]
                } else {
                    layers.into()
                };
                for (outputs, signal) in taken.chunks_mut(layout.channels).zip(signals) {
                    for (&channel, samples) in group.iter().zip(signal) {
                        outputs[channel] = samples;
                    }
                }
            }
            sink(&taken.iter().map(Vec::as_slice).collect::<Vec<_>>())?;
            if ended {
                return Ok(());
            }
        }
    }

    /// An engine that behaves like a new one.
    fn engine(&mut self, format: Format, settings: &Settings) -> Engine {
        let wanted = (format, settings.monitor);
        let Some(index) = self.idle.iter().rposition(|idle| idle.0 == wanted) else {
            return match settings.monitor {
                Monitor::Layers => Engine::without_codecs(format, settings),
                _ => Engine::new(format, settings),
            };
        };
        let (_, mut engine) = self.idle.remove(index);
        engine.set(settings);
        engine.reset();
        engine
    }
}

/// Each engine comes with the channels that it takes.
fn run(
    engines: &mut [(Engine, Vec<usize>)],
    input: &mut Input,
    take: Take,
    mut sink: impl FnMut(&[&[f32]]) -> Result<()>,
) -> Result<()> {
    let layout = input.layout();
    let latency = engines[0].0.latency();
    let mut block = vec![Vec::new(); layout.channels];
    let mut layers = [block.clone(), block.clone(), block.clone()];
    let mut frames_to_drop = latency;
    let mut ended = false;
    while !ended {
        ended = !input.read(&mut block)?;
        if ended {
            block.fill(vec![0.0; latency]);
        }
        let len = block[0].len();
        for (engine, group) in engines.iter_mut() {
            let mut mix = pick(&mut block, group, len);
            if take == Take::Mix {
                engine.process(&mut mix);
            } else {
                let mut outputs = layers.each_mut().map(|layer| pick(layer, group, len));
                engine.process_layers(&mut mix, outputs.each_mut().map(Vec::as_mut_slice));
            }
        }
        let start = frames_to_drop.min(len);
        frames_to_drop -= start;
        let taken = match take {
            Take::Mix => std::slice::from_ref(&block),
            Take::Layers => &layers,
        };
        let aligned: Vec<_> = taken
            .iter()
            .flatten()
            .map(|channel| &channel[start..])
            .collect();
        sink(&aligned)?;
    }
    Ok(())
}

/// The channels of one group, each brought to `len` samples.
fn pick<'a>(block: &'a mut [Vec<f32>], group: &[usize], len: usize) -> Vec<&'a mut [f32]> {
    let members = block
        .iter_mut()
        .enumerate()
        .filter(|(index, _)| group.contains(index));
    members
        .map(|(_, channel)| {
            channel.resize(len, 0.0);
            channel.as_mut_slice()
        })
        .collect()
}

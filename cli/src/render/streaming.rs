//! Renders with the plugin's own engine.

use anyhow::Result;
use trisect_dsp::{Engine, Format, Monitor, Settings};
use trisect_files::Layout;

use super::Take;

/// Mono and stereo at four rates, which covers a sample pack. Each holds memory and a thread.
const MAX_IDLE_ENGINES: usize = 8;

#[derive(Default)]
pub struct Engines {
    /// With their format and monitor. The most recently used come last.
    idle: Vec<((Format, Monitor), Engine)>,
}

impl Engines {
    pub fn render(
        &mut self,
        layout: Layout,
        read: impl FnMut(&mut [Vec<f32>]) -> Result<bool>,
        settings: &Settings,
        take: Take,
        sink: impl FnMut(&[&[f32]]) -> Result<()>,
    ) -> Result<()> {
        let (mut formats, mut engines) = (Vec::new(), Vec::new());
        for group in layout.groups() {
            let format = Format::new(layout.sample_rate, group.len())?;
            formats.push((format, settings.monitor));
            engines.push((self.engine(format, settings), group));
        }
        let outcome = run(&mut engines, layout, read, take, sink);
        self.idle.extend(
            formats
                .into_iter()
                .zip(engines.into_iter().map(|(engine, _)| engine)),
        );
        self.idle
            .drain(..self.idle.len().saturating_sub(MAX_IDLE_ENGINES));
        outcome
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
    layout: Layout,
    mut read: impl FnMut(&mut [Vec<f32>]) -> Result<bool>,
    take: Take,
    mut sink: impl FnMut(&[&[f32]]) -> Result<()>,
) -> Result<()> {
    let latency = engines[0].0.latency();
    let mut block = vec![Vec::new(); layout.channels];
    let mut layers = [block.clone(), block.clone(), block.clone()];
    let mut frames_to_drop = latency;
    let mut ended = false;
    while !ended {
        ended = !read(&mut block)?;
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

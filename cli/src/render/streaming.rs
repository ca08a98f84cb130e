//! Renders with the plugin's own engine.

use std::ops::Range;

use anyhow::Result;
use trisect_dsp::{Engine, Format, Monitor, Resolution, Settings};
use trisect_files::Layout;

use super::Take;

/// Mono and stereo at four rates, which covers a sample pack. Each holds memory and a thread.
const MAX_IDLE_ENGINES: usize = 8;
/// The layers are passed on this many frames at a time, while they are still in the cache.
const PART_FRAMES: usize = 512;

#[derive(Default)]
pub struct Engines {
    /// With what each was made for. The most recently used come last.
    idle: Vec<((Format, Monitor, Resolution), Engine)>,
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
            formats.push((format, settings.monitor, settings.resolution));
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
        let wanted = (format, settings.monitor, settings.resolution);
        let Some(index) = self.idle.iter().rposition(|idle| idle.0 == wanted) else {
            return match settings.monitor {
                Monitor::Layers => Engine::for_layers_alone(format, settings),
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
    let mut layers = [(); 3].map(|()| vec![vec![0.0; PART_FRAMES]; layout.channels]);
    let mut frames_to_drop = latency;
    let mut ended = false;
    while !ended {
        ended = !read(&mut block)?;
        if ended {
            block.fill(vec![0.0; latency]);
        }
        for first in (0..block[0].len()).step_by(PART_FRAMES) {
            let part = first..block[0].len().min(first + PART_FRAMES);
            for (engine, group) in engines.iter_mut() {
                let mix = &mut pick(&mut block, group, part.clone());
                if take == Take::Mix {
                    engine.process(mix);
                } else {
                    let mut outputs = layers
                        .each_mut()
                        .map(|layer| pick(layer, group, 0..part.len()));
                    engine.process_layers(mix, outputs.each_mut().map(|layer| &mut layer[..]));
                }
            }
            let dropped = frames_to_drop.min(part.len());
            frames_to_drop -= dropped;
            let (taken, span) = match take {
                Take::Mix => (std::slice::from_ref(&block), first + dropped..part.end),
                Take::Layers => (&layers[..], dropped..part.len()),
            };
            let channels = taken.iter().flatten();
            sink(
                &channels
                    .map(|channel| &channel[span.clone()])
                    .collect::<Vec<_>>(),
            )?;
        }
    }
    Ok(())
}

/// A span of each channel in one group.
fn pick<'a>(block: &'a mut [Vec<f32>], group: &[usize], span: Range<usize>) -> Vec<&'a mut [f32]> {
    let members = block
        .iter_mut()
        .enumerate()
        .filter(|(index, _)| group.contains(index));
    members
        .map(|(_, channel)| &mut channel[span.clone()])
        .collect()
}

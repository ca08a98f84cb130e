//! Runs the engine over a whole input, with its delay taken out.

use anyhow::Result;
use trisect_dsp::{Engine, Format, Settings};

use crate::input::Input;

/// What to take from the engine.
#[derive(Clone, Copy, PartialEq, Eq)]
pub enum Take {
    Mix,
    Layers,
}

/// Passes `sink` blocks that line up with the input and add up to its length. A block holds the
/// channels of the mix, or those of each layer in turn.
pub fn render(
    input: &mut Input,
    settings: &Settings,
    take: Take,
    mut sink: impl FnMut(&[&[f32]]) -> Result<()>,
) -> Result<()> {
    let layout = input.layout();
    let mut engines = Vec::new();
    for group in layout.groups() {
        let format = Format::new(layout.sample_rate, group.len())?;
        engines.push((Engine::new(format, settings), group));
    }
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
        for (engine, group) in &mut engines {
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

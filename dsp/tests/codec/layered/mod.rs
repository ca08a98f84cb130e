//! What the Layered coding adds to the guarantees that both codings keep.

mod layers;
mod live;
mod sound;

use trisect_dsp::{Coding, Engine, Format, Resolution, Settings};

use crate::signals::Planar;
use crate::stream::{Decoded, decode, encode_with, settings};

fn layered(kbps: f32) -> Settings {
    settings(Coding::Layered, Resolution::Standard, kbps)
}

fn round_trip(signal: &Planar, format: Format, settings: &Settings) -> Decoded {
    decode(&encode_with(signal, format, settings))
}

/// An engine's three outputs, with its latency taken off. Each of `changes` is a sample and the
/// settings from there on, and `block_len` gives the length of each block.
fn play(
    signal: &Planar,
    format: Format,
    changes: &[(usize, Settings)],
    mut block_len: impl FnMut() -> usize,
) -> [Planar; 3] {
    let mut engine = Engine::new(format, &changes[0].1);
    let (latency, mut input) = (engine.latency(), signal.clone());
    let len = signal[0].len() + latency;
    input
        .iter_mut()
        .for_each(|channel| channel.resize(len, 0.0));
    let (mut layers, mut start) = ([(); 3].map(|()| input.clone()), 0);
    while start < len {
        let next = changes.partition_point(|(at, _)| *at <= start);
        engine.set(&changes[next - 1].1);
        let end = (start + block_len()).min(changes.get(next).map_or(len, |(at, _)| *at));
        let [tonal, transient, residual] = &mut layers;
        let mut blocks = [&mut input, tonal, transient, residual].map(|signal| {
            let channels = signal.iter_mut().map(|channel| &mut channel[start..end]);
            channels.collect::<Vec<_>>()
        });
        let [block, tonal, transient, residual] = &mut blocks;
        engine.process_layers(block, [tonal, transient, residual]);
        start = end;
    }
    layers.map(|layer| {
        layer
            .iter()
            .map(|channel| channel[latency..].to_vec())
            .collect()
    })
}

/// The separator's own layers.
fn separate(signal: &Planar, format: Format, settings: &Settings) -> [Planar; 3] {
    play(signal, format, &[(0, *settings)], || 4096)
}

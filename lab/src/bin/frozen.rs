//! Separates with the model frozen at its prior, so that a benchmark can tell what EM gains.
//!
//! Reads mono 44.1 kHz samples as little-endian floats from standard input, and writes the tonal
//! layer and then the transient layer, at Standard resolution, in the same form.

use std::io::{self, Read, Write};

use trisect_dsp::lab::Simd;
use trisect_dsp::lab::geometry::Geometry;
use trisect_dsp::lab::model::Model;
use trisect_dsp::lab::observations::Observations;
use trisect_dsp::lab::separator::Separator;
use trisect_dsp::{Format, Settings};

fn main() -> anyhow::Result<()> {
    let mut bytes = Vec::new();
    io::stdin().read_to_end(&mut bytes)?;
    let mut input: Vec<f32> = bytes
        .as_chunks()
        .0
        .iter()
        .copied()
        .map(f32::from_le_bytes)
        .collect();

    let settings = Settings::default();
    let geometry = Geometry::new(Format::new(44_100, 1)?, settings.resolution);
    let delays = [
        geometry.tonal_delay(),
        geometry.tonal_delay() + geometry.transient_delay(),
    ];
    let len = input.len();
    input.resize(len + delays[1] + geometry.framing.hop, 0.0);

    let mut separator = Separator::new(geometry, Simd::detect());
    let (model, mut ignored) = (Model::new(&geometry), Observations::new(&geometry));
    let mut layers = [Vec::new(), Vec::new()];
    for hop in input.chunks_exact(geometry.framing.hop) {
        separator.input[0].copy_from_slice(hop);
        separator.process(&model, &settings, &mut ignored);
        ignored.clear();
        layers[0].extend_from_slice(&separator.tonal_output[0]);
        layers[1].extend_from_slice(&separator.transient_output[0]);
    }
    let aligned = layers
        .iter()
        .zip(delays)
        .flat_map(|(layer, delay)| &layer[delay..][..len]);
    let bytes: Vec<u8> = aligned.flat_map(|sample| sample.to_le_bytes()).collect();
    Ok(io::stdout().write_all(&bytes)?)
}

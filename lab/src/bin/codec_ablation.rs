//! Codes and decodes a WAV file with one part of the codec switched off, for `lab/bench/codec.py`.
//!
//! `cargo run --release -p trisect-lab --bin codec_ablation -- no-wavelets|no-markov KBPS IN OUT`

use std::path::Path;

use anyhow::{Result, bail};
use hound::{SampleFormat, WavSpec, WavWriter};
use trisect_dsp::codec::lab::Tools;
use trisect_dsp::lab::{LiveCodec, Simd};
use trisect_dsp::{Format, Resolution};
use trisect_lab::wav;

fn main() -> Result<()> {
    let [_, variant, kbps, input, output] = &std::env::args().collect::<Vec<_>>()[..] else {
        bail!("usage: codec_ablation no-wavelets|no-markov KBPS IN.wav OUT.wav");
    };
    let tools = match variant.as_str() {
        "no-wavelets" => Tools {
            wavelets: false,
            ..Tools::ALL
        },
        "no-markov" => Tools {
            markov_maps: false,
            ..Tools::ALL
        },
        _ => bail!("no variant is called {variant}"),
    };
    let (sample_rate, mut signal) = wav::read(Path::new(input))?;
    let format = Format::new(sample_rate, signal.len())?;
    let latency = Resolution::Standard.latency(format);
    let len = signal[0].len() + latency;
    signal
        .iter_mut()
        .for_each(|channel| channel.resize(len, 0.0));

    let mut layers = [(); 3].map(|()| signal.clone());
    let mut codec = LiveCodec::with_tools(format, Resolution::Standard, Simd::detect(), 0, tools);
    codec.process(&signal, kbps.parse()?, 0.0, &mut layers);

    let spec = WavSpec {
        channels: signal.len() as u16,
        sample_rate,
        bits_per_sample: 32,
        sample_format: SampleFormat::Float,
    };
    let mut writer = WavWriter::create(output, spec)?;
    for index in latency..len {
        for channel in 0..signal.len() {
            writer.write_sample(
                layers
                    .iter()
                    .map(|layer| layer[channel][index])
                    .sum::<f32>(),
            )?;
        }
    }
    writer.finalize()?;
    // The benchmark reads the size that a file would have had.
    println!("{}", codec.bits().total() / 8.0);
    Ok(())
}

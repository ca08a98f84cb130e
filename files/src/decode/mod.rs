//! Turns packets into samples. Each codec's library is brought to one interface here.

mod aac;
mod adpcm;
mod bits;
mod flac;
mod mpeg;
mod opus;
mod pcm;
mod symphonia;
mod vorbis;

use anyhow::{Context, Result, ensure};

use crate::container::{Codec, Findings, Track};
use crate::speakers::Speakers;

/// Why a packet gave no samples.
pub enum Fault {
    Damaged,
    /// The stream cannot be followed from here on.
    Fatal(anyhow::Error),
}

pub trait Decoder {
    /// Appends the packet's samples to each channel of `block`. A fault may leave some behind.
    fn decode(&mut self, packet: &mut [u8], block: &mut [Vec<f32>]) -> Result<(), Fault>;

    /// Forgets the last packet, because the next does not follow it.
    fn reset(&mut self) {}

    /// Passes on what was odd about the packets so far.
    fn report(&self, _found: &mut Findings) {}
}

/// What a decoder gives.
pub struct Shape {
    pub sample_rate: u32,
    pub channels: usize,
    pub speakers: Speakers,
}

impl Shape {
    fn unnamed(sample_rate: u32, channels: usize) -> Self {
        Self {
            sample_rate,
            channels,
            speakers: Speakers::default(),
        }
    }
}

type Started = (Box<dyn Decoder>, Shape);

/// AAC and MPEG audio show their true shape only in a packet, so this takes a look at the first.
pub fn start(track: &Track, first_packet: &[u8]) -> Result<Started> {
    let stated = Shape::unnamed(track.sample_rate, track.channels);
    let (decoder, mut shape) = match &track.codec {
        Codec::Pcm(sample, endian) => (Box::new(pcm::Pcm(*sample, *endian)) as _, stated),
        Codec::Adpcm(kind, block_bytes) => adpcm::start(*kind, *block_bytes, stated)?,
        Codec::Mpeg => mpeg::start(first_packet, stated, track.turns_stereo),
        Codec::Aac(configuration) => aac::start(configuration, first_packet)?,
        Codec::Alac(configuration) => symphonia::start_alac(configuration)
            .context("its Apple Lossless header cannot be read")?,
        Codec::Flac(info) => flac::start(info).context("its FLAC header cannot be read")?,
        Codec::Vorbis {
            identification,
            setup,
        } => vorbis::start(identification, setup).context("its Vorbis headers cannot be read")?,
        Codec::Opus(head) => opus::start(head).context("its Opus header cannot be read")?,
    };
    if let Some(speakers) = &track.speakers {
        shape.speakers = speakers.clone();
    }
    Ok((decoder, shape))
}

/// Appends interleaved samples of so many `channels`, as [`append_fitted`] does.
fn deinterleave(samples: &[f32], channels: usize, block: &mut [Vec<f32>]) -> Result<(), Fault> {
    let channel = |index| {
        samples
            .iter()
            .skip(index)
            .step_by(channels)
            .copied()
            .collect()
    };
    let planar: Vec<_> = (0..channels).map(channel).collect();
    append_fitted(&planar, block).map_err(Fault::Fatal)
}

/// Appends channels to `block`. Mono goes to both sides of stereo, and stereo into mono as its mean.
pub fn append_fitted(source: &[Vec<f32>], block: &mut [Vec<f32>]) -> Result<()> {
    ensure_fit(source.len(), block.len())?;
    match (source, block) {
        ([left, right], [mono]) => {
            mono.extend(
                left.iter()
                    .zip(right)
                    .map(|(left, right)| 0.5 * (left + right)),
            );
        }
        (_, block) => {
            for (channel, samples) in block.iter_mut().zip(source.iter().cycle()) {
                channel.extend(samples);
            }
        }
    }
    Ok(())
}

/// Whether a stream that was read with `old` channels can go on with `new` ones.
pub fn ensure_fit(new: usize, old: usize) -> Result<()> {
    ensure!(
        matches!((new, old), (1, 2) | (2, 1)) || new == old,
        "the channel count changes from {old} to {new}"
    );
    Ok(())
}

fn from_i16(sample: i16) -> f32 {
    f32::from(sample) / 32_768.0
}

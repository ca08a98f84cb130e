//! Turns packets into samples. Each codec's library is brought to one interface here.

mod aac;
mod adpcm;
mod flac;
mod mpeg;
mod opus;
mod pcm;
mod symphonia;
mod vorbis;

use anyhow::{Context, Result};

use crate::container::{Codec, Track};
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
        Codec::Mpeg => mpeg::start(first_packet, stated)?,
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

/// Appends interleaved samples.
fn deinterleave(samples: &[f32], block: &mut [Vec<f32>]) {
    let channels = block.len();
    for (index, channel) in block.iter_mut().enumerate() {
        channel.extend(samples.iter().skip(index).step_by(channels));
    }
}

fn from_i16(sample: i16) -> f32 {
    f32::from(sample) / 32_768.0
}

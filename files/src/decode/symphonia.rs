//! Symphonia's decoders, which take packets in its own form.

use anyhow::{Context, Result};
use symphonia::core::codecs::audio::well_known::CODEC_ID_ALAC;
use symphonia::core::codecs::audio::{AudioCodecParameters, AudioDecoder, AudioDecoderOptions};
use symphonia::core::errors::Error;
use symphonia::core::packet::PacketRef;
use symphonia::core::units::{Duration, Timestamp};

use super::{Decoder, Fault, Shape, Started};
use crate::speakers::Speakers;

pub struct Symphonia(Box<dyn AudioDecoder>);

impl Symphonia {
    pub fn new(parameters: &AudioCodecParameters) -> Result<Self> {
        let options = AudioDecoderOptions::default().gapless(false);
        Ok(Self(
            symphonia::default::get_codecs().make_audio_decoder(parameters, &options)?,
        ))
    }

    /// The shape that the codec's own configuration states.
    pub fn shape(&self, speakers: fn(usize) -> Speakers) -> Result<Shape> {
        let parameters = self.0.codec_params();
        let channels = parameters.channels.as_ref().context("no channels")?.count();
        Ok(Shape {
            sample_rate: parameters.sample_rate.context("no sample rate")?,
            channels,
            speakers: speakers(channels),
        })
    }

    /// Only ADPCM needs to be told how many `frames` the packet holds.
    pub fn append(
        &mut self,
        packet: &[u8],
        frames: usize,
        block: &mut [Vec<f32>],
    ) -> Result<(), Fault> {
        let packet = PacketRef::new(0, Timestamp::ZERO, Duration::new(frames as u64), packet);
        let audio = self.0.decode_ref(&packet).map_err(|_| Fault::Damaged)?;
        if audio.num_planes() != block.len() {
            return Err(Fault::Damaged);
        }
        let start = block[0].len();
        let mut ends: Vec<_> = block
            .iter_mut()
            .map(|channel| {
                channel.resize(start + audio.frames(), 0.0);
                &mut channel[start..]
            })
            .collect();
        audio.copy_to_slice_planar(&mut ends);
        Ok(())
    }

    /// Whether the packet fails for a feature that Symphonia lacks, and not for damage.
    pub fn refuses_as_unsupported(&mut self, packet: &[u8]) -> bool {
        let packet = PacketRef::new(0, Timestamp::ZERO, Duration::ZERO, packet);
        matches!(self.0.decode_ref(&packet), Err(Error::Unsupported(_)))
    }
}

impl Decoder for Symphonia {
    fn decode(&mut self, packet: &mut [u8], block: &mut [Vec<f32>]) -> Result<(), Fault> {
        self.append(packet, 0, block)
    }

    fn reset(&mut self) {
        self.0.reset();
    }
}

pub fn start_alac(configuration: &[u8]) -> Result<Started> {
    let decoder = Symphonia::new(
        AudioCodecParameters::new()
            .for_codec(CODEC_ID_ALAC)
            .with_extra_data(configuration.into()),
    )?;
    let shape = decoder.shape(Speakers::alac)?;
    Ok((Box::new(decoder), shape))
}

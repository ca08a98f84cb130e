//! MPEG audio of layers 1 to 3.

use anyhow::{Result, anyhow};
use nanomp3_core::MAX_SAMPLES_PER_FRAME;
use symphonia::core::codecs::audio::AudioCodecParameters;
use symphonia::core::codecs::audio::well_known::CODEC_ID_MP3;

use super::symphonia::Symphonia;
use super::{Decoder, Fault, Shape, Started, deinterleave};
use crate::container::MpegHeader;

pub fn start(first_packet: &[u8], stated: Shape) -> Result<Started> {
    let first = MpegHeader::parse(first_packet);
    let shape =
        first.and_then(|header| Some(Shape::unnamed(header.sample_rate, header.mpeg_shape()?.1)));
    let mpeg = Mpeg {
        layer_3: Symphonia::new(AudioCodecParameters::new().for_codec(CODEC_ID_MP3))?,
        lower_layers: nanomp3_core::Decoder::new(),
        first,
    };
    Ok((Box::new(mpeg), shape.unwrap_or(stated)))
}

struct Mpeg {
    layer_3: Symphonia,
    /// Symphonia refuses MP2 at bit rates that the standard rules out, such as FFmpeg's default for mono.
    lower_layers: nanomp3_core::Decoder,
    first: Option<MpegHeader>,
}

impl Decoder for Mpeg {
    /// Some containers put several frames in a packet.
    fn decode(&mut self, packet: &mut [u8], block: &mut [Vec<f32>]) -> Result<(), Fault> {
        let mut rest = &*packet;
        while !rest.is_empty() {
            let header = MpegHeader::parse(rest).ok_or(Fault::Damaged)?;
            let (layer, channels) = header.mpeg_shape().ok_or(Fault::Damaged)?;
            let frame = rest.split_off(..header.bytes).ok_or(Fault::Damaged)?;
            if !header.is_like(*self.first.get_or_insert(header)) || channels != block.len() {
                return Err(Fault::Fatal(anyhow!(
                    "the sample rate or channel count changes"
                )));
            }
            if layer == 3 {
                self.layer_3.append(frame, 0, block)?;
            } else {
                let mut samples = [0.0; MAX_SAMPLES_PER_FRAME];
                let decoded = self
                    .lower_layers
                    .decode(frame, &mut samples)
                    .1
                    .map_err(|_| Fault::Damaged)?;
                deinterleave(&samples[..decoded.samples_produced * channels], block);
            }
        }
        Ok(())
    }

    fn reset(&mut self) {
        self.layer_3.reset();
    }
}

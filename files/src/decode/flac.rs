//! FLAC frames.

use std::io::Read;

use anyhow::Result;
use flac_codec::decode::FlacChannelReader;
use symphonia::core::codecs::audio::AudioCodecParameters;
use symphonia::core::codecs::audio::well_known::CODEC_ID_FLAC;

use super::symphonia::Symphonia;
use super::{Decoder, Fault, Started};
use crate::container::FLAC_CRC;
use crate::speakers::Speakers;

/// `info` is the 34 bytes of a `STREAMINFO` block.
pub fn start(info: &[u8]) -> Result<Started> {
    let usual = Symphonia::new(
        AudioCodecParameters::new()
            .for_codec(CODEC_ID_FLAC)
            .with_extra_data(info.into()),
    )?;
    let shape = usual.shape(Speakers::flac)?;
    let has_32_bits = info[12] & 1 == 1 && info[13] >> 4 == 15;
    if !has_32_bits {
        return Ok((Box::new(Checked(usual)), shape));
    }
    // A file's start, with no length and no signature of the audio.
    let mut header = [b"fLaC\x80\0\0\x22", &info[..13], &[0xf0]].concat();
    header.resize(8 + info.len(), 0);
    Ok((Box::new(Wide { header }), shape))
}

/// Symphonia leaves a frame's checksum to its own container.
struct Checked(Symphonia);

impl Decoder for Checked {
    fn decode(&mut self, packet: &mut [u8], block: &mut [Vec<f32>]) -> Result<(), Fault> {
        match FLAC_CRC.checksum(packet) {
            0 => self.0.decode(packet, block),
            _ => Err(Fault::Damaged),
        }
    }
}

/// The difference of two 32-bit channels has 33 bits, which Symphonia cannot hold. The other
/// library reads only whole files, so each frame is made into one.
struct Wide {
    header: Vec<u8>,
}

impl Decoder for Wide {
    fn decode(&mut self, packet: &mut [u8], block: &mut [Vec<f32>]) -> Result<(), Fault> {
        let mut file =
            FlacChannelReader::new(self.header.chain(&*packet)).map_err(|_| Fault::Damaged)?;
        let channels = file
            .fill_buf()
            .ok()
            .filter(|channels| channels.iter().all(|it| !it.is_empty()));
        for (channel, samples) in block.iter_mut().zip(channels.ok_or(Fault::Damaged)?) {
            channel.extend(
                samples
                    .iter()
                    .map(|&sample| sample as f32 / 2_147_483_648.0),
            );
        }
        Ok(())
    }
}

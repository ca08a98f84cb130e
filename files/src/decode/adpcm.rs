//! ADPCM, in the two forms that WAV has and in QuickTime's.

use anyhow::{Context, Result};
use audio_codec_algorithms::{AdpcmImaState, decode_adpcm_ima_ima4};
use symphonia::core::audio::Channels;
use symphonia::core::codecs::audio::AudioCodecParameters;
use symphonia::core::codecs::audio::well_known::{CODEC_ID_ADPCM_IMA_WAV, CODEC_ID_ADPCM_MS};

use super::symphonia::Symphonia;
use super::{Decoder, Fault, Shape, Started, from_i16};
use crate::Layout;
use crate::container::Adpcm;

pub fn start(kind: Adpcm, block_bytes: usize, shape: Shape) -> Result<Started> {
    Layout::new(shape.sample_rate, shape.channels, 0)?;
    let codec = match kind {
        Adpcm::Apple => {
            return Ok((
                Box::new(Apple(vec![AdpcmImaState::new(); shape.channels])),
                shape,
            ));
        }
        Adpcm::Microsoft => CODEC_ID_ADPCM_MS,
        Adpcm::Ima => CODEC_ID_ADPCM_IMA_WAV,
    };
    // WAV has two bytes for the size of a block.
    let frames = kind.frames(
        u16::try_from(block_bytes).unwrap_or(0).into(),
        shape.channels,
    );
    let decoder = Symphonia::new(
        AudioCodecParameters::new()
            .for_codec(codec)
            .with_sample_rate(shape.sample_rate)
            .with_channels(Channels::Discrete(shape.channels as u16))
            .with_frames_per_block(frames as u64)
            .with_max_frames_per_packet(frames as u64),
    );
    let decoder = decoder.context("its ADPCM header cannot be read")?;
    Ok((
        Box::new(Wav {
            decoder,
            kind,
            block_bytes,
        }),
        shape,
    ))
}

struct Wav {
    decoder: Symphonia,
    kind: Adpcm,
    block_bytes: usize,
}

impl Decoder for Wav {
    fn decode(&mut self, packet: &mut [u8], block: &mut [Vec<f32>]) -> Result<(), Fault> {
        for coded in packet.chunks(self.block_bytes) {
            // The file's last block may be short.
            let end = block[0].len() + self.kind.frames(coded.len(), block.len());
            let mut whole = coded.to_vec();
            whole.resize(self.block_bytes, 0);
            self.decoder
                .append(&whole, self.kind.frames(whole.len(), block.len()), block)?;
            block.iter_mut().for_each(|channel| channel.truncate(end));
        }
        Ok(())
    }
}

/// Symphonia starts each of these blocks afresh, where Apple and FFmpeg carry the predictor over.
struct Apple(Vec<AdpcmImaState>);

impl Decoder for Apple {
    fn decode(&mut self, packet: &mut [u8], block: &mut [Vec<f32>]) -> Result<(), Fault> {
        let mut samples = [0; Adpcm::APPLE_FRAMES];
        for row in packet.as_chunks().0.chunks_exact(block.len()) {
            for ((coded, state), channel) in row.iter().zip(&mut self.0).zip(&mut *block) {
                decode_adpcm_ima_ima4(coded, state, &mut samples);
                channel.extend(samples.map(from_i16));
            }
        }
        Ok(())
    }
}

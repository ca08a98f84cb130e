//! Every kind of AAC but xHE-AAC, through `rusty_aac`. NOTICE explains its licence.

use anyhow::{Result, anyhow, bail};
use rusty_aac::config::{self, Pce, StreamConfig, aot};
use rusty_aac::decode::layout::{OutputConfig, default_layout, pce_layout};
use rusty_aac::{BitReader, Error, decode, parse_audio_specific_config};

use super::late_high_band;
use crate::container::{Findings, unread};
use crate::decode::{Decoder, Fault, Shape, Started, deinterleave};
use crate::speakers::Speakers;

pub fn start(configuration: &[u8], first_packet: &[u8]) -> Result<Started> {
    let explain = |error| match error {
        Error::Unsupported(_) if configuration.starts_with(&[0xf9]) => unread("xHE-AAC"),
        Error::Unsupported(cause) => unread(format_args!("This kind of AAC ({cause})")),
        error => anyhow!("its AAC header cannot be read ({error})"),
    };
    let mut stream = match parse_audio_specific_config(configuration) {
        // ADTS leaves an unusual layout to its first packet.
        Ok(short) if short.channels == 0 && configuration.len() == 2 => StreamConfig {
            pce: leading_program(first_packet),
            ..StreamConfig::lc(short.object_type, short.sample_rate, 0)
        },
        // A stray flag may promise fields that the header lacks.
        _ => (config::parse(configuration))
            .or_else(|error| config::parse(&[configuration, &[0; 3]].concat()).or(Err(error)))
            .map_err(explain)?,
    };
    if stream.object_type == aot::ER_AAC_ELD && stream.eld.as_ref().is_some_and(|eld| eld.ld_sbr) {
        bail!(unread("AAC-ELD with band replication"));
    }

    // The header need not mention band replication, and may even deny it.
    let mut trial = decode::Decoder::with_stream_config(stream.clone()).map_err(explain)?;
    if trial.decode(first_packet, None).is_ok() && trial.saw_sbr() && stream.sbr_explicitly_absent {
        stream.sbr_explicitly_absent = false;
        trial = decode::Decoder::with_stream_config(stream.clone()).map_err(explain)?;
        let _ = trial.decode(first_packet, None);
    }
    let shape = Shape {
        sample_rate: trial.output_sample_rate(),
        channels: trial.channels(),
        speakers: speakers(&stream),
    };
    let full = Full {
        expects_sbr: stream.sbr || trial.saw_sbr(),
        sample_rate: shape.sample_rate,
        fitted_channels: None,
        decoder: decode::Decoder::with_stream_config(stream).map_err(explain)?,
    };
    Ok((Box::new(full), shape))
}

fn leading_program(packet: &[u8]) -> Option<Pce> {
    const PROGRAM_ELEMENT: u8 = 5;
    let mut bits = BitReader::new(packet);
    bits.read_u8(3).ok().filter(|&id| id == PROGRAM_ELEMENT)?;
    Pce::parse(&mut bits, 0).ok()
}

fn speakers(stream: &StreamConfig) -> Speakers {
    let elements = stream
        .pce
        .as_ref()
        .map(pce_layout)
        .or(default_layout(stream.channel_config, false));
    Speakers::from_mask(OutputConfig::configure(elements.unwrap_or_default(), false).mask)
}

struct Full {
    decoder: decode::Decoder,
    sample_rate: u32,
    expects_sbr: bool,
    /// The channels that were asked for, if a block had others.
    fitted_channels: Option<usize>,
}

impl Decoder for Full {
    /// A frame of ADTS may hold several blocks. Other packets may end in padding.
    fn decode(&mut self, packet: &mut [u8], block: &mut [Vec<f32>]) -> Result<(), Fault> {
        let mut rest = &*packet;
        loop {
            let (audio, used) = self
                .decoder
                .decode_block(rest, None)
                .map_err(|_| Fault::Damaged)?;
            if self.decoder.saw_sbr() && !self.expects_sbr {
                return Err(late_high_band());
            }
            if audio.sample_rate != self.sample_rate {
                return Err(Fault::Fatal(anyhow!("the sample rate changes")));
            }
            deinterleave(&audio.samples, audio.channels.into(), block)?;
            if usize::from(audio.channels) != block.len() {
                self.fitted_channels = Some(block.len());
            }
            rest = rest.get(used.max(1)..).unwrap_or_default();
            if rest.iter().all(|&byte| byte == 0) {
                return Ok(());
            }
        }
    }

    fn report(&self, found: &mut Findings) {
        if let Some(channels) = self.fitted_channels {
            found.notice_channel_change(channels);
        }
    }
}

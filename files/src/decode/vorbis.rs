//! Vorbis, through Lewton. Symphonia's decoder is wrong for more than two channels.

use anyhow::Result;
use lewton::audio::{PreviousWindowRight, get_decoded_sample_count, read_audio_packet_generic};
use lewton::header::{IdentHeader, SetupHeader, read_header_ident, read_header_setup};

use super::{Decoder, Fault, Shape, Started};
use crate::speakers::Speakers;

pub fn start(identification: &[u8], setup: &[u8]) -> Result<Started> {
    let identification = read_header_ident(identification)?;
    let channels = identification.audio_channels;
    let setup = read_header_setup(
        setup,
        channels,
        (identification.blocksize_0, identification.blocksize_1),
    )?;
    let shape = Shape {
        sample_rate: identification.audio_sample_rate,
        channels: channels.into(),
        speakers: Speakers::vorbis(channels.into()),
    };
    let vorbis = Vorbis {
        identification,
        setup,
        overlap: PreviousWindowRight::new(),
        ahead: vec![Vec::new(); channels.into()],
        last_size: None,
        first_packet: None,
    };
    Ok((Box::new(vorbis), shape))
}

/// Containers count a packet's samples up to the centre of its block. Where a short block follows a
/// long one Lewton returns more, up to the next slope, so those samples wait in `ahead`.
struct Vorbis {
    identification: IdentHeader,
    setup: SetupHeader,
    overlap: PreviousWindowRight,
    ahead: Vec<Vec<f32>>,
    /// The size of the last block.
    last_size: Option<usize>,
    first_packet: Option<Vec<u8>>,
}

impl Vorbis {
    fn synthesise(&mut self, packet: &[u8]) -> Result<Vec<Vec<f32>>, Fault> {
        read_audio_packet_generic(&self.identification, &self.setup, packet, &mut self.overlap)
            .map_err(|_| Fault::Damaged)
    }
}

impl Decoder for Vorbis {
    fn decode(&mut self, packet: &mut [u8], block: &mut [Vec<f32>]) -> Result<(), Fault> {
        let is_header = packet[0] & 1 == 1 && packet[1..].starts_with(b"vorbis");
        if is_header {
            return Ok(());
        }
        let [short, long] = [
            self.identification.blocksize_0,
            self.identification.blocksize_1,
        ]
        .map(|bits| 1usize << bits);
        let count = get_decoded_sample_count(&self.identification, &self.setup, packet)
            .map_err(|_| Fault::Damaged)?;
        let size = if count == short / 2 { short } else { long };
        let Some(last_size) = self.last_size.replace(size) else {
            self.first_packet = Some(packet.to_vec());
            return self.synthesise(packet).map(drop);
        };
        // Lewton drops all of a first packet, also what lies past its centre. A second pass has that.
        if let Some(first) = self.first_packet.take().filter(|_| last_size > size) {
            self.ahead = self.synthesise(&first)?;
            for channel in &mut self.ahead {
                channel.drain(..channel.len().saturating_sub((long - short) / 4));
            }
        }
        let (due, samples) = ((last_size + size) / 4, self.synthesise(packet)?);
        for ((channel, ahead), samples) in block.iter_mut().zip(&mut self.ahead).zip(samples) {
            ahead.extend(samples);
            // Where two streams were spliced, the blocks need not fit each other.
            ahead.resize(ahead.len().clamp(due, due + (size - short) / 4), 0.0);
            channel.extend(ahead.drain(..due));
        }
        Ok(())
    }

    fn reset(&mut self) {
        (self.overlap, self.last_size) = (PreviousWindowRight::new(), None);
        self.ahead.iter_mut().for_each(Vec::clear);
    }
}

//! Opus. The library knows only the usual surround layouts, so the streams are taken apart here.

mod hiss;

use anyhow::{Result, ensure};
use opus_pure::{MAX_PACKET_SAMPLES, OpusDecoder, Repacketizer};

use self::hiss::Hiss;
use super::{Decoder, Fault, Shape, Started};
use crate::container::OpusHead;
use crate::fields::Fields;
use crate::speakers::Speakers;

/// In a mapping, a channel that no stream feeds.
const SILENT: u8 = 255;

pub fn start(head: &OpusHead) -> Result<Started> {
    let coded_channels = usize::from(head.streams) + usize::from(head.stereo_streams);
    let is_fed = |&source: &u8| source == SILENT || usize::from(source) < coded_channels;
    ensure!(
        head.streams >= head.stereo_streams.max(1) && head.mapping.iter().all(is_fed),
        "its channels do not match its streams"
    );
    let stream = |index| {
        let mut decoder = OpusDecoder::new(
            OpusHead::RATE as i32,
            if index < head.stereo_streams { 2 } else { 1 },
        )?;
        decoder.gain_q8 = head.gain.into();
        let hiss = Hiss::default();
        Ok(Stream { decoder, hiss })
    };
    let opus = Opus {
        streams: (0..head.streams).map(stream).collect::<Result<_>>()?,
        mapping: head.mapping.clone(),
        samples: vec![0.0; 2 * MAX_PACKET_SAMPLES],
    };
    let mut shape = Shape::unnamed(OpusHead::RATE, head.mapping.len());
    if head.family <= 1 {
        shape.speakers = Speakers::vorbis(shape.channels);
    }
    Ok((Box::new(opus), shape))
}

struct Opus {
    streams: Vec<Stream>,
    mapping: Vec<u8>,
    samples: Vec<f32>,
}

impl Decoder for Opus {
    fn decode(&mut self, packet: &mut [u8], block: &mut [Vec<f32>]) -> Result<(), Fault> {
        let frames = opus_pure::packet::samples_48k(packet).map_err(|_| Fault::Damaged)?;
        let (mut rest, mut first_source) = (Fields::big(packet), 0);
        let (last, end) = (self.streams.len() - 1, block[0].len() + frames);
        for (index, stream) in self.streams.iter_mut().enumerate() {
            let own = if index == last {
                Some(rest.rest.to_vec())
            } else {
                take_delimited(&mut rest)
            };
            let own = own.filter(|own| !own.is_empty()).ok_or(Fault::Damaged)?;
            if stream.decode(&own, &mut self.samples).ok() != Some(frames) {
                return Err(Fault::Damaged);
            }
            let width = stream.decoder.channels();
            for (channel, &source) in block.iter_mut().zip(&self.mapping) {
                if let Some(offset) = usize::from(source)
                    .checked_sub(first_source)
                    .filter(|&it| it < width && source != SILENT)
                {
                    channel.extend(self.samples[offset..].iter().step_by(width).take(frames));
                }
            }
            first_source += width;
        }
        block
            .iter_mut()
            .for_each(|channel| channel.resize(end, 0.0));
        Ok(())
    }
}

/// One or two of the channels.
struct Stream {
    decoder: OpusDecoder,
    hiss: Hiss,
}

impl Stream {
    /// Decodes a packet frame by frame, and returns its length. An encoder that saves bits in pauses
    /// sends frames of no more than a byte, which are to be concealed. The library would decode them.
    fn decode(&mut self, packet: &[u8], samples: &mut [f32]) -> Result<usize> {
        /// A frame of one byte, after the byte that describes it.
        const LEFT_OUT_BYTES: usize = 2;
        let len = opus_pure::packet::samples_per_frame(packet, OpusHead::RATE as i32)?;
        let mode = opus_pure::packet::mode(packet)?;
        let (channels, mut frames) = (self.decoder.channels(), Repacketizer::new());
        frames.cat(packet)?;
        let mut decoded = 0;
        for (index, samples) in (0..frames.nb_frames()).zip(samples.chunks_mut(len * channels)) {
            let mut frame = frames.out_range(index, index + 1)?;
            if frame.len() <= LEFT_OUT_BYTES {
                frame.clear();
            }
            decoded += self.decoder.decode(&frame, len, samples)?;
            self.hiss.hold(samples, channels, mode, frame.is_empty());
        }
        Ok(decoded)
    }
}

/// Takes a packet that states the size of its last frame too (RFC 6716, appendix B), and returns it
/// in the ordinary form, without that size.
fn take_delimited(fields: &mut Fields) -> Option<Vec<u8>> {
    const SIZES_VARY: u8 = 0x80;
    const IS_PADDED: u8 = 0x40;
    let start = fields.rest;
    // How many frames have a size of their own, and how many share the last size.
    let (mut body_bytes, mut counts) = (
        0,
        [[0, 1], [0, 2], [1, 1], [0, 0]][usize::from(fields.u8()? & 3)],
    );
    if counts == [0, 0] {
        let flags = fields.u8()?;
        let frames = usize::from(flags & 0x3f);
        counts = if flags & SIZES_VARY == 0 {
            [0, frames]
        } else {
            [frames.checked_sub(1)?, 1]
        };
        if flags & IS_PADDED != 0 {
            let full = fields
                .rest
                .iter()
                .take_while(|&&byte| byte == u8::MAX)
                .count();
            body_bytes = 254 * full + usize::from(fields.skip(full)?.u8()?);
        }
    }
    for _ in 0..counts[0] {
        body_bytes += frame_bytes(fields)?;
    }
    let header = &start[..start.len() - fields.rest.len()];
    body_bytes += counts[1] * frame_bytes(fields)?;
    Some([header, fields.bytes(body_bytes)?].concat())
}

fn frame_bytes(fields: &mut Fields) -> Option<usize> {
    let first = usize::from(fields.u8()?);
    Some(if first < 252 {
        first
    } else {
        first + 4 * usize::from(fields.u8()?)
    })
}

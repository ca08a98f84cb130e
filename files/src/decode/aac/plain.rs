//! AAC-LC in mono or stereo, through Symphonia, with checks for what that would pass over in silence.
//!
//! The syntax is that of ISO 14496-3, sections 1.6.2 and 4.4.2.

use symphonia::core::codecs::audio::AudioCodecParameters;
use symphonia::core::codecs::audio::well_known::CODEC_ID_AAC;

use crate::container::Findings;
use crate::decode::symphonia::Symphonia;
use crate::decode::{Fault, Shape, bits};
use crate::speakers::Speakers;

const LOW_COMPLEXITY: usize = 2;
/// After the configuration, the sync word and object type of band replication, and a flag that it is used.
const HIGH_BAND_PROMISE: usize = (0x2b7 << 5 | 5) << 1 | 1;
/// The flags for a core coder and for extensions, of which AAC-LC has neither.
const STRAY_FLAGS: u8 = 3;

/// The ids of a block's elements. Those of a single channel and of a pair are their channels less one.
const COUPLING: u8 = 2;
const DATA: usize = 4;
const FILL: usize = 6;
/// The kinds of fill that hold band replication.
const HIGH_BAND: [usize; 2] = [13, 14];

pub struct Plain {
    configuration: [u8; 2],
    has_stray_flag: bool,
    sample_rate: u32,
    channels: usize,
    decoder: Symphonia,
    /// A second decoder, for trials whose sound is not wanted.
    probe: Symphonia,
}

impl Plain {
    /// `None` if the configuration is of another kind of AAC.
    pub fn start(stated: &[u8]) -> Option<Self> {
        let field = |start, len| bits::read(stated, start, len);
        let promises_high_band =
            (16..8 * stated.len()).any(|at| field(at, 17) == Some(HIGH_BAND_PROMISE));
        if field(0, 5)? != LOW_COMPLEXITY || promises_high_band {
            return None;
        }
        let configuration = [stated[0], stated.get(1)? & !STRAY_FLAGS];
        let mut parameters = AudioCodecParameters::new();
        parameters
            .for_codec(CODEC_ID_AAC)
            .with_extra_data(configuration.into());
        let decoder = Symphonia::new(&parameters).ok()?;
        let shape = decoder.shape(Speakers::flac).ok()?;
        Some(Self {
            configuration,
            has_stray_flag: stated[1] & STRAY_FLAGS != 0,
            sample_rate: shape.sample_rate,
            channels: shape.channels,
            decoder,
            probe: Symphonia::new(&parameters).ok()?,
        })
    }

    /// `None` if the first packet shows another kind of AAC, or holds more than one block.
    pub fn if_it_reads(mut self, packet: &[u8]) -> Option<Self> {
        let reads = end(packet).is_none_or(|end| {
            let id = first_element(packet);
            id == Some(self.channels - 1)
                && self.is_element(packet, end)
                && !self.has_high_band(packet)
        });
        reads.then_some(self)
    }

    pub fn configuration(&self) -> [u8; 2] {
        self.configuration
    }

    pub fn shape(&self) -> Shape {
        Shape {
            speakers: Speakers::flac(self.channels),
            ..Shape::unnamed(self.sample_rate, self.channels)
        }
    }

    /// Symphonia would repeat its last samples in any channel that the block lacks.
    pub fn append(&mut self, data: &[u8], block: &mut [Vec<f32>]) -> Result<(), Fault> {
        if first_element(data) != Some(self.channels - 1) {
            return Err(Fault::Damaged);
        }
        self.decoder.append(data, 0, block)
    }

    /// Whether the block holds band replication, which Symphonia neither decodes nor mentions. It is
    /// in a fill element after the audio, so each place that looks like one is tried.
    pub fn has_high_band(&mut self, block: &[u8]) -> bool {
        let end = end(block);
        let looks_right = |&start: &usize| {
            fill(block, start).is_some_and(|(body, len)| {
                len > 0 && bits::read(block, body, 4).is_some_and(|kind| HIGH_BAND.contains(&kind))
            }) && after_extras(block, start) == end
        };
        let mut places = (0..end.unwrap_or(0)).filter(looks_right);
        places.any(|start| self.is_element(block, start))
    }

    /// Whether an element of the first block starts at this bit. Only a decoder can tell, so one
    /// that it refuses by name is put there.
    fn is_element(&mut self, block: &[u8], start: usize) -> bool {
        let mut trial = block[..=start / 8].to_vec();
        bits::clear(&mut trial, start, 8 - start % 8);
        trial.push(0);
        let id = (u16::from(COUPLING) << 13 >> (start % 8)).to_be_bytes();
        (trial[start / 8..].iter_mut().zip(id)).for_each(|(byte, id)| *byte |= id);
        self.probe.refuses_as_unsupported(&trial)
    }

    pub fn report(&self, found: &mut Findings) {
        if self.has_stray_flag {
            found.notice("its AAC header has a stray flag, which is ignored");
        }
    }
}

/// The bit at which the id that ends the last block starts. It is three ones, and zeros follow.
fn end(packet: &[u8]) -> Option<usize> {
    let last = packet.iter().rposition(|&byte| byte != 0)?;
    (8 * last + 5).checked_sub(packet[last].trailing_zeros() as usize)
}

/// The id of the first element that is neither fill nor data.
fn first_element(block: &[u8]) -> Option<usize> {
    bits::read(block, after_extras(block, 0)?, 3)
}

/// The bit at which the body of a fill element starts, and its size in bytes, if one stands at `start`.
fn fill(block: &[u8], start: usize) -> Option<(usize, usize)> {
    let head = bits::read(block, start, 7).filter(|head| head >> 4 == FILL)?;
    match head & 15 {
        15 => Some((start + 15, 14 + bits::read(block, start + 7, 8)?)),
        len => Some((start + 7, len)),
    }
}

/// The same for an element of data.
fn data(block: &[u8], start: usize) -> Option<(usize, usize)> {
    let head = bits::read(block, start, 16).filter(|head| head >> 13 == DATA)?;
    let (body, len) = match head & 255 {
        255 => (start + 24, 255 + bits::read(block, start + 16, 8)?),
        len => (start + 16, len),
    };
    let is_aligned = head & 256 != 0;
    Some((body.next_multiple_of(if is_aligned { 8 } else { 1 }), len))
}

/// The bit after the elements of fill and data that stand at `start`, if another element follows.
fn after_extras(block: &[u8], mut start: usize) -> Option<usize> {
    while let Some((body, len)) = fill(block, start).or_else(|| data(block, start)) {
        start = body + 8 * len;
    }
    bits::read(block, start, 3).map(|_| start)
}

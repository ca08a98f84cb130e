//! MPEG audio of layers 1 to 3, through a port of minimp3. Symphonia's decoder gets mixed blocks
//! wrong, and refuses joint stereo with a window for each channel and MP2 at unusual bit rates.

use anyhow::anyhow;
use nanomp3_core::{DecodeError, MAX_SAMPLES_PER_FRAME};

use super::{Decoder, Fault, Shape, Started, bits, deinterleave};
use crate::container::{Findings, MpegHeader};

const HEADER_BYTES: usize = 4;
/// The furthest that an MP3 frame's data can start before the frame itself.
const RESERVOIR_BYTES: usize = 511;

pub fn start(first_packet: &[u8], stated: Shape, turns_stereo: bool) -> Started {
    let first = MpegHeader::parse(first_packet).filter(|header| !header.is_aac());
    let mut shape = first.map_or(stated, |it| Shape::unnamed(it.sample_rate, it.channels));
    if turns_stereo {
        shape.channels = 2;
    }
    let mpeg = Mpeg {
        decoder: nanomp3_core::Decoder::new(),
        first,
        bytes_seen: 0,
        fitted_channels: None,
        is_spliced: false,
    };
    (Box::new(mpeg), shape)
}

struct Mpeg {
    decoder: nanomp3_core::Decoder,
    first: Option<MpegHeader>,
    /// How much data the MP3 frames have held since the last break, up to a full reservoir.
    bytes_seen: usize,
    /// The channels that were asked for, if a frame had others.
    fitted_channels: Option<usize>,
    is_spliced: bool,
}

impl Mpeg {
    /// A stream that was cut starts with granules whose data is gone. They are muted, and the rest
    /// of their frames is decoded over a reservoir of zeros, where the library would drop it all.
    fn mend_start(&mut self, frame: &mut [u8], header: MpegHeader, side: Side) {
        if self.bytes_seen == 0 {
            const TOP_BIT_RATE: u8 = 0xe0;
            let mut silent = vec![0xff, frame[1] | 1, frame[2] & 0x0c | TOP_BIT_RATE, frame[3]];
            silent.resize(MpegHeader::parse(&silent).map_or(0, |it| it.bytes), 0);
            self.decoder = nanomp3_core::Decoder::new();
            let _ = self
                .decoder
                .decode(&silent, &mut [0.0; MAX_SAMPLES_PER_FRAME]);
        }
        let mut missing_bits = 8 * side.back_bytes(frame).saturating_sub(self.bytes_seen);
        for granule in 0..side.granules {
            let is_missing = missing_bits > 0;
            for channel in (0..header.channels).filter(|_| is_missing) {
                let bits = side.mute(frame, granule * header.channels + channel);
                missing_bits = missing_bits.saturating_sub(bits);
            }
        }
        self.bytes_seen += frame.len().saturating_sub(side.end_byte);
    }
}

impl Decoder for Mpeg {
    /// Some containers put several frames in a packet.
    fn decode(&mut self, mut rest: &mut [u8], block: &mut [Vec<f32>]) -> Result<(), Fault> {
        while !rest.is_empty() {
            let header = MpegHeader::parse(rest).filter(|header| !header.is_aac());
            let header = header.ok_or(Fault::Damaged)?;
            let frame = rest.split_off_mut(..header.bytes).ok_or(Fault::Damaged)?;
            if !header.is_like(*self.first.get_or_insert(header)) {
                return Err(Fault::Fatal(anyhow!("the sample rate or layer changes")));
            }
            if let Some(side) = Side::of(frame, header) {
                side.clear_stray_flags(frame);
                if self.bytes_seen < RESERVOIR_BYTES {
                    self.mend_start(frame, header, side);
                }
            }
            let mut samples = [0.0; MAX_SAMPLES_PER_FRAME];
            match self.decoder.decode(frame, &mut samples).1 {
                Ok(_) => {}
                Err(DecodeError::ReservoirUnavailable(_)) => self.is_spliced = true,
                Err(_) => {
                    self.reset();
                    return Err(Fault::Damaged);
                }
            }
            let len = header.frames as usize * header.channels;
            deinterleave(&samples[..len], header.channels, block)?;
            if header.channels != block.len() {
                self.fitted_channels = Some(block.len());
            }
        }
        Ok(())
    }

    fn reset(&mut self) {
        self.bytes_seen = 0;
    }

    fn report(&self, found: &mut Findings) {
        if let Some(channels) = self.fitted_channels {
            found.notice_channel_change(channels);
        }
        if self.is_spliced {
            found.notice("has frames whose data is missing, as after a splice; they are silent");
        }
    }
}

/// Where the fields of an MP3 frame's side information lie, in bits from the frame's start.
#[derive(Clone, Copy)]
struct Side {
    start: usize,
    end_byte: usize,
    granules: usize,
    /// The widths of the first two fields.
    back_bits: usize,
    private_bits: usize,
    /// The count of the descriptions that end it, one for each channel of each granule, and their size.
    parts: usize,
    part_bits: usize,
}

impl Side {
    fn of(frame: &[u8], header: MpegHeader) -> Option<Self> {
        let start_byte = HEADER_BYTES + if frame[1] & 1 == 0 { 2 } else { 0 };
        let (granules, back_bits, private_bits, part_bits) = match header.frames {
            1152 => (2, 9, 7 - 2 * header.channels, 59),
            _ => (1, 8, header.channels, 63),
        };
        let end_byte = start_byte + header.side_bytes()?;
        (end_byte <= frame.len()).then_some(Self {
            start: 8 * start_byte,
            end_byte,
            granules,
            back_bits,
            private_bits,
            parts: granules * header.channels,
            part_bits,
        })
    }

    /// The library takes the private bits for flags, and follows those of joint stereo in any mode.
    fn clear_stray_flags(self, frame: &mut [u8]) {
        const JOINT_STEREO: u8 = 1;
        if frame[3] >> 6 != JOINT_STEREO {
            frame[3] &= !0x30;
        }
        bits::clear(frame, self.start + self.back_bits, self.private_bits);
    }

    /// How far before the frame its data starts.
    fn back_bytes(self, frame: &[u8]) -> usize {
        bits::read(frame, self.start, self.back_bits).unwrap_or(0)
    }

    /// Takes a part's large values and its gain to zero, and returns how many bits of data it has.
    fn mute(self, frame: &mut [u8], part: usize) -> usize {
        let start = 8 * self.end_byte - (self.parts - part) * self.part_bits;
        bits::clear(frame, start + 12, 9 + 8);
        bits::read(frame, start, 12).unwrap_or(0)
    }
}

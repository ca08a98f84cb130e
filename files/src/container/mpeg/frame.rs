//! The frame headers of MPEG audio (ISO 11172-3 and 13818-3) and of AAC in ADTS (ISO 14496-3).

use crate::fields::Fields;

/// Enough for either kind of header.
pub const HEADER_BYTES: usize = 7;
/// What every MP3 decoder adds to the encoder's delay.
const DECODER_DELAY_FRAMES: u64 = 529;

/// In units of 8 kb/s: layers 1 to 3 of MPEG-1, then layer 1 and layers 2 and 3 of MPEG-2.
const BIT_RATES: [[u8; 14]; 5] = [
    [4, 8, 12, 16, 20, 24, 28, 32, 36, 40, 44, 48, 52, 56],
    [4, 6, 7, 8, 10, 12, 14, 16, 20, 24, 28, 32, 40, 48],
    [4, 5, 6, 7, 8, 10, 12, 14, 16, 20, 24, 28, 32, 40],
    [4, 6, 7, 8, 10, 12, 14, 16, 18, 20, 22, 24, 28, 32],
    [1, 2, 3, 4, 5, 6, 7, 8, 10, 12, 14, 16, 18, 20],
];
const AAC_RATES: [u32; 13] = [
    96_000, 88_200, 64_000, 48_000, 44_100, 32_000, 24_000, 22_050, 16_000, 12_000, 11_025, 8_000,
    7_350,
];

/// What stays the same from frame to frame.
#[derive(Clone, Copy, PartialEq, Eq)]
pub enum Kind {
    Mpeg {
        layer: u8,
    },
    /// With the `AudioSpecificConfig` that the header stands for.
    Aac([u8; 2]),
}

#[derive(Clone, Copy)]
pub struct Header {
    pub kind: Kind,
    pub sample_rate: u32,
    /// For AAC this is the number of a layout, which is right up to 6.
    pub channels: usize,
    pub frames: u64,
    /// The size of the frame, with its header.
    pub bytes: usize,
    /// How much of that is not for the decoder.
    pub framing_bytes: usize,
}

/// What the silent first frame of an MP3 file states.
pub struct Summary {
    /// The count of the other frames.
    pub packets: Option<u64>,
    /// How many frames to drop at the start and at the end.
    pub trims: Option<[u64; 2]>,
}

impl Header {
    pub fn parse(bytes: &[u8]) -> Option<Self> {
        match *bytes {
            [0xff, second @ 0xf0..=0xff, ..] if second & 6 == 0 => {
                Self::adts(Fields::big(bytes).number(HEADER_BYTES)?)
            }
            [0xff, second @ 0xe0..=0xff, third, fourth, ..] => Self::mpeg(second, third, fourth),
            _ => None,
        }
    }

    fn mpeg(second: u8, third: u8, fourth: u8) -> Option<Self> {
        let halvings = [Some(2), None, Some(1), Some(0)][usize::from(second >> 3 & 3)]?;
        let layer = Some(4 - (second >> 1 & 3)).filter(|&layer| layer < 4)?;
        let sample_rate = [44_100, 48_000, 32_000].get(usize::from(third >> 2 & 3))? >> halvings;
        let row = if halvings == 0 {
            layer - 1
        } else {
            2 + layer.min(2)
        };
        let bit_rate = BIT_RATES[usize::from(row)].get(usize::from(third >> 4).checked_sub(1)?)?;
        let (frames, slot_bytes) = match (layer, halvings) {
            (1, _) => (384, 4),
            (3, 1..) => (576, 1),
            _ => (1152, 1),
        };
        let slots = frames / slot_bytes * 1000 * u32::from(*bit_rate) / sample_rate
            + u32::from(third >> 1 & 1);
        Some(Self {
            kind: Kind::Mpeg { layer },
            channels: if fourth >> 6 == 3 { 1 } else { 2 },
            sample_rate,
            frames: frames.into(),
            bytes: (slots * slot_bytes) as usize,
            framing_bytes: 0,
        })
    }

    fn adts(bits: u64) -> Option<Self> {
        let field = |shift: u32, len: u32| (bits >> shift & ((1 << len) - 1)) as u16;
        let (has_checksum, profile, rate_index, channels) =
            (field(40, 1) == 0, field(38, 2), field(34, 4), field(30, 3));
        let (bytes, blocks) = (usize::from(field(13, 13)), field(0, 2) + 1);
        let framing_bytes = HEADER_BYTES
            + if has_checksum {
                2 * usize::from(blocks)
            } else {
                0
            };
        (bytes > framing_bytes).then_some(Self {
            kind: Kind::Aac(((profile + 1) << 11 | rate_index << 7 | channels << 3).to_be_bytes()),
            sample_rate: *AAC_RATES.get(usize::from(rate_index))?,
            channels: channels.into(),
            frames: 1024 * u64::from(blocks),
            bytes,
            framing_bytes,
        })
    }

    pub fn is_aac(self) -> bool {
        matches!(self.kind, Kind::Aac(_))
    }

    /// The size of the side information that follows the header and any checksum, if it is MP3.
    pub fn side_bytes(self) -> Option<usize> {
        let bytes = match (self.channels, self.frames) {
            (2, 1152) => 32,
            (1, 576) => 9,
            _ => 17,
        };
        (self.kind == Kind::Mpeg { layer: 3 }).then_some(bytes)
    }

    pub fn is_like(self, other: Self) -> bool {
        (self.kind, self.sample_rate) == (other.kind, other.sample_rate)
    }

    pub fn seconds(self, frames: u64) -> f64 {
        frames as f64 / f64::from(self.sample_rate)
    }

    /// Reads a Xing, Info or VBRI frame, if it is all there.
    pub fn summary(self, frame: &[u8]) -> Option<Summary> {
        let frame = frame.get(..self.bytes)?;
        let side_bytes = self.side_bytes()?;
        if let Some(fields) = frame.get(36..).and_then(|rest| rest.strip_prefix(b"VBRI")) {
            let packets = Fields::big(fields).skip(10)?.number(4);
            return Some(Summary {
                packets,
                trims: None,
            });
        }
        let mut fields = Fields::big(frame.get(4 + side_bytes..)?);
        if !matches!(&fields.id()?, b"Xing" | b"Info") {
            return None;
        }
        let flags = fields.u32()?;
        let mut optional = |flag: u32, len| (flags & flag != 0).then(|| fields.bytes(len))?;
        let packets = optional(1, 4).and_then(|count| Fields::big(count).number(4));
        let _size_index_and_quality = (optional(2, 4), optional(4, 100), optional(8, 4));
        Some(Summary {
            packets: packets.filter(|&count| count > 0),
            trims: lame_trims(fields),
        })
    }
}

fn lame_trims(mut fields: Fields) -> Option<[u64; 2]> {
    if !matches!(
        &fields.id()?,
        b"LAME" | b"Lavf" | b"Lavc" | b"L3.9" | b"GOGO"
    ) {
        return None;
    }
    let both = fields.skip(17)?.number(3)?;
    let (delay, padding) = (both >> 12, both & 0xfff);
    Some([
        delay + DECODER_DELAY_FRAMES,
        padding.saturating_sub(DECODER_DELAY_FRAMES),
    ])
}

//! What a container states about its audio.

use std::ops::Range;

use anyhow::{Context, Result};

use super::unread;
use crate::fields::{Endian, Fields};
use crate::speakers::Speakers;

/// Opus is always decoded at this rate, whatever it was coded from.
const OPUS_RATE: u32 = 48_000;

pub struct Track {
    pub(crate) codec: Codec,
    /// A codec that states its own rate and channels overrules these.
    pub(crate) sample_rate: u32,
    pub(crate) channels: usize,
    /// `None` leaves them to the codec.
    pub(crate) speakers: Option<Speakers>,
    /// Whether it is known to turn from mono to stereo later.
    pub(crate) turns_stereo: bool,
    /// The stretches of the decoded sound that are the recording, in seconds and in order.
    pub(crate) kept: Vec<Range<f64>>,
}

impl Track {
    pub(super) fn new(codec: Codec, sample_rate: u32, channels: usize) -> Self {
        let start = match &codec {
            Codec::Opus(head) => f64::from(head.pre_skip) / f64::from(OPUS_RATE),
            _ => 0.0,
        };
        Self {
            codec,
            sample_rate,
            channels,
            speakers: None,
            turns_stereo: false,
            kept: Vec::from([start..f64::INFINITY; 1]),
        }
    }

    /// For a codec that states its own rate and channels.
    pub(super) fn coded(codec: Codec) -> Self {
        Self::new(codec, 0, 0)
    }

    pub(super) fn keep(&mut self, seconds: Range<f64>) {
        self.kept = vec![seconds];
    }

    /// The frames and bytes of the smallest unit that can be decoded, if they are all alike.
    pub(super) fn unit(&self) -> Option<(usize, usize)> {
        let unit = match self.codec {
            Codec::Pcm(sample, _) => (1, sample.bytes() * self.channels),
            Codec::Adpcm(kind, bytes) => (kind.frames(bytes, self.channels), bytes),
            _ => return None,
        };
        (unit.0 > 0 && unit.1 > 0).then_some(unit)
    }
}

#[derive(Clone)]
pub enum Codec {
    Pcm(Sample, Endian),
    /// With the bytes of a block, for all channels together.
    Adpcm(Adpcm, usize),
    /// MPEG audio of layer 1, 2 or 3.
    Mpeg,
    /// With its `AudioSpecificConfig`.
    Aac(Vec<u8>),
    /// With its `ALACSpecificConfig`.
    Alac(Vec<u8>),
    /// With its `STREAMINFO`.
    Flac(Vec<u8>),
    Vorbis {
        identification: Vec<u8>,
        setup: Vec<u8>,
    },
    Opus(OpusHead),
}

impl Codec {
    /// The codecs that need no configuration, by the codes that AIFC, CAF and QuickTime share.
    pub(super) fn from_apple_code(code: &[u8; 4], bits: usize, channels: usize) -> Result<Self> {
        let pcm = |sample| Self::Pcm(sample, Endian::Big);
        let mut lower_case = *code;
        lower_case.make_ascii_lowercase();
        Ok(match &lower_case {
            b"none" | b"twos" => pcm(Sample::integer(bits)?),
            b"sowt" => Self::Pcm(Sample::integer(bits)?, Endian::Little),
            b"raw " if bits <= 8 => pcm(Sample::Unsigned8),
            b"in24" => pcm(Sample::Signed24),
            b"in32" => pcm(Sample::Signed32),
            b"42ni" | b"42n1" => Self::Pcm(Sample::Signed24, Endian::Little),
            b"23ni" => Self::Pcm(Sample::Signed32, Endian::Little),
            b"fl32" => pcm(Sample::Float32),
            b"fl64" => pcm(Sample::Float64),
            b"alaw" => pcm(Sample::ALaw),
            b"ulaw" => pcm(Sample::MuLaw),
            b"ima4" => Self::Adpcm(Adpcm::Apple, Adpcm::APPLE_BYTES * channels),
            b".mp1" | b".mp2" | b".mp3" | b"ms\0u" | b"ms\0p" => Self::Mpeg,
            b"ac-3" | b"ec-3" | b"sac3" => return Err(unread("Dolby Digital (AC-3)")),
            b"mlpa" => return Err(unread("Dolby TrueHD")),
            b"dtsc" | b"dtsh" | b"dtsl" | b"dtse" => return Err(unread("DTS")),
            b"samr" | b"sawb" => return Err(unread("AMR")),
            b"gsm " | b"agsm" => return Err(unread("GSM")),
            b"mac3" | b"mac6" => return Err(unread("MACE")),
            b"enca" | b"drms" | b"aavd" => return Err(unread("Copy-protected audio")),
            _ => return Err(unread(format_args!("The codec `{}`", code.escape_ascii()))),
        })
    }

    /// From a magic cookie, which may have QuickTime's boxes around the configuration.
    pub(super) fn alac(cookie: &[u8]) -> Option<Self> {
        let mut fields = Fields::big(cookie);
        for wrapper in [b"frma", b"alac"] {
            if fields.rest.get(4..8) == Some(wrapper) {
                fields.skip(12)?;
            }
        }
        Some(Self::Alac(fields.bytes(24)?.to_vec()))
    }
}

/// How one uncompressed sample is stored.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum Sample {
    Unsigned8,
    Signed8,
    Signed16,
    Signed24,
    Signed32,
    Signed64,
    Float32,
    Float64,
    ALaw,
    MuLaw,
}

impl Sample {
    /// A sample that is narrower than its bytes fills their high bits.
    pub(super) fn integer(bits: usize) -> Result<Self> {
        Ok(match bits.div_ceil(8) {
            1 => Self::Signed8,
            2 => Self::Signed16,
            3 => Self::Signed24,
            4 => Self::Signed32,
            8 => Self::Signed64,
            _ => return Err(unread(format_args!("PCM of {bits} bits"))),
        })
    }

    /// WAV and Matroska store 8 bits without a sign.
    pub(super) fn wav_integer(bits: usize) -> Result<Self> {
        Self::integer(bits).map(|it| {
            if it == Self::Signed8 {
                Self::Unsigned8
            } else {
                it
            }
        })
    }

    pub(super) fn float(bits: usize) -> Result<Self> {
        match bits {
            32 => Ok(Self::Float32),
            64 => Ok(Self::Float64),
            _ => Err(unread(format_args!("Floating point of {bits} bits"))),
        }
    }

    pub fn bytes(self) -> usize {
        match self {
            Self::Unsigned8 | Self::Signed8 | Self::ALaw | Self::MuLaw => 1,
            Self::Signed16 => 2,
            Self::Signed24 => 3,
            Self::Signed32 | Self::Float32 => 4,
            Self::Signed64 | Self::Float64 => 8,
        }
    }
}

#[derive(Clone, Copy, PartialEq, Eq)]
pub enum Adpcm {
    Microsoft,
    Ima,
    /// QuickTime's form of IMA.
    Apple,
}

impl Adpcm {
    /// The size of one channel's block in QuickTime's form, and its frames.
    pub const APPLE_BYTES: usize = 34;
    pub const APPLE_FRAMES: usize = 64;

    /// The frames in a block of this size. The header of a WAV block holds the first one or two.
    pub fn frames(self, block_bytes: usize, channels: usize) -> usize {
        let bytes = block_bytes / channels.max(1);
        match self {
            Self::Microsoft => bytes.checked_sub(7).map_or(0, |body| 2 + 2 * body),
            Self::Ima if channels == 1 => bytes.checked_sub(4).map_or(0, |body| 1 + 2 * body),
            // The channels take turns every four bytes.
            Self::Ima => bytes.checked_sub(4).map_or(0, |body| 1 + body / 4 * 8),
            Self::Apple => bytes / Self::APPLE_BYTES * Self::APPLE_FRAMES,
        }
    }
}

/// RFC 7845, section 5.1.
#[derive(Clone)]
pub struct OpusHead {
    pub pre_skip: u16,
    /// The rate of the sound before it was coded, or 0.
    pub original_rate: u32,
    /// In 256ths of a decibel.
    pub gain: i16,
    pub family: u8,
    pub streams: u8,
    pub stereo_streams: u8,
    /// For each channel, which of the streams' channels it is.
    pub mapping: Vec<u8>,
}

impl OpusHead {
    pub const RATE: u32 = OPUS_RATE;

    /// The header as Ogg and Matroska have it.
    pub(super) fn parse(packet: &[u8]) -> Result<Self> {
        Self::read(Fields::little(
            packet.strip_prefix(b"OpusHead").unwrap_or_default(),
        ))
    }

    /// From the version on. MP4 has the same fields in the other byte order.
    pub(super) fn read(fields: Fields) -> Result<Self> {
        let head = Self::fields(fields).context("the Opus header is cut short")?;
        match head.family {
            0..=2 | 255 => Ok(head),
            family => Err(unread(format_args!("Opus of mapping family {family}"))),
        }
    }

    fn fields(mut fields: Fields) -> Option<Self> {
        let channels = fields.skip(1)?.u8()?;
        let mut head = Self {
            pre_skip: fields.u16()?,
            original_rate: fields.u32()?,
            gain: fields.u16()? as i16,
            family: fields.u8()?,
            ..Self::plain(channels)
        };
        if head.family != 0 {
            (head.streams, head.stereo_streams) = (fields.u8()?, fields.u8()?);
            head.mapping = fields.bytes(channels.into())?.to_vec();
        }
        Some(head)
    }

    /// Mono or stereo.
    pub(super) fn plain(channels: u8) -> Self {
        Self {
            pre_skip: 0,
            original_rate: 0,
            gain: 0,
            family: 0,
            streams: 1,
            stereo_streams: (channels > 1).into(),
            mapping: (0..channels).collect(),
        }
    }
}

//! The first bytes of a `.tri` file.

use super::error::ReadError;
use crate::codec::stream::config::{HEADER_BYTES, StreamConfig};
use crate::{Coding, Format, Resolution};

const MAGIC: [u8; 4] = *b"\x89TRI";
const CHECKED_BYTES: usize = HEADER_BYTES - 4;
/// The length that a writer states until it knows better.
pub(super) const UNFINISHED: u64 = u64::MAX;
/// Over forty years at the top rate, and far from overflowing any sum.
const MAX_SAMPLES: u64 = 1 << 48;

/// What a `.tri` file holds.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
#[non_exhaustive]
pub struct Header {
    /// The sample rate and channel count.
    pub format: Format,
    /// The resolution it was coded at.
    pub resolution: Resolution,
    /// The exact length, in samples a channel.
    pub samples: u64,
    /// The coding, which the format version stands for.
    pub coding: Coding,
}

impl Header {
    /// The format version of the Joint coding, which [`Writer::new`](super::Writer::new) writes.
    pub const VERSION: u8 = 1;
    /// The format version of the Layered coding.
    pub const LAYERED_VERSION: u8 = 2;

    /// The file's format version.
    pub fn version(&self) -> u8 {
        match self.coding {
            Coding::Joint => Self::VERSION,
            Coding::Layered => Self::LAYERED_VERSION,
        }
    }

    pub(crate) fn config(&self) -> StreamConfig {
        StreamConfig::new(self.format, self.resolution, self.coding)
    }

    /// The duration.
    pub fn seconds(&self) -> f64 {
        self.samples as f64 / f64::from(self.format.sample_rate())
    }

    pub(super) fn to_bytes(self) -> Vec<u8> {
        let mut bytes = MAGIC.to_vec();
        bytes.push(self.version());
        bytes.push(self.format.channels() as u8);
        bytes.push(self.resolution as u8);
        bytes.extend(self.format.sample_rate().to_le_bytes());
        bytes.extend(self.samples.to_le_bytes());
        bytes.extend(crc32fast::hash(&bytes).to_le_bytes());
        bytes
    }

    pub(crate) fn parse(bytes: &[u8]) -> Result<Self, ReadError> {
        fn take<const LEN: usize>(rest: &mut &[u8]) -> Result<[u8; LEN], ReadError> {
            let (field, after) = rest.split_first_chunk().ok_or(ReadError::Header)?;
            *rest = after;
            Ok(*field)
        }
        let rest = &mut bytes.strip_prefix(&MAGIC).ok_or(ReadError::NotTri)?;
        let coding = match take(rest)? {
            [Self::VERSION] => Coding::Joint,
            [Self::LAYERED_VERSION] => Coding::Layered,
            [version] => return Err(ReadError::Version(version)),
        };
        let [channels, resolution] = take(rest)?;
        let sample_rate = u32::from_le_bytes(take(rest)?);
        let samples = u64::from_le_bytes(take(rest)?);
        if u32::from_le_bytes(take(rest)?) != crc32fast::hash(&bytes[..CHECKED_BYTES]) {
            return Err(ReadError::Header);
        }
        let format = Format::new(sample_rate, channels.into())?;
        match (samples, Resolution::ALL.get(usize::from(resolution))) {
            (UNFINISHED, _) => Err(ReadError::Unfinished),
            (..=MAX_SAMPLES, Some(&resolution)) => Ok(Self {
                format,
                resolution,
                samples,
                coding,
            }),
            _ => Err(ReadError::Header),
        }
    }
}

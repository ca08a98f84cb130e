//! The headers of a FLAC stream and of its frames.

use crc::{CRC_8_SMBUS, CRC_16_UMTS, Crc, Table};

use crate::fields::Fields;

pub const MAX_HEADER_BYTES: usize = 16;
static CRC_8: Crc<u8> = Crc::<u8>::new(&CRC_8_SMBUS);
/// Over a whole frame, with the checksum that ends it, this is 0.
pub static CRC_16: Crc<u16, Table<16>> = Crc::<u16, Table<16>>::new(&CRC_16_UMTS);

/// RFC 9639, section 8.2.
pub struct StreamInfo {
    largest_block: u64,
    sample_rate: u32,
    channels: usize,
    bits: usize,
    /// 0 if it is not known.
    pub total_samples: u64,
}

#[derive(Clone, Copy)]
pub struct Header {
    pub first_sample: u64,
    samples: u64,
    pub bytes: usize,
}

impl Header {
    pub fn end_sample(self) -> u64 {
        self.first_sample + self.samples
    }
}

impl StreamInfo {
    pub fn parse(block: &[u8]) -> Option<Self> {
        let mut fields = Fields::big(block);
        let (largest_block, packed) = (fields.skip(2)?.number(2)?, fields.skip(6)?.u64()?);
        Some(Self {
            largest_block,
            sample_rate: (packed >> 44) as u32,
            channels: (packed >> 41 & 7) as usize + 1,
            bits: (packed >> 36 & 31) as usize + 1,
            total_samples: packed & ((1 << 36) - 1),
        })
    }

    pub fn seconds(&self, samples: u64) -> f64 {
        samples as f64 / f64::from(self.sample_rate)
    }

    /// Twice what it would take to store the samples as they are.
    pub fn longest_frame_bytes(&self, header: Header) -> usize {
        1024 + header.samples as usize * self.channels * (self.bits + 1) / 4
    }

    /// The header at the start of `bytes`, if there is one that fits this stream (section 9.1).
    pub fn header(&self, bytes: &[u8]) -> Option<Header> {
        const RATES: [u32; 11] = [
            88_200, 176_400, 192_000, 8_000, 16_000, 22_050, 24_000, 32_000, 44_100, 48_000, 96_000,
        ];
        let mut fields = Fields::big(bytes);
        let [0xff, sync @ (0xf8 | 0xf9), sizes, shape] = fields.id()? else {
            return None;
        };
        let number = coded_number(&mut fields)?;
        let samples = match sizes >> 4 {
            0 => return None,
            1 => 192,
            code @ 2..=5 => 144 << code,
            code @ (6 | 7) => fields.number(usize::from(code) - 5)? + 1,
            code => 1 << code,
        };
        let sample_rate = match sizes & 15 {
            0 => self.sample_rate,
            12 => 1000 * u32::from(fields.u8()?),
            13 => fields.u16()?.into(),
            14 => 10 * u32::from(fields.u16()?),
            code => *RATES.get(usize::from(code) - 1)?,
        };
        let channels = match shape >> 4 {
            code @ 0..=7 => usize::from(code) + 1,
            8..=10 => 2,
            _ => return None,
        };
        let len = bytes.len() - fields.rest.len() + 1;
        let fits = (sample_rate, channels) == (self.sample_rate, self.channels);
        // Frames of one size are numbered, and others state their first sample.
        let step = if sync == 0xf8 { self.largest_block } else { 1 };
        (fits && CRC_8.checksum(bytes.get(..len)?) == 0).then_some(Header {
            first_sample: number * step,
            samples,
            bytes: len,
        })
    }
}

/// A number in the manner of UTF-8.
fn coded_number(fields: &mut Fields) -> Option<u64> {
    let first = fields.u8()?;
    let len = first.leading_ones();
    if len == 1 || len == 8 {
        return None;
    }
    (1..len).try_fold(u64::from(first & 0x7f >> len), |number, _| {
        let byte = fields.u8().filter(|byte| byte >> 6 == 2)?;
        Some(number << 6 | u64::from(byte & 0x3f))
    })
}

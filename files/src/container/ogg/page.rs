//! Ogg's pages (RFC 3533).

use std::io;

use crc::{Algorithm, Crc, Table};

use crate::container::Bytes;
use crate::fields::Fields;

const MARKER: &[u8] = b"OggS";
const HEADER_BYTES: usize = 27;
const CHECKSUM: std::ops::Range<usize> = 22..26;
static CRC: Crc<u32, Table<16>> = Crc::<u32, Table<16>>::new(&Algorithm {
    xorout: 0,
    check: !crc::CRC_32_CKSUM.check,
    ..crc::CRC_32_CKSUM
});

pub struct Page {
    flags: u8,
    /// The frame at which the last whole packet ends.
    pub granule: i64,
    pub serial: u32,
    pub sequence: u32,
    /// The sizes of the body's segments. One below 255 ends a packet.
    pub lacing: Vec<u8>,
    pub body: Vec<u8>,
}

impl Page {
    /// The next intact page. Sets `is_lost` if other bytes come before it, or before the end.
    pub fn read(bytes: &mut Bytes, is_lost: &mut bool) -> io::Result<Option<Self>> {
        while !bytes.is_at_end()? {
            let segments = bytes.peek(HEADER_BYTES)?.last().copied().unwrap_or(0);
            let header = bytes.peek(HEADER_BYTES + usize::from(segments))?;
            let lacing = header.get(HEADER_BYTES..).unwrap_or_default();
            let size = header.len() + lacing.iter().copied().map(usize::from).sum::<usize>();
            if let Some(page) = Self::parse(bytes.peek(size)?) {
                bytes.skip(size as u64)?;
                return Ok(Some(page));
            }
            *is_lost = true;
            bytes.skip(1)?;
            bytes.skip_to(MARKER)?;
        }
        Ok(None)
    }

    fn parse(bytes: &[u8]) -> Option<Self> {
        let mut fields = Fields::little(bytes.strip_prefix(MARKER)?);
        let (flags, granule) = (fields.skip(1)?.u8()?, fields.u64()? as i64);
        let (serial, sequence, checksum) = (fields.u32()?, fields.u32()?, fields.u32()?);
        let lacing = fields.counted(1)?;
        let mut crc = CRC.digest();
        for part in [&bytes[..CHECKSUM.start], &[0; 4], &bytes[CHECKSUM.end..]] {
            crc.update(part);
        }
        let body_bytes: usize = lacing.iter().copied().map(usize::from).sum();
        // A fuzzer could never guess a checksum.
        let is_intact = crc.finalize() == checksum || cfg!(fuzzing);
        (is_intact && fields.rest.len() == body_bytes).then(|| Self {
            flags,
            granule,
            serial,
            sequence,
            lacing: lacing.to_vec(),
            body: fields.rest.to_vec(),
        })
    }

    /// Whether it starts with the rest of a packet from the page before.
    pub fn is_continued(&self) -> bool {
        self.flags & 1 != 0
    }

    pub fn is_first(&self) -> bool {
        self.flags & 2 != 0
    }

    pub fn is_last(&self) -> bool {
        self.flags & 4 != 0
    }
}

//! Reads the fields of a header one after another. Every read is `None` if too few bytes are left.

#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum Endian {
    Little,
    Big,
}

#[derive(Clone, Copy)]
pub struct Fields<'a> {
    /// What has not been read yet.
    pub rest: &'a [u8],
    endian: Endian,
}

impl<'a> Fields<'a> {
    pub fn new(bytes: &'a [u8], endian: Endian) -> Self {
        Self {
            rest: bytes,
            endian,
        }
    }

    pub fn little(bytes: &'a [u8]) -> Self {
        Self::new(bytes, Endian::Little)
    }

    pub fn big(bytes: &'a [u8]) -> Self {
        Self::new(bytes, Endian::Big)
    }

    pub fn bytes(&mut self, len: usize) -> Option<&'a [u8]> {
        self.rest.split_off(..len)
    }

    pub fn skip(&mut self, len: usize) -> Option<&mut Self> {
        self.bytes(len)?;
        Some(self)
    }

    pub fn id(&mut self) -> Option<[u8; 4]> {
        self.bytes(4)?.try_into().ok()
    }

    /// An unsigned number of up to 8 bytes.
    pub fn number(&mut self, len: usize) -> Option<u64> {
        let digits = self.bytes(len)?.iter();
        let append = |value: u64, &byte: &u8| value << 8 | u64::from(byte);
        Some(match self.endian {
            Endian::Little => digits.rev().fold(0, append),
            Endian::Big => digits.fold(0, append),
        })
    }

    /// Bytes that follow their own count, which takes `count_len` bytes.
    pub fn counted(&mut self, count_len: usize) -> Option<&'a [u8]> {
        let len = self.number(count_len)?;
        self.bytes(len.try_into().ok()?)
    }

    /// Bytes up to a zero, which is passed over, or up to the end.
    pub fn terminated(&mut self) -> Option<&'a [u8]> {
        let bytes = self.rest.split(|&byte| byte == 0).next()?;
        self.bytes(self.rest.len().clamp(1, bytes.len() + 1))?;
        Some(bytes)
    }

    pub fn u8(&mut self) -> Option<u8> {
        Some(self.number(1)? as u8)
    }

    pub fn u16(&mut self) -> Option<u16> {
        Some(self.number(2)? as u16)
    }

    pub fn u32(&mut self) -> Option<u32> {
        Some(self.number(4)? as u32)
    }

    pub fn u64(&mut self) -> Option<u64> {
        self.number(8)
    }

    pub fn f32(&mut self) -> Option<f32> {
        self.u32().map(f32::from_bits)
    }

    pub fn f64(&mut self) -> Option<f64> {
        self.u64().map(f64::from_bits)
    }
}

/// Text from a format that names no encoding: UTF-8 if it is valid, or else Latin-1.
pub fn text(bytes: &[u8]) -> String {
    let bytes = Fields::big(bytes).terminated().unwrap_or_default();
    match str::from_utf8(bytes) {
        Ok(text) => text.to_owned(),
        Err(_) => bytes.iter().copied().map(char::from).collect(),
    }
}

//! EBML (RFC 8794), the syntax of Matroska: elements with an id, a size and a body.

use crate::fields::{Fields, text};

pub const MAX_HEAD_BYTES: usize = 12;

#[derive(Clone, Copy)]
pub struct Head {
    pub id: u32,
    /// `None` if the element runs on until another of its rank starts.
    pub body_bytes: Option<u64>,
    pub bytes: usize,
}

impl Head {
    pub fn parse(bytes: &[u8]) -> Option<Self> {
        let mut fields = Fields::big(bytes);
        let id_bytes = Some(bytes.first()?.leading_zeros() as usize + 1).filter(|&len| len <= 4)?;
        let id = fields.number(id_bytes)? as u32;
        let (size, size_bytes) = number(&mut fields)?;
        Some(Self {
            id,
            body_bytes: (size != (1 << (7 * size_bytes)) - 1).then_some(size),
            bytes: id_bytes + size_bytes,
        })
    }
}

/// A number whose leading zeros tell its length, and that length.
pub fn number(fields: &mut Fields) -> Option<(u64, usize)> {
    let len = Some(fields.rest.first()?.leading_zeros() as usize + 1).filter(|&len| len <= 8)?;
    Some((fields.number(len)? & ((1 << (7 * len)) - 1), len))
}

/// The body of an element.
#[derive(Clone, Copy, Default)]
pub struct Element<'a>(pub &'a [u8]);

impl<'a> Element<'a> {
    pub fn children(self, id: u32) -> impl Iterator<Item = Element<'a>> {
        let mut fields = Fields::big(self.0);
        std::iter::from_fn(move || {
            let head = Head::parse(fields.rest)?;
            let body = fields
                .skip(head.bytes)?
                .bytes(head.body_bytes?.try_into().ok()?)?;
            Some((head.id == id).then_some(Element(body)))
        })
        .flatten()
    }

    pub fn child(self, id: u32) -> Option<Self> {
        self.children(id).next()
    }

    pub fn unsigned(self, id: u32) -> Option<u64> {
        let bytes = self.child(id)?.0;
        Fields::big(bytes).number(bytes.len().min(8))
    }

    pub fn signed(self, id: u32) -> Option<i64> {
        let unused_bits = 64 - 8 * self.child(id)?.0.len().clamp(1, 8);
        Some((self.unsigned(id)? << unused_bits) as i64 >> unused_bits)
    }

    pub fn float(self, id: u32) -> Option<f64> {
        let mut fields = Fields::big(self.child(id)?.0);
        fields.f64().or_else(|| fields.f32().map(f64::from))
    }

    pub fn text(self, id: u32) -> Option<String> {
        Some(text(self.child(id)?.0))
    }
}

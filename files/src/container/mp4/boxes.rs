//! The boxes of which MP4 and QuickTime files are made (ISO 14496-12).

use crate::fields::Fields;

pub const MAX_HEAD_BYTES: usize = 16;

pub struct Head {
    pub kind: [u8; 4],
    pub bytes: usize,
    /// The size of the whole box.
    pub box_bytes: u64,
}

impl Head {
    /// A box that states no size takes all the `left` bytes.
    pub fn parse(bytes: &[u8], left: u64) -> Option<Self> {
        let mut fields = Fields::big(bytes);
        let (size, kind) = (fields.u32()?, fields.id()?);
        let (bytes, box_bytes) = match size {
            0 => (8, left),
            1 => (16, fields.u64()?),
            size => (8, size.into()),
        };
        (box_bytes >= bytes as u64).then_some(Self {
            kind,
            bytes,
            box_bytes,
        })
    }
}

/// The body of a box.
#[derive(Clone, Copy, Default)]
pub struct Atom<'a>(pub &'a [u8]);

impl<'a> Atom<'a> {
    pub fn all(self) -> impl Iterator<Item = ([u8; 4], Atom<'a>)> {
        let mut fields = Fields::big(self.0);
        std::iter::from_fn(move || {
            let head = Head::parse(fields.rest, fields.rest.len() as u64)?;
            let whole = fields.bytes(head.box_bytes.try_into().ok()?)?;
            Some((head.kind, Atom(&whole[head.bytes..])))
        })
    }

    pub fn children(self, kind: &'a [u8; 4]) -> impl Iterator<Item = Atom<'a>> {
        self.all()
            .filter(move |child| &child.0 == kind)
            .map(|child| child.1)
    }

    /// The first box at the end of this path.
    pub fn find(self, path: &[&'a [u8; 4]]) -> Option<Self> {
        path.iter()
            .try_fold(self, |atom, kind| atom.children(kind).next())
    }

    /// The fields after the version and flags.
    pub fn fields(self) -> Fields<'a> {
        Fields::big(self.0.get(4..).unwrap_or_default())
    }

    pub fn flags(self) -> u32 {
        Fields::big(self.0).u32().unwrap_or(0) & 0xff_ffff
    }

    /// Times take 4 bytes in version 0 of a box and 8 in version 1.
    pub fn time_bytes(self) -> usize {
        if self.0.first() == Some(&1) { 8 } else { 4 }
    }

    /// The field after the two dates of a header: a track's id, or a movie's or medium's clock rate.
    pub fn after_dates(self) -> Option<u32> {
        self.fields().skip(2 * self.time_bytes())?.u32()
    }

    /// The rows of a table that starts with their count.
    pub fn rows(self, row_bytes: usize) -> impl Iterator<Item = Fields<'a>> + Clone {
        let mut fields = self.fields();
        let count = fields.u32().unwrap_or(0) as usize;
        fields
            .rest
            .chunks_exact(row_bytes)
            .take(count)
            .map(Fields::big)
    }
}

/// A `trak` box.
#[derive(Clone, Copy)]
pub struct Trak<'a>(pub Atom<'a>);

impl<'a> Trak<'a> {
    pub fn id(self) -> Option<u32> {
        self.0.find(&[b"tkhd"])?.after_dates()
    }

    pub fn is_enabled(self) -> bool {
        self.0
            .find(&[b"tkhd"])
            .is_some_and(|header| header.flags() & 1 != 0)
    }

    pub fn is_of_kind(self, kind: &[u8; 4]) -> bool {
        self.0
            .find(&[b"mdia", b"hdlr"])
            .and_then(|handler| handler.0.get(8..12))
            == Some(kind)
    }

    pub fn ticks_a_second(self) -> Option<f64> {
        let rate = self.0.find(&[b"mdia", b"mdhd"])?.after_dates()?;
        (rate > 0).then_some(rate.into())
    }

    pub fn table(self, kind: &'a [u8; 4]) -> Option<Atom<'a>> {
        self.0.find(&[b"mdia", b"minf", b"stbl", kind])
    }

    /// The code and body of each description of the track's samples.
    pub fn descriptions(self) -> impl Iterator<Item = ([u8; 4], Atom<'a>)> {
        let table = self.table(b"stsd").and_then(|table| table.0.get(8..));
        Atom(table.unwrap_or_default()).all()
    }

    /// Runs of samples, each as their count and the ticks of one.
    pub fn durations(self) -> impl Iterator<Item = (u64, u64)> + Clone {
        let rows = self.table(b"stts").unwrap_or_default().rows(8);
        rows.filter_map(|mut row| row.number(4).zip(row.number(4)))
    }
}

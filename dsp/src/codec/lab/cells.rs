//! Reads a file's coefficients with their features, to train the context networks on.

use std::io::Read;

use crate::codec::cells::context::{CellCoder, CodedCell};
use crate::codec::file::page::PageScanner;
use crate::codec::joint::packet::{JointModels, JointPacket};
use crate::codec::stream::config::HEADER_BYTES;
use crate::codec::stream::range::{Coder, RangeDecoder};
use crate::codec::stream::side_info::{Portion, SideInfo};
use crate::codec::{Header, ReadError};
use crate::simd::Simd;

pub struct Observed<'a, Observer> {
    pub coder: RangeDecoder<'a>,
    pub observer: Observer,
}

impl<Observer: FnMut(CodedCell)> Coder for Observed<'_, Observer> {
    fn peek(&self, chance: u32, value: bool) -> bool {
        self.coder.peek(chance, value)
    }

    fn take(&mut self, chance: u32, value: bool) {
        self.coder.take(chance, value);
    }

    fn bits_spent(&self) -> f32 {
        self.coder.bits_spent()
    }
}

impl<Observer: FnMut(CodedCell)> CellCoder for Observed<'_, Observer> {
    fn observe(&mut self, cell: CodedCell) {
        (self.observer)(cell);
    }
}

/// Shows `observer` every coded cell of an intact Joint file.
pub fn read_cells(
    mut source: impl Read,
    mut observer: impl FnMut(CodedCell),
) -> Result<(), ReadError> {
    let mut header = [0; HEADER_BYTES];
    source.read_exact(&mut header)?;
    let header = Header::parse(&header)?;
    if header.version() != Header::VERSION {
        return Err(ReadError::Version(header.version()));
    }
    let config = header.config();
    let mut side_info = SideInfo::new(config);
    let (mut pages, mut packet, mut page) = (
        PageScanner::new(source),
        JointPacket::new(&config, Simd::detect()),
        Vec::new(),
    );
    while pages.next_page(&mut page)?.is_some() {
        side_info.start_page();
        packet.models = JointModels::new();
        let mut start = 0;
        while start < page.len() {
            let coder = &mut Observed {
                coder: RangeDecoder::new(&page[start..]),
                observer: &mut observer,
            };
            side_info.read(coder);
            for block in 0..side_info.coded_blocks() {
                for channel in 0..config.channels() {
                    packet.read(coder, &side_info, (block, channel, Portion::Whole));
                }
            }
            start += coder.coder.packet_len();
        }
    }
    Ok(())
}

//! Reads a file's coefficients with their features, to train the predictors on.

use std::io::Read;

use crate::codec::config::StreamConfig;
use crate::codec::file::{HEADER_BYTES, PageScanner};
use crate::codec::packet::{CodedCell, Packet};
use crate::codec::range::{Coder, RangeDecoder};
use crate::codec::{Header, ReadError};

pub struct Observed<'a, Observer> {
    pub coder: RangeDecoder<'a>,
    pub observer: Observer,
}

impl<Observer: FnMut(CodedCell)> Coder for Observed<'_, Observer> {
    fn bit(&mut self, chance: u32, value: bool) -> bool {
        self.coder.bit(chance, value)
    }

    fn bits_spent(&self) -> f32 {
        self.coder.bits_spent()
    }

    fn observe(&mut self, cell: CodedCell) {
        (self.observer)(cell);
    }
}

/// Shows `observer` every coded cell of an intact `.tri` file.
pub fn read_cells(
    mut source: impl Read,
    mut observer: impl FnMut(CodedCell),
) -> Result<(), ReadError> {
    let mut header = [0; HEADER_BYTES];
    source.read_exact(&mut header)?;
    let header = Header::parse(&header)?;
    let config = StreamConfig::new(header.format, header.resolution);
    let (mut pages, mut packet, mut page) =
        (PageScanner::new(source), Packet::new(config), Vec::new());
    while pages.next_page(&mut page)?.is_some() {
        packet.start_page();
        let mut start = 0;
        while start < page.len() {
            let coder = &mut Observed {
                coder: RangeDecoder::new(&page[start..]),
                observer: &mut observer,
            };
            packet.read_side_info(coder);
            for block in 0..packet.coded_blocks() {
                for channel in 0..config.channels() {
                    packet.read_layers(coder, block, channel);
                }
            }
            start += coder.coder.packet_len();
        }
    }
    Ok(())
}

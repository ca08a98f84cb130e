//! Overwrites sections of a Layered file, to show that each layer decodes without the others.

use crate::codec::file::page::{PageScanner, write_page};
use crate::codec::layered::decoder::LayeredDecoder;
use crate::codec::stream::config::HEADER_BYTES;
use crate::codec::synthesis::PacketDecoder;
use crate::codec::{Header, ReadError};
use crate::simd::Simd;
use crate::{Coding, Layer};

/// A copy of an intact file in which `change` has been given the bytes of each packet's sections.
/// A Joint file has none.
pub fn change_sections(
    file: &[u8],
    mut change: impl FnMut(Layer, &mut [u8]),
) -> Result<Vec<u8>, ReadError> {
    let config = Header::parse(file)?.config();
    if config.coding == Coding::Joint {
        return Ok(file.to_vec());
    }
    let (header, pages) = file.split_at(HEADER_BYTES);
    let (mut pages, mut copy, mut page) = (PageScanner::new(pages), header.to_vec(), Vec::new());
    let mut decoder = LayeredDecoder::new(config, Simd::detect());
    while let Some(number) = pages.next_page(&mut page)? {
        decoder.start_page();
        let mut rest = &mut page[..];
        while !rest.is_empty() {
            decoder.read_side_info(rest);
            let ends = decoder.ends().map(|end| end.min(rest.len()));
            for (layer, ends) in Layer::ALL.into_iter().zip(ends.windows(2)) {
                change(layer, &mut rest[ends[0]..ends[1]]);
            }
            rest = &mut rest[ends[3]..];
        }
        write_page(&mut copy, number.into(), &page)?;
    }
    Ok(copy)
}

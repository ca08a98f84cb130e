//! Overwrites sections of a Layered file, to show that each layer decodes without the others.

use crate::Layer;
use crate::codec::decoder::Decoder;
use crate::codec::file::{HEADER_BYTES, PageScanner, write_page};
use crate::codec::{Header, ReadError};
use crate::simd::Simd;

/// A copy of an intact file in which `change` has been given the bytes of each packet's sections.
/// A Joint file has none.
pub fn change_sections(
    file: &[u8],
    mut change: impl FnMut(Layer, &mut [u8]),
) -> Result<Vec<u8>, ReadError> {
    let config = Header::parse(file)?.config();
    let (header, pages) = file.split_at(HEADER_BYTES);
    let (mut pages, mut copy, mut page) = (PageScanner::new(pages), header.to_vec(), Vec::new());
    let mut decoder = Decoder::new(config, Simd::detect());
    while let Some(number) = pages.next_page(&mut page)? {
        let mut rest = &mut page[..];
        while let Some(len) = decoder.decode(rest) {
            let ends = decoder.section_ends().unwrap_or_default();
            for (layer, ends) in Layer::ALL.into_iter().zip(ends.windows(2)) {
                change(layer, &mut rest[ends[0]..ends[1]]);
            }
            rest = &mut rest[len..];
            if rest.is_empty() {
                break;
            }
        }
        write_page(&mut copy, number.into(), &page)?;
    }
    Ok(copy)
}

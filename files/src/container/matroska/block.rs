//! Matroska's blocks, each of which holds one packet or several (RFC 9559, section 10).

use super::ebml;
use crate::fields::Fields;

/// The track number at the start of a block, and its time from the start of its cluster.
pub fn head(block: &[u8]) -> Option<(u64, i16)> {
    let mut fields = Fields::big(block);
    Some((ebml::number(&mut fields)?.0, fields.u16()? as i16))
}

pub fn packets(block: &[u8]) -> Option<Vec<&[u8]>> {
    let mut fields = Fields::big(block);
    ebml::number(&mut fields)?;
    let lacing = fields.skip(2)?.u8()? >> 1 & 3;
    let packets = match lacing {
        0 => vec![fields.rest],
        1 => xiph_laced(fields.rest)?,
        2 => {
            let count = usize::from(fields.u8()?) + 1;
            fields
                .rest
                .chunks((fields.rest.len() / count).max(1))
                .collect()
        }
        _ => {
            let sizes = ebml_sizes(&mut fields)?;
            split(fields, sizes)?
        }
    };
    Some(packets)
}

/// Packets after their count and their sizes, which are sums of bytes.
pub fn xiph_laced(bytes: &[u8]) -> Option<Vec<&[u8]>> {
    let mut fields = Fields::big(bytes);
    let sizes = (0..fields.u8()?).map(|_| {
        let full = fields
            .rest
            .iter()
            .take_while(|&&byte| byte == u8::MAX)
            .count();
        Some(255 * full + usize::from(fields.skip(full)?.u8()?))
    });
    let sizes = sizes.collect::<Option<_>>()?;
    split(fields, sizes)
}

/// The first size, and then differences.
fn ebml_sizes(fields: &mut Fields) -> Option<Vec<usize>> {
    let mut last = None;
    let sizes = (0..fields.u8()?).map(|_| {
        let (number, len) = ebml::number(fields)?;
        let zero = (1 << (7 * len - 1)) - 1;
        let size = last.map_or(Some(number), |last: u64| (last + number).checked_sub(zero))?;
        last = Some(u32::try_from(size).ok()?.into());
        usize::try_from(size).ok()
    });
    sizes.collect()
}

/// The last packet has no stated size, and takes the rest.
fn split(mut fields: Fields<'_>, sizes: Vec<usize>) -> Option<Vec<&[u8]>> {
    let mut packets: Vec<_> = sizes
        .into_iter()
        .map(|size| fields.bytes(size))
        .collect::<Option<_>>()?;
    packets.push(fields.rest);
    Some(packets)
}

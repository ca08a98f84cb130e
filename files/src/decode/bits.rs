//! Fields at any bit of a packet, counted from the high bit of its first byte.

/// `None` if the field does not end within the bytes.
pub fn read(bytes: &[u8], start: usize, len: usize) -> Option<usize> {
    let end = start + len;
    let covering = bytes.get(start / 8..end.div_ceil(8))?;
    let value = (covering.iter()).fold(0, |value, &byte| value << 8 | usize::from(byte));
    Some(value >> (end.next_multiple_of(8) - end) & ((1 << len) - 1))
}

pub fn clear(bytes: &mut [u8], start: usize, len: usize) {
    for bit in start..start + len {
        bytes[bit / 8] &= !(0x80 >> (bit % 8));
    }
}

//! From the bytes that a text editor saved to text.

/// Reads UTF-8, or UTF-16 or UTF-32 in either byte order, with or without a byte-order mark.
///
/// Keys and values are ASCII, so a legacy code page can differ only in a comment. Bytes that are
/// not UTF-8 become replacement characters, which anywhere else get their line refused.
pub fn decode(bytes: &[u8]) -> String {
    let text: String = match bytes {
        [0xff, 0xfe, 0, 0, ..] | [1..=0xff, 0, 0, 0, ..] => utf32(bytes, u32::from_le_bytes),
        [0, 0, ..] => utf32(bytes, u32::from_be_bytes),
        [0xff, 0xfe, ..] | [1..=0xff, 0, ..] => utf16(bytes, u16::from_le_bytes),
        [0xfe, 0xff, ..] | [0, ..] => utf16(bytes, u16::from_be_bytes),
        _ => String::from_utf8_lossy(bytes).into_owned(),
    };
    // Byte-order marks, spaces of no width, and the end-of-file mark of DOS editors.
    text.replace(['\u{feff}', '\u{200b}', '\u{1a}'], "")
        .chars()
        .map(narrow)
        .collect()
}

/// East Asian input methods type ASCII in a wide form.
fn narrow(letter: char) -> char {
    match letter {
        '！'..='～' => char::from((u32::from(letter) - u32::from('！')) as u8 + b'!'),
        _ => letter,
    }
}

fn utf16(bytes: &[u8], unit: fn([u8; 2]) -> u16) -> String {
    let units: Vec<_> = bytes.as_chunks().0.iter().copied().map(unit).collect();
    String::from_utf16_lossy(&units)
}

fn utf32(bytes: &[u8], unit: fn([u8; 4]) -> u32) -> String {
    let letter = |bytes| char::from_u32(unit(bytes)).unwrap_or(char::REPLACEMENT_CHARACTER);
    bytes.as_chunks().0.iter().copied().map(letter).collect()
}

//! Any bytes as the packets of a page of either version, under good checksums so that they reach
//! the packet parser.

#![no_main]

fn with_checksum(fields: &[&[u8]]) -> Vec<u8> {
    let mut bytes = fields.concat();
    bytes.extend(crc32fast::hash(&bytes).to_le_bytes());
    bytes
}

libfuzzer_sys::fuzz_target!(|bytes: &[u8]| {
    let [rate, layout, number, packets @ ..] = bytes else {
        return;
    };
    let rate = 8000 + 3 * u32::from(*rate).pow(2).min(61_333);
    let header = with_checksum(&[
        b"\x89TRI",
        &[1 + number % 2, 1 + layout % 2, layout / 2 % 3],
        &rate.to_le_bytes(),
        &u64::from(rate).to_le_bytes(),
    ]);
    let len = (packets.len() as u16).to_le_bytes();
    let page = with_checksum(&[b"Tp", &[number / 128, 0], &len, packets]);
    trisect_fuzz::decode(&[header, page].concat());
});

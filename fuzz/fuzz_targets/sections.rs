//! Any bytes laid over the sections of a Layered file. Its side information stays sound, so the
//! sections' parser and the forecast see whole pages of hostile values.

#![no_main]

use trisect_dsp::codec::lab::change_sections;

const FILES: [&[u8]; 3] = [
    include_bytes!("../../dsp/tests/codec/vectors/layered-two-pages.tri"),
    include_bytes!("../../dsp/tests/codec/vectors/layered-stereo.tri"),
    include_bytes!("../../dsp/tests/codec/vectors/layered-unlinked.tri"),
];

libfuzzer_sys::fuzz_target!(|bytes: &[u8]| {
    let [choice, changes @ ..] = bytes else {
        return;
    };
    let mut changes = changes.iter().cycle();
    let file = change_sections(FILES[usize::from(*choice) % FILES.len()], |_, section| {
        for (byte, change) in section.iter_mut().zip(&mut changes) {
            *byte ^= change;
        }
    });
    let (_, errors) = trisect_fuzz::decode(&file.unwrap());
    assert_eq!(errors, 0);
});

//! Any bytes as a file. Seed it with `dsp/tests/codec/vectors/*.tri`.

#![no_main]

libfuzzer_sys::fuzz_target!(|file: &[u8]| {
    trisect_fuzz::decode(file);
});

//! Any floats, budgets and biases into either encoder, which must write a file that decodes in full.

#![no_main]

use std::io::Cursor;

use trisect_dsp::codec::Writer;
use trisect_dsp::{Coding, Format, Resolution, Settings};

/// Each six bytes give a value, how long it is held, and a budget.
const RUN_BYTES: usize = 6;
const MOST_RUNS: usize = 100;

libfuzzer_sys::fuzz_target!(|bytes: &[u8]| {
    let [rate, layout, runs @ ..] = bytes else {
        return;
    };
    let channels = 1 + usize::from(layout % 2);
    let format = Format::new(8000 + 200 * u32::from(*rate), channels).unwrap();
    let mut settings = Settings::default();
    settings.resolution = Resolution::ALL[usize::from(layout / 2 % 3)];
    settings.coding = [Coding::Joint, Coding::Layered][usize::from(layout / 6 % 2)];
    settings.stereo_link_percent = f32::from(layout / 12 % 2) * 100.0;
    let mut writer = Writer::with_settings(Cursor::new(Vec::new()), format, &settings).unwrap();
    let (mut samples, mut before) = (0, 0.0);
    for &[value @ .., len, kbps] in runs.as_chunks::<RUN_BYTES>().0.iter().take(MOST_RUNS) {
        let (value, len) = (f32::from_le_bytes(value), usize::from(len / 3));
        writer.set(f32::from(kbps), before);
        let block = [vec![value; len], vec![before; len]];
        writer.write(&block[..channels]).unwrap();
        (samples, before) = (samples + len, value);
    }
    let file = writer.finish().unwrap().into_inner();
    assert_eq!(trisect_fuzz::decode(&file), (samples, 0));
});

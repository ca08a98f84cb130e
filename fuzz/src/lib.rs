//! What the fuzz targets share. From the repository's root:
//!
//! `cargo fuzz run -O --sanitizer none TARGET -- -max_total_time=300`

use trisect_dsp::Layer;
use trisect_dsp::codec::Reader;

/// A few bytes can stand for hours of lost pages, which only take time.
const MOST_BLOCKS: usize = 100;

/// Decodes through any damage, checks that every sample is finite, and returns the samples a
/// channel and the number of errors.
pub fn decode(file: &[u8]) -> (usize, usize) {
    let Ok(mut reader) = Reader::new(file) else {
        return (0, 1);
    };
    let header = reader.header();
    let (mut samples, mut errors) = (0, 0);
    for _ in 0..MOST_BLOCKS {
        match reader.read() {
            Ok(Some(block)) => {
                samples += block.samples();
                for layer in Layer::ALL {
                    for channel in 0..header.format.channels() {
                        let signal = block.layer(layer, channel);
                        assert!(signal.iter().all(|sample| sample.is_finite()));
                    }
                }
            }
            Ok(None) => break,
            Err(_) => errors += 1,
        }
    }
    assert!(samples as u64 <= header.samples);
    assert!(reader.bits().total().is_finite());
    (samples, errors)
}

//! The start of a file through its decoder and into FLAC, for the code around the codecs' libraries.

#![no_main]

use std::io::Cursor;
use std::panic;

use trisect_files::{Bytes, Depth, FlacWriter, Layout, Reader, Step};

const BLOCKS: usize = 8;

fn read(file: &[u8]) -> Option<Reader> {
    let bytes = Bytes::new(Cursor::new(file.to_vec()), Some(file.len() as u64));
    let mut reader = Reader::open(bytes).ok()?;
    let mut block = vec![Vec::new(); reader.layout().channels];
    for _ in 0..BLOCKS {
        if reader.read(&mut block).ok()? == Step::End {
            break;
        }
        assert!(block.iter().all(|channel| channel.len() == block[0].len()));
    }
    Some(reader)
}

libfuzzer_sys::fuzz_target!(
    // The command line reports a library's panic as a bad file, so only our own are findings.
    init: {
        let abort = panic::take_hook();
        panic::set_hook(Box::new(move |info| {
            if info.location().is_none_or(|place| !place.file().contains("registry")) {
                abort(info);
            }
        }));
    },
    |file: &[u8]| {
        if let Ok(Some(reader)) = panic::catch_unwind(|| read(file)) {
            let (sink, layout) = (Cursor::new(Vec::new()), Layout::new(48_000, 1, 0).unwrap());
            FlacWriter::new(sink, layout, Depth::Integer16, 0, reader.metadata(), 0)
                .and_then(FlacWriter::finish)
                .expect("what was read can be written");
        }
    }
);

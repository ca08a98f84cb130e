//! Every container and metadata parser, on a file and on a pipe, with no decoder behind it.

#![no_main]

use std::io::Cursor;

use trisect_files::container::{self, Findings, Item};
use trisect_files::{Bytes, Depth, Layout, WavWriter};

libfuzzer_sys::fuzz_target!(|file: &[u8]| {
    for len in [Some(file.len() as u64), None] {
        let mut found = Findings::default();
        let bytes = Bytes::new(Cursor::new(file.to_vec()), len);
        let Ok((mut container, _)) = container::open(bytes, &mut found) else {
            continue;
        };
        // An MP4 index may list the same bytes many times over, so only its start is followed.
        let is_done = |_| matches!(container.next(&mut found), Err(_) | Ok(Item::End));
        let has_ended = (0..4 * file.len() + 8).any(is_done);
        assert!(has_ended || file.windows(4).any(|id| id == b"moov"));

        let (layout, metadata) = (Layout::new(48_000, 1, 0).unwrap(), &found.metadata);
        let sink = Cursor::new(Vec::new());
        let writer = WavWriter::new(sink, true, layout, Depth::Float32, metadata, 0).unwrap();
        writer
            .finish(metadata)
            .expect("what was read can be written");
    }
});

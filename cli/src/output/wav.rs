//! Writes 32-bit float WAV, which becomes RF64 past 4 GiB.

use std::io::{Seek, Write};

use anyhow::{Context, Result};

use super::Output;
use crate::layout::Layout;

/// Large enough that system calls cost little, small enough that three buffers stay in cache.
const WRITE_BYTES: usize = 128 << 10;
const SAMPLE_BYTES: usize = 4;
const FLOAT_TAG: u16 = 3;
const EXTENSIBLE_TAG: u16 = 0xfffe;
const FLOAT_GUID: [u8; 16] = *b"\x03\0\0\0\0\0\x10\0\x80\0\0\xaa\0\x38\x9b\x71";
/// In a 32-bit size: look in the `ds64` chunk, or else read to the end.
const SIZE_ELSEWHERE: u32 = u32::MAX;

pub struct WavWriter {
    output: Output,
    layout: Layout,
    frames: u64,
    /// The first `filled` bytes wait to be written.
    buffer: Vec<u8>,
    filled: usize,
}

impl WavWriter {
    pub fn new(output: Output, layout: Layout) -> Self {
        let buffer = header(layout, None);
        Self {
            output,
            layout,
            frames: 0,
            filled: buffer.len(),
            buffer,
        }
    }

    /// Prepares for at least this many frames.
    pub fn reserve(&self, frames: u64) -> Result<()> {
        let bytes = frames.saturating_mul((self.layout.channels * SAMPLE_BYTES) as u64);
        self.output
            .reserve(bytes)
            .with_context(|| self.output.name())
    }

    /// Appends a block, one slice per channel.
    pub fn write(&mut self, block: &[&[f32]]) -> Result<()> {
        let end = self.filled + block[0].len() * block.len() * SAMPLE_BYTES;
        if self.buffer.len() < end {
            self.buffer.resize(end, 0);
        }
        interleave(block, &mut self.buffer[self.filled..end]);
        self.frames += block[0].len() as u64;
        // Aligned writes let the kernel take whole pages without clearing them first.
        let ready = end - end % WRITE_BYTES;
        if ready > 0 {
            self.output
                .write_all(&self.buffer[..ready])
                .with_context(|| self.output.name())?;
            self.buffer.copy_within(ready..end, 0);
        }
        self.filled = end - ready;
        Ok(())
    }

    /// Writes what is left and, unless the output is a pipe, puts the length in the header.
    pub fn finish(mut self) -> Result<Output> {
        let name = self.output.name();
        self.output
            .write_all(&self.buffer[..self.filled])
            .context(name.clone())?;
        if self.output.is_seekable() {
            let header = header(self.layout, Some(self.frames));
            self.output
                .rewind()
                .and_then(|()| self.output.write_all(&header))
                .context(name)?;
        }
        Ok(self.output)
    }
}

fn interleave(block: &[&[f32]], bytes: &mut [u8]) {
    let (samples, _) = bytes.as_chunks_mut::<SAMPLE_BYTES>();
    // A stride known at compile time lets the common cases vectorise.
    match *block {
        [mono] => {
            for (bytes, sample) in samples.iter_mut().zip(mono) {
                *bytes = sample.to_le_bytes();
            }
        }
        [left, right] => {
            let (frames, _) = samples.as_chunks_mut::<2>();
            for ((frame, left), right) in frames.iter_mut().zip(left).zip(right) {
                *frame = [left.to_le_bytes(), right.to_le_bytes()];
            }
        }
        _ => {
            for (index, channel) in block.iter().enumerate() {
                for (frame, sample) in samples.chunks_exact_mut(block.len()).zip(*channel) {
                    frame[index] = sample.to_le_bytes();
                }
            }
        }
    }
}

/// Everything before the samples. Its size does not depend on `frames`, so it can be rewritten.
fn header(layout: Layout, frames: Option<u64>) -> Vec<u8> {
    let chunk = |id: &[u8], body: &[u8]| [id, &(body.len() as u32).to_le_bytes(), body].concat();
    let format = chunk(b"fmt ", &format_chunk(layout));
    let (form_len, ds64_len, fact_len, data_header_len) = (4, 36, 12, 8);
    let overhead = form_len + ds64_len + format.len() as u64 + fact_len + data_header_len;
    let count = frames.unwrap_or(0);
    let data_bytes = count * (layout.channels * SAMPLE_BYTES) as u64;
    let sizes = [overhead + data_bytes, data_bytes, count];
    let is_rf64 = sizes[0] >= u64::from(SIZE_ELSEWHERE);
    let [riff_size, data_size, count] = sizes.map(|size| {
        if is_rf64 || frames.is_none() {
            SIZE_ELSEWHERE
        } else {
            size as u32
        }
        .to_le_bytes()
    });
    let (magic, long_sizes) = if is_rf64 {
        let empty_table = [0; 4];
        let body = [sizes.map(u64::to_le_bytes).as_flattened(), &empty_table].concat();
        (b"RF64", chunk(b"ds64", &body))
    } else {
        (b"RIFF", chunk(b"JUNK", &[0; 28]))
    };
    let fact = chunk(b"fact", &count);
    [
        &magic[..],
        &riff_size,
        b"WAVE",
        &long_sizes,
        &format,
        &fact,
        b"data",
        &data_size,
    ]
    .concat()
}

fn format_chunk(layout: Layout) -> Vec<u8> {
    let frame_bytes = (layout.channels * SAMPLE_BYTES) as u16;
    let bits = (8 * SAMPLE_BYTES as u16).to_le_bytes();
    // More programs read the plain form, so it is used wherever it says enough.
    let (tag, extension) = match (layout.channels, layout.channel_mask) {
        (1, 0 | 0b1 | 0b100) | (2, 0 | 0b11) => (FLOAT_TAG, Vec::new()),
        (_, mask) => (
            EXTENSIBLE_TAG,
            [&bits[..], &mask.to_le_bytes(), &FLOAT_GUID].concat(),
        ),
    };
    [
        &tag.to_le_bytes()[..],
        &(layout.channels as u16).to_le_bytes(),
        &layout.sample_rate.to_le_bytes(),
        &(layout.sample_rate * u32::from(frame_bytes)).to_le_bytes(),
        &frame_bytes.to_le_bytes(),
        &bits,
        &(extension.len() as u16).to_le_bytes(),
        &extension,
    ]
    .concat()
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn the_header_turns_into_rf64_just_where_a_size_would_overflow() {
        let layout = Layout::new(48_000, 2, 0).unwrap();
        let len = header(layout, None).len() as u64;
        let most_riff_frames = (u64::from(u32::MAX) - 1 - (len - 8)) / 8;
        let riff = header(layout, Some(most_riff_frames));
        assert_eq!(
            riff[..8],
            [
                *b"RIFF",
                ((len - 8 + 8 * most_riff_frames) as u32).to_le_bytes()
            ]
            .concat()
        );

        for frames in [most_riff_frames + 1, 1 << 33] {
            let rf64 = header(layout, Some(frames));
            assert_eq!(rf64.len() as u64, len);
            assert!(rf64.starts_with(b"RF64\xff\xff\xff\xffWAVEds64\x1c\0\0\0"));
            assert_eq!(
                rf64[20..44],
                [len - 8 + 8 * frames, 8 * frames, frames]
                    .map(u64::to_le_bytes)
                    .concat()
            );
            assert!(rf64.ends_with(b"data\xff\xff\xff\xff"));
        }
    }
}

//! Writes WAV, which becomes RF64 past 4 GiB.

use std::io::{self, Seek, Write};

use super::Depth;
use super::dither::Dither;
use crate::metadata::id3;
use crate::metadata::riff::{self, Chunk};
use crate::{Layout, Metadata};

/// Large enough that system calls cost little, small enough that three buffers stay in cache.
const WRITE_BYTES: usize = 128 << 10;
const INTEGER_TAG: u16 = 1;
const FLOAT_TAG: u16 = 3;
const EXTENSIBLE_TAG: u16 = 0xfffe;
/// What follows the tag in the GUID of an extensible format.
const GUID_TAIL: &[u8] = b"\0\0\0\0\x10\0\x80\0\0\xaa\0\x38\x9b\x71";
/// In a 32-bit size: look in the `ds64` chunk, or else read to the end.
const SIZE_ELSEWHERE: u32 = u32::MAX;
/// Broadcast tools expect these before the samples. Samplers expect the others after them.
const LEADING: [&[u8; 4]; 4] = [b"bext", b"iXML", b"cart", b"chna"];

pub struct WavWriter<W> {
    sink: W,
    is_seekable: bool,
    layout: Layout,
    depth: Depth,
    dither: Dither,
    /// The metadata that stands before the samples.
    leading: Vec<Chunk>,
    frames: u64,
    /// The first `filled` bytes wait to be written.
    buffer: Vec<u8>,
    filled: usize,
}

impl<W: Write + Seek> WavWriter<W> {
    /// A sink that cannot seek gets a header with no length, and all metadata before the samples.
    pub fn new(
        sink: W,
        is_seekable: bool,
        layout: Layout,
        depth: Depth,
        metadata: &Metadata,
        dither_seed: u64,
    ) -> io::Result<Self> {
        let mut leading = riff::chunks(metadata, layout.sample_rate, None);
        if is_seekable {
            leading.retain(|chunk| LEADING.contains(&&chunk.id));
        } else {
            leading.extend(id3::chunk(metadata)?);
        }
        let buffer = header(layout, depth, None, &leading, 0).concat();
        Ok(Self {
            sink,
            is_seekable,
            layout,
            depth,
            dither: Dither::new(depth, layout.channels, dither_seed),
            leading,
            frames: 0,
            filled: buffer.len(),
            buffer,
        })
    }

    pub fn sink(&self) -> &W {
        &self.sink
    }

    /// Appends a block, one slice per channel.
    pub fn write(&mut self, block: &[&[f32]]) -> io::Result<()> {
        let end = self.filled + block[0].len() * block.len() * self.depth.bytes();
        if self.buffer.len() < end {
            self.buffer.resize(end, 0);
        }
        let bytes = &mut self.buffer[self.filled..end];
        match self.depth {
            Depth::Float32 => interleave(block, bytes, f32::to_le_bytes),
            Depth::Integer16 => interleave(self.dither.round(block), bytes, |sample: i32| {
                (sample as i16).to_le_bytes()
            }),
            Depth::Integer24 => interleave(self.dither.round(block), bytes, |sample: i32| {
                let [low, middle, high, _] = sample.to_le_bytes();
                [low, middle, high]
            }),
        }
        self.frames += block[0].len() as u64;
        // Aligned writes let the kernel take whole pages without clearing them first.
        let ready = end - end % WRITE_BYTES;
        if ready > 0 {
            self.sink.write_all(&self.buffer[..ready])?;
            self.buffer.copy_within(ready..end, 0);
        }
        self.filled = end - ready;
        Ok(())
    }

    /// Writes what is left and, unless the sink is a pipe, the rest of the metadata and the length.
    /// An input that is a pipe may have shown more metadata by now than it had at the start.
    pub fn finish(mut self, metadata: &Metadata) -> io::Result<W> {
        self.buffer.truncate(self.filled);
        if !self.is_seekable {
            self.sink.write_all(&self.buffer)?;
            return Ok(self.sink);
        }
        let mut chunks = riff::chunks(metadata, self.layout.sample_rate, Some(self.frames));
        chunks.retain(|chunk| self.leading.iter().all(|written| written.id != chunk.id));
        chunks.extend(id3::chunk(metadata)?);
        let data_bytes = data_bytes(self.layout, self.depth, self.frames);
        let mut trailer = vec![0; (data_bytes % 2) as usize];
        trailer.extend(chunks.iter().flat_map(Chunk::to_bytes));
        self.buffer.extend(&trailer);
        self.sink.write_all(&self.buffer)?;
        let header = header(
            self.layout,
            self.depth,
            Some(self.frames),
            &self.leading,
            trailer.len(),
        );
        self.sink.rewind()?;
        self.sink.write_all(&header.concat())?;
        Ok(self.sink)
    }
}

fn interleave<T: Copy, const BYTES: usize>(
    block: &[impl AsRef<[T]>],
    bytes: &mut [u8],
    encode: impl Fn(T) -> [u8; BYTES],
) {
    let (samples, _) = bytes.as_chunks_mut::<BYTES>();
    // A stride known at compile time lets the common cases vectorise.
    match block {
        [mono] => {
            for (bytes, &sample) in samples.iter_mut().zip(mono.as_ref()) {
                *bytes = encode(sample);
            }
        }
        [left, right] => {
            let (frames, _) = samples.as_chunks_mut::<2>();
            for ((frame, &left), &right) in frames.iter_mut().zip(left.as_ref()).zip(right.as_ref())
            {
                *frame = [encode(left), encode(right)];
            }
        }
        _ => {
            for (index, channel) in block.iter().enumerate() {
                for (frame, &sample) in samples.chunks_exact_mut(block.len()).zip(channel.as_ref())
                {
                    frame[index] = encode(sample);
                }
            }
        }
    }
}

pub(super) fn data_bytes(layout: Layout, depth: Depth, frames: u64) -> u64 {
    frames * (layout.channels * depth.bytes()) as u64
}

/// Everything before the samples, a chunk at a time. Its size does not depend on `frames`, so it
/// can be rewritten.
pub(super) fn header(
    layout: Layout,
    depth: Depth,
    frames: Option<u64>,
    metadata: &[Chunk],
    trailer_bytes: usize,
) -> Vec<Vec<u8>> {
    let count = frames.unwrap_or(0);
    let data_bytes = data_bytes(layout, depth, count);
    let assemble =
        |magic: &[u8], long_sizes: Chunk, [riff_size, data_size, count]: [[u8; 4]; 3]| {
            let mut chunks = vec![long_sizes, Chunk::new(b"fmt ", format_chunk(layout, depth))];
            if depth == Depth::Float32 {
                chunks.push(Chunk::new(b"fact", count.to_vec()));
            }
            let mut parts = vec![[magic, &riff_size, b"WAVE"].concat()];
            parts.extend(chunks.iter().chain(metadata).map(Chunk::to_bytes));
            parts.push([*b"data", data_size].concat());
            parts
        };
    let room_for_long_sizes = || Chunk::new(b"JUNK", vec![0; 28]);
    let elsewhere = [SIZE_ELSEWHERE.to_le_bytes(); 3];
    let without_length = assemble(b"RIFF", room_for_long_sizes(), elsewhere);
    if frames.is_none() {
        return without_length;
    }
    // The size of the file leaves out the first id and itself.
    let overhead = without_length.iter().map(Vec::len).sum::<usize>() - 8 + trailer_bytes;
    let sizes = [overhead as u64 + data_bytes, data_bytes, count];
    if sizes[0] < u64::from(SIZE_ELSEWHERE) {
        return assemble(
            b"RIFF",
            room_for_long_sizes(),
            sizes.map(|size| (size as u32).to_le_bytes()),
        );
    }
    let empty_table = [0; 4];
    let body = [sizes.map(u64::to_le_bytes).as_flattened(), &empty_table].concat();
    assemble(b"RF64", Chunk::new(b"ds64", body), elsewhere)
}

fn format_chunk(layout: Layout, depth: Depth) -> Vec<u8> {
    let frame_bytes = data_bytes(layout, depth, 1) as u16;
    let bits = (depth.bits() as u16).to_le_bytes();
    let tag = if depth == Depth::Float32 {
        FLOAT_TAG
    } else {
        INTEGER_TAG
    };
    // More programs read the plain form, so it is used wherever it says enough.
    let (tag, extension) = match (layout.is_plain(), tag) {
        (true, INTEGER_TAG) => (tag, Vec::new()),
        (true, _) => (tag, vec![0; 2]),
        (false, _) => {
            let fields = [
                &bits[..],
                &layout.channel_mask.to_le_bytes(),
                &tag.to_le_bytes(),
                GUID_TAIL,
            ]
            .concat();
            (
                EXTENSIBLE_TAG,
                [&(fields.len() as u16).to_le_bytes(), &fields[..]].concat(),
            )
        }
    };
    [
        &tag.to_le_bytes()[..],
        &(layout.channels as u16).to_le_bytes(),
        &layout.sample_rate.to_le_bytes(),
        &layout
            .sample_rate
            .saturating_mul(frame_bytes.into())
            .to_le_bytes(),
        &frame_bytes.to_le_bytes(),
        &bits,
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
        let header = |frames| header(layout, Depth::Float32, frames, &[], 0).concat();
        let len = header(None).len() as u64;
        let most_riff_frames = (u64::from(u32::MAX) - 1 - (len - 8)) / 8;
        let riff = header(Some(most_riff_frames));
        assert_eq!(
            riff[..8],
            [
                *b"RIFF",
                ((len - 8 + 8 * most_riff_frames) as u32).to_le_bytes()
            ]
            .concat()
        );

        for frames in [most_riff_frames + 1, 1 << 33] {
            let rf64 = header(Some(frames));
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

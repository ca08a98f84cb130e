//! Writes FLAC. What FLAC has no field for goes in the blocks that it reserves for WAV chunks.

use std::io::{self, Seek, Write};

use flac_codec::Error;
use flac_codec::encode::{FlacChannelWriter, Options};
use flac_codec::metadata::{Application, Picture, PictureType, VorbisComment};

use super::dither::Dither;
use super::{Depth, wav};
use crate::metadata::{self, MAX_ITEM_BYTES, comments, id3, riff};
use crate::{Layout, Metadata};

pub struct FlacWriter<W: Write + Seek> {
    encoder: FlacChannelWriter<W>,
    dither: Dither,
}

impl<W: Write + Seek> FlacWriter<W> {
    pub const MAX_CHANNELS: usize = 8;

    /// `depth` is one of the integers, and `frames` the number that will be written.
    pub fn new(
        sink: W,
        layout: Layout,
        depth: Depth,
        frames: u64,
        metadata: &Metadata,
        dither_seed: u64,
    ) -> io::Result<Self> {
        let mut chunks = riff::chunks(metadata, layout.sample_rate, Some(frames));
        let mut options = Options::default().comment(comment_block(metadata, &chunks, layout));
        options.add_blocks(metadata.pictures().iter().map(picture_block));
        chunks.retain(|chunk| chunk.kind() != b"INFO");
        chunks.extend(id3::chunk_for_flac(metadata)?);
        chunks.retain(|chunk| chunk.body.len() <= MAX_ITEM_BYTES);
        if !chunks.is_empty() {
            // With the whole header, `flac --decode --keep-foreign-metadata` can restore the WAV.
            let padding = (wav::data_bytes(layout, depth, frames) % 2) as usize;
            let header = wav::header(layout, depth, Some(frames), &chunks, padding);
            options.add_blocks(header.into_iter().map(|data| Application {
                id: Application::RIFF,
                data,
            }));
        }
        let (rate, channels) = (layout.sample_rate, layout.channels as u8);
        Ok(Self {
            encoder: FlacChannelWriter::new(
                sink,
                options,
                rate,
                depth.bits(),
                channels,
                Some(frames),
            )?,
            dither: Dither::new(depth, layout.channels, dither_seed),
        })
    }

    /// Appends a block, one slice per channel.
    pub fn write(&mut self, block: &[&[f32]]) -> io::Result<()> {
        Ok(self.encoder.write(self.dither.round(block))?)
    }

    pub fn finish(self) -> io::Result<()> {
        match self.encoder.finalize() {
            // A header alone is a whole file.
            Err(Error::NoSamples) => Ok(()),
            outcome => Ok(outcome?),
        }
    }
}

fn comment_block(metadata: &Metadata, chunks: &[riff::Chunk], layout: Layout) -> VorbisComment {
    let mut fields = Vec::new();
    // Stating a mask of 0 keeps readers from taking unnamed channels for surround sound.
    if !layout.is_plain() {
        fields.push(format!(
            "{}=0x{:04X}",
            comments::CHANNEL_MASK,
            layout.channel_mask
        ));
    }
    let mut block_bytes = 0;
    fields.extend(
        comments::write(metadata, chunks, layout.sample_rate)
            .into_iter()
            .take_while(|field| {
                block_bytes += 4 + field.len();
                block_bytes <= MAX_ITEM_BYTES
            }),
    );
    VorbisComment {
        fields,
        ..VorbisComment::default()
    }
}

fn picture_block(picture: &metadata::Picture) -> Picture {
    let picture_type = match picture.kind {
        metadata::Picture::FRONT_COVER => PictureType::FrontCover,
        _ => PictureType::Other,
    };
    // The sizes are only hints, and 0 stands for unknown.
    Picture {
        picture_type,
        media_type: picture.media_type.clone(),
        description: String::new(),
        width: 0,
        height: 0,
        color_depth: 0,
        colors_used: None,
        data: picture.data.clone(),
    }
}

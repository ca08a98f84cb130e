//! Reads every format but uncompressed WAV, through Symphonia.

use std::io::{self, Read, Seek, SeekFrom};

use anyhow::{Context, Result, anyhow, ensure};
use symphonia::core::audio::Channels;
use symphonia::core::codecs::audio::{AudioDecoder, AudioDecoderOptions};
use symphonia::core::errors::Error;
use symphonia::core::formats::probe::Hint;
use symphonia::core::formats::{FormatOptions, FormatReader, TrackType};
use symphonia::core::io::{MediaSource, MediaSourceStream, MediaSourceStreamOptions};
use symphonia::core::meta::MetadataOptions;

use super::{CUT_SHORT, Source, Step};
use crate::layout::Layout;

pub struct MediaReader {
    container: Box<dyn FormatReader>,
    decoder: Box<dyn AudioDecoder>,
    track_id: u32,
    layout: Layout,
    ended: bool,
}

impl MediaReader {
    pub fn new(mut source: Source) -> Result<Self> {
        let seekable = matches!(source.peek(8)?.get(4..), Some(b"ftyp"));
        if seekable {
            source.make_seekable()?;
        }
        let stream = MediaSourceStream::new(
            Box::new(Bytes { source, seekable }),
            MediaSourceStreamOptions::default(),
        );
        let container = symphonia::default::get_probe()
            .probe(
                &Hint::new(),
                stream,
                FormatOptions::default(),
                MetadataOptions::default(),
            )
            .map_err(|_| anyhow!("not a WAV, AIFF, FLAC, MP3, Ogg Vorbis, M4A or CAF file"))?;
        let track = container
            .default_track(TrackType::Audio)
            .context("has no audio track")?;
        let params = track
            .codec_params
            .as_ref()
            .and_then(|params| params.audio())
            .context("has no audio track")?;
        let channels = params.channels.clone().unwrap_or_default();
        let mask = match channels {
            Channels::Positioned(positions) => u32::try_from(positions.bits()).unwrap_or(0),
            _ => 0,
        };
        let layout = Layout::new(params.sample_rate.unwrap_or(0), channels.count(), mask)?;
        let decoder = symphonia::default::get_codecs()
            .make_audio_decoder(params, &AudioDecoderOptions::default())?;
        Ok(Self {
            track_id: track.id,
            container,
            decoder,
            layout,
            ended: false,
        })
    }

    pub fn layout(&self) -> Layout {
        self.layout
    }

    pub(super) fn read(&mut self, block: &mut [Vec<f32>]) -> Result<Step> {
        block.iter_mut().for_each(Vec::clear);
        while !self.ended {
            match self.container.next_packet() {
                Ok(Some(packet)) if packet.track_id != self.track_id => {}
                Ok(Some(packet)) => {
                    let audio = self.decoder.decode(&packet)?;
                    ensure!(
                        audio.num_planes() == block.len(),
                        "the channel count changes"
                    );
                    block
                        .iter_mut()
                        .for_each(|channel| channel.resize(audio.frames(), 0.0));
                    audio.copy_to_slice_planar(block);
                    return Ok(Step::Audio);
                }
                Ok(None) => self.ended = true,
                Err(Error::IoError(error)) if error.kind() == io::ErrorKind::UnexpectedEof => {
                    self.ended = true;
                    return Ok(Step::Damage(CUT_SHORT));
                }
                Err(error) => return Err(error.into()),
            }
        }
        Ok(Step::End)
    }
}

/// A source as Symphonia sees it.
struct Bytes {
    source: Source,
    seekable: bool,
}

impl Read for Bytes {
    fn read(&mut self, buffer: &mut [u8]) -> io::Result<usize> {
        self.source.read(buffer)
    }
}

impl Seek for Bytes {
    fn seek(&mut self, to: SeekFrom) -> io::Result<u64> {
        self.source.seek(to)
    }
}

impl MediaSource for Bytes {
    fn is_seekable(&self) -> bool {
        self.seekable
    }

    fn byte_len(&self) -> Option<u64> {
        self.source.len().filter(|_| self.seekable)
    }
}

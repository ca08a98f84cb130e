//! A `.tri` file in, the decoded layers out.

use std::io::Read;
use std::ops::Range;

use super::page::PageScanner;
use super::{Header, ReadError};
use crate::Layer;
use crate::codec::decoder::Decoder;
use crate::codec::stream::bit_counts::BitCounts;
use crate::codec::stream::config::{HEADER_BYTES, StreamConfig};
use crate::simd::Simd;

/// Decodes a stream of any length in constant memory, aligned with the encoder's input.
pub struct Reader<R> {
    pages: PageScanner<R>,
    header: Header,
    config: StreamConfig,
    decoder: Decoder,
    /// The packets of the page in hand, and how many of their bytes are decoded.
    packets: Vec<u8>,
    consumed: usize,
    /// The frames of the page in hand that are sound. Earlier ones are lost.
    intact: Range<u64>,
    next_frame: u64,
    frame_count: u64,
}

/// A stretch of decoded audio. The three layers sum to the decoded signal.
pub struct Block<'a> {
    decoder: &'a Decoder,
    span: Range<usize>,
}

impl Block<'_> {
    /// Samples a channel; never zero.
    pub fn samples(&self) -> usize {
        self.span.len()
    }

    /// One channel of one layer.
    ///
    /// # Panics
    /// If the file has no such channel.
    pub fn layer(&self, layer: Layer, channel: usize) -> &[f32] {
        &self.decoder.output(layer, channel)[self.span.clone()]
    }
}

impl<R: Read> Reader<R> {
    /// Reads and checks the header.
    pub fn new(mut source: R) -> Result<Self, ReadError> {
        let mut bytes = Vec::new();
        let mut front = source.by_ref().take(HEADER_BYTES as u64);
        front.read_to_end(&mut bytes)?;
        let header = Header::parse(&bytes)?;
        Ok(Self::start(PageScanner::new(source), header))
    }

    /// Once [`Self::read`] has returned `None`: the reader of a file that was joined on, or `None` if
    /// nothing follows. Bytes that start no stream give the error that they would give [`Self::new`].
    pub fn next_stream(mut self) -> Result<Option<Self>, ReadError> {
        let header = self.pages.next_header()?;
        Ok(header.map(|header| Self::start(self.pages, header)))
    }

    fn start(pages: PageScanner<R>, header: Header) -> Self {
        let config = header.config();
        Self {
            pages,
            header,
            config,
            decoder: Decoder::new(config, Simd::detect()),
            packets: Vec::new(),
            consumed: 0,
            intact: 0..0,
            next_frame: 0,
            frame_count: config.frames_for(header.samples),
        }
    }

    /// What the file holds.
    pub fn header(&self) -> Header {
        self.header
    }

    /// The bits decoded so far. At the end of an intact file they add up to its size.
    pub fn bits(&self) -> BitCounts {
        self.decoder.bits()
    }

    /// Decodes the next block, or returns `None` at the end.
    ///
    /// After [`ReadError::Damaged`] the caller may read on, and still gets the exact length.
    pub fn read(&mut self) -> Result<Option<Block<'_>>, ReadError> {
        // A Layered stream's first frame may complete no sample.
        while self.next_frame < self.frame_count {
            let span = self.read_frame()?;
            if !span.is_empty() {
                let decoder = &self.decoder;
                return Ok(Some(Block { decoder, span }));
            }
        }
        Ok(None)
    }

    /// Decodes or conceals a frame, and returns the part of the decoder's output that is in the stream.
    fn read_frame(&mut self) -> Result<Range<usize>, ReadError> {
        if self.next_frame == self.intact.end {
            self.turn_page()?;
        }
        if self.intact.contains(&self.next_frame) {
            self.decode_packet()?;
        } else {
            self.decoder.conceal();
        }
        self.next_frame += 1;
        Ok((self.config).output_span(self.next_frame - 1, self.header.samples))
    }

    fn turn_page(&mut self) -> Result<(), ReadError> {
        let page_frames = self.config.page_frames as u64;
        let expected = self.next_frame / page_frames;
        while let Some(number) = self.pages.next_page(&mut self.packets)? {
            // A page from the past or from beyond the end has strayed here, and is passed over.
            let Ok(lost) = u64::try_from(number.wrapping_sub(expected as u16) as i16) else {
                continue;
            };
            let start = (expected + lost) * page_frames;
            if start < self.frame_count {
                self.intact = start..start + page_frames;
                self.consumed = 0;
                return if lost == 0 {
                    Ok(())
                } else {
                    Err(self.damaged_until(start))
                };
            }
        }
        self.frame_count = self.next_frame;
        Err(ReadError::Cut {
            at_seconds: self.seconds_at(self.next_frame),
            total_seconds: self.header.seconds(),
        })
    }

    fn decode_packet(&mut self) -> Result<(), ReadError> {
        match self.decoder.decode(&self.packets[self.consumed..]) {
            Some(len) => {
                self.consumed += len;
                Ok(())
            }
            None => {
                self.intact.start = self.intact.end;
                Err(self.damaged_until(self.intact.end))
            }
        }
    }

    fn damaged_until(&self, frame: u64) -> ReadError {
        ReadError::Damaged {
            from_seconds: self.seconds_at(self.next_frame),
            to_seconds: self.seconds_at(frame),
        }
    }

    fn seconds_at(&self, frame: u64) -> f64 {
        let sample = self.config.first_sample(frame, self.header.samples);
        sample as f64 / f64::from(self.header.format.sample_rate())
    }
}

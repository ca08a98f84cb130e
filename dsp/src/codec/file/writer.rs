//! Audio in, a `.tri` file out.

use std::io::{self, Seek, SeekFrom, Write};

use super::header::{Header, UNFINISHED};
use super::page::write_page;
use crate::codec::config::StreamConfig;
use crate::codec::encoder::Encoder;
use crate::simd::Simd;
use crate::{Format, Resolution};

/// Encodes a stream of any length in constant memory. Nothing is readable before [`Writer::finish`].
pub struct Writer<W> {
    sink: W,
    header_position: u64,
    header: Header,
    config: StreamConfig,
    encoder: Encoder,
    kbps: f32,
    balance: f32,
    page: Vec<u8>,
    frames: u64,
}

impl<W: Write + Seek> Writer<W> {
    /// Starts a file. `kbps` and `balance` are as in [`Writer::set`].
    pub fn new(
        mut sink: W,
        format: Format,
        resolution: Resolution,
        kbps: f32,
        balance: f32,
    ) -> io::Result<Self> {
        let header_position = sink.stream_position()?;
        let header = Header {
            format,
            resolution,
            samples: UNFINISHED,
        };
        sink.write_all(&header.to_bytes())?;
        let config = StreamConfig::new(format, resolution);
        Ok(Self {
            sink,
            header_position,
            header: Header {
                samples: 0,
                ..header
            },
            config,
            encoder: Encoder::new(config, Simd::detect()),
            kbps,
            balance,
            page: Vec::new(),
            frames: 0,
        })
    }

    /// Changes the budget for all channels together and the bias between the layers, from the next
    /// frame on. They mean the same as in [`Settings`](crate::Settings) and are clamped likewise.
    pub fn set(&mut self, kbps: f32, balance: f32) {
        (self.kbps, self.balance) = (kbps, balance);
    }

    /// Appends a block of any length, one slice a channel. Non-finite samples count as silence.
    pub fn write(&mut self, block: &[impl AsRef<[f32]>]) -> io::Result<()> {
        let len = block.first().map_or(0, |channel| channel.as_ref().len());
        if block.len() != self.config.channels()
            || block.iter().any(|channel| channel.as_ref().len() != len)
        {
            let message = "a block needs one slice for each channel, all of the same length";
            return Err(io::Error::new(io::ErrorKind::InvalidInput, message));
        }
        let mut done = 0;
        while done < len {
            let count = self.encoder.input.wanted().min(len - done);
            self.encoder.input.push(block, done..done + count);
            done += count;
            if self.encoder.input.wanted() == 0 {
                self.code_frame()?;
            }
        }
        self.header.samples += len as u64;
        Ok(())
    }

    /// Codes what is left, fills in the length, flushes, and gives the sink back.
    pub fn finish(mut self) -> io::Result<W> {
        let silence = vec![vec![0.0; self.config.encoder_reach()]; self.config.channels()];
        while self.frames < self.config.frames_for(self.header.samples) {
            self.encoder
                .input
                .push(&silence, 0..self.encoder.input.wanted());
            self.code_frame()?;
        }
        if !self.page.is_empty() {
            self.close_page()?;
        }
        let end = self.sink.stream_position()?;
        self.sink.seek(SeekFrom::Start(self.header_position))?;
        self.sink.write_all(&self.header.to_bytes())?;
        self.sink.seek(SeekFrom::Start(end))?;
        self.sink.flush()?;
        Ok(self.sink)
    }

    fn code_frame(&mut self) -> io::Result<()> {
        self.encoder.start_frame(self.kbps, self.balance);
        while !self.encoder.step() {}
        self.page.extend_from_slice(self.encoder.packet());
        self.frames += 1;
        if self.frames.is_multiple_of(self.config.page_frames as u64) {
            self.close_page()?;
        }
        Ok(())
    }

    fn close_page(&mut self) -> io::Result<()> {
        let number = (self.frames - 1) / self.config.page_frames as u64;
        write_page(&mut self.sink, number, &self.page)?;
        self.page.clear();
        Ok(())
    }
}

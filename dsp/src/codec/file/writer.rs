//! Audio in, a `.tri` file out.

use std::io::{self, Seek, SeekFrom, Write};
use std::ops::Range;

use super::header::{Header, UNFINISHED};
use super::meter::Meter;
use super::page::write_page;
use super::separation::Separation;
use crate::codec::encoder::Encoder;
use crate::codec::stream::config::StreamConfig;
use crate::simd::Simd;
use crate::{Coding, Format, Resolution, Settings, TruePeak};

/// Encodes a stream of any length in constant memory. Nothing is readable before [`Writer::finish`].
pub struct Writer<W> {
    sink: W,
    header_position: u64,
    header: Header,
    config: StreamConfig,
    encoder: Encoder,
    /// Only the Layered coding has one.
    separation: Option<Separation>,
    meter: Option<Meter>,
    settings: Settings,
    /// Whether a frame has been started and not finished.
    is_coding: bool,
    page: Vec<u8>,
    frames: u64,
}

impl<W: Write + Seek> Writer<W> {
    /// Starts a file in the Joint coding. `kbps` and `balance` are as in [`Writer::set`].
    pub fn new(
        sink: W,
        format: Format,
        resolution: Resolution,
        kbps: f32,
        balance: f32,
    ) -> io::Result<Self> {
        let settings = Settings {
            coding: Coding::Joint,
            resolution,
            bit_budget_kbps: kbps,
            balance,
            ..Settings::default()
        };
        Self::with_settings(sink, format, &settings)
    }

    /// Starts a file that holds what [`Monitor::Codec`](crate::Monitor::Codec) decodes under these
    /// settings. Those of the mixer play no part.
    pub fn with_settings(mut sink: W, format: Format, settings: &Settings) -> io::Result<Self> {
        let header_position = sink.stream_position()?;
        let header = Header {
            format,
            resolution: settings.resolution,
            samples: UNFINISHED,
            coding: settings.coding,
        };
        sink.write_all(&header.to_bytes())?;
        let (config, simd) = (header.config(), Simd::detect());
        let encoder = Encoder::new(config, simd);
        Ok(Self {
            sink,
            header_position,
            header: Header {
                samples: 0,
                ..header
            },
            config,
            separation: (encoder.hop()).map(|_| Separation::new(format, settings.resolution, simd)),
            encoder,
            meter: None,
            settings: settings.clamped(),
            is_coding: false,
            page: Vec::new(),
            frames: 0,
        })
    }

    /// Like [`Writer::with_settings`], but it also measures the sound that the file will decode to, for
    /// [`Writer::finish_metered`]. That takes far less time than decoding it.
    pub fn metered(sink: W, format: Format, settings: &Settings) -> io::Result<Self> {
        let mut writer = Self::with_settings(sink, format, settings)?;
        writer.encoder.decode_locally();
        writer.meter = Some(Meter::new(&writer.config, Simd::detect()));
        Ok(writer)
    }

    /// Changes the budget for all channels together and the bias between the layers, from the next
    /// frame on. They mean the same as in [`Settings`] and are clamped likewise.
    pub fn set(&mut self, kbps: f32, balance: f32) {
        let mut settings = self.settings;
        (settings.bit_budget_kbps, settings.balance) = (kbps, balance);
        self.set_settings(&settings);
    }

    /// Changes the settings from the next frame on, but for the resolution and the coding, which a
    /// file keeps throughout.
    pub fn set_settings(&mut self, settings: &Settings) {
        self.settings = Settings {
            resolution: self.header.resolution,
            coding: self.header.coding,
            ..settings.clamped()
        };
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
        self.header.samples += len as u64;
        let mut done = 0;
        while done < len {
            done += self.take(block, done..len)?;
        }
        Ok(())
    }

    /// Codes what is left, fills in the length, flushes, and gives the sink back.
    pub fn finish(self) -> io::Result<W> {
        Ok(self.finish_metered()?.0)
    }

    /// The same, with the readings of a writer that [`Writer::metered`] made. Any other's are those of silence.
    pub fn finish_metered(mut self) -> io::Result<(W, TruePeak)> {
        let silence = vec![vec![0.0; self.config.encoder_reach()]; self.config.channels()];
        while self.frames < self.config.frames_for(self.header.samples) {
            self.take(&silence, 0..silence[0].len())?;
        }
        if !self.page.is_empty() {
            self.close_page()?;
        }
        let end = self.sink.stream_position()?;
        self.sink.seek(SeekFrom::Start(self.header_position))?;
        self.sink.write_all(&self.header.to_bytes())?;
        self.sink.seek(SeekFrom::Start(end))?;
        self.sink.flush()?;
        let mut true_peak = self.meter.map(|meter| meter.true_peak).unwrap_or_default();
        true_peak.finish();
        Ok((self.sink, true_peak))
    }

    /// Takes the samples of `span` up to the next frame or hop, does the work that they allow, and
    /// returns their number.
    fn take(&mut self, block: &[impl AsRef<[f32]>], span: Range<usize>) -> io::Result<usize> {
        let to_hop = self.separation.as_ref().map(Separation::wanted);
        let count = (span.len().min(self.encoder.wanted())).min(to_hop.unwrap_or(usize::MAX));
        let span = span.start..span.start + count;
        self.encoder.push(block, span.clone());
        if let Some(separation) = &mut self.separation {
            separation.push(block, span, &self.settings, &mut self.encoder);
        }
        if self.encoder.wanted() == 0 {
            self.encoder
                .start_frame(self.settings.bit_budget_kbps, self.settings.balance);
            self.is_coding = true;
        }
        while self.is_coding && !self.encoder.is_waiting() {
            if self.encoder.step() {
                self.is_coding = false;
                self.add_packet()?;
            }
        }
        Ok(count)
    }

    fn add_packet(&mut self) -> io::Result<()> {
        self.page.extend_from_slice(self.encoder.packet());
        if let (Some(meter), Some(decoded)) = (&mut self.meter, self.encoder.decoded()) {
            let span = self.config.output_span(self.frames, self.header.samples);
            meter.process(decoded, span);
        }
        self.frames += 1;
        if self.config.starts_page(self.frames) {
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

//! Reads every format but uncompressed WAV, through Symphonia.

use std::io::ErrorKind;

use anyhow::{Context, Result, anyhow, bail, ensure};
use symphonia::core::audio::Channels;
use symphonia::core::codecs::audio::well_known::{
    CODEC_ID_AAC, CODEC_ID_MP3, CODEC_ID_OPUS, CODEC_ID_VORBIS,
};
use symphonia::core::codecs::audio::{AudioDecoder, AudioDecoderOptions};
use symphonia::core::errors::Error;
use symphonia::core::formats::probe::Hint;
use symphonia::core::formats::well_known::{
    FORMAT_ID_CAF, FORMAT_ID_FLAC, FORMAT_ID_ISOMP4, FORMAT_ID_OGG,
};
use symphonia::core::formats::{FormatOptions, FormatReader, TrackType};
use symphonia::core::io::{MediaSourceStream, MediaSourceStreamOptions};
use symphonia::core::meta::MetadataOptions;
use symphonia::core::packet::Packet;
use symphonia::core::units::Duration;

use super::media_bytes::MediaBytes;
use super::mp4::Edit;
use super::panics::without_panics;
use super::{BLOCK_FRAMES, CUT_SHORT, DAMAGED, Source, Step};
use trisect_files::Layout;

/// Some muxers round Ogg timestamps by up to a Vorbis block; a lost page is longer than that.
const OGG_JITTER_FRAMES: i64 = 2048;

const NO_AUDIO: &str = "has no audio in a supported codec";

pub struct MediaReader {
    container: Box<dyn FormatReader>,
    track: Track,
    /// The part of the decoded stream that is the recording, where Symphonia does not trim it.
    edit: Edit,
    /// A packet that waits for the silence that stands in for lost ones before it.
    waiting: Option<Packet>,
    silent_frames_due: u64,
    ended: bool,
}

/// The track being decoded. A chained Ogg file has one after another.
struct Track {
    id: u32,
    decoder: Box<dyn AudioDecoder>,
    layout: Layout,
    stated_frames: Option<u64>,
    /// Where the last packet of an MP3 should end, padding included.
    mp3_end: Option<u64>,
    frames_decoded: u64,
    next_timestamp: Option<i64>,
}

impl MediaReader {
    pub fn new(mut source: Source) -> Result<Self> {
        let edit = Edit::read(&mut source)?;
        let bytes = Box::new(MediaBytes::new(source)?);
        let stream = MediaSourceStream::new(bytes, MediaSourceStreamOptions::default());
        let (container, track) = without_panics(|| {
            let container = symphonia::default::get_probe()
                .probe(
                    &Hint::new(),
                    stream,
                    FormatOptions::default(),
                    MetadataOptions::default(),
                )
                .map_err(explain_header)?;
            let track = Track::open(&*container)?;
            Ok((container, track))
        })?;
        Ok(Self {
            container,
            track,
            edit,
            waiting: None,
            silent_frames_due: 0,
            ended: false,
        })
    }

    pub fn layout(&self) -> Layout {
        self.track.layout
    }

    pub(super) fn read(&mut self, block: &mut [Vec<f32>]) -> Result<Step> {
        block.iter_mut().for_each(Vec::clear);
        let step = without_panics(|| self.next_step(block))?;
        let start = self.track.frames_decoded;
        self.track.frames_decoded += block[0].len() as u64;
        let recording = self.edit.frames(self.track.layout.sample_rate);
        let offset =
            |frame: u64| usize::try_from(frame.saturating_sub(start)).unwrap_or(usize::MAX);
        for channel in block {
            channel.truncate(offset(recording.end));
            channel.drain(..offset(recording.start).min(channel.len()));
        }
        Ok(step)
    }

    fn next_step(&mut self, block: &mut [Vec<f32>]) -> Result<Step> {
        if self.silent_frames_due > 0 {
            let len = self.silent_frames_due.min(BLOCK_FRAMES as u64);
            self.silent_frames_due -= len;
            block.fill(vec![0.0; len as usize]);
            return Ok(Step::Audio);
        }
        if let Some(packet) = self.waiting.take() {
            return self.decode(packet, block);
        }
        while !self.ended {
            match self.container.next_packet() {
                Ok(Some(packet)) if packet.track_id != self.track.id => {}
                Ok(Some(packet)) => {
                    self.silent_frames_due = self.frames_lost_before(&packet);
                    if self.silent_frames_due == 0 {
                        return self.decode(packet, block);
                    }
                    self.waiting = Some(packet);
                    return Ok(Step::Damage(DAMAGED));
                }
                Err(Error::ResetRequired) => {
                    let next = Track::open(&*self.container)?;
                    check_unchanged(
                        self.track.layout,
                        next.layout.sample_rate,
                        next.layout.channels,
                    )?;
                    self.track = next;
                }
                Err(Error::IoError(error)) if error.kind() != ErrorKind::UnexpectedEof => {
                    bail!(error)
                }
                end => {
                    self.ended = true;
                    let is_whole = self
                        .track
                        .stated_frames
                        .map(|stated| self.track.frames_decoded >= stated);
                    match (end, is_whole) {
                        (_, Some(true)) | (Ok(_), None) => {}
                        // An MP3 has no timestamps to show where its frames went missing.
                        (Ok(_), _) if self.track.mp3_end.is_some() => {
                            return Ok(Step::Damage("cut short or damaged: ends early"));
                        }
                        (Ok(_) | Err(Error::IoError(_)), _) => return Ok(Step::Damage(CUT_SHORT)),
                        (Err(_), _) => return Ok(Step::Damage(DAMAGED)),
                    }
                }
            }
        }
        Ok(Step::End)
    }

    /// The FLAC and Ogg readers skip what fails its checksum, and only the timestamps show it.
    fn frames_lost_before(&mut self, packet: &Packet) -> u64 {
        let start = packet.pts.get();
        let end = start.saturating_add_unsigned(packet.block_dur().get());
        let expected = self.track.next_timestamp.replace(end);
        let (expected, tolerance) = match self.container.format_info().format {
            FORMAT_ID_FLAC if self.track.stated_frames.is_some() => (expected.or(Some(0)), 0),
            FORMAT_ID_FLAC => (expected, 0),
            FORMAT_ID_OGG => (expected, OGG_JITTER_FRAMES),
            _ => return 0,
        };
        let gap = start.saturating_sub(expected.unwrap_or(start));
        if gap > tolerance {
            gap.unsigned_abs()
        } else {
            0
        }
    }

    fn decode(&mut self, mut packet: Packet, block: &mut [Vec<f32>]) -> Result<Step> {
        let track = &mut self.track;
        // MP3 files joined end to end keep the first one's header, and must not stop with it.
        if track
            .mp3_end
            .is_some_and(|end| packet.pts.get() >= end as i64)
        {
            packet.trim_end = Duration::ZERO;
        }
        let Ok(audio) = track.decoder.decode(&packet) else {
            self.silent_frames_due = packet.dur.get().min(track.layout.sample_rate.into());
            return Ok(Step::Damage(DAMAGED));
        };
        check_unchanged(track.layout, audio.spec().rate(), audio.num_planes())?;
        block
            .iter_mut()
            .for_each(|channel| channel.resize(audio.frames(), 0.0));
        audio.copy_to_slice_planar(block);
        Ok(Step::Audio)
    }
}

impl Track {
    fn open(container: &dyn FormatReader) -> Result<Self> {
        let track = container.default_track(TrackType::Audio);
        let params = track.and_then(|track| track.codec_params.as_ref()?.audio());
        let (track, params) = track.zip(params).context(NO_AUDIO)?;
        ensure!(
            params.codec != CODEC_ID_OPUS,
            "Opus is not supported; convert it to WAV or FLAC"
        );
        let decoder = symphonia::default::get_codecs()
            .make_audio_decoder(params, &AudioDecoderOptions::default())
            .map_err(|error| match params.codec {
                CODEC_ID_AAC => anyhow!("of AAC, only mono and stereo AAC-LC are supported"),
                _ if matches!(error, Error::Unsupported(_)) => anyhow!(NO_AUDIO),
                _ => explain_header(error),
            })?;
        let params = decoder.codec_params();
        let channels = params.channels.clone().unwrap_or_default();
        // Symphonia undoes channel coupling in the wrong order. Encoders chain couplings only in 5.1.
        ensure!(
            params.codec != CODEC_ID_VORBIS || channels.count() != 6,
            "5.1 Vorbis is not supported; convert it to WAV or FLAC"
        );
        let mask = match channels {
            Channels::Positioned(positions) => u32::try_from(positions.bits()).unwrap_or(0),
            _ => 0,
        };
        // These two count in their own ways, and report a missing packet as an error anyway.
        let is_indexed = matches!(
            container.format_info().format,
            FORMAT_ID_ISOMP4 | FORMAT_ID_CAF
        );
        let stated_frames = track.num_frames.filter(|_| !is_indexed);
        Ok(Self {
            id: track.id,
            layout: Layout::new(params.sample_rate.unwrap_or(0), channels.count(), mask)?,
            mp3_end: stated_frames
                .filter(|_| params.codec == CODEC_ID_MP3)
                .map(|frames| frames + u64::from(track.padding.unwrap_or(0))),
            decoder,
            stated_frames,
            frames_decoded: 0,
            next_timestamp: None,
        })
    }
}

fn check_unchanged(layout: Layout, sample_rate: u32, channels: usize) -> Result<()> {
    let Layout {
        sample_rate: first_rate,
        channels: first_channels,
        ..
    } = layout;
    ensure!(
        sample_rate == first_rate,
        "the sample rate changes from {first_rate} to {sample_rate} Hz"
    );
    ensure!(
        channels == first_channels,
        "the channel count changes from {first_channels} to {channels}"
    );
    Ok(())
}

fn explain_header(error: Error) -> anyhow::Error {
    match error {
        Error::Unsupported(cause) if cause.contains("probe") => {
            anyhow!("not a WAV, AIFF, FLAC, MP3, Ogg Vorbis, M4A or CAF file")
        }
        Error::IoError(error) if error.kind() == ErrorKind::UnexpectedEof => {
            anyhow!("ends before any audio")
        }
        Error::IoError(error) => error.into(),
        error => anyhow!("its header cannot be read ({error})"),
    }
}

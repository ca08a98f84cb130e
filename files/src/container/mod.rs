//! Cuts files into the packets of one audio track, and collects their metadata on the way.
//!
//! Symphonia has readers for most of these formats. They pass over damage without a sign, refuse
//! sizes that are slightly off, and drop trims, layouts and most metadata, so we use only its codecs.

mod bytes;
mod chunked;
mod flac;
mod foreign;
mod matroska;
mod mp4;
mod mpeg;
mod ogg;
mod outer_tags;
mod track;

use anyhow::{Result, bail};

pub use self::bytes::Bytes;
pub use self::foreign::{NotAudio, has_audio_extension};
pub(crate) use self::mpeg::frame::Header as MpegHeader;
pub use self::track::Track;
pub(crate) use self::track::{Adpcm, Codec, OpusHead, Sample};
use crate::Metadata;
use crate::metadata::LIMIT_NOTICE;

pub(crate) use self::{chunked::BLOCK_FRAMES, flac::CRC_16 as FLAC_CRC, foreign::unread};

const CUT_SHORT: &str = "cut short";
pub(crate) const DAMAGED: &str = "damaged";
/// No packet of audio comes near this, so a larger size is damage, and is not allocated.
const MAX_PACKET_BYTES: usize = 16 << 20;

/// What a container holds next.
pub enum Item {
    Packets(Vec<Vec<u8>>, Timing),
    /// The next packets start at this time in seconds, by the container's clock.
    Time(f64),
    Damage {
        cause: &'static str,
        /// How much audio is missing here, if the container can tell.
        lost_seconds: f64,
    },
    /// A stream that was joined on starts here.
    Track(Track),
    End,
}

impl Item {
    fn packet(data: Vec<u8>) -> Self {
        Self::Packets(vec![data], Timing::Whole)
    }

    fn damage(cause: &'static str) -> Self {
        Self::Damage {
            cause,
            lost_seconds: 0.0,
        }
    }
}

/// How much of what some packets decode to is the recording.
#[derive(Clone, Copy)]
pub enum Timing {
    Whole,
    /// No more than so many seconds.
    Lasts(f64),
    /// All but so many seconds at the end, or at the start if negative.
    Padded(f64),
    /// Ogg states the frame of the stream at which a page ends.
    EndsAt {
        frame: i64,
        is_last: bool,
    },
}

/// What is learnt of a file besides its audio.
#[derive(Default)]
pub struct Findings {
    pub metadata: Metadata,
    has_picture: bool,
    /// Whether the sound's delay is known.
    is_placed: bool,
    notices: Vec<String>,
    notices_taken: usize,
}

impl Findings {
    /// Notes something that the user should know, and that does not stop the reading.
    pub(crate) fn notice(&mut self, text: impl Into<String>) {
        let text = text.into();
        if !self.notices.contains(&text) {
            self.notices.push(text);
        }
    }

    /// Those that are new since the last call.
    pub(crate) fn take_notices(&mut self) -> &[String] {
        if self.metadata.is_over_limit {
            self.notice(LIMIT_NOTICE);
        }
        let first = std::mem::replace(&mut self.notices_taken, self.notices.len());
        &self.notices[first..]
    }

    /// Notes that a stream goes between mono and stereo, and is read with so many channels.
    pub(crate) fn notice_channel_change(&mut self, channels: usize) {
        let layout = if channels == 1 { "mono" } else { "stereo" };
        self.notice(format!(
            "goes between mono and stereo; all of it is read as {layout}"
        ));
    }

    /// Notes how long after its picture the sound starts, or with no picture, after the file's start.
    /// Of streams that were joined end to end, the first counts.
    pub(crate) fn delay(&mut self, seconds: f64) {
        let is_first = !std::mem::replace(&mut self.is_placed, true);
        let has_time_code = self.metadata.start_seconds.is_some();
        if is_first && self.metadata.delay(seconds) && self.has_picture && !has_time_code {
            self.notice(format!(
                "its sound starts {seconds:.3} s into its picture; the output's time stamp says so"
            ));
        }
    }

    /// Takes the first track that can be read, and says so if there was a choice. Each comes with its
    /// place in the file, and the file's default track comes first.
    fn choose<T>(&mut self, tracks: Vec<(usize, Result<T>)>) -> Result<T> {
        let count = tracks.len();
        let readable = tracks.iter().position(|(_, track)| track.is_ok());
        let Some((place, track)) = tracks.into_iter().nth(readable.unwrap_or(0)) else {
            bail!(NotAudio::NoTrack);
        };
        if count > 1 {
            let number = place + 1;
            self.notice(format!(
                "has {count} audio tracks; only number {number} is read"
            ));
        }
        track
    }
}

pub trait Container {
    /// At the end it goes on returning [`Item::End`].
    fn next(&mut self, found: &mut Findings) -> Result<Item>;

    /// The number of frames, or 0 if that is not certain.
    fn frames_promised(&self) -> u64 {
        0
    }
}

pub type Opened = (Box<dyn Container>, Track);

/// Reads up to the first packet. The contents alone decide the format.
pub fn open(mut bytes: Bytes, found: &mut Findings) -> Result<Opened> {
    let mut tags_end = 0;
    while outer_tags::read_id3(&mut bytes, &mut found.metadata)? {
        tags_end = bytes.position();
        // Some taggers leave padding that the tag does not count. No format starts with so many zeros.
        if bytes.peek(8)? == [0; 8] {
            bytes.skip_zeros()?;
        }
    }
    let head = bytes.peek(foreign::HEAD_BYTES)?;
    let id = |offset: usize| head.get(offset..offset + 4).unwrap_or_default();
    match (id(0), id(4), id(8)) {
        (b"RIFF" | b"RF64" | b"BW64" | b"RIFX", _, b"WAVE") | (b"riff", b"\x2e\x91\xcf\x11", _) => {
            chunked::wav::open(bytes, found)
        }
        (b"FORM", _, b"AIFF" | b"AIFC") => chunked::aiff::open(bytes, found),
        (b"caff", ..) => chunked::caf::open(bytes, found),
        (b"fLaC", ..) => flac::open(bytes, found),
        (b"OggS", ..) => ogg::open(bytes, found),
        (b"\x1a\x45\xdf\xa3", ..) => matroska::open(bytes, found),
        (_, b"ftyp" | b"moov" | b"mdat" | b"wide" | b"free" | b"skip" | b"styp", _) => {
            mp4::open(bytes, found)
        }
        _ => match foreign::recognise(head) {
            Some(error) => Err(error),
            None if ogg::is_near(&mut bytes)? => ogg::open(bytes, found),
            None => mpeg::open(bytes, tags_end, found),
        },
    }
}

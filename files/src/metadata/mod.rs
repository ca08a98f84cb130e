//! What a file knows about its sound: tags, pictures, a time stamp, markers, loops, pitch and tempo.
//!
//! WAV is the common form. The chunks of a WAV input are kept byte for byte. What other formats
//! hold is read into the fields of [`Metadata`], from which [`riff`] makes the same kinds of chunk.

pub mod aiff;
pub mod caf;
pub mod comments;
pub mod id3;
pub mod riff;
pub mod tag_names;

use std::collections::BTreeMap;

/// The largest tag block, chunk or picture that is kept. A FLAC block holds just under 16 MiB, and
/// this leaves room for the fields that go round the item there.
pub const MAX_ITEM_BYTES: usize = (16 << 20) - 4096;
/// The most that is kept of one file, since each of its outputs repeats it.
pub const MAX_TOTAL_BYTES: usize = 32 << 20;
/// The most tags, pictures, chunks, markers and loops that are kept of one file, all together.
pub const MAX_ITEMS: usize = 10_000;
pub const LIMIT_NOTICE: &str =
    "some metadata is left out: the limits are 16 MiB an item, 32 MiB in all and 10000 items";

/// The tags in which FFmpeg and BWF tools keep a broadcast time stamp, in frames since midnight.
const TIME_STAMP_TAGS: &[&str] = &["TIME_REFERENCE", "BWF_TIME_REFERENCE"];

/// A picture frame at 25 a second. Less than this is an encoder's delay or a packet's rounding.
const STAMPED_DELAY_SECONDS: f64 = 0.04;

/// Everything that is carried from an input to its outputs. By default, nothing.
#[derive(Clone, Default)]
pub struct Metadata {
    /// Names are in upper case, as Vorbis comments have them. A name can repeat.
    tags: Vec<(String, String)>,
    /// The ID3 frames that are not plain text, such as the cue points of DJ software.
    id3_frames: Vec<::id3::Frame>,
    pictures: Vec<Picture>,
    chunks: Vec<riff::Chunk>,
    markers: Vec<Marker>,
    /// Markers that the input did not have.
    new_markers: Vec<Marker>,
    loops: Vec<Loop>,
    pub(crate) instrument: Option<Instrument>,
    pub(crate) rhythm: Rhythm,
    /// The time of the first frame, in seconds since midnight.
    pub(crate) start_seconds: Option<f64>,
    /// How far the sound starts after the time that the file states, or after zero.
    delay_seconds: f64,
    kept_bytes: usize,
    kept_items: usize,
    pub(crate) is_over_limit: bool,
}

#[derive(Clone, PartialEq)]
pub struct Picture {
    /// Its role, as ID3 and FLAC number them.
    pub kind: u8,
    pub media_type: String,
    pub data: Vec<u8>,
}

impl Picture {
    pub const FRONT_COVER: u8 = 3;

    /// For formats that state neither a picture's role nor its type.
    pub fn cover(data: &[u8]) -> Self {
        let is_png = data.starts_with(b"\x89PNG");
        Self {
            kind: Self::FRONT_COVER,
            media_type: if is_png { "image/png" } else { "image/jpeg" }.to_owned(),
            data: data.to_vec(),
        }
    }
}

#[derive(Clone)]
pub struct Marker {
    pub start: Position,
    /// The length of a region, or 0 for a point.
    pub frames: u32,
    pub name: String,
}

/// Chapters are in seconds, and are often read before the sample rate is known.
#[derive(Clone, Copy)]
pub enum Position {
    Frame(u64),
    Seconds(f64),
}

impl Position {
    fn frame(self, sample_rate: u32) -> u64 {
        match self {
            Self::Frame(frame) => frame,
            Self::Seconds(seconds) => (seconds * f64::from(sample_rate)).round() as u64,
        }
    }
}

#[derive(Clone, Copy)]
pub struct Loop {
    pub start_frame: u32,
    /// The first frame after the loop.
    pub end_frame: u32,
    pub direction: Direction,
}

/// The numbers are those of WAV's `smpl` chunk.
#[derive(Clone, Copy)]
pub enum Direction {
    Forward = 0,
    Alternating = 1,
    Backward = 2,
}

/// How a sampler should map the sound.
#[derive(Clone, Copy)]
pub struct Instrument {
    pub root_note: u8,
    /// How far to move the pitch in playing it.
    pub detune_cents: i8,
    pub gain_db: i8,
    /// The lowest and highest note, then the lowest and highest velocity.
    pub zone: [u8; 4],
}

/// What is stated of a loop's rhythm and key. Its tempo follows from its beats and length.
#[derive(Clone, Copy, Default)]
pub struct Rhythm {
    pub beats: Option<u32>,
    /// The time signature, as in `[6, 8]`.
    pub metre: Option<[u16; 2]>,
    pub root_note: Option<u8>,
}

impl Metadata {
    /// Counts an item of this size against the limits. False if it must be left out.
    fn admit(&mut self, bytes: usize) -> bool {
        let fits = bytes <= MAX_ITEM_BYTES
            && self.kept_bytes + bytes <= MAX_TOTAL_BYTES
            && self.kept_items < MAX_ITEMS;
        if fits {
            self.kept_bytes += bytes;
            self.kept_items += 1;
        }
        self.is_over_limit |= !fits;
        fits
    }

    /// Tags that describe the input's encoding or loudness are dropped, as they no longer hold.
    pub fn add_tag(&mut self, name: &str, value: &str) {
        let tag = (tag_names::normalise(name), value.trim().replace('\0', " "));
        if tag_names::is_lasting(&tag.0)
            && !tag.1.is_empty()
            && self.admit(name.len() + value.len())
            && !self.tags.contains(&tag)
        {
            self.tags.push(tag);
        }
    }

    pub fn add_picture(&mut self, picture: Picture) {
        if self.admit(picture.data.len() + picture.media_type.len())
            && !self.pictures.contains(&picture)
        {
            self.pictures.push(picture);
        }
    }

    pub fn add_marker(&mut self, start: Position, frames: u32, name: String) {
        if self.admit(name.len()) {
            self.markers.push(Marker {
                start,
                frames,
                name,
            });
        }
    }

    /// Adds a marker to whatever markers the input has.
    pub fn mark(&mut self, frame: u64, name: String) {
        let (start, frames) = (Position::Frame(frame), 0);
        self.new_markers.push(Marker {
            start,
            frames,
            name,
        });
    }

    pub fn add_loop(&mut self, start_frame: u32, end_frame: u32, direction: Direction) {
        if start_frame < end_frame && self.admit(0) {
            self.loops.push(Loop {
                start_frame,
                end_frame,
                direction,
            });
        }
    }

    /// States that the time stamp among the tags counts frames at this rate, and not the file's own.
    pub fn count_time_stamp_at(&mut self, sample_rate: u32) {
        if let (Some(frames), 1..) = (self.number_tag::<u64>(TIME_STAMP_TAGS), sample_rate) {
            self.start_seconds = Some(frames as f64 / f64::from(sample_rate));
            self.tags
                .retain(|tag| !TIME_STAMP_TAGS.contains(&tag.0.as_str()));
        }
    }

    /// Moves the time stamp to where the sound starts. True if that is far enough to make one.
    pub(crate) fn delay(&mut self, seconds: f64) -> bool {
        self.delay_seconds = seconds;
        seconds >= STAMPED_DELAY_SECONDS
    }

    /// The time of the first frame, in frames since midnight.
    fn time_stamp(&self, sample_rate: u32) -> Option<u64> {
        let frames = |seconds: f64| (seconds * f64::from(sample_rate)).round() as i64;
        let stated = (self.number_tag(TIME_STAMP_TAGS))
            .or(self.start_seconds.map(|seconds| frames(seconds) as u64))
            .or((self.delay_seconds >= STAMPED_DELAY_SECONDS).then_some(0))?;
        Some(stated.saturating_add_signed(frames(self.delay_seconds)))
    }

    /// The tags, but for a time stamp that a delay has made wrong.
    fn true_tags(&self) -> impl Iterator<Item = &(String, String)> {
        let is_stale = |name: &str| self.delay_seconds != 0.0 && TIME_STAMP_TAGS.contains(&name);
        self.tags.iter().filter(move |tag| !is_stale(&tag.0))
    }

    pub fn has_tags(&self) -> bool {
        !self.tags.is_empty()
    }

    pub fn pictures(&self) -> &[Picture] {
        &self.pictures
    }

    fn tags_by_name(&self) -> BTreeMap<&str, Vec<&str>> {
        let mut names = BTreeMap::<_, Vec<_>>::new();
        for (name, value) in self.true_tags() {
            names.entry(name.as_str()).or_default().push(value.as_str());
        }
        names
    }

    fn tag(&self, name: &str) -> Option<&str> {
        let (_, value) = self.tags.iter().find(|tag| tag.0 == name)?;
        Some(value)
    }

    /// The value of the first of these tags that holds a number.
    fn number_tag<T: std::str::FromStr>(&self, names: &[&str]) -> Option<T> {
        names.iter().find_map(|name| self.tag(name)?.parse().ok())
    }
}

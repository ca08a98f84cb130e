//! The chunks in which WAV holds metadata: which are kept, and how the missing ones are made.

use std::collections::HashMap;

use super::{Direction, Loop, Marker, Metadata, id3, tag_names};
use crate::fields::{Fields, text};

/// The chunks that stay true of a sound that lines up with the input. Peaks, overviews and
/// checksums do not, nor need any chunk that we do not know.
const KEPT: &[&[u8; 4]] = &[
    b"bext", b"iXML", b"axml", b"chna", b"cart", // broadcast and production sound
    b"smpl", b"inst", b"acid", b"strc", b"tlst", // samplers and loops
    b"cue ", b"plst", b"LIST", b"DISP", b"_PMX", // markers, tags and XMP
];

/// Offsets in a `bext` chunk, and its size without a coding history (EBU Tech 3285).
const BEXT_TIME_OFFSET: usize = 338;
const BEXT_VERSION_OFFSET: usize = 346;
const BEXT_LOUDNESS: std::ops::Range<usize> = 412..422;
const BEXT_BYTES: usize = 602;
const UNKNOWN_LOUDNESS: u16 = 0x7fff;

/// Flags of an `acid` chunk.
const ONE_SHOT: u32 = 1;
const HAS_ROOT_NOTE: u32 = 2;
const STRETCHES: u32 = 4;
const DISK_BASED: u32 = 8;
/// A sound whose length is this close to a whole number of beats is marked as a loop.
const LOOP_TOLERANCE_BEATS: f64 = 0.02;
/// A tempo tag outside this range is not a tempo: taggers write 0 for none.
const PLAUSIBLE_BPM: std::ops::Range<f64> = 1.0..1000.0;
/// The size of a cue point, and of a loop.
const POINT_BYTES: usize = 24;
const MIDDLE_C: u8 = 60;
/// Where a label is cut when it becomes the name of a chapter.
const MAX_LABEL_BYTES: usize = 1024;

#[derive(Clone, PartialEq)]
pub struct Chunk {
    pub id: [u8; 4],
    pub body: Vec<u8>,
}

impl Chunk {
    pub fn new(id: &[u8; 4], body: Vec<u8>) -> Self {
        Self { id: *id, body }
    }

    /// With its header and padding.
    pub fn to_bytes(&self) -> Vec<u8> {
        let size = (self.body.len() as u32).to_le_bytes();
        [&self.id[..], &size, &self.body, &[0][..self.body.len() % 2]].concat()
    }

    /// Its id, or for a list the id of what it lists.
    pub fn kind(&self) -> &[u8] {
        match &self.id {
            b"LIST" => self.body.get(..4).unwrap_or_default(),
            id => id,
        }
    }
}

pub fn is_metadata(id: &[u8; 4]) -> bool {
    KEPT.contains(&id) || id.eq_ignore_ascii_case(b"id3 ")
}

pub fn read_chunk(metadata: &mut Metadata, id: &[u8; 4], body: &[u8]) {
    if id.eq_ignore_ascii_case(b"id3 ") {
        return id3::read(metadata, body);
    }
    let mut chunk = Chunk::new(id, body.to_vec());
    let is_known =
        KEPT.contains(&id) && (id != b"LIST" || matches!(chunk.kind(), b"INFO" | b"adtl"));
    if is_known && metadata.admit(body.len()) {
        if id == b"bext" {
            forget_loudness(&mut chunk.body);
        }
        metadata.chunks.push(chunk);
    }
}

/// A layer is not as loud as its input. Before version 2 these bytes were not in use.
fn forget_loudness(bext: &mut [u8]) {
    let version = Fields::little(bext)
        .skip(BEXT_VERSION_OFFSET)
        .and_then(Fields::u16);
    if let (Some(2..), Some(fields)) = (version, bext.get_mut(BEXT_LOUDNESS)) {
        fields
            .as_chunks_mut()
            .0
            .fill(UNKNOWN_LOUDNESS.to_le_bytes());
    }
}

/// The input's own chunks, then those that hold what it knew in other ways, but for ID3.
pub fn chunks(metadata: &Metadata, sample_rate: u32, frames: Option<u64>) -> Vec<Chunk> {
    let seconds = frames.map(|frames| frames as f64 / f64::from(sample_rate));
    let made = [
        bext(metadata, sample_rate),
        smpl(metadata, sample_rate),
        inst(metadata),
        acid(metadata, seconds),
        info(metadata),
    ];
    let is_missing = |chunk: &Chunk| find(&metadata.chunks, chunk.kind()).is_none();
    let made = made.into_iter().flatten().filter(is_missing);
    let mut chunks: Vec<_> = metadata.chunks.iter().cloned().chain(made).collect();
    if find(&chunks, b"cue ").is_none() {
        add_cue_points(&mut chunks, &metadata.markers, 1, sample_rate);
    }
    let first_id = last_id(&chunks).saturating_add(1);
    add_cue_points(&mut chunks, &metadata.new_markers, first_id, sample_rate);
    chunks
}

fn words(values: &[u32]) -> Vec<u8> {
    values
        .iter()
        .flat_map(|value| value.to_le_bytes())
        .collect()
}

fn bext(metadata: &Metadata, sample_rate: u32) -> Option<Chunk> {
    let frame = metadata.time_stamp(sample_rate)?;
    let mut body = vec![0; BEXT_BYTES];
    body[BEXT_TIME_OFFSET..][..8].copy_from_slice(&frame.to_le_bytes());
    body[BEXT_VERSION_OFFSET] = 1;
    Some(Chunk::new(b"bext", body))
}

/// Games and samplers state the loop of a compressed file in tags.
fn tagged_loop(metadata: &Metadata) -> Option<Loop> {
    let start_frame: u32 = metadata.number_tag(&["LOOPSTART", "LOOP_START"])?;
    let end_frame = match metadata.number_tag(&["LOOPLENGTH", "LOOP_LENGTH"]) {
        Some(frames) => start_frame.checked_add(frames)?,
        None => metadata.number_tag(&["LOOPEND", "LOOP_END"])?,
    };
    (start_frame < end_frame).then_some(Loop {
        start_frame,
        end_frame,
        direction: Direction::Forward,
    })
}

fn smpl(metadata: &Metadata, sample_rate: u32) -> Option<Chunk> {
    let mut loops = metadata.loops.clone();
    if loops.is_empty() {
        loops.extend(tagged_loop(metadata));
    }
    if loops.is_empty() && metadata.instrument.is_none() {
        return None;
    }
    let (note, cents) = metadata
        .instrument
        .map_or((MIDDLE_C, 0), |it| (it.root_note, it.detune_cents));
    // This chunk can only say that the sound is sharp of its root. `inst` has both directions.
    let sharpness = (-f64::from(cents) / 100.0 * 2f64.powi(32)) as u32;
    let period_ns = 1_000_000_000 / sample_rate.max(1);
    let mut body = words(&[
        0,
        0,
        period_ns,
        note.into(),
        sharpness,
        0,
        0,
        loops.len() as u32,
        0,
    ]);
    // A loop's id would tie it to a cue point, so the ids go on from theirs.
    for (id, span) in (metadata.markers.len() as u32 + 1..).zip(loops) {
        body.extend(words(&[
            id,
            span.direction as u32,
            span.start_frame,
            span.end_frame - 1,
            0,
            0,
        ]));
    }
    Some(Chunk::new(b"smpl", body))
}

fn inst(metadata: &Metadata) -> Option<Chunk> {
    let it = metadata.instrument?;
    let tuning = [it.root_note, it.detune_cents as u8, it.gain_db as u8];
    Some(Chunk::new(b"inst", [&tuning[..], &it.zone].concat()))
}

fn acid(metadata: &Metadata, seconds: Option<f64>) -> Option<Chunk> {
    let rhythm = metadata.rhythm;
    let counted_bpm = rhythm
        .beats
        .zip(seconds)
        .map(|(beats, seconds)| 60.0 * f64::from(beats) / seconds);
    let mut stated = [counted_bpm, metadata.number_tag(&["BPM"])]
        .into_iter()
        .flatten();
    let bpm = stated.find(|bpm| PLAUSIBLE_BPM.contains(bpm));
    if bpm.is_none() && rhythm.root_note.is_none() {
        return None;
    }
    let beats = bpm
        .zip(seconds)
        .map_or(0.0, |(bpm, seconds)| bpm * seconds / 60.0);
    // Hosts take a loop's tempo from its beats and length, which is wrong for anything but a loop.
    let kind = match bpm {
        None => ONE_SHOT,
        Some(_) if beats > 0.5 && (beats - beats.round()).abs() < LOOP_TOLERANCE_BEATS => STRETCHES,
        Some(_) => DISK_BASED,
    };
    let [beats_in_bar, beat_unit] = rhythm.metre.unwrap_or([4, 4]).map(u32::from);
    Some(Chunk::new(
        b"acid",
        words(&[
            kind | rhythm.root_note.map_or(0, |_| HAS_ROOT_NOTE),
            // Every writer puts 0x8000 after the note.
            u32::from(rhythm.root_note.unwrap_or(MIDDLE_C)) | 0x8000 << 16,
            0,
            beats.round() as u32,
            beat_unit | beats_in_bar << 16,
            (bpm.unwrap_or(0.0) as f32).to_bits(),
        ]),
    ))
}

fn info(metadata: &Metadata) -> Option<Chunk> {
    let mut body = Vec::new();
    for (name, values) in metadata.tags_by_name() {
        if let Some(id) = tag_names::to_info(name).and_then(|id| id.as_bytes().first_chunk()) {
            body.extend(Chunk::new(id, (values.join("; ") + "\0").into()).to_bytes());
        }
    }
    (!body.is_empty()).then(|| Chunk::new(b"LIST", [b"INFO", &body[..]].concat()))
}

/// The highest id of a cue point or a loop, which share their numbers.
fn last_id(chunks: &[Chunk]) -> u32 {
    let ids = |kind: &[u8], head_bytes| {
        let records = find(chunks, kind).and_then(|it| it.rest.get(head_bytes..));
        let records = records.unwrap_or_default().chunks_exact(POINT_BYTES);
        records.filter_map(|record| Fields::little(record).u32())
    };
    ids(b"cue ", 4).chain(ids(b"smpl", 36)).max().unwrap_or(0)
}

/// Appends to the cue points and their labels, and makes those chunks if they are missing.
fn add_cue_points(chunks: &mut Vec<Chunk>, markers: &[Marker], first_id: u32, sample_rate: u32) {
    // A cue point cannot lie more than 2³² frames in, which is a day at 48 kHz.
    let placed =
        (markers.iter()).filter_map(|it| Some((it.start.frame(sample_rate).try_into().ok()?, it)));
    let (mut points, mut labels) = (Vec::new(), Vec::new());
    for (id, (frame, marker)) in (first_id..=u32::MAX).zip(placed) {
        points.extend(words(&[
            id,
            frame,
            u32::from_le_bytes(*b"data"),
            0,
            0,
            frame,
        ]));
        let label = [&id.to_le_bytes(), marker.name.as_bytes(), &[0]].concat();
        labels.extend(Chunk::new(b"labl", label).to_bytes());
        if marker.frames > 0 {
            let region = words(&[id, marker.frames, u32::from_le_bytes(*b"rgn "), 0, 0]);
            labels.extend(Chunk::new(b"ltxt", region).to_bytes());
        }
    }
    if points.is_empty() {
        return;
    }
    let cue = body_of(chunks, Chunk::new(b"cue ", Vec::new()));
    let old = cue
        .get(4..)
        .unwrap_or_default()
        .as_chunks::<POINT_BYTES>()
        .0;
    let count = old.len() + points.len() / POINT_BYTES;
    *cue = [&words(&[count as u32]), old.as_flattened(), &points].concat();
    let list = body_of(chunks, Chunk::new(b"LIST", b"adtl".to_vec()));
    list.resize(list.len().next_multiple_of(2), 0);
    list.extend(labels);
}

/// The body of the chunk of the same kind as `empty`, which is added if there is none.
fn body_of(chunks: &mut Vec<Chunk>, empty: Chunk) -> &mut Vec<u8> {
    let place = chunks.iter().position(|chunk| chunk.kind() == empty.kind());
    let place = place.unwrap_or_else(|| {
        chunks.push(empty);
        chunks.len() - 1
    });
    &mut chunks[place].body
}

fn find<'a>(chunks: &'a [Chunk], kind: &[u8]) -> Option<Fields<'a>> {
    let chunk = chunks.iter().find(|chunk| chunk.kind() == kind)?;
    Some(Fields::little(&chunk.body))
}

/// The id and body of each entry of a list.
fn entries<'a>(chunks: &'a [Chunk], kind: &[u8]) -> impl Iterator<Item = ([u8; 4], &'a [u8])> {
    let mut list = find(chunks, kind).unwrap_or(Fields::little(&[]));
    list.id();
    std::iter::from_fn(move || {
        let entry = (list.id()?, list.counted(4)?);
        // Not every writer pads an entry of odd size.
        list.rest = list.rest.strip_prefix(&[0]).unwrap_or(list.rest);
        Some(entry)
    })
}

/// What chunks hold, as the tags that players and games look for in a FLAC file.
pub fn as_tags(chunks: &[Chunk]) -> Vec<(String, String)> {
    let mut tags = Vec::new();
    let mut add = |name: &str, value: Option<String>| {
        tags.extend(value.map(|value| (name.to_owned(), value)))
    };
    for (id, value) in entries(chunks, b"INFO") {
        if let Some(name) = tag_names::from_info(&id).filter(|name| tag_names::is_lasting(name)) {
            add(name, Some(text(value)));
        }
    }
    let time = find(chunks, b"bext").and_then(|mut bext| bext.skip(BEXT_TIME_OFFSET)?.u64());
    add("TIME_REFERENCE", time.map(|frame| frame.to_string()));
    let bpm = find(chunks, b"acid").and_then(|mut acid| {
        let (flags, bpm) = (acid.u32()?, acid.skip(16)?.f32()?);
        (flags & ONE_SHOT == 0 && PLAUSIBLE_BPM.contains(&bpm.into())).then_some(bpm)
    });
    add("BPM", bpm.map(|bpm| bpm.to_string()));
    let first_loop = find(chunks, b"smpl").and_then(|mut smpl| {
        let (count, start, last) = (smpl.skip(28)?.u32()?, smpl.skip(12)?.u32()?, smpl.u32()?);
        (count > 0).then_some((start, u64::from(last.checked_sub(start)?) + 1))
    });
    add("LOOPSTART", first_loop.map(|(start, _)| start.to_string()));
    add(
        "LOOPLENGTH",
        first_loop.map(|(_, frames)| frames.to_string()),
    );
    tags
}

/// The frame and label of each cue point.
pub fn cue_points(chunks: &[Chunk]) -> Vec<(u32, String)> {
    let labels: HashMap<_, _> = entries(chunks, b"adtl")
        .filter(|(id, _)| id == b"labl")
        .filter_map(|(_, body)| body.split_first_chunk())
        .collect();
    let mut cue = find(chunks, b"cue ").unwrap_or(Fields::little(&[]));
    let count = cue.u32().unwrap_or(0);
    let point = |_| {
        let label = labels.get(&cue.id()?).copied().unwrap_or_default();
        Some((cue.skip(16)?.u32()?, label))
    };
    // A damaged file may give one long label to every point.
    let points = (0..count)
        .map_while(point)
        .take(super::comments::MAX_CHAPTERS);
    points
        .map(|(frame, label)| (frame, text(&label[..label.len().min(MAX_LABEL_BYTES)])))
        .collect()
}
